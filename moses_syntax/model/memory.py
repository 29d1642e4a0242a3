"""The part that holds a model's pairs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from moses_syntax.decode.config import MadeTable
from moses_syntax.features.part import Part
from moses_syntax.hypergraph.graph import Role

MEMORY = "memory.db"
# What `learn` was given. model.toml does not list it, so one rename changes it, and `train` and
# `tune` leave it as they leave any file of the user's.
LEARNT = "learnt.db"


@dataclass(frozen=True)
class MemoryPart(Part):
    pairs: int  # or 0, if it has only their words
    repairs: bool  # whether near matches are repaired

    TABLE = "memory"
    FILES = PAGED = (MEMORY,)

    def needed_files(self) -> Sequence[str]:
        return self.FILES

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterable[MadeTable]:
        if self.repairs:
            from moses_syntax.memory.repair import FEATURE, MEANINGS

            yield MadeTable(FEATURE, tuple(MEANINGS.items()), Role.MATCH)
