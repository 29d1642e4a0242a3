"""From a parse forest to a translation forest (Zhang et al. 2009, section 5): the nodes at which
rules are to be matched, and the edges that are added where none is."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from converters.escaping import escape
from converters.transforms.constituency import unparsed
from converters.transforms.head_rules import head_child, head_rules
from converters.transforms.kinds import shaped
from converters.transforms.sequences import node_sequences, nodes_by_span, virtual_nodes
from converters.trees.forest import Constituent, Forest, Hyperedge
from converters.trees.sentence import Sentence
from moses_syntax.decode.config import DecoderConfig, ForestSpec, Given
from moses_syntax.decode.forest import ForestInput, Match
from moses_syntax.decode.made_rules import given_rules, open_words
from moses_syntax.decode.zones import Zones, zoned_forest
from moses_syntax.hypergraph.graph import Role, Table, table_of


class ForestMatching(NamedTuple):
    spec: ForestSpec
    tags: Sequence[str]  # escaped
    parse_feature: int  # or -1
    auxiliary_feature: int


def input_forest(sentence: Sentence, spec: ForestSpec, zones: Zones) -> Forest | None:
    """No node of it crosses a zone. None for an empty sentence."""
    if not sentence.words:
        return None
    forest = sentence if isinstance(sentence, Forest) else unparsed(sentence.words)
    return zoned_forest(shaped(forest, spec.trees, spec.binarise), zones)


def forest_input(
    sentence: Sentence,
    how: ForestMatching,
    given: Sequence[Given],
    zones: Zones,
    config: DecoderConfig,
) -> ForestInput:
    """Its nodes are the tree nodes, the virtual nodes, and a goal that adds <s> and </s>."""
    forest = input_forest(sentence, how.spec, zones) or Forest((), (), ())
    found = virtual_nodes(forest, how.spec.max_roots, how.spec.max_sequences)
    virtual = [(node, tails) for node, tails in found if not zones.cross(*node.span)]
    nodes = [*forest.nodes, *(node for node, _ in virtual)]
    edges = [*forest.edges, *([Hyperedge(tails)] for _, tails in virtual)]
    spelled = {label: escape(label) for label in {node.label for node in nodes}}
    goal = Constituent("", -1, len(forest.words) + 1)
    return ForestInput(
        open_words([escape(word) for word in forest.words], given),
        [*(Constituent(spelled[label], start, end) for label, start, end in nodes), goal],
        [*edges, ()],
        forest.viterbi if how.spec.phrases else (),
        how.parse_feature,
        how.auxiliary_feature,
        _MadeEdges(forest, nodes, edges, how, given, config),
    )


class _MadeEdges:
    """The edges that no stored rule gives: given translations, parts in order, unknown words.

    A given translation applies at the nodes of its span, so only where there is one.
    """

    def __init__(
        self,
        forest: Forest,
        nodes: Sequence[Constituent],
        edges: Sequence[Sequence[Hyperedge]],
        how: ForestMatching,
        given: Sequence[Given],
        config: DecoderConfig,
    ) -> None:
        self.forest, self.nodes, self.edges, self.how = forest, nodes, edges, how
        given = [own for own in given if not own.gaps]
        self.given = list(zip((own.role for own in given), given_rules(given, config), strict=True))
        self.taken = {~word.start: word.text for word in given if word.exclusive}  # by tail
        self.head_rules = head_rules(forest) if how.spec.pseudo_rules else {}
        self.found: list[Match] = []  # kept, since tuning searches a sentence many times

    def __call__(
        self, tables: Sequence[Table], covered: Collection[int], fathered: Collection[int]
    ) -> list[Match]:
        self.found = self.found or list(self.all(tables, set(covered), set(fathered)))
        return self.found

    def all(
        self, tables: Sequence[Table], covered: set[int], fathered: set[int]
    ) -> Iterator[Match]:
        forest, goal, made = self.forest, len(self.nodes), table_of(tables, Role.IN_ORDER)
        if not forest.words:
            yield Match(goal, made, "<s> </s> [X] |||")
            return
        for node, tails, score in self.auxiliary_edges(covered, fathered):
            if len(tails) == 1 and tails[0] in self.taken:
                continue
            retagged = self.under_other_tags(tables, node, tails, score)
            yield from retagged or [self.in_order(tables, node, tails, score)]
        for role, (start, end, line) in self.given:
            for node, constituent in enumerate(forest.nodes):
                if constituent.span == (start - 1, end - 1):
                    yield Match(node, table_of(tables, role), line, (), forest.viterbi[node])
        yield Match(goal, made, "<s> [X][X] </s> [X] ||| ||| 1-1", (forest.root,))

    def auxiliary_edges(
        self, covered: set[int], fathered: set[int]
    ) -> Iterator[tuple[int, tuple[int, ...], float]]:
        """Algorithm 2: join a sequence under a tree node that has no rule, or if it has a node
        that no rule uses. Beyond the paper, a node without a rule also keeps its own parse
        edges, since its span may have no sequence that is short enough."""
        sequences = self.sequences(covered | fathered) if self.how.spec.max_roots > 1 else {}
        for node, edges in enumerate(self.forest.edges):
            childless = node not in covered
            joins = {edge.tails: edge.score for edge in edges} if childless else {}
            for tails in sequences.get(self.nodes[node].span, ()):
                if childless or not fathered.issuperset(tails):
                    own = (edge.score for edge in edges if edge.tails == tails)
                    joins.setdefault(tails, next(own, 0.0))
            yield from ((node, tails, score) for tails, score in joins.items())

    def sequences(self, matched: set[int]) -> dict[tuple[int, int], list[tuple[int, ...]]]:
        """Only nodes that some rule covers go into sequences, but every word needs one."""
        forest, spec, spans = self.forest, self.how.spec, {}
        for span, there in nodes_by_span(self.nodes).items():
            if (kept := [node for node in there if node in matched]) or span[1] - span[0] == 1:
                spans[span] = kept or there
        weights = [forest.posterior(node) for node in range(len(forest.nodes))]
        weights += [sum(weights[t] for t in edge.tails) for (edge,) in self.edges[len(weights) :]]
        whole = {span for span, there in spans.items() if there[0] < len(forest.nodes)}
        limits = spec.max_roots, spec.max_sequences
        return node_sequences(spans, weights, *limits, whole.__contains__)

    def under_other_tags(
        self, tables: Sequence[Table], node: int, tails: tuple[int, ...], score: float
    ) -> list[Match]:
        """A word without a rule takes those that it has elsewhere."""
        rules = table_of(tables, Role.RULES)
        if len(tails) > 1 or tails[0] >= 0 or not (store := tables[rules].store):
            return []
        word = escape(self.forest.words[~tails[0]])
        tagged = filter(None, (store.child(store.root, f"[{tag}") for tag in self.how.tags))
        groups = filter(None, (store.rules(trie, f"{word}]") for trie in tagged))
        return [Match(node, rules, lines, (), score, 1) for lines in groups]

    def in_order(
        self, tables: Sequence[Table], node: int, tails: tuple[int, ...], score: float
    ) -> Match:
        """Words among the tails are copied."""
        words, nodes = self.forest.words, self.nodes
        parts = (self.taken.get(t) or escape(words[~t]) if t < 0 else "[X][X]" for t in tails)
        symbols = [(k, symbol) for k, part in enumerate(parts) for symbol in part.split(" ")]
        target = " ".join(symbol for _, symbol in symbols)
        links = " ".join(f"{k}-{j}" for j, (k, _) in enumerate(symbols))
        below = tuple(tail for tail in tails if tail >= 0)
        role, scores = (Role.IN_ORDER, "") if below == tails else (Role.UNKNOWN, "0")
        line = f"{target} [X] ||| {scores} ||| {links}"
        if self.how.spec.pseudo_rules:  # Mi and Liu (2010), section 4
            labels = [nodes[tail].label if tail >= 0 else "" for tail in tails]
            child = head_child(nodes[node].label, labels, self.head_rules)
            head = max(j for j, (k, _) in enumerate(symbols) if k == child)
            heads = " ".join(str(0 if j == head else head + 1) for j in range(len(symbols)))
            line += f" ||| ||| ||| {{{{Heads {heads}}}}}"
        return Match(node, table_of(tables, role), line, below, score, len(tails))
