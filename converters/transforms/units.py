"""The forest of multi-word units of a dependency tree (Na and Lee 2011, section 3).

The tree need not be projective. Where the paper is loose or inconsistent, we read it so:

- A horizontal vertex lies on one side of its head, like the floating structures of Shen et al.
- Vertices are made on demand from v0 down, so those that no kept edge reaches never exist.
- The chart of Algorithm 1 is filled from the right, which finds each edge once.
- Equation 2 averages over OUT(v), and so gives no posterior. We use the usual outside sum.
- Among edges with equal c(e), those whose tails leave fewer dependents outside come first.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product, takewhile
from typing import NamedTuple

from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.forest import Hyperedge, Packed

_MAX_PATHS = 64  # the shortest paths down from a word that go into combinations

Positions = tuple[int, ...]


class Unit(NamedTuple):
    words: Positions  # none for v0, the dummy root
    roots: Positions  # sigma(v): the words whose head is outside
    dependents: Positions  # tau(v), with siblings together


@dataclass(frozen=True)
class UnitForest(Packed):
    """Bottom up, with v0 last. A vertex without dependents has one edge without tails."""

    nodes: tuple[Unit, ...]
    edges: tuple[tuple[Hyperedge, ...], ...]


# Minus the number of words, the number of dependents, and each tail's words: sorts best first
# among those of one arity. These are many, and the garbage collector skips plain tuples of ints.
_Tails = tuple[int, int, tuple[Positions, ...]]


def sibling_runs(tree: DependencyTree, m: int) -> Iterator[Positions]:
    """Each sigma(v) there can be: the root, and up to m adjacent dependents on one side."""
    yield from ((word,) for word in tree.top_down[:1])
    for head, dependents in enumerate(tree.dependents):
        yield from (run for run in _runs(dependents, m) if not run[0] < head < run[-1])


def _runs(words: list[int], longest: int) -> Iterator[Positions]:
    for start in range(len(words)):
        for end in range(start + 1, min(start + longest, len(words)) + 1):
            yield tuple(words[start:end])


class Units:
    """The vertices of a tree that have at most m words."""

    def __init__(self, tree: DependencyTree, m: int) -> None:
        self.tree, self.m = tree, m
        self.runs = set(sibling_runs(tree, m))
        self.paths: list[list[Positions]] = [[] for _ in tree.words]  # downwards, short ones first
        for word in reversed(tree.top_down):
            below = (path for child in tree.dependents[word] for path in self.paths[child])
            self.paths[word] = [
                (word,),
                *((word, *p) for p in sorted(below, key=len) if len(p) < m),
            ]
        self._degrees = [len(dependents) for dependents in tree.dependents]
        self._with_roots: dict[Positions, list[_Tails]] = {}

    def with_roots(self, run: Positions) -> list[_Tails]:
        """Each as a single tail: largest first, and then those with the fewest dependents."""
        if run not in self._with_roots:
            shapes = {tuple(sorted(set(words))) for words in self._shapes(run)}
            degree = self._degrees.__getitem__
            self._with_roots[run] = sorted(
                (-len(words), sum(map(degree, words)) - len(words) + len(run), (words,))
                for words in shapes
                if len(words) <= self.m
            )
        return self._with_roots[run]

    def _shapes(self, run: Positions) -> Iterator[Positions]:
        """Horizontal and vertical vertices, and the two kinds of combination."""
        yield from (run + path for word in run for path in self.paths[word])
        paths = self.paths[run[0]][:_MAX_PATHS]
        if len(run) == 2:
            yield from (a + b for a, b in product(paths, self.paths[run[1]][:_MAX_PATHS]))
        if len(run) == 1:
            yield from (a + b for a, b in combinations(paths, 2))
            for path in paths:
                room = self.m - len(path) + 1  # one of the modifiers may lie on the path
                for word in path:
                    yield from (path + more for more in _runs(self.tree.dependents[word], room))

    def unit(self, words: Positions) -> Unit:
        roots = (word for word in words if self.tree.heads[word] not in words)
        dependents = (d for word in words for d in self.tree.dependents[word] if d not in words)
        return Unit(words, tuple(roots), tuple(dependents))


class _Cell(NamedTuple):
    """The ways to share some dependents among vertices."""

    firsts: list[tuple[list[_Tails], "_Cell"]]  # the vertices over each first run, and the rest
    least_arity: int
    most_words: int  # no way has more
    ways: list[list[_Tails]]  # the k best of each arity from the least, as far as was needed


class _Chart:
    """The k best edges over any dependents, from the vertices of up to m words."""

    def __init__(self, units: Units, m: int, k: int) -> None:
        self.units, self.m, self.k = units, m, k
        self._vertices: dict[Positions, list[_Tails]] = {}
        self._cells: dict[Positions, _Cell] = {(): _Cell([], 0, 0, [[(0, 0, ())]])}

    def best(self, dependents: Positions) -> list[tuple[float, tuple[Positions, ...]]]:
        """c(e) and the tails. Arities are tried upwards, until no higher one could be kept."""
        cells = [self._cell(dependents[start:]) for start in reversed(range(len(dependents)))]
        whole = cells[-1]
        found: list[tuple[float, int, tuple[Positions, ...]]] = []
        for spare, arity in enumerate(range(whole.least_arity, len(dependents) + 1)):
            if len(found) == self.k and whole.most_words / arity < -found[-1][0]:
                break
            for cell in cells:
                if len(cell.ways) == spare:
                    cell.ways.append(self._ways(cell, cell.least_arity + spare))
            found += [
                (words / arity, outside, tails) for words, outside, tails in whole.ways[spare]
            ]
            found = sorted(found)[: self.k]
        return [(-minus_c, tails) for minus_c, _, tails in found]

    def _cell(self, words: Positions) -> _Cell:
        """Those of the shorter suffixes must be there."""
        if words not in self._cells:
            runs = (words[:n] for n in range(1, min(self.m, len(words)) + 1))
            firsts = [
                (self._over(run), self._cells[words[len(run) :]])
                for run in takewhile(self.units.runs.__contains__, runs)
            ]
            least_arity = 1 + min(rest.least_arity for _, rest in firsts)
            most_words = max(rest.most_words - vertices[0][0] for vertices, rest in firsts)
            self._cells[words] = _Cell(firsts, least_arity, most_words, [])
        return self._cells[words]

    def _over(self, run: Positions) -> list[_Tails]:
        if run not in self._vertices:
            vertices = self.units.with_roots(run)
            first = bisect_left(vertices, (-self.m,))
            self._vertices[run] = vertices[first : first + self.k]
        return self._vertices[run]

    def _ways(self, cell: _Cell, arity: int) -> list[_Tails]:
        # The i-th vertex with the j-th rest has i * j others that are as good.
        found = [
            (a[0] + b[0], a[1] + b[1], a[2] + b[2])
            for vertices, rest in cell.firsts
            if 0 <= (spare := arity - 1 - rest.least_arity) < len(rest.ways)
            for rank, a in enumerate(vertices, 1)
            for b in rest.ways[spare][: self.k // rank]
        ]
        return sorted(found)[: self.k]


def unit_forest(units: Units, k: int, threshold: float = 0.0, m: int | None = None) -> UnitForest:
    """Algorithm 1. Edges with p(e) <= `threshold` are pruned, but never a vertex's best.

    With `m`, only the vertices up to that size are used. The tree must have words.
    """
    chart = _Chart(units, m or units.m, k)

    @cache
    def incoming(dependents: Positions) -> list[tuple[tuple[Positions, ...], float]]:
        if not dependents:
            return [((), 1.0)]
        best = chart.best(dependents)
        total = sum(c for c, _ in best)
        edges = [(tails, c / total) for c, tails in best]
        return edges[:1] + [edge for edge in edges[1:] if edge[1] > threshold]

    v0 = Unit((), (), (units.tree.heads.index(ROOT),))
    reached: dict[Positions, Unit] = {}
    waiting = [v0]
    while waiting:
        below = {tail for tails, _ in incoming(waiting.pop().dependents) for tail in tails}
        new = {words: units.unit(words) for words in below if words not in reached}
        reached |= new
        waiting += new.values()
    depth = {word: rank for rank, word in enumerate(units.tree.top_down)}
    nodes = [*sorted(reached.values(), key=lambda unit: (-depth[unit.roots[0]], unit)), v0]
    numbers = {unit.words: number for number, unit in enumerate(nodes)}

    @cache
    def numbered(dependents: Positions) -> tuple[Hyperedge, ...]:
        edges = incoming(dependents)
        return tuple(Hyperedge(tuple(numbers[t] for t in tails), math.log(p)) for tails, p in edges)

    return UnitForest(tuple(nodes), tuple(numbered(unit.dependents) for unit in nodes))


def yields(tree: DependencyTree) -> list[Positions]:
    """The words of each subtree."""
    found: list[Positions] = [()] * len(tree.words)
    for word in reversed(tree.top_down):
        found[word] = (word, *(below for child in tree.dependents[word] for below in found[child]))
    return found
