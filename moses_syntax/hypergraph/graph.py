"""The matched rules of one sentence. Every model builds one; the search knows nothing else."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from moses_syntax.kernel._native import RuleStore


class Role(StrEnum):
    """What a table is for. Tables are found by this, and `explain` shows the values."""

    RULES = "rule"
    GLUE = "glue"
    JOINS = "join"
    # The rules of these are made for each sentence.
    GIVEN = "given"  # they have no variables, and enter their stacks outside all limits
    LEARNT = "learnt"  # the overlay of the memory, in the columns of the rule table
    MATCH = "near match"  # they repair one, and have scores of their own
    IN_ORDER = "kept in order"  # they put parts side by side, and have no scores
    UNKNOWN = "unknown, copied"


class Table(NamedTuple):
    """A rule table, opened. The arguments of the kernel's Table, in order."""

    store: RuleStore | None  # None if its rules are made on the spot
    first_feature: int
    score_count: int
    limit: int = 0
    max_span: int = 0
    label_features: tuple[tuple[str, int], ...] = ()  # +1 for use on a span with this label
    role: Role = Role.RULES
    ignores_labels: bool = False  # its source labels are all the default, and stand for any


def table_of(tables: Sequence[Table], role: Role) -> int:
    """The number of the first table with this role."""
    return [table.role for table in tables].index(role)


class Group(NamedTuple):
    """The rules that share a source side: their lines, from the target side on."""

    table: int
    lines: str


Node = tuple[int, str]  # a cell and a target label: one stack of hypotheses


class Edge(NamedTuple):
    """A group over one choice of sub-spans. In the search, it is a cube."""

    group: int
    tails: tuple[Node, ...]  # in source order
    values: tuple[tuple[int, float], ...] = ()  # (feature, value), whichever rule is used


class Cell(NamedTuple):
    """A span of the chart, or a node of a forest. Its edges share one pop limit."""

    start: int
    end: int
    edges: list[Edge]


class Applied(NamedTuple):
    """A step of a derivation. It says enough to be read without the hypergraph."""

    edge: int  # counted through all cells
    rule: int  # counted in its group
    start: int
    end: int
    table: int
    target: Sequence[str | int]  # words; k stands for the k-th tail
    alignment: str
    properties: str


class Derivation(NamedTuple):
    text: str  # with <s> and </s>
    values: list[float]
    steps: list[Applied]  # if asked for; each comes after those of its tails

    @property
    def bare_text(self) -> str:
        """Without its first and last token, as Moses prints it."""
        return self.text.partition(" ")[2].rpartition(" ")[0]


@dataclass
class Hypergraph:
    tables: Sequence[Table]
    cells: list[Cell] = field(default_factory=list)  # bottom up
    goal: int | None = None  # the cell of the whole sentence, if it has a parse
    groups: list[Group] = field(default_factory=list)
    _group_ids: dict[Group, int] = field(default_factory=dict)

    def group(self, table: int, lines: str) -> int:
        group = Group(table, lines)
        if group not in self._group_ids:
            self._group_ids[group] = len(self.groups)
            self.groups.append(group)
        return self._group_ids[group]

    def role_of(self, edge: Edge) -> Role:
        return self.tables[self.groups[edge.group].table].role

    def rules_of(self, derivation: Derivation) -> Iterator[tuple[Cell, Edge, str]]:
        """Its steps with the lines of their rules, each after those of its tails."""
        edges = [(cell, edge) for cell in self.cells for edge in cell.edges]
        for step in derivation.steps:
            cell, edge = edges[step.edge]
            yield cell, edge, self.groups[edge.group].lines.split("\n")[step.rule]
