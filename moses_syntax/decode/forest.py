"""Matching tree fragments against a forest. Twin: kernel/decode/forest.h."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from converters.trees.forest import Constituent, Hyperedge
from moses_syntax.hypergraph.graph import Cell, Edge, Hypergraph, Table
from moses_syntax.kernel._native import RuleStore, TrieNode
from moses_syntax.runtime.workers import check_stop

# What is still to be matched: (a tail, the brackets that close after it, the rest).
_Pending = tuple[int, str, "_Pending"] | None


class Match(NamedTuple):
    """A group of rules at a node."""

    node: int
    table: int
    lines: str
    tails: tuple[int, ...] = ()  # nodes
    parse_score: float = 0.0
    auxiliary_leaves: int = 0


class ForestInput(NamedTuple):
    """Spelled like the rule table. The kernel's arguments, in order."""

    words: Sequence[str]
    nodes: Sequence[Constituent]  # tails first, or else narrower. The last is the goal
    edges: Sequence[Sequence[Hyperedge]]
    phrase_scores: Sequence[float]  # of phrase pairs at the first nodes, if the table has any
    parse_feature: int  # or -1
    auxiliary_feature: int
    # The edges that no rule gives, from the nodes that have a rule, and those that a rule uses.
    more: Callable[[Sequence[Table], Collection[int], Collection[int]], Sequence[Match]]


def match_forest(tables: Sequence[Table], forest: ForestInput) -> Hypergraph:
    nodes = forest.nodes
    matches: list[list[Match]] = [[] for _ in nodes]
    for matcher in (_Matcher(k, t.store, forest) for k, t in enumerate(tables) if t.store):
        for node in range(len(nodes)):
            matches[node] += matcher.match(node)
        for node, score in enumerate(forest.phrase_scores):
            matches[node] += matcher.phrase_pairs(node, score)
    covered = [node for node, found in enumerate(matches) if found]
    fathered = [tail for found in matches for match in found for tail in match.tails]
    for match in forest.more(tables, covered, fathered):
        matches[match.node].append(match)
    reached, waiting = {len(nodes) - 1}, [len(nodes) - 1]
    while waiting:
        below = {tail for match in matches[waiting.pop()] for tail in match.tails}
        waiting.extend(below - reached)
        reached |= below
    graph, cells = Hypergraph(tables, goal=len(reached) - 1), dict[int, int]()
    for node in sorted(reached, key=lambda n: (nodes[n].end - nodes[n].start, n)):
        edges = [
            Edge(
                graph.group(match.table, match.lines),
                tuple((cells[tail], "X") for tail in match.tails),
                ((forest.auxiliary_feature, match.auxiliary_leaves),)
                + ((forest.parse_feature, match.parse_score),) * (forest.parse_feature >= 0),
            )
            for match in matches[node]
        ]
        cells[node] = len(graph.cells)
        graph.cells.append(Cell(nodes[node].start + 1, nodes[node].end + 1, edges))
    return graph


class _Matcher:
    def __init__(self, table: int, store: RuleStore, forest: ForestInput) -> None:
        self.table, self.store, self.forest = table, store, forest
        self.children: dict[tuple[TrieNode, str], TrieNode | None] = {}

    def match(self, node: int) -> list[Match]:
        """Walk the index and the forest together. A source side is a tree in brackets."""
        check_stop()
        found = []
        waiting = list(self.expand(self.store.root, node, "", None, (), 0.0))
        while waiting:
            trie, (tail, closing, rest), tails, score = waiting.pop()
            if tail < 0:
                token = self.forest.words[~tail] + closing
            else:
                waiting.extend(self.expand(trie, tail, closing, rest, tails, score))
                token, tails = f"[{self.forest.nodes[tail].label}]{closing}", (*tails, tail)
            if rest is None:
                if lines := self.store.rules(trie, token):
                    found.append(Match(node, self.table, lines, tails, score))
            elif child := self.child(trie, token):
                waiting.append((child, rest, tails, score))
        return found

    def phrase_pairs(self, node: int, score: float) -> list[Match]:
        """They use no parse edge. Without a `score`, they would win by the parse probability."""
        trie: TrieNode | None = self.store.root
        for word in self.forest.words[slice(*self.forest.nodes[node].span)]:
            trie = trie and self.child(trie, word)
        lines = trie and self.store.rules(trie, "[X]")
        return [Match(node, self.table, lines, (), score)] if lines else []

    def expand(
        self,
        trie: TrieNode,
        node: int,
        closing: str,
        rest: _Pending,
        tails: tuple[int, ...],
        score: float,
    ) -> Iterator[tuple[TrieNode, tuple[int, str, _Pending], tuple[int, ...], float]]:
        if child := self.child(trie, f"[{self.forest.nodes[node].label}"):
            for edge in self.forest.edges[node]:
                pending = edge.tails[-1], f"{closing}]", rest
                for tail in edge.tails[-2::-1]:
                    pending = tail, "", pending
                yield child, pending, tails, score + edge.score

    def child(self, trie: TrieNode, token: str) -> TrieNode | None:
        if (trie, token) not in self.children:
            self.children[trie, token] = self.store.child(trie, token)
        return self.children[trie, token]
