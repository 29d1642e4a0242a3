"""Where the elements of an XML file stand in its text, so that it can be changed by splicing.

lxml keeps neither offsets nor spelling. But once it has accepted a file, the file's k-th start tag
is that of its k-th element, and finding tags takes no more than a regular expression.
"""

import re
from typing import NamedTuple

from converters.io.xml_stream import NO_ELEMENT, QUOTED, Element, Entry

_MARKUP = re.compile(
    rf"{NO_ELEMENT}|<!\[CDATA\[.*?\]\]>|(?P<end></[^>]*+>)|(?P<start><(?:[^>\"']++|{QUOTED})*+>)",
    re.DOTALL,
)
_NAME = re.compile(r"<([^\s/>]+)")
_ATTRIBUTE = re.compile(rf"(?<!\s)\s++([^\s=]++)\s*+=\s*+(?:{QUOTED})")


class Place(NamedTuple):
    """Offsets in characters. For a tag such as `<a/>`, the last three are the same."""

    start: int
    inner: int  # after the start tag
    closing: int  # before the end tag
    end: int


class Places:
    """Reads a text once, so entries must be asked for in their order."""

    def __init__(self, text: str) -> None:
        self._tags = (tag for tag in _MARKUP.finditer(text) if tag.lastgroup)
        self._count = 0  # of the start tags that have been passed
        self.root = (0, 0)  # the range of the root's start tag, once an entry has been asked for

    def of(self, entry: Entry) -> dict[Element, Place]:
        """Of the entry's element, and of all inside it."""
        waiting, places = entry.element.iter(), dict[Element, Place]()
        unclosed: list[tuple[Element, int, int]] = []
        while entry.element not in places:
            tag = next(self._tags)
            if tag.lastgroup == "start":
                self.root = self.root if self._count else tag.span()
                self._count += 1
                if self._count > entry.number and tag[0].endswith("/>"):
                    places[next(waiting)] = Place(tag.start(), tag.end(), tag.end(), tag.end())
                elif self._count > entry.number:
                    unclosed.append((next(waiting), *tag.span()))
            elif unclosed:
                element, start, inner = unclosed.pop()
                places[element] = Place(start, inner, *tag.span())
        return places


def tag_name(tag: str) -> str:
    """With its prefix, as the start tag writes it."""
    name = _NAME.match(tag)
    assert name
    return name[1]


def opened(tag: str) -> str:
    """A start tag that content may follow, also if it was written as `<a/>`."""
    return tag[:-2].rstrip() + ">" if tag.endswith("/>") else tag


def with_attributes(tag: str, values: dict[str, str | None]) -> str:
    """A start tag with these attributes set, or removed if None. One that the tag has already
    keeps its prefix."""
    names = {name.rpartition(":")[2]: name for name in values}

    def others(attribute: re.Match[str]) -> str:
        if (local := attribute[1].rpartition(":")[2]) not in names:
            return attribute[0]
        written[names[local]] = attribute[1]
        return ""

    from xml.sax.saxutils import quoteattr  # it loads urllib, which would slow every start

    written = {name: name for name in values}
    tag = _ATTRIBUTE.sub(others, tag)
    end = "/>" if tag.endswith("/>") else ">"
    new = (f" {written[k]}={quoteattr(value)}" for k, value in values.items() if value is not None)
    return "".join([tag.removesuffix(end), *new, end])
