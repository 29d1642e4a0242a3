"""The packed forest. A constituency tree is a forest with one derivation."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from converters.errors import LineError
from converters.trees.kbest import KBest, bottom_up
from converters.trees.spans import Span
from converters.words import Words

TOP = "ROOT"  # every root's label, or rules from one parser's trees would not match another's

K = TypeVar("K", bound=Hashable)


class Constituent(NamedTuple):
    label: str
    start: int
    end: int

    @property
    def span(self) -> Span:
        return self.start, self.end


class Hyperedge(NamedTuple):
    tails: tuple[int, ...]  # a node's number, or ~k for the word at position k
    score: float = 0.0  # a log probability


class Packed:
    """Inside and outside scores, whatever the nodes stand for.

    Nodes are in bottom-up order, all are part of some tree, and the last is the root.
    """

    edges: tuple[tuple[Hyperedge, ...], ...]  # the incoming ones of each node

    @property
    def root(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def inside(self) -> list[float]:
        return self._inside(log_sum)

    @cached_property
    def viterbi(self) -> list[float]:
        """The score of each node's best tree."""
        return self._inside(max)

    @cached_property
    def outside(self) -> list[float]:
        return self._outside(log_sum, self.inside)

    def posterior(self, node: int) -> float:
        """The log probability that a tree has this node."""
        return self.outside[node] + self.inside[node] - self.inside[self.root]

    def _inside(self, total: Callable[[list[float]], float]) -> list[float]:
        inside: list[float] = []
        for edges in self.edges:
            inside.append(total([through(edge, inside) for edge in edges]))
        return inside

    def _outside(self, total: Callable[[list[float]], float], inside: list[float]) -> list[float]:
        outside = [0.0] * len(self.edges)
        from_above: list[list[float]] = [[] for _ in self.edges]
        for node in reversed(range(len(self.edges))):
            outside[node] = total(from_above[node] or [0.0])
            for edge in self.edges[node]:
                whole = outside[node] + through(edge, inside)
                for tail in edge.tails:
                    if tail >= 0:
                        from_above[tail].append(whole - inside[tail])
        return outside


@dataclass(frozen=True)
class Forest(Packed):
    """Its nodes are constituents."""

    words: Words
    nodes: tuple[Constituent, ...]
    edges: tuple[tuple[Hyperedge, ...], ...]

    def conditional(self) -> "Forest":
        """Each edge scored given its node, so that a tree's score is its log probability."""
        edges = (
            tuple(Hyperedge(edge.tails, through(edge, self.inside) - inside) for edge in edges)
            for edges, inside in zip(self.edges, self.inside, strict=True)
        )
        return Forest(self.words, self.nodes, tuple(edges))

    def k_best(self) -> Iterator[tuple[float, "Forest"]]:
        """Each tree with its score, best first."""

        def arcs(node: int) -> Iterator[tuple[float, tuple[int, Hyperedge], list[int]]]:
            for edge in self.edges[node]:
                yield through(edge, self.viterbi), (node, edge), [t for t in edge.tails if t >= 0]

        for derived in KBest(arcs).derivations(self.root):
            edges = {node: [edge] for node, edge in (part.arc for part in bottom_up(derived))}
            yield derived.score, self.keeping(edges)

    def best_tree(self) -> "Forest":
        return next(self.k_best())[1]

    @cached_property
    def _best_outside(self) -> list[float]:
        return self._outside(max, self.viterbi)

    @cached_property
    def _best_through(self) -> list[list[float]]:
        """For each edge, the score of the best tree that has it."""
        inside = self.viterbi
        both = zip(self.edges, self._best_outside, strict=True)
        return [[outside + through(edge, inside) for edge in edges] for edges, outside in both]

    def pruned(self, margin: float) -> "Forest":
        """Without the edges whose best tree is over `margin` below the best (Huang 2008)."""
        floor = self.viterbi[self.root] - margin - 1e-9
        kept = (
            [edge for edge, best in zip(*both, strict=True) if best >= floor]
            for both in zip(self.edges, self._best_through, strict=True)
        )
        return self.keeping(dict(enumerate(kept)))

    def pruned_to_best(self, count: int) -> "Forest":
        """Pruned at the margin of the `count`-th best tree. 1 gives one tree, even among ties."""
        if count == 1:
            return self.best_tree()
        # Trees that are worse than every edge's best would prune nothing.
        scores = self._best_scores(count, min(map(min, self._best_through)) - 1e-6)
        return self.pruned(scores[0] - scores[-1]) if len(scores) == count else self

    def _best_scores(self, count: int, floor: float) -> list[float]:
        """Those of `k_best` down to `floor`, in a fraction of the time, since no tree is built."""
        best: list[list[float]] = []
        for edges, outside in zip(self.edges, self._best_outside, strict=True):
            scores: list[float] = []
            for edge in edges:
                sums = [edge.score]
                for below in (best[tail] for tail in edge.tails if tail >= 0):
                    # The sum of the i-th and the j-th has i * j others that are as good.
                    sums = [a + b for i, a in enumerate(sums, 1) for b in below[: count // i]]
                    sums = sorted(sums, reverse=True)[:count]
                scores += [score for score in sums if outside + score >= floor]
            best.append(sorted(scores, reverse=True)[:count])
        return best[-1]

    def keeping(self, edges: Mapping[int, Sequence[Hyperedge]]) -> "Forest":
        """The same nodes with other edges, less the nodes that the root no longer reaches."""
        plain = {node: [(e.tails, e.score) for e in incoming] for node, incoming in edges.items()}
        return build_forest(self.words, self.root, plain, self.nodes.__getitem__)


def through(edge: Hyperedge, inside: Sequence[float]) -> float:
    """The inside score of a node by way of one edge."""
    total = 0.0
    for tail in edge.tails:  # twice as fast as `sum`, and every forest's hottest loop
        if tail >= 0:
            total += inside[tail]
    return edge.score + total


def log_sum(values: Sequence[float]) -> float:
    if len(values) == 1:
        return values[0]
    top = max(values)
    return top + math.log(sum(math.exp(value - top) for value in values))


PlainEdges = Mapping[K, Iterable[tuple[Sequence[K | int], float]]]


def build_forest(
    words: Words,
    root: K,
    edges: PlainEdges[K],
    describe: Callable[[K], Constituent],
    lines: Mapping[K, int] | None = None,
) -> Forest:
    """Order and check what `root` reaches. Nodes have any keys, and a negative tail is a word.

    `lines` says where each node is defined, for errors.
    """

    def fault(key: K, message: str) -> LineError:
        label, start, end = describe(key)
        return LineError(f"{label} over words {start}-{end - 1} {message}", (lines or {}).get(key))

    numbers: dict[Any, int] = {~word: ~word for word in range(len(words))}
    nodes: list[Constituent] = []
    incoming: list[tuple[Hyperedge, ...]] = []
    on_path, waiting = set(), [(root, False)]
    while waiting:
        key, tails_done = waiting.pop()
        if key in numbers:
            continue
        if not tails_done:
            if key in on_path:
                raise fault(key, "is part of itself, so the forest is cyclic; remove a unary edge")
            on_path.add(key)
            waiting.append((key, True))
            below: list[Any] = [
                tail for tails, _ in edges[key] for tail in tails if tail not in numbers
            ]
            if any(tail not in edges for tail in below):
                raise fault(key, "has a child that no edge builds; parse the sentence again")
            waiting.extend((tail, False) for tail in reversed(below))
            continue
        nodes.append(describe(key))
        incoming.append(
            tuple(
                Hyperedge(tuple(numbers[tail] for tail in tails), score)
                for tails, score in edges[key]
            )
        )
        if not incoming[-1] or not all(_fits(e, nodes, len(words)) for e in incoming[-1]):
            raise fault(key, "has an edge whose spans do not fit it; parse the sentence again")
        numbers[key] = len(nodes) - 1
    if nodes[-1].span != (0, len(words)):
        raise fault(
            root, f"is the root, but there are {len(words)} words; parse the sentence again"
        )
    return Forest(words, tuple(nodes), tuple(incoming))


def _fits(edge: Hyperedge, nodes: list[Constituent], length: int) -> bool:
    """Whether the tails lie side by side over the last of `nodes`."""
    position = nodes[-1].start
    for tail in edge.tails:
        start, end = nodes[tail].span if tail >= 0 else (~tail, ~tail + 1)
        if start != position:
            return False
        position = end
    return nodes[-1].start < position == nodes[-1].end <= length
