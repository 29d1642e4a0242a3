"""The two kinds of input: raw text and its documents, and tokens with or without their trees."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple, Protocol

from converters.documents.document import Answer, Document, Edit, Gap, Reading
from converters.documents.messages import Message, message
from converters.documents.registry import FORMATS, format_of, read_document
from converters.documents.segment import Content, Segment, content_of, spelled
from converters.documents.text import text_document
from converters.errors import InputError, OnError, report
from converters.formats.reader import ReadOptions, read_record, read_references
from converters.formats.records import records
from converters.io.limits import MAX_ENTRY
from converters.io.paths import StrPath
from converters.languages import Direction
from converters.memories.reader import TextPair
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
    def sources(self) -> Sequence[Segment]:
        """Are those of its gaps, each as its format has it."""

    def answered(self, answers: Iterable[Answer]) -> str: ...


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

    def message(self, source: Segment) -> Message:
        """Finds the codes in what a gap holds."""

    def split(self, segment: Segment) -> list[Segment | Content]:
        """Gives its sentences, and the content between them that is copied."""

    def joined(self, pieces: Sequence[Content]) -> Content:
        """Takes those back, with a translation in the place of each sentence."""


def whole(reader: Input, text: Text) -> Segment:
    """Gives it as one sentence, for the files that have one on each line."""
    segments = [part for source in text.sources for part in reader.message(source).segments]
    if len(segments) == 1:
        return segments[0]
    return Segment(content_of(part for segment in segments for part in (*segment.content, " ")))


@dataclass(frozen=True)
class RawInput:
    text: TextModel
    given: InputOptions
    exact: Callable[[Segment], Answer | None]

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
            return self._plain(text)
        # The mark overrides any encoding that the text itself declares.
        data = ("\ufeff" + text.removeprefix("\ufeff")).encode()
        document = read_document(format, data, Reading("the text", self.direction))
        return document if text.startswith("\ufeff") else _Unmarked(document)

    def _plain(self, text: str) -> Text:
        """Has a gap for each line, unless the memory has it whole, and with as many lines."""
        if "\n" in text or text != text.strip():
            found = self.exact(source := Segment((text,)))
            if found and spelled(found.content).count("\n") == text.count("\n"):
                return Document(text, [Gap(source, lambda new: [Edit(0, len(text), spelled(new))])])
        return text_document(text)

    def of_file(self, path: StrPath, on_error: OnError, blocks: Blocks = None) -> Iterable[Text]:
        return map(self._plain, raw_lines(path, self._options, on_error, blocks))

    def of_lines(self, lines: Iterable[str], name: str, on_error: OnError) -> Iterator[Text]:
        return map(self._plain, lines)

    def references(self, path: StrPath) -> Iterable[str]:
        return raw_lines(path, self._options)

    def reference(self, source: Segment, line: str) -> str:
        target = whole(self, text_document(line))
        return " ".join(self.text.reference(source, target))

    def message(self, source: Segment) -> Message:
        return message(source)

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
    def sources(self) -> Sequence[Segment]:
        return self.document.sources

    def answered(self, answers: Iterable[Answer]) -> str:
        return self.document.answered(answers).removeprefix("\ufeff")


@dataclass(frozen=True)
class _Trees:
    """Their translations stand on a line each."""

    sources: Sequence[Segment]

    @classmethod
    def of(cls, parses: Iterable[Sentence]) -> "_Trees":
        return cls([Segment((), parse=parse) for parse in parses])

    def answered(self, answers: Iterable[Answer]) -> str:
        return "\n".join(spelled(answer.content) for answer in answers)


@dataclass(frozen=True)
class TokenInput:
    system: System
    options: ReadOptions

    def document_format(self, name: str, start: bytes) -> str | None:
        return None

    def of_string(self, text: str, format: str | None = None) -> Text:
        _check_characters(text)
        found = self.of_lines((line.rstrip("\r") for line in text.split("\n")), "the text", None)
        return _Trees([segment for trees in found for segment in trees.sources])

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

    def message(self, source: Segment) -> Message:
        return Message([source], itemgetter(0))

    def split(self, segment: Segment) -> list[Segment | Content]:
        return [segment]

    def joined(self, pieces: Sequence[Content]) -> Content:
        return pieces[0]


def text_pair(source: str, target: str, context: str) -> TextPair:
    """Makes an entry of a caller's strings."""
    for text in source, target, context:
        if not isinstance(text, str):
            raise InputError(f"the pair has a {type(text).__name__}; give strings")
        if len(text) > MAX_ENTRY:
            raise InputError(f"a side of the pair has over {MAX_ENTRY:,} characters; split it")
        _check_characters(text)
    return TextPair(1, Segment(content_of([source]), 1, context), Segment(content_of([target]), 1))


def _check_characters(text: str) -> None:
    if _LONE_SURROGATE.search(text):
        raise InputError("the text has a lone surrogate, which is no character; decode it anew")
