"""What the reference search asks of a stateful feature. Twin: kernel/hypergraph/scorer.h."""

from collections.abc import Hashable, Sequence
from typing import Any

from moses_syntax.grammar.rule import Rule
from moses_syntax.hypergraph.graph import Edge


class Scorer:
    def apply(self, edge: Edge, rule: Rule, tails: Sequence[Any]) -> tuple[float, Any]:
        """The value that a rule adds over tails with these states, and the state that results."""
        raise NotImplementedError

    def signature(self, state: Any) -> Hashable:
        """Hypotheses recombine if these are equal, so it holds all that can matter later."""
        hashable: Hashable = state
        return hashable

    def estimate(self, rule: Rule) -> float:
        """What can be said of a rule's value without its tails. It orders the rules of a cube."""
        return 0.0
