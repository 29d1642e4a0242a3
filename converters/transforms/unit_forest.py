"""The forest of multi-word units of a dependency tree (Na and Lee 2011, Algorithm 1).

Where the paper is loose or inconsistent, we read it so:

- Vertices are visited from v0 down, so those that no kept edge reaches never exist.
- The chart is filled from the right, which finds each edge once.
- Among edges with equal c(e), those whose tails leave fewer dependents outside come first.
- Equation 2 averages over OUT(v), and so gives no posterior. `Packed` has the usual outside sum.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from converters.transforms.units import Positions, Unit, Units
from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.forest import Hyperedge, Packed

Tails = tuple[Positions, ...]  # the words of each
_Incoming = list[tuple[Tails, float]]  # IN(v), best first, each with its score

# Minus the tails' number of words, their number of dependents, and the tails: of one arity, the
# best sorts first. These are many, and the garbage collector skips plain tuples of ints.
_Ranked = tuple[int, int, Tails]


@dataclass(frozen=True)
class UnitForest(Packed):
    """Bottom up, with v0 last. A vertex without dependents has one edge without tails."""

    nodes: tuple[Unit, ...]
    edges: tuple[tuple[Hyperedge, ...], ...]


class ForestBuilder:
    """Algorithm 1 for a tree with words, at any size of vertex up to m."""

    def __init__(self, tree: DependencyTree, m: int) -> None:
        self.units = Units(tree, m)
        self._degrees = [len(dependents) for dependents in tree.dependents]
        self._ranked: dict[Positions, list[_Ranked]] = {}

    def forest(self, k: int, threshold: float = 0.0, m: int | None = None) -> UnitForest:
        chart = _Chart(self, m or self.units.m, k)

        @cache
        def incoming(dependents: Positions) -> _Incoming:
            """IN(v) depends only on tau(v)."""
            return _pruned(chart.k_best(dependents), threshold) if dependents else [((), 1.0)]

        vertices = self._reached(incoming)
        numbers = {vertex.words: number for number, vertex in enumerate(vertices)}

        @cache
        def hyperedges(dependents: Positions) -> tuple[Hyperedge, ...]:
            return tuple(
                Hyperedge(tuple(numbers[tail] for tail in tails), math.log(p))
                for tails, p in incoming(dependents)
            )

        return UnitForest(vertices, tuple(hyperedges(vertex.dependents) for vertex in vertices))

    def _reached(self, incoming: Callable[[Positions], _Incoming]) -> tuple[Unit, ...]:
        """V, in bottom-up order."""
        tree = self.units.tree
        v0 = Unit((), (), (tree.heads.index(ROOT),))
        reached: dict[Positions, Unit] = {}
        waiting = [v0]
        while waiting:
            below = {tail for tails, _ in incoming(waiting.pop().dependents) for tail in tails}
            new = {words: self.units.unit(words) for words in below if words not in reached}
            reached |= new
            waiting += new.values()
        depth = {word: rank for rank, word in enumerate(tree.top_down)}
        return *sorted(reached.values(), key=lambda unit: (-depth[unit.roots[0]], unit)), v0

    def ranked(self, roots: Positions) -> list[_Ranked]:
        """Each vertex with these roots as a single tail, best first."""
        if roots not in self._ranked:
            degree = self._degrees.__getitem__
            # All its words but the roots are dependents that lie inside it.
            self._ranked[roots] = sorted(
                (-len(words), sum(map(degree, words)) - (len(words) - len(roots)), (words,))
                for words in self.units.with_roots(roots)
            )
        return self._ranked[roots]


def _pruned(k_best: _Incoming, threshold: float) -> _Incoming:
    """From c(e) to p(e). Line 14 drops the edges with p(e) <= delta, but we keep the best."""
    total = sum(c for _, c in k_best)
    best, *others = ((tails, c / total) for tails, c in k_best)
    return [best, *((tails, p) for tails, p in others if p > threshold)]


class _Cell(NamedTuple):
    """C[p, q], where q is the last dependent: the ways to share these among vertices."""

    splits: list[tuple[list[_Ranked], "_Cell"]]  # for each i: the vertices of [p, i]; C[i + 1, q]
    least_arity: int
    most_words: int  # no way has more
    by_arity: list[list[_Ranked]]  # the k best of each from the least, as far as was needed


class _Chart:
    """Lines 3 to 8. Vertices share the cells where their dependents end alike."""

    def __init__(self, builder: ForestBuilder, m: int, k: int) -> None:
        self.builder, self.m, self.k = builder, m, k
        self._initial: dict[Positions, list[_Ranked]] = {}
        self._cells: dict[Positions, _Cell] = {(): _Cell([], 0, 0, [[(0, 0, ())]])}

    def k_best(self, dependents: Positions) -> _Incoming:
        """Line 8, by c(e) = words / arity. Arities go up until no higher one could be kept."""
        cells = [self._cell(dependents[p:]) for p in reversed(range(len(dependents)))]
        top = cells[-1]
        found: list[tuple[float, int, Tails]] = []  # as _Ranked, but with minus c(e)
        for extra, arity in enumerate(range(top.least_arity, len(dependents) + 1)):
            if len(found) == self.k and top.most_words / arity < -found[-1][0]:
                break
            for cell in cells:
                if len(cell.by_arity) == extra:
                    cell.by_arity.append(self._combine(cell, cell.least_arity + extra))
            found += [
                (size / arity, outside, tails) for size, outside, tails in top.by_arity[extra]
            ]
            found = sorted(found)[: self.k]
        return [(tails, -minus_c) for minus_c, _, tails in found]

    def _cell(self, dependents: Positions) -> _Cell:
        """Those of the shorter suffixes must be there."""
        if dependents not in self._cells:
            prefixes = (dependents[:n] for n in range(1, min(self.m, len(dependents)) + 1))
            splits = [
                (self._initialise(roots), self._cells[dependents[len(roots) :]])
                for roots in takewhile(self.builder.units.horizontal.__contains__, prefixes)
            ]
            least_arity = 1 + min(rest.least_arity for _, rest in splits)
            most_words = max(rest.most_words - vertices[0][0] for vertices, rest in splits)
            self._cells[dependents] = _Cell(splits, least_arity, most_words, [])
        return self._cells[dependents]

    def _initialise(self, roots: Positions) -> list[_Ranked]:
        """Line 5: the k best vertices of up to m words with sigma(v) = `roots`."""
        if roots not in self._initial:
            vertices = self.builder.ranked(roots)
            first = bisect_left(vertices, (-self.m,))
            self._initial[roots] = vertices[first : first + self.k]
        return self._initial[roots]

    def _combine(self, cell: _Cell, arity: int) -> list[_Ranked]:
        """Line 6. The i-th vertex with the j-th rest has i * j others that are as good."""
        found = [
            (a[0] + b[0], a[1] + b[1], a[2] + b[2])
            for vertices, rest in cell.splits
            if 0 <= (extra := arity - 1 - rest.least_arity) < len(rest.by_arity)
            for i, a in enumerate(vertices, 1)
            for b in rest.by_arity[extra][: self.k // i]
        ]
        return sorted(found)[: self.k]
