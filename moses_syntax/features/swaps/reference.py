"""The swaps of dependency pairs in the reference search. Twin: kernel/features/swaps.h."""

from collections.abc import Sequence
from statistics import fmean

from moses_syntax.features.swaps.model import Pair
from moses_syntax.grammar.rule import Rule
from moses_syntax.hypergraph.graph import Edge, Hypergraph, Role
from moses_syntax.hypergraph.scorer import Scorer


class Swaps(Scorer):
    """The log odds of the pairs that a rule turns round. It needs no state: the order of two words
    is settled by the rule in which they lie under different symbols. Joins have their own score."""

    def __init__(self, graph: Hypergraph, pairs: Sequence[Pair]) -> None:
        self.graph = graph
        self.pairs = [(left + 1, right + 1, odds) for left, right, odds in pairs]  # after <s>
        self.cells = {id(edge): cell for cell in graph.cells for edge in cell.edges}

    def apply(self, edge: Edge, rule: Rule, tails: Sequence[None]) -> tuple[float, None]:
        if self.graph.role_of(edge) is Role.JOINS:
            return 0, None
        targets: dict[int, list[int]] = {}
        for point in rule.alignment.split():
            symbol, target = map(int, point.split("-"))
            targets.setdefault(symbol, []).append(target)
        cell, places = self.cells[id(edge)], dict[int, float]()
        ends = {(tail := self.graph.cells[number]).start: tail.end for number, _ in edge.tails}
        start, symbol = cell.start, 0
        while start < cell.end:
            end = ends.get(start, start + 1)
            if symbol in targets:
                places |= dict.fromkeys(range(start, end), fmean(targets[symbol]))
            start, symbol = end, symbol + 1
        inside = (pair for pair in self.pairs if pair[0] in places and pair[1] in places)
        return sum(odds for left, right, odds in inside if places[left] > places[right]), None
