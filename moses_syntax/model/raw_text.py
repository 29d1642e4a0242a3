"""The part that a model of raw text has, and a model of tokens lacks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from converters.errors import InputError
from converters.languages import Direction, Language
from moses_syntax.features.part import Part, typed
from moses_syntax.runtime.steps import Record
from moses_syntax.systems.system import System

CASES = "source.case", "target.case"
UDPIPE = "parser.udpipe"
HELD_OUT = [(f"held-out.{part}.source", f"held-out.{part}.target") for part in ("dev", "test")]

_LANGUAGE_KEYS = "source_lang", "target_lang"


@dataclass(frozen=True)
class TextPart(Part):
    direction: Direction
    parser: str = ""  # its name, or "udpipe:parser.udpipe" for the one in the folder; "" for none
    parser_version: str = ""
    habits: Mapping[str, str] = field(default_factory=dict)  # how the target's text is written
    source_habits: Mapping[str, str] = field(default_factory=dict)

    TABLE = "text"
    SPARE = *HELD_OUT[0], *HELD_OUT[1]
    FILES = *CASES, UDPIPE, *SPARE

    @classmethod
    def read(cls, table: Record) -> Self:
        def language(key: str) -> Language:
            if key not in table:
                raise InputError(f"[text] lacks {key}; put it back, or train again")
            return Language.stored(typed(table[key], str, f"text.{key}"))

        others = {key: value for key, value in table.items() if key not in _LANGUAGE_KEYS}
        return super().read({**others, "direction": Direction(*map(language, _LANGUAGE_KEYS))})

    def table(self) -> Record:
        table = super().table()
        return dict(zip(_LANGUAGE_KEYS, map(str, table.pop("direction")), strict=True)) | table

    def check(self, system: System) -> None:
        if bool(self.parser) != system.needs_trees:
            needs = "needs a parser" if system.needs_trees else "takes no parser"
            raise InputError(
                f"text.parser is {self.parser!r}, but this system {needs}; mend it, or train again"
            )

    def needed_files(self) -> Sequence[str]:
        return (*CASES, UDPIPE) if self.parser == f"udpipe:{UDPIPE}" else CASES
