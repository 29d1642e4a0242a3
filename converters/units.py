"""The forest of multi-word units of a dependency tree (Na and Lee 2011, section 3).

The tree need not be projective. Where the paper is loose or inconsistent, we read it so:

- A horizontal vertex lies on one side of its head, like the floating structures of Shen et al.
- Vertices are made on demand from v0 down, so those that no kept edge reaches never exist.
- The chart of Algorithm 1 is filled from the right, which finds each edge once.
- Equation 2 averages over OUT(v), and so gives no posterior. We use the usual outside sum.
- Among edges with equal c(e), those whose tails leave fewer dependents outside come first.
"""

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from converters.dependency import ROOT, DependencyTree
from converters.forest import Hyperedge, Packed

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


class _Tails(NamedTuple):
    """Sorts best first among those of one arity."""

    minus_words: int
    dependents: int
    units: tuple[Unit, ...]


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
        self._with_roots: dict[Positions, list[Unit]] = {}

    def with_roots(self, run: Positions) -> list[Unit]:
        """Largest first, and then those with the fewest dependents."""
        if run not in self._with_roots:
            sets = {frozenset(words) for words in self._shapes(run)}
            units = (self._unit(words, run) for words in sets if len(words) <= self.m)
            self._with_roots[run] = sorted(
                units, key=lambda u: (-len(u.words), len(u.dependents), u)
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

    def _unit(self, words: frozenset[int], roots: Positions) -> Unit:
        ordered = tuple(sorted(words))
        dependents = (d for word in ordered for d in self.tree.dependents[word] if d not in words)
        return Unit(ordered, roots, tuple(dependents))


def unit_forest(units: Units, k: int, threshold: float = 0.0, m: int | None = None) -> UnitForest:
    """Algorithm 1. Edges with p(e) <= `threshold` are pruned, but never a vertex's best.

    With `m`, only the vertices up to that size are used. The tree must have words.
    """
    size = m or units.m

    @cache
    def alone(run: Positions) -> list[_Tails]:
        fitting = [unit for unit in units.with_roots(run) if len(unit.words) <= size][:k]
        return [_Tails(-len(unit.words), len(unit.dependents), (unit,)) for unit in fitting]

    chart: dict[Positions, dict[int, list[_Tails]]] = {(): {0: [_Tails(0, 0, ())]}}

    def cell(words: Positions) -> dict[int, list[_Tails]]:
        """For each arity, the k best ways to share these dependents among vertices."""
        found: dict[int, list[_Tails]] = {}
        for run in (words[:n] for n in range(1, min(size, len(words)) + 1)):
            if run not in units.runs:
                break
            for arity, rests in chart[words[len(run) :]].items():
                found.setdefault(arity + 1, []).extend(
                    _Tails(a[0] + b[0], a[1] + b[1], a[2] + b[2])
                    for rank, a in enumerate(alone(run), 1)
                    for b in rests[: k // rank]
                )
        return {arity: sorted(tails)[:k] for arity, tails in found.items()}

    @cache
    def incoming(dependents: Positions) -> list[tuple[tuple[Unit, ...], float]]:
        if not dependents:
            return [((), 1.0)]
        for start in reversed(range(len(dependents))):
            if dependents[start:] not in chart:
                chart[dependents[start:]] = cell(dependents[start:])
        scored = (
            (tails.minus_words / arity, *tails[1:])
            for arity, ways in chart[dependents].items()
            for tails in ways
        )
        best = sorted(scored)[:k]
        total = sum(minus_c for minus_c, _, _ in best)
        edges = [(tails, minus_c / total) for minus_c, _, tails in best]
        return edges[:1] + [edge for edge in edges[1:] if edge[1] > threshold]

    v0 = Unit((), (), (units.tree.heads.index(ROOT),))
    reached, waiting = {v0}, [v0]
    while waiting:
        below = {tail for tails, _ in incoming(waiting.pop().dependents) for tail in tails}
        waiting.extend(below - reached)
        reached |= below
    depth = {word: rank for rank, word in enumerate(units.tree.top_down)}
    nodes = [*sorted(reached - {v0}, key=lambda unit: (-depth[unit.roots[0]], unit)), v0]
    numbers = {unit: number for number, unit in enumerate(nodes)}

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


def format_unit_forest(tree: DependencyTree, m: int, k: int, threshold: float) -> str:
    """One line of JSON. Words, heads and vertices count from 0."""
    forest = unit_forest(Units(tree, m), k, threshold) if tree.words else UnitForest((), ())

    def probabilities(logs: Iterable[float]) -> Iterator[float]:
        return (float(f"{math.exp(value):.7g}") for value in logs)

    scores = zip(probabilities(forest.inside), probabilities(forest.outside), strict=True)
    vertices = [
        {"words": unit.words, "inside": inside, "outside": outside}
        for unit, (inside, outside) in zip(forest.nodes, scores, strict=True)
    ]
    edges = [
        {"head": head, "tails": edge.tails, "p": p}
        for head, incoming in enumerate(forest.edges)
        for edge, p in zip(incoming, probabilities(e.score for e in incoming), strict=True)
        if edge.tails
    ]
    record = {"words": tree.words, "heads": tree.heads, "vertices": vertices, "edges": edges}
    return json.dumps(record, ensure_ascii=False)
