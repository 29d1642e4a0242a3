"""The part of a model whose rules have units smaller than words."""

from collections.abc import Sequence
from dataclasses import dataclass

from converters.errors import InputError
from moses_syntax.features.part import Part
from moses_syntax.systems.system import System

WORDS, PIECES, LEMMAS = "words", "pieces", "lemmas"
AUTO = "auto"  # as the setting: training chooses
SOURCE_PIECES, TARGET_PIECES = "source.pieces", "target.pieces"


@dataclass(frozen=True)
class Units(Part):
    source: str = WORDS
    target: str = WORDS

    TABLE = "units"
    FILES = SOURCE_PIECES, TARGET_PIECES

    def __str__(self) -> str:
        return f"{self.source} to {self.target}"

    def check(self, system: System) -> None:
        if self.source not in (WORDS, PIECES, LEMMAS) or self.target not in (WORDS, PIECES):
            cure = "give words, pieces or lemmas for the source, and words or pieces for the target"
            raise InputError(f"the units are {self}; {cure}")
        if self.source == LEMMAS and not system.needs_trees:
            raise InputError(f"lemmas need a parser, and {system.name} takes none; give pieces")
        if self.source != WORDS and system.takes_forests:
            raise InputError("a forest has whole words; give words as the source's units")
        if self.target != WORDS and system.needs_target_trees:
            raise InputError("a target tree has whole words; give words as the target's units")

    def needed_files(self) -> Sequence[str]:
        kinds = zip(self.FILES, (self.source, self.target), strict=True)
        return [file for file, kind in kinds if kind == PIECES]
