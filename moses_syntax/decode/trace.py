"""A derivation spelled out rule by rule, for people."""

from typing import NamedTuple, cast

from converters.escaping import unescape
from converters.trees.spans import Span
from converters.words import split_words
from moses_syntax.grammar.rule import parse_rule
from moses_syntax.hypergraph.alignment import outputs, plain_links
from moses_syntax.hypergraph.graph import Cell, Derivation, Hypergraph, Role, Table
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
    role: Role  # of that table
    source: str  # as in the table, and empty for a rule that matching made
    target: list[str | int]  # plain words; k stands for the k-th variable
    scores: tuple[float, ...]
    variables: list[Span]
    output: str
    made: list[int]  # the positions of its own words in the whole output


def trace(graph: Hypergraph, derivation: Derivation) -> tuple[list[Step], set[tuple[int, int]]]:
    """Its steps from the top down, and the links from source words to output words."""
    length = graph.cells[graph.goal or 0].end - 2
    built: list[list[Step]] = []  # the steps of each structure

    def words_of(cell: Cell) -> Span:
        return max(cell.start - 1, 0), min(cell.end - 1, length)

    given = list(outputs(derivation))
    places = {id(word): place for place, word in enumerate(given[-1][1:-1])}
    for (cell, edge, line), words in zip(graph.rules_of(derivation), given, strict=True):
        rule, fields = parse_rule(line), [*line.split("|||"), *[""] * 6]
        step = Step(
            0,
            words_of(cell),
            graph.groups[edge.group].table,
            graph.role_of(edge),
            " ".join(split_words(fields[6])),
            [s if isinstance(s, int) else unescape(s) for s in rule.target],
            rule.scores,
            [words_of(graph.cells[number]) for number, _ in edge.tails],
            " ".join(unescape(word.text) for word in words if word.text not in ("<s>", "</s>")),
            [places.pop(id(word)) for word in words if id(word) in places],
        )
        first = len(built) - len(edge.tails)
        deeper = (s._replace(depth=s.depth + 1) for steps in built[first:] for s in steps)
        built[first:] = [[step, *deeper]]
    return built[0], set(plain_links(given[-1]))
