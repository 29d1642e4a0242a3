"""Multi-word units: the vertices of Na and Lee (2011, section 3; line 1 of Algorithm 1).

The tree need not be projective. The paper does not say so, but here a horizontal vertex lies on
one side of its head, like the floating structures of Shen et al.
"""

from collections.abc import Iterator
from itertools import chain, combinations, product
from typing import NamedTuple

from converters.trees.dependency import DependencyTree

_MAX_PATHS = 64  # the shortest paths down from a word that go into combinations

Positions = tuple[int, ...]


class Unit(NamedTuple):
    """A vertex v."""

    words: Positions  # none for v0, the dummy root
    roots: Positions  # sigma(v): the words whose head is outside
    dependents: Positions  # tau(v), with siblings together


class Units:
    """The vertices of a tree that have at most m words. They are made on demand."""

    def __init__(self, tree: DependencyTree, m: int) -> None:
        self.tree, self.m = tree, m
        self.horizontal = set(sibling_runs(tree, m))
        self._vertical = _paths_down(tree, m)

    def with_roots(self, roots: Positions) -> set[Positions]:
        """The words of each v with sigma(v) = `roots`, which are a horizontal vertex."""
        found = chain(self._horizontal_with_vertical(roots), self._two_vertical(roots))
        vertices = (tuple(sorted(set(words))) for words in found)
        return {words for words in vertices if len(words) <= self.m}

    def _horizontal_with_vertical(self, roots: Positions) -> Iterator[Positions]:
        """One word is both kinds of vertex, so these include the plain ones."""
        for root in roots:  # the path hangs from the siblings
            yield from (roots + path for path in self._vertical[root])
        if len(roots) == 1:  # the siblings hang from the path
            for path in self._vertical[roots[0]][:_MAX_PATHS]:
                room = self.m - len(path) + 1  # one of them may lie on it
                for word in path:
                    yield from (path + run for run in _runs(self.tree.dependents[word], room))

    def _two_vertical(self, roots: Positions) -> Iterator[Positions]:
        """The two paths start at one word, or at two siblings."""
        paths = [self._vertical[root][:_MAX_PATHS] for root in roots]
        if len(roots) == 1:
            yield from (a + b for a, b in combinations(paths[0], 2))
        elif len(roots) == 2:
            yield from (a + b for a, b in product(*paths))

    def unit(self, words: Positions) -> Unit:
        roots = (word for word in words if self.tree.heads[word] not in words)
        dependents = (d for word in words for d in self.tree.dependents[word] if d not in words)
        return Unit(words, tuple(roots), tuple(dependents))


def sibling_runs(tree: DependencyTree, m: int) -> Iterator[Positions]:
    """The horizontal vertices: the root, and up to m adjacent dependents on one side."""
    yield from ((word,) for word in tree.top_down[:1])
    for head, dependents in enumerate(tree.dependents):
        yield from (run for run in _runs(dependents, m) if not run[0] < head < run[-1])


def _runs(words: list[int], longest: int) -> Iterator[Positions]:
    for start in range(len(words)):
        for end in range(start + 1, min(start + longest, len(words)) + 1):
            yield tuple(words[start:end])


def _paths_down(tree: DependencyTree, m: int) -> list[list[Positions]]:
    """The vertical vertices, by their highest word, and short ones first."""
    paths: list[list[Positions]] = [[(word,)] for word in range(len(tree.words))]
    for word in reversed(tree.top_down):
        below = (path for child in tree.dependents[word] for path in paths[child])
        paths[word] += [(word, *path) for path in sorted(below, key=len) if len(path) < m]
    return paths


def yields(tree: DependencyTree) -> list[Positions]:
    """The words of each subtree."""
    found: list[Positions] = [()] * len(tree.words)
    for word in reversed(tree.top_down):
        found[word] = (word, *(below for child in tree.dependents[word] for below in found[child]))
    return found
