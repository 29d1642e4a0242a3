"""The MaxEnt reordering model in the reference search. Twin: kernel/features/reordering.h."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from converters.trees.spans import Span
from moses_syntax.features.reordering.model import Sides
from moses_syntax.grammar.rule import Rule
from moses_syntax.hypergraph.graph import Edge, Hypergraph, Role
from moses_syntax.hypergraph.scorer import Scorer

_NO_WEIGHT = 0.0, 0.0

# The weights of a string's first word and of its last, or None for the empty string.
State = tuple[Sides, Sides] | None


@dataclass(frozen=True)
class Reordering(Scorer):
    """The log probability of each join's order. Other rules only pass boundary words up."""

    graph: Hypergraph
    first: Mapping[str, Sides]
    last: Mapping[str, Sides]
    blocks: Mapping[Span, Sides]

    def apply(self, edge: Edge, rule: Rule, tails: Sequence[State]) -> tuple[float, State]:
        parts = [
            (self.first.get(s, _NO_WEIGHT), self.last.get(s, _NO_WEIGHT))
            if isinstance(s, str)
            else tails[s]
            for s in rule.target
        ]
        filled = [part for part in parts if part]
        state = (filled[0][0], filled[-1][1]) if filled else None
        if self.graph.role_of(edge) is not Role.JOINS or len(tails) != 2:
            return 0.0, state
        inversion = 0.0
        for side, ((number, _), words) in enumerate(zip(edge.tails, tails, strict=True)):
            cell = self.graph.cells[number]
            inversion += self.blocks.get((cell.start, cell.end), _NO_WEIGHT)[side]
            inversion += sum(weights[side] for weights in words or ())
        against = -inversion if rule.target[0] == 1 else inversion
        return -max(against, 0) - math.log1p(math.exp(-abs(against))), state
