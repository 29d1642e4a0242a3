"""CKY+ over labelled spans: which rules apply where. Twin: kernel/decode/chart.h.

A rule applies on a span if the span has its source left-hand side as a label, its words are in
place, and each variable [SOURCE][TARGET] lies on a sub-span that has the label SOURCE and a
translation with the label TARGET. Spans are taken by start from right to left, then by width,
so everything inside a span is done before it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from converters.files import split_words
from converters.trees.spans import LabelledSpans, Span
from moses_syntax.hypergraph.graph import Cell, Edge, Hypergraph, Node, Table
from moses_syntax.kernel._native import TrieNode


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


def with_markers(sentence: LabelledSpans) -> LabelledSpans:
    labels = tuple((start + 1, end + 1, name) for start, end, name in sentence.labels)
    return LabelledSpans(("<s>", *sentence.words, "</s>"), labels)


def match_chart(tables: Sequence[Table], sentence: LabelledSpans, default_label: str) -> Hypergraph:
    """`sentence` has <s> and </s>. The last table is the one for unknown words."""
    return _Chart(tables, sentence, default_label).fill()


class _Chart:
    def __init__(self, tables: Sequence[Table], sentence: LabelledSpans, default: str) -> None:
        self.tables = tables
        self.words = sentence.words
        self.default = default
        self.labels: dict[Span, list[str]] = {}
        for start, end, name in dict.fromkeys(sentence.labels):
            if name != default:
                self.labels.setdefault((start, end), [default]).append(name)
        self.symbols = [[_Symbol(word, i + 1, ())] for i, word in enumerate(self.words)] + [[]]
        self.graph = Hypergraph()

    def fill(self) -> Hypergraph:
        for start in reversed(range(len(self.words))):
            roots = [_Item(k, t.store.root, ()) for k, t in enumerate(self.tables) if t.store]
            ending: dict[int, list[_Item]] = defaultdict(list)
            self.extend(roots, self.symbols[start], start, ending)
            for end in range(start + 1, len(self.words) + 1):
                items = ending.pop(end, [])
                edges = [edge for item in items for edge in self.complete(item, (start, end))]
                if not edges and end - start == 1 and 0 < start < len(self.words) - 1:
                    edges.append(self.copy_word(start))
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
            if lines := table.store.rules(item.trie, f"[{label}]"):
                values = tuple((f, 1.0) for name, f in table.label_features if name in labels)
                yield Edge(self.graph.group(item.table, lines), item.tails, values)

    def copy_word(self, position: int) -> Edge:
        """A score of 0 is floored to -100, which is Moses's penalty for an unknown word."""
        rule = f"{self.words[position]} [{self.default}] ||| 0"
        return Edge(self.graph.group(len(self.tables) - 1, rule), ())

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
