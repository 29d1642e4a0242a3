"""From a parse forest to a translation forest (Zhang et al. 2009, section 5)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from converters.escaping import escape
from converters.transforms.constituency import unparsed
from converters.transforms.head_rules import head_child, head_rules
from converters.transforms.kinds import shaped
from converters.transforms.sequences import node_sequences, nodes_by_span, virtual_nodes
from converters.trees.forest import Constituent, Forest, Hyperedge
from converters.trees.sentence import Sentence
from moses_syntax.decode.config import ForestSpec
from moses_syntax.decode.made_rules import GivenRule
from moses_syntax.hypergraph.graph import Cell, Edge, Hypergraph, Table
from moses_syntax.kernel._native import TrieNode
from moses_syntax.runtime.workers import check_stop

# What is still to be matched: (a tail, the brackets that close after it, the rest).
_Pending = tuple[int, str, "_Pending"] | None


def input_forest(sentence: Sentence, spec: ForestSpec) -> Forest | None:
    """None for an empty sentence."""
    if not sentence.words:
        return None
    forest = sentence if isinstance(sentence, Forest) else unparsed(sentence.words)
    return shaped(forest, spec.trees, spec.binarise)


class ForestMatching(NamedTuple):
    spec: ForestSpec
    tags: Sequence[str]  # escaped
    parse_feature: int  # or -1
    auxiliary_feature: int


class _Match(NamedTuple):
    table: int
    lines: str
    tails: tuple[int, ...] = ()  # nodes
    parse_score: float = 0.0
    auxiliary_leaves: int = 0


def match_forest(
    tables: Sequence[Table], sentence: Sentence, how: ForestMatching, given: Sequence[GivenRule]
) -> Hypergraph:
    """The last three tables are for given translations, other rules made here, and unknown words.

    A given translation applies at the nodes of its span, so only where there is one.
    """
    graph, made = Hypergraph(), len(tables) - 2
    if (forest := input_forest(sentence, how.spec)) is None:
        graph.cells.append(Cell(0, 2, [Edge(graph.group(made, "<s> </s> [X] |||"), ())]))
        graph.goal = 0
        return graph
    nodes, matches = _Matcher(tables, forest, how).translation_forest()
    for start, end, line in given:
        for node in range(len(forest.nodes)):
            if nodes[node].span == (start - 1, end - 1):
                matches[node].append(_Match(len(tables) - 3, line, (), forest.viterbi[node]))
    reached, waiting = {forest.root}, [forest.root]
    while waiting:
        below = {tail for match in matches[waiting.pop()] for tail in match.tails}
        waiting.extend(below - reached)
        reached |= below
    cells: dict[int, int] = {}
    for node in sorted(reached, key=lambda n: (nodes[n].end - nodes[n].start, n)):
        edges = [
            Edge(
                graph.group(match.table, match.lines),
                tuple((cells[tail], "X") for tail in match.tails),
                ((how.auxiliary_feature, match.auxiliary_leaves),)
                + ((how.parse_feature, match.parse_score),) * (how.parse_feature >= 0),
            )
            for match in matches[node]
        ]
        cells[node] = len(graph.cells)
        graph.cells.append(Cell(nodes[node].start + 1, nodes[node].end + 1, edges))
    top = Edge(graph.group(made, "<s> [X][X] </s> [X] ||| ||| 1-1"), ((cells[forest.root], "X"),))
    graph.goal = len(graph.cells)
    graph.cells.append(Cell(0, len(forest.words) + 2, [top]))
    return graph


class _Matcher:
    def __init__(self, tables: Sequence[Table], forest: Forest, how: ForestMatching) -> None:
        assert tables[0].store
        self.store, self.forest, self.how = tables[0].store, forest, how
        self.made, self.unknown = len(tables) - 2, len(tables) - 1
        self.words = [escape(word) for word in forest.words]
        self.opening = [f"[{escape(node.label)}" for node in forest.nodes]
        self.head_rules = head_rules(forest) if how.spec.pseudo_rules else {}
        self.children: dict[tuple[TrieNode, str], TrieNode | None] = {}

    def translation_forest(self) -> tuple[list[Constituent], list[list[_Match]]]:
        """The tree nodes, then the virtual nodes that some rule matches; and their edges."""
        forest, how = self.forest, self.how
        nodes = list(forest.nodes)
        matches = [self.match(*both) for both in zip(self.opening, forest.edges, strict=True)]
        if how.spec.phrases:
            for node, found, score in zip(nodes, matches, forest.viterbi, strict=True):
                found.extend(self.phrase_pairs(node, score))
        weights = [forest.posterior(node) for node in range(len(nodes))]
        for node, tails in virtual_nodes(forest, how.spec.max_roots, how.spec.max_sequences):
            if found := self.match(f"[{escape(node.label)}", [Hyperedge(tails)]):
                nodes.append(node)
                matches.append(found)
                weights.append(sum(weights[tail] for tail in tails))
        self.add_auxiliary_edges(nodes, matches, weights)
        return nodes, matches

    def match(self, opening: str, edges: Sequence[Hyperedge]) -> list[_Match]:
        """Walk the index and the forest together. A source side is a tree in brackets."""
        check_stop()
        found = []
        waiting = list(self.expand(self.store.root, opening, edges, "", None, (), 0.0))
        while waiting:
            trie, (tail, closing, rest), tails, score = waiting.pop()
            if tail < 0:
                token = self.words[~tail] + closing
            else:
                edges = self.forest.edges[tail]
                waiting.extend(
                    self.expand(trie, self.opening[tail], edges, closing, rest, tails, score)
                )
                token, tails = f"{self.opening[tail]}]{closing}", (*tails, tail)
            if rest is None:
                if lines := self.store.rules(trie, token):
                    found.append(_Match(0, lines, tails, score))
            elif child := self.child(trie, token):
                waiting.append((child, rest, tails, score))
        return found

    def phrase_pairs(self, node: Constituent, score: float) -> list[_Match]:
        """They use no parse edge. Without a `score`, they would win by the parse probability."""
        trie: TrieNode | None = self.store.root
        for word in self.words[node.start : node.end]:
            trie = trie and self.child(trie, word)
        lines = trie and self.store.rules(trie, "[X]")
        return [_Match(0, lines, (), score)] if lines else []

    def expand(
        self,
        trie: TrieNode,
        opening: str,
        edges: Sequence[Hyperedge],
        closing: str,
        rest: _Pending,
        tails: tuple[int, ...],
        score: float,
    ) -> Iterator[tuple[TrieNode, tuple[int, str, _Pending], tuple[int, ...], float]]:
        if child := self.child(trie, opening):
            for edge in edges:
                pending = edge.tails[-1], f"{closing}]", rest
                for tail in edge.tails[-2::-1]:
                    pending = tail, "", pending
                yield child, pending, tails, score + edge.score

    def child(self, trie: TrieNode, token: str) -> TrieNode | None:
        if (trie, token) not in self.children:
            self.children[trie, token] = self.store.child(trie, token)
        return self.children[trie, token]

    def add_auxiliary_edges(
        self, nodes: list[Constituent], matches: list[list[_Match]], weights: list[float]
    ) -> None:
        """Algorithm 2: join a sequence under a tree node that has no rule, or if it has a node
        that no rule uses. Beyond the paper, a node without a rule also keeps its own parse
        edges, since its span may have no sequence that is short enough."""
        forest, how = self.forest, self.how
        fathered = {tail for found in matches for match in found for tail in match.tails}
        # Only nodes that some rule covers go into sequences, but every word needs one.
        spans = {}
        for span, there in nodes_by_span(nodes).items():
            covered = [node for node in there if matches[node] or node in fathered]
            if covered or span[1] - span[0] == 1:
                spans[span] = covered or there
        whole = {span for span, there in spans.items() if there[0] < len(forest.nodes)}
        limits = how.spec.max_roots, how.spec.max_sequences
        sequences = (
            node_sequences(spans, weights, *limits, whole.__contains__) if limits[0] > 1 else {}
        )
        for node, edges in enumerate(forest.edges):
            childless = not matches[node]
            joins = {edge.tails: edge.score for edge in edges} if childless else {}
            for tails in sequences.get(nodes[node].span, ()):
                if childless or not fathered.issuperset(tails):
                    own = (edge.score for edge in edges if edge.tails == tails)
                    joins.setdefault(tails, next(own, 0.0))
            for tails, score in joins.items():
                matches[node].extend(self.in_order(nodes, node, tails, score))

    def in_order(
        self, nodes: list[Constituent], node: int, tails: tuple[int, ...], score: float
    ) -> list[_Match]:
        """A word without a rule takes those that it has under other tags, or else is copied."""
        if len(tails) == 1 and tails[0] < 0:
            tagged = (self.match(f"[{tag}", [Hyperedge(tails, score)]) for tag in self.how.tags)
            if found := [match._replace(auxiliary_leaves=1) for each in tagged for match in each]:
                return found
        target = " ".join(self.words[~tail] if tail < 0 else "[X][X]" for tail in tails)
        links = " ".join(f"{k}-{k}" for k in range(len(tails)))
        below = tuple(tail for tail in tails if tail >= 0)
        table, scores = (self.made, "") if below == tails else (self.unknown, "0")
        line = f"{target} [X] ||| {scores} ||| {links}"
        if self.how.spec.pseudo_rules:  # Mi and Liu (2010), section 4
            labels = [nodes[tail].label if tail >= 0 else "" for tail in tails]
            head = head_child(nodes[node].label, labels, self.head_rules)
            heads = " ".join(str(0 if k == head else head + 1) for k in range(len(tails)))
            line += f" ||| ||| ||| {{{{Heads {heads}}}}}"
        return [_Match(table, line, below, score, len(tails))]
