"""Plain text as a document, and the lines of any text."""

import re
from collections.abc import Iterator
from functools import partial

from converters.documents.document import Document, Edit, Gap
from converters.documents.segment import Content, Segment, spelled

_LINE = re.compile(r"[^\s\ufeff](?:[^\n]*\S)?")  # without the space around it
_SENTENCE_END = r"""(?r)(?:(?<!\b(?:Mrs?|Ms|Dr|St|vs|\p{L}))\.|(?!\.)[\p{STerm}…])["'”’»)]*"""
_LINE_END = re.compile(r"\r\n?|\n")


def text_document(text: str) -> Document:
    """Each line that has anything is a gap. Only LF ends one, and line n stays line n."""
    lines = Lines(text)
    gaps = [
        Gap(Segment((line[0],), lines.at(line.start())), partial(_fill, *line.span()))
        for line in _LINE.finditer(text)
    ]
    return Document(text, gaps)


def _fill(start: int, end: int, content: Content) -> Iterator[Edit]:
    yield Edit(start, end, spelled(content).replace("\n", " "))


def line_end(text: str) -> str:
    """What ends the first line, for the lines that we add."""
    found = _LINE_END.search(text)
    return found[0] if found else "\n"


def ends_sentence(line: str) -> bool:
    """Whether a line ends as a sentence does. A title or an initial does not end one."""
    import regex

    return bool(regex.match(_SENTENCE_END, line))


class Lines:
    """Numbers the lines of a text. A call costs only the distance from the call before it."""

    def __init__(self, text: str) -> None:
        self._text, self._position, self._line = text, 0, 1

    def at(self, position: int) -> int:
        self._line += self._text.count("\n", self._position, position)
        self._line -= self._text.count("\n", position, self._position)
        self._position = position
        return self._line
