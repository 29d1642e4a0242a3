"""The part that every model has: its rule table, and the glue and joins that go with it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from moses_syntax.features.part import OpenTable
from moses_syntax.features.swaps import joins as swaps
from moses_syntax.features.swaps.feature import DependencySwaps
from moses_syntax.grammar.store import TableFile
from moses_syntax.systems.labelling import WELL_FORMED
from moses_syntax.systems.system import System

RULE_TABLE = "rule-table.gz"
RULE_INDEX = "rules.index"  # a compact model has this instead
GLUE = "glue.txt"
JOINS = "joins.txt"
TAGS = "tags.txt"


@dataclass(frozen=True)
class Rules(OpenTable):
    kinds: Mapping[str, int]  # how many rules there are of each kind

    TABLE = "rules"
    INDEXED, PAGED, SPARE = (RULE_TABLE,), (RULE_INDEX,), ("lex.?2?",)
    FILES = *INDEXED, *PAGED, *SPARE, GLUE, JOINS, TAGS


def rules_file(folder: Path, system: System) -> TableFile:
    name = RULE_INDEX if system.compact else RULE_TABLE
    return TableFile(folder / name, system.score_count, keep=system.table_limit)


def join_scores(system: System) -> tuple[str, ...]:
    """The names of the columns of JOINS."""
    has_odds = "inverted" in system.joins and "joins" in DependencySwaps.of(system).swaps
    return *system.joins, *["swaps"] * has_odds


def join_rules(system: System) -> str:
    """The text of JOINS. These rules keep the glue from blocking the rules above a gap."""
    columns = join_scores(system)

    def line(order: str, left: str, whole: str, odds: float) -> str:
        both, values = f"[{left}][X] [{WELL_FORMED}][X]", {order: math.e, "swaps": odds}
        scores = " ".join(f"{values.get(column, 1):g}" for column in columns)
        links = "0-0 1-1" if order == "straight" else "0-1 1-0"
        return f"{both} [{whole}] ||| {both} [X] ||| {scores} ||| {links} ||| 0\n"

    odds = {"straight": 1, "inverted": math.exp(swaps.LOWEST)}
    plain = (line(order, WELL_FORMED, WELL_FORMED, odds[order]) for order in system.joins)
    labelled = (line("inverted", *rule) for rule in swaps.join_rules() if "swaps" in columns)
    return "".join([*sorted(labelled), *plain])
