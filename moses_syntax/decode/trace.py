"""A derivation spelled out rule by rule, for people."""

from typing import NamedTuple, cast

from converters.escaping import unescape
from converters.files import split_words
from converters.trees.spans import Span
from moses_syntax.grammar.rule import parse_rule
from moses_syntax.hypergraph.graph import Derivation, Hypergraph, Table
from moses_syntax.kernel._native import RuleStore, TrieNode

_Path = tuple[TrieNode, str]


class _TracingStore:
    """An index holds its rules without their source side. This one adds it as a last field."""

    def __init__(self, store: RuleStore) -> None:
        self.store, self.root = store, (store.root, "")

    def child(self, node: _Path, token: str) -> _Path | None:
        found = self.store.child(node[0], token)
        return (found, f"{node[1]}{token} ") if found else None

    def rules(self, node: _Path, token: str) -> str | None:
        lines = self.store.rules(node[0], token)
        return lines and "\n".join(
            f"{line}{' |||' * (6 - line.count('|||'))} {node[1]}{token}"
            for line in lines.split("\n")
        )


def tracing(tables: list[Table]) -> list[Table]:
    """For matching in Python only."""
    return [t._replace(store=t.store and cast(RuleStore, _TracingStore(t.store))) for t in tables]


class Step(NamedTuple):
    depth: int
    span: Span  # of the source words
    table: int
    source: str  # as in the table, and empty for a rule that matching made
    target: list[str]  # plain words, and x1, x2 for the variables in source order
    scores: tuple[float, ...]
    variables: list[Span]
    output: str


def trace(graph: Hypergraph, derivation: Derivation) -> tuple[list[Step], set[tuple[int, int]]]:
    """Its steps from the top down, and the links from source words to output words."""
    length = graph.cells[graph.goal or 0].end - 2
    # For each structure built: its words, each with the source words linked to it; its steps.
    built: list[tuple[list[tuple[str, list[int]]], list[Step]]] = []

    def words_of(start: int, end: int) -> Span:
        return max(start - 1, 0), min(end - 1, length)

    for cell, edge, line in graph.rules_of(derivation):
        rule, fields = parse_rule(line), [*line.split("|||"), *[""] * 6]
        tails = [(graph.cells[number].start, graph.cells[number].end) for number, _ in edge.tails]
        inner = {word for start, end in tails for word in range(start + 1, end)}
        symbols = [word - 1 for word in range(cell.start, cell.end) if word not in inner]
        points = [tuple(map(int, point.split("-"))) for point in fields[2].split()]
        if not fields[6]:  # a copied word, or words kept in order
            points = [(k, k) for k in range(len(symbols))]
        below, words = built[len(built) - len(tails) :], []
        for k, symbol in enumerate(rule.target):
            if isinstance(symbol, int):
                words += below[symbol][0]
            elif symbol not in ("<s>", "</s>"):
                words.append((unescape(symbol), [symbols[i] for i, j in points if j == k]))
        step = Step(
            0,
            words_of(cell.start, cell.end),
            graph.groups[edge.group].table,
            " ".join(split_words(fields[6])),
            [f"x{s + 1}" if isinstance(s, int) else unescape(s) for s in rule.target],
            rule.scores,
            [words_of(*tail) for tail in tails],
            " ".join(word for word, _ in words),
        )
        deeper = (s._replace(depth=s.depth + 1) for _, steps in below for s in steps)
        built[len(built) - len(tails) :] = [(words, [step, *deeper])]
    words, steps = built[0]
    return steps, {(i, j) for j, (_, sources) in enumerate(words) for i in sources}
