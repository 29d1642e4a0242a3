"""The part that every model has: its rule table, and the glue and joins that go with it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from moses_syntax.features.part import OpenTable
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


def join_rules(system: System) -> str:
    """The text of JOINS. These rules keep the glue from blocking the rules above a gap."""
    both, lines = f"[{WELL_FORMED}][X] [{WELL_FORMED}][X]", []
    for order in system.joins:
        scores = " ".join(f"{math.e if o == order else 1:g}" for o in system.joins)
        links = "0-0 1-1" if order == "straight" else "0-1 1-0"
        lines.append(f"{both} [{WELL_FORMED}] ||| {both} [X] ||| {scores} ||| {links} ||| 0\n")
    return "".join(lines)
