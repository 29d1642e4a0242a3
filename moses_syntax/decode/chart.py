"""CKY+ over labelled spans: which rules apply where. Twin: kernel/decode/chart.h.

A rule applies on a span if the span has its source left-hand side as a label, its words are in
place, and each variable [SOURCE][TARGET] lies on a sub-span that has the label SOURCE and a
translation with the label TARGET. Spans are taken by start from right to left, then by width,
so everything inside a span is done before it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from converters.trees.spans import Label, Span
from converters.words import split_words
from moses_syntax.decode.config import DecoderConfig
from moses_syntax.decode.made_rules import given_rules, in_order, open_words, unknown_word_rules
from moses_syntax.decode.zones import Zoned, parts
from moses_syntax.grammar.rule import left_hand_side
from moses_syntax.hypergraph.graph import Cell, Edge, Hypergraph, Node, Role, Table, table_of
from moses_syntax.kernel._native import TrieNode
from moses_syntax.runtime.workers import check_stop


class _Item(NamedTuple):
    """A matched prefix of some rules' source sides."""

    table: int
    trie: TrieNode
    tails: tuple[Node, ...]


class _Symbol(NamedTuple):
    """What a rule can match from some position: a word, or a variable over a finished span."""

    token: str
    end: int
    tails: tuple[Node, ...]
    lacks_label: bool = False  # so only a table that ignores labels may take it


class MadeRule(NamedTuple):
    """A rule for one span. It applies if each of its tails has a translation."""

    start: int
    end: int
    role: Role
    line: str
    tails: Sequence[Span] = ()


class ChartInput(NamedTuple):
    """A sentence with <s> and </s>, which all positions count. The kernel's arguments, in order."""

    words: Sequence[str]
    labels: Sequence[Label]
    default_label: str
    bare: Sequence[Span]  # they lack the default label, which every other span has
    unknown: Sequence[Sequence[str]]  # for each word, its rules if no other matches
    made: Sequence[MadeRule]


def chart_input(zoned: Zoned, config: DecoderConfig) -> ChartInput:
    sentence, given, bare, wrapped = zoned
    words, default = open_words(sentence.words, given), config.default_label
    if not config.default_label_everywhere:
        has_default = {(start, end) for start, end, name in sentence.labels if name == default}
        bare = [*bare, *(label[:2] for label in sentence.labels if label[:2] not in has_default)]
    made = [
        MadeRule(start, end, own.role, line, [(s + 1, e + 1) for s, e in own.gaps])
        for own, (start, end, line) in zip(given, given_rules(given, config), strict=True)
    ]
    for start, end in wrapped:
        tails = parts((start + 1, end + 1))
        line = in_order([default] * len(tails), default)
        made.append(MadeRule(start + 1, end + 1, Role.IN_ORDER, line, tails))
    return ChartInput(
        ("<s>", *words, "</s>"),
        [(start + 1, end + 1, name) for start, end, name in sentence.labels],
        default,
        [(start + 1, end + 1) for start, end in bare],
        [[], *(unknown_word_rules(word, config) if word else [] for word in words), []],
        made,
    )


def match_chart(tables: Sequence[Table], sentence: ChartInput) -> Hypergraph:
    return _Chart(tables, sentence).fill()


def _counts(table: Table, labels: list[str]) -> tuple[tuple[int, float], ...]:
    return tuple((feature, 1.0) for name, feature in table.label_features if name in labels)


class _Chart:
    def __init__(self, tables: Sequence[Table], sentence: ChartInput) -> None:
        self.tables = tables
        self.words, self.unknown = sentence.words, sentence.unknown
        self.default = sentence.default_label
        self.labels: dict[Span, list[str]] = {span: [] for span in sentence.bare}
        for start, end, name in sentence.labels:
            if name not in (known := self.labels.setdefault((start, end), [self.default])):
                known.append(name)
        self.made: dict[Span, list[MadeRule]] = {}
        for rule in sentence.made:
            self.made.setdefault((rule.start, rule.end), []).append(rule)
        self.nodes: dict[Span, Node] = {}  # those with the default label as their target label
        self.symbols = [[_Symbol(word, i + 1, ())] for i, word in enumerate(self.words)] + [[]]
        self.graph = Hypergraph(tables)

    def fill(self) -> Hypergraph:
        for start in reversed(range(len(self.words))):
            roots = [_Item(k, t.store.root, ()) for k, t in enumerate(self.tables) if t.store]
            ending: dict[int, list[_Item]] = defaultdict(list)
            self.extend(roots, self.symbols[start], start, ending)
            for end in range(start + 1, len(self.words) + 1):
                check_stop()
                items, labels = ending.pop(end, []), self.labels.get((start, end), [self.default])
                edges = [edge for item in items for edge in self.complete(item, labels)]
                if not edges and end - start == 1:
                    edges += [self.edge(Role.UNKNOWN, line, labels) for line in self.unknown[start]]
                for rule in self.made.get((start, end), ()):
                    if all(tail in self.nodes for tail in rule.tails):
                        edges.append(self.edge(rule.role, rule.line, labels, rule.tails))
                if edges:
                    variables = self.add_cell(Cell(start, end, edges))
                    # Only now may the span be a first variable, so unary rules never apply.
                    self.extend(roots, variables, start, ending, into=items)
                self.extend(items, self.symbols[end], start, ending)
        return self.graph

    def extend(
        self,
        items: list[_Item],
        symbols: list[_Symbol],
        start: int,
        ending: dict[int, list[_Item]],
        into: list[_Item] | None = None,
    ) -> None:
        for item in items:
            table = self.tables[item.table]
            assert table.store
            for token, end, tails, lacks_label in symbols:
                if lacks_label and not table.ignores_labels:
                    continue
                if table.max_span and end - start > table.max_span:
                    continue
                if trie := table.store.child(item.trie, token):
                    longer = _Item(item.table, trie, item.tails + tails)
                    (ending[end] if into is None else into).append(longer)

    def complete(self, item: _Item, labels: list[str]) -> Iterator[Edge]:
        table = self.tables[item.table]
        assert table.store
        for label in [self.default] if table.ignores_labels else labels:
            for variant in count():
                if not (lines := table.store.rules(item.trie, left_hand_side(label, variant))):
                    break
                yield Edge(self.graph.group(item.table, lines), item.tails, _counts(table, labels))

    def edge(self, role: Role, line: str, labels: list[str], tails: Sequence[Span] = ()) -> Edge:
        table, nodes = table_of(self.tables, role), tuple(self.nodes[tail] for tail in tails)
        return Edge(self.graph.group(table, line), nodes, _counts(self.tables[table], labels))

    def add_cell(self, cell: Cell) -> list[_Symbol]:
        """Returns the variables that can now match its span."""
        number = len(self.graph.cells)
        self.graph.cells.append(cell)
        if (cell.start, cell.end) == (0, len(self.words)):
            self.graph.goal = number
        targets = dict.fromkeys(
            split_words(line.partition("|||")[0])[-1][1:-1]
            for edge in cell.edges
            for line in self.graph.groups[edge.group].lines.split("\n")
        )
        if self.default in targets:
            self.nodes[cell.start, cell.end] = number, self.default
        labels = self.labels.get((cell.start, cell.end), [self.default])
        variables = [
            _Symbol(f"[{source}][{target}]", cell.end, ((number, target),), source not in labels)
            for target in targets
            for source in dict.fromkeys([self.default, *labels])
        ]
        self.symbols[cell.start].extend(variables)
        return variables
