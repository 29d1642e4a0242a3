"""What a model of raw text knows beside its rules: its languages, parser, spellings and style."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from converters.documents.segment import Segment
from converters.errors import InputError, log
from converters.parsing.parsers import is_installed
from converters.words import Words
from moses_syntax.model.folder import Model
from moses_syntax.model.raw_text import CASES, UDPIPE, TextPart
from moses_syntax.model.units import LEMMAS, Units
from moses_syntax.text.casing import Truecaser
from moses_syntax.text.raw import RawText, slotted


@dataclass(frozen=True)
class TextModel:
    folder: Path
    raw: RawText
    part: TextPart

    @classmethod
    def open(cls, model: Model, given: str | None) -> "TextModel":
        """A parser that is `given` takes the place of the model's own."""
        assert model.text
        folder, part, lemmas = (
            model.folder,
            model.text,
            (model.part(Units) or Units()).source == LEMMAS,
        )
        parser = (given or _trusted(part.parser, folder)) if part.parser else None
        text = cls(
            folder, RawText(part.direction, parser, part.source_habits, part.habits, lemmas), part
        )
        if given and parser:
            text.check_parser  # noqa: B018
        return text

    @cached_property
    def check_parser(self) -> None:
        """Opens the parser, which an exact match does not need, and warns once of a new version."""
        own, version, parser = self.part.parser, self.part.parser_version, self.raw.parser
        if parser and (now := self.raw.opened.version) != version:
            message = "%s was trained with %s %s, and this is %s %s, whose trees may fit it worse"
            log.warning(message, self.folder, own, version, parser, now)

    @cached_property
    def source_case(self) -> Truecaser:
        return Truecaser.load(self.folder / CASES[0], self.raw.direction.source)

    @cached_property
    def target_case(self) -> Truecaser:
        return Truecaser.load(self.folder / CASES[1], self.raw.direction.target)

    def reference(self, source: Segment, target: Segment) -> Words:
        """A translation of `source`, in the words that the decoder would give."""
        return self.target_words(slotted(source, target)[1])

    def target_words(self, slotted: str) -> Words:
        tokens, words = self.raw.target.of_slotted(slotted)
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
