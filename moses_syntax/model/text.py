"""What a model of raw text knows beside its rules: its languages, parser, spellings and style."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from converters.errors import InputError, Tally, log
from converters.formats.conll import tree_of_rows
from converters.languages import Direction, Language
from converters.parsing.parsers import is_installed, open_parser
from converters.trees.dependency import projectivise
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans
from converters.words import Words
from moses_syntax.model.folder import CASES, MANIFEST, UDPIPE, Model
from moses_syntax.runtime.steps import Record
from moses_syntax.systems.system import System
from moses_syntax.text.casing import Truecaser
from moses_syntax.text.raw import RawText
from moses_syntax.text.segments import Segment
from moses_syntax.text.style import Style


@dataclass(frozen=True)
class TextModel:
    folder: Path
    system: System
    raw: RawText
    style: Style

    @classmethod
    def of(cls, model: Model, parser: str | None) -> "TextModel | None":
        """None for a model of tokenised text. A `parser` takes the place of the model's own."""
        if (record := model.records.get("text")) is None:
            return None
        try:
            source, target = (Language.parse(record[f"{s}_lang"]) for s in Direction._fields)
            own, version = record["parser"] + "", record["parser_version"]
            habits = {question: answer + "" for question, answer in record["habits"].items()}
            if not (source and target) or bool(own) != model.system.needs_trees:
                raise TypeError
        except (AttributeError, KeyError, TypeError):
            raise InputError(f"{model.folder / MANIFEST}: [text] is damaged; train again") from None
        parser = (parser or _trusted(own, model.folder)) if own else None
        if parser and (now := open_parser(parser).version) != version:
            message = "%s was trained with %s %s, and this is %s %s, whose trees may fit it worse"
            log.warning(message, model.folder, own, version, parser, now)
        raw = RawText(Direction(source, target), parser)
        return cls(model.folder, model.system, raw, Style(target, habits))

    def record(self) -> Record:
        """For model.toml. A UDPipe model is kept in the folder."""
        parser = self.raw.parser or ""
        return {
            "source_lang": str(self.raw.direction.source),
            "target_lang": str(self.raw.direction.target),
            "parser": f"udpipe:{UDPIPE}" if parser.startswith("udpipe:") else parser,
            "parser_version": parser and open_parser(parser).version,
            "habits": dict(self.style.habits),
        }

    @cached_property
    def source_case(self) -> Truecaser:
        return Truecaser.load(self.folder / CASES[0])

    @cached_property
    def target_case(self) -> Truecaser:
        return Truecaser.load(self.folder / CASES[1])

    def sentences(self, segments: Sequence[Segment]) -> list[Sentence]:
        cased = [self.source_case(segment.words) for segment in segments]
        if not self.raw.parser:
            return list(map(LabelledSpans, cased))
        rows = (list(enumerate(rows)) for rows in self.raw.parse(cased))
        trees = (tree_of_rows(list(numbered), self.system.tags, Tally()) for numbered in rows)
        return [self.system.fit(projectivise(t) if self.system.lift else t) for t in trees]

    def reference(self, text: str, source: Segment) -> Words:
        """A translation of `source`, in the words that the decoder would give."""
        return self.target_case(self.raw.in_slots(self.raw.target.whole(text), source))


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
