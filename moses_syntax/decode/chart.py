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

from converters.trees.spans import Label, LabelledSpans, Span
from converters.words import split_words
from moses_syntax.decode.config import DecoderConfig, Given
from moses_syntax.decode.made_rules import GivenRule, given_rules, open_words, unknown_word_rules
from moses_syntax.grammar.rule import left_hand_side
from moses_syntax.hypergraph.graph import Cell, Edge, Hypergraph, Node, Table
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


class ChartInput(NamedTuple):
    """A sentence with <s> and </s>, which all positions count. The kernel's arguments, in order."""

    words: Sequence[str]
    labels: Sequence[Label]
    default_label: str
    unknown: Sequence[Sequence[str]]  # for each word, its rules if no other matches
    given: Sequence[GivenRule]


def chart_input(
    sentence: LabelledSpans, config: DecoderConfig, given: Sequence[Given]
) -> ChartInput:
    words = open_words(sentence.words, given)
    return ChartInput(
        ("<s>", *words, "</s>"),
        [(start + 1, end + 1, name) for start, end, name in sentence.labels],
        config.default_label,
        [[], *(unknown_word_rules(word, config) if word else [] for word in words), []],
        given_rules(given, config),
    )


def match_chart(tables: Sequence[Table], sentence: ChartInput) -> Hypergraph:
    """The last table is for unknown words, and the third from last for given translations."""
    return _Chart(tables, sentence).fill()


class _Chart:
    def __init__(self, tables: Sequence[Table], sentence: ChartInput) -> None:
        self.tables = tables
        self.words, self.unknown = sentence.words, sentence.unknown
        self.default = sentence.default_label
        self.labels: dict[Span, list[str]] = {}
        for start, end, name in dict.fromkeys(sentence.labels):
            if name != self.default:
                self.labels.setdefault((start, end), [self.default]).append(name)
        self.given: dict[Span, list[str]] = {}
        for start, end, line in sentence.given:
            self.given.setdefault((start, end), []).append(line)
        self.symbols = [[_Symbol(word, i + 1, ())] for i, word in enumerate(self.words)] + [[]]
        self.graph = Hypergraph()

    def fill(self) -> Hypergraph:
        for start in reversed(range(len(self.words))):
            roots = [_Item(k, t.store.root, ()) for k, t in enumerate(self.tables) if t.store]
            ending: dict[int, list[_Item]] = defaultdict(list)
            self.extend(roots, self.symbols[start], start, ending)
            for end in range(start + 1, len(self.words) + 1):
                check_stop()
                items = ending.pop(end, [])
                edges = [edge for item in items for edge in self.complete(item, (start, end))]
                if not edges and end - start == 1:
                    edges += self.made(len(self.tables) - 1, self.unknown[start])
                edges += self.made(len(self.tables) - 3, self.given.get((start, end), ()))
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
            for token, end, tails in symbols:
                if table.max_span and end - start > table.max_span:
                    continue
                if trie := table.store.child(item.trie, token):
                    longer = _Item(item.table, trie, item.tails + tails)
                    (ending[end] if into is None else into).append(longer)

    def complete(self, item: _Item, span: Span) -> Iterator[Edge]:
        table = self.tables[item.table]
        assert table.store
        labels = self.labels.get(span, [self.default])
        for label in labels:
            for variant in count():
                if not (lines := table.store.rules(item.trie, left_hand_side(label, variant))):
                    break
                values = tuple((f, 1.0) for name, f in table.label_features if name in labels)
                yield Edge(self.graph.group(item.table, lines), item.tails, values)

    def made(self, table: int, lines: Sequence[str]) -> list[Edge]:
        return [Edge(self.graph.group(table, line), ()) for line in lines]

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
        variables = [
            _Symbol(f"[{source}][{target}]", cell.end, ((number, target),))
            for target in targets
            for source in self.labels.get((cell.start, cell.end), [self.default])
        ]
        self.symbols[cell.start].extend(variables)
        return variables
