"""What a model of raw text knows beside its rules: its languages, parser, spellings and style."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from converters.documents.segment import Segment
from converters.errors import InputError, log
from converters.parsing.parsers import is_installed, open_parser
from converters.words import Words
from moses_syntax.model.raw_text import CASES, UDPIPE, TextPart
from moses_syntax.text.casing import Truecaser
from moses_syntax.text.raw import RawText, slotted


@dataclass(frozen=True)
class TextModel:
    folder: Path
    raw: RawText

    @classmethod
    def open(cls, folder: Path, part: TextPart, parser: str | None) -> "TextModel":
        """A `parser` takes the place of the model's own."""
        own, version = part.parser, part.parser_version
        parser = (parser or _trusted(own, folder)) if own else None
        if parser and (now := open_parser(parser).version) != version:
            message = "%s was trained with %s %s, and this is %s %s, whose trees may fit it worse"
            log.warning(message, folder, own, version, parser, now)
        return cls(folder, RawText(part.direction, parser, part.source_habits, part.habits))

    @cached_property
    def source_case(self) -> Truecaser:
        return Truecaser.load(self.folder / CASES[0], self.raw.direction.source)

    @cached_property
    def target_case(self) -> Truecaser:
        return Truecaser.load(self.folder / CASES[1], self.raw.direction.target)

    def reference(self, source: Segment, target: Segment) -> Words:
        """A translation of `source`, in the words that the decoder would give."""
        tokens, words = self.raw.target.of_slotted(slotted(source, target)[1])
        return self.raw.target.style.marked(self.target_case(words), tokens.gaps)


def _trusted(parser: str, folder: Path) -> str:
    if parser == f"udpipe:{UDPIPE}":
        return f"udpipe:{folder / UDPIPE}"
    if not is_installed(parser):
        raise InputError(
            f"{folder}: its parser {parser!r} is not installed, and a model may load no other "
            "code; install it (for spaCy, with `python -m spacy download NAME`), or if you trust "
            "it, name it with --parser"
        )
    return parser
