"""A segment: the text that is translated as a whole, with its codes and what is known of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from itertools import groupby
from typing import NamedTuple

from converters.trees.sentence import Sentence


class Kind(Enum):
    """What a code does in its sentence, which decides where it goes in the translation."""

    PLACEHOLDER = "placeholder"  # stands for a word, as %s or a URL does, so rules place it
    OPENING = "opening"  # stands before the translation of the words that it encloses
    CLOSING = "closing"
    POINT = "point"  # stands for nothing, as a bookmark or <wbr>, and stays with its neighbour
    ACCESS_KEY = "access key"  # marks the letter after it, as the & of &Open does
    BREAK = "break"  # ends a sentence and stays in its place, as <br> or a bullet does


@dataclass(frozen=True, slots=True)
class Code:
    """A part of a segment that is no text. A translation has each code of its source once."""

    kind: Kind
    text: str  # as it is written
    # The same for an opening code and its closing one, and for a code and its counterpart in a
    # translation from a memory. Codes with the same key pair off as nested brackets do.
    key: str
    markup: bool = False  # it is the file's own, and is written back without escaping
    ordered: bool = False  # it must keep its order among the other ordered codes, as %s must
    number: bool = False  # a program puts a number in its place


Content = tuple[str | Code, ...]  # no string is empty, and no two strings are neighbours


class Segment(NamedTuple):
    content: Content
    line: int = 0  # in its file, from 1
    context: str = ""  # what tells it from another with the same text, as PO's msgctxt
    formats: tuple[str, ...] = ()  # gettext's flags, as c-format, which say what a directive is
    # Where several plural forms have this same source: the least number that takes this form.
    plural: int | None = None
    width: int | None = None  # the most characters that its translation may have
    date: str = ""  # of a translation, if its file says: as 2025-01-31T12:00:00, in UTC
    parse: Sentence | None = None  # if it came tokenised or parsed, and then it has no content

    @property
    def text(self) -> str:
        return spelled(self.content)


def content_of(parts: Iterable[str | Code]) -> Content:
    """Joins the strings that are neighbours, and drops the empty ones."""
    joined: list[str | Code] = []
    for is_text, run in groupby(filter(None, parts), lambda part: isinstance(part, str)):
        alike = list(run)
        joined += [spelled(alike)] if is_text else alike
    return tuple(joined)


def spelled(content: Iterable[str | Code]) -> str:
    """The text with each code as it is written."""
    return "".join(part if isinstance(part, str) else part.text for part in content)


def plain(content: Iterable[str | Code]) -> str:
    """The text without its codes."""
    return "".join(part for part in content if isinstance(part, str))
