"""The context lexicon in the reference search. Twin: kernel/features/context.h."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import pairwise

from moses_syntax.grammar.rule import Rule
from moses_syntax.hypergraph.graph import Edge
from moses_syntax.hypergraph.scorer import Scorer

State = tuple[str, str] | None  # a string's first and last word; None for the empty string


@dataclass(frozen=True)
class Context(Scorer):
    """The sum of this sentence's scores for each target word and each pair of adjacent words."""

    scores: Mapping[str, float]
    words: Set[str]  # those in any feature; the others are all alike

    def apply(self, edge: Edge, rule: Rule, tails: Sequence[State]) -> tuple[float, State]:
        return self._score(rule, tails)

    def estimate(self, rule: Rule) -> float:
        return self._score(rule, [("", "")] * len(rule.target))[0]

    def _score(self, rule: Rule, tails: Sequence[State]) -> tuple[float, State]:
        own = [symbol for symbol in rule.target if isinstance(symbol, str)]
        ends = (
            ((s, s) if s in self.words else ("", "")) if isinstance(s, str) else tails[s]
            for s in rule.target
        )
        parts = [part for part in ends if part]
        features = own + [f"{a[1]} {b[0]}" for a, b in pairwise(parts)]
        state = (parts[0][0], parts[-1][1]) if parts else None
        return sum(self.scores.get(feature, 0.0) for feature in features), state
