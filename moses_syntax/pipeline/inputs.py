"""The two kinds of input: raw text and its documents, and tokens with or without their trees."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from converters.documents.document import Reading
from converters.documents.messages import message
from converters.documents.registry import FORMATS, format_of, read_document
from converters.documents.segment import Content, Segment, content_of, spelled
from converters.documents.text import text_document
from converters.errors import InputError, OnError, report
from converters.formats.reader import ReadOptions, read_record, read_references
from converters.formats.records import records
from converters.io.paths import StrPath
from converters.languages import Direction
from converters.trees.sentence import Sentence
from moses_syntax.corpus.sources import Blocks, raw_lines, read_input
from moses_syntax.pipeline.text_model import TextModel
from moses_syntax.systems.system import System
from moses_syntax.text import sentences

_LONE_SURROGATE = re.compile("[\ud800-\udfff]")


class InputOptions(NamedTuple):
    """What the user says about the input."""

    format: str | None = None
    encoding: str = "utf-8"
    parser: str | None = None


class Text(Protocol):
    """Whatever gets one answer: a line, a tree, a string or a whole `Document`."""

    @property
    def segments(self) -> Sequence[Segment]: ...

    def filled(self, translations: Iterable[Content]) -> str: ...


class Input(Protocol):
    def document_format(self, name: str, start: bytes) -> str | None:
        """Gives the format of a file that begins so, unless it is to be read by the line."""

    def of_string(self, text: str, format: str | None = None) -> Text:
        """`format` names a kind of document."""

    def of_file(self, path: StrPath, on_error: OnError, blocks: Blocks = None) -> Iterable[Text]:
        """Gives a text for each line or tree. `blocks` are the file's, if it is open already."""

    def of_lines(self, lines: Iterable[str], name: str, on_error: OnError) -> Iterator[Text]:
        """Gives the same, each before the next is read."""

    def references(self, path: StrPath) -> Iterable[str]:
        """Gives the lines of a file in the target language."""

    def reference(self, source: Segment, line: str) -> str:
        """Spells one of those as the decoder would."""

    def split(self, segment: Segment) -> list[Segment | Content]:
        """Gives its sentences, and the content between them that is copied."""

    def joined(self, pieces: Sequence[Content]) -> Content:
        """Takes those back, with a translation in the place of each sentence."""


def whole(segments: Sequence[Segment]) -> Segment:
    """As one sentence, for the files that have one on each line."""
    if len(segments) == 1:
        return segments[0]
    return Segment(content_of(part for segment in segments for part in (*segment.content, " ")))


@dataclass(frozen=True)
class RawInput:
    text: TextModel
    given: InputOptions

    def __post_init__(self) -> None:
        if self.given.format not in (None, "text", *FORMATS):
            choices = ", ".join(["text", *FORMATS])
            raise InputError(f"unknown --format {self.given.format!r}; choose from {choices}")

    @property
    def direction(self) -> Direction:
        return self.text.raw.direction

    @property
    def _options(self) -> ReadOptions:
        return ReadOptions("text" if self.given.format else None, self.given.encoding)

    def document_format(self, name: str, start: bytes) -> str | None:
        if format := self.given.format:
            return format if format in FORMATS else None
        return format_of(name, start, self.given.encoding)

    def of_string(self, text: str, format: str | None = None) -> Text:
        _check_characters(text)
        if (format := format or self.given.format or "text") == "text":
            return text_document(text)
        # The mark overrides any encoding that the text itself declares.
        data = ("\ufeff" + text.removeprefix("\ufeff")).encode()
        document = read_document(format, data, Reading("the text", self.direction))
        return document if text.startswith("\ufeff") else _Unmarked(document)

    def of_file(self, path: StrPath, on_error: OnError, blocks: Blocks = None) -> Iterable[Text]:
        return map(text_document, raw_lines(path, self._options, on_error, blocks))

    def of_lines(self, lines: Iterable[str], name: str, on_error: OnError) -> Iterator[Text]:
        return map(text_document, lines)

    def references(self, path: StrPath) -> Iterable[str]:
        return raw_lines(path, self._options)

    def reference(self, source: Segment, line: str) -> str:
        target = whole(message(Segment(content_of([line.strip()]))).segments)
        return " ".join(self.text.reference(source, target))

    def split(self, segment: Segment) -> list[Segment | Content]:
        return [
            segment._replace(content=content) if is_sentence else content
            for content, is_sentence in sentences.split(segment.content, self.direction.source)
        ]

    def joined(self, pieces: Sequence[Content]) -> Content:
        return sentences.joined(pieces, self.direction)


@dataclass(frozen=True)
class _Unmarked:
    """A document without the byte-order mark that it was read with."""

    document: Text

    @property
    def segments(self) -> Sequence[Segment]:
        return self.document.segments

    def filled(self, translations: Iterable[Content]) -> str:
        return self.document.filled(translations).removeprefix("\ufeff")


@dataclass(frozen=True)
class _Trees:
    """Their translations stand on a line each."""

    segments: Sequence[Segment]

    @classmethod
    def of(cls, parses: Iterable[Sentence]) -> "_Trees":
        return cls([Segment((), parse=parse) for parse in parses])

    def filled(self, translations: Iterable[Content]) -> str:
        return "\n".join(map(spelled, translations))


@dataclass(frozen=True)
class TokenInput:
    system: System
    options: ReadOptions

    def document_format(self, name: str, start: bytes) -> str | None:
        return None

    def of_string(self, text: str, format: str | None = None) -> Text:
        _check_characters(text)
        found = self.of_lines((line.rstrip("\r") for line in text.split("\n")), "the text", None)
        return _Trees([segment for trees in found for segment in trees.segments])

    def of_file(self, path: StrPath, on_error: OnError, blocks: Blocks = None) -> Iterable[Text]:
        found = read_input(path, self.system, self.options, on_error, blocks)
        return (_Trees.of([sentence]) for sentence in found)

    def of_lines(self, lines: Iterable[str], name: str, on_error: OnError) -> Iterator[Text]:
        for number, record in enumerate(records(lines, self.options.format), 1):
            place, found = f"{name}, sentence {number}", []
            try:
                found = read_record(record, place, self.options, self.system.needs_trees)
            except InputError as error:
                report(error, on_error)
            yield _Trees.of(map(self.system.fit, found))

    def references(self, path: StrPath) -> Iterable[str]:
        return read_references(path, self.options)

    def reference(self, source: Segment, line: str) -> str:
        return line

    def split(self, segment: Segment) -> list[Segment | Content]:
        return [segment]

    def joined(self, pieces: Sequence[Content]) -> Content:
        return pieces[0]


def _check_characters(text: str) -> None:
    if _LONE_SURROGATE.search(text):
        raise InputError("the text has a lone surrogate, which is no character; decode it anew")
