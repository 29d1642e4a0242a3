"""XML as a stream of small elements. No DTD is read, and no entity leads outside the file."""

import codecs
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from html.entities import html5
from itertools import chain
from xml.parsers import expat

from converters.errors import InputError, Tally
from converters.io.reading import marked_encoding

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# Tools write these although XML forbids them.
_FORBIDDEN = re.compile(
    rb"[\0-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]"
    rb"|&#(?:x0*(?:[0-8bcef]|1[\da-f]|fff[ef])|0*(?:[0-8]|1[124-9]|2\d|3[01]));",
    re.IGNORECASE,
)
_LONGEST_ENTITY = 1000
_DEEPEST = 200


@dataclass(slots=True, eq=False)
class Element:
    name: str  # without its prefix
    attributes: dict[str, str]
    parent: "Element | None"
    line: int
    start: int  # of its start tag, in the file as UTF-8
    closing: int = 0  # of its end tag, if it has one
    content: "list[Element | str]" = field(default_factory=list)

    def children(self, *names: str) -> "list[Element]":
        return [c for c in self.content if isinstance(c, Element) and c.name in names]

    def descendants(self, *names: str) -> "Iterator[Element]":
        for child in self.content:
            if isinstance(child, Element):
                yield from [child] if child.name in names else child.descendants(*names)

    def inherited(self, key: str) -> str:
        return self.attributes.get(key) or (self.parent.inherited(key) if self.parent else "")

    @property
    def language(self) -> str:
        return self.attributes.get("xml:lang") or self.attributes.get("lang", "")

    @property
    def text(self) -> str:
        return "".join(part if isinstance(part, str) else part.text for part in self.content)


def xml_encoding(start: bytes, default: str) -> str:
    """The bytes are believed before the declaration, which editors leave as it was."""
    if marked := marked_encoding(start):
        return marked
    if start[:2] in (b"<\0", b"\0<"):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    declared = match[1].decode().lower() if (match := _DECLARED.match(start)) else "utf"
    return default if declared.startswith(("utf", "unicode")) else declared


def as_utf8(blocks: Iterator[bytes], name: str, encoding: str) -> Iterator[bytes]:
    first, lines = next(blocks, b""), 1
    encoding = xml_encoding(first, encoding)
    try:
        b"a".decode(encoding, "ignore")  # which refuses the codecs that are not for text
        decoder = codecs.getincrementaldecoder(encoding)()
        for block in chain([first], blocks, [b""]):
            yield (data := decoder.decode(block, final=not block).encode())
            lines += data.count(b"\n")
    except (LookupError, ValueError) as error:
        if isinstance(error, UnicodeDecodeError):
            lines += error.object.count(b"\n", 0, error.start)
        cure = "name the file's encoding with --encoding, or save it as UTF-8"
        raise InputError(f"{name}:{lines}: it cannot be read as {encoding}; {cure}") from None


def elements(
    blocks: Iterable[bytes], name: str, wanted: Collection[str], tally: Tally
) -> Iterator[Element]:
    """Of the others, only the ancestors are kept, without content. `blocks` are UTF-8."""
    builder, rest = _Builder(name, wanted, tally), b""
    for block in chain(filter(None, blocks), [b""]):
        data = rest + block
        cut = data.rfind(b">") + 1 if block else len(data)  # so that no reference is cut in two
        data, rest = data[: cut or len(data)], data[cut or len(data) :]
        yield from builder.feed(data, last=not block)


class _Builder:
    def __init__(self, name: str, wanted: Collection[str], tally: Tally) -> None:
        self.name, self.wanted, self.tally = name, wanted, tally
        self.open: Element | None = None
        self.depth = self.inside = 0  # of all open elements, and of those that are kept
        self.done: list[Element] = []
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler, parser.SkippedEntityHandler = self.text, self.undeclared
        parser.EntityDeclHandler = self.declare

    def feed(self, data: bytes, last: bool) -> list[Element]:
        line, counted = self.parser.CurrentLineNumber, 0

        def blank(match: re.Match[bytes]) -> bytes:
            nonlocal line, counted
            line, counted = line + data.count(b"\n", counted, match.start()), match.start()
            self.tally.add("characters that XML forbids, read as spaces", line)
            return b" " * len(match[0])

        try:
            self.parser.Parse(_FORBIDDEN.sub(blank, data), last)
        except expat.ExpatError as error:
            cause = f"broken XML at column {error.offset + 1} ({expat.ErrorString(error.code)})"
            raise self.fault(f"{cause}; mend it, or export the file again") from None
        done, self.done = self.done, []
        return done

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.name}:{self.parser.CurrentLineNumber}: {message}")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        place = self.parser.CurrentLineNumber, self.parser.CurrentByteIndex
        element = Element(name.rpartition(":")[2], attributes, self.open, *place)
        if self.inside and self.open:
            self.open.content.append(element)
        self.inside += bool(self.inside) or element.name in self.wanted
        self.open, self.depth = element, self.depth + 1
        if self.depth > _DEEPEST:
            raise self.fault(f"elements are nested over {_DEEPEST} deep; check their end tags")

    def end(self, _: str) -> None:
        assert self.open
        self.open.closing = self.parser.CurrentByteIndex
        if self.inside == 1:
            self.done.append(self.open)
        self.open, self.depth, self.inside = (
            self.open.parent,
            self.depth - 1,
            max(self.inside - 1, 0),
        )

    def text(self, text: str) -> None:
        if self.inside and self.open:
            self.open.content.append(text)

    def undeclared(self, name: str, _: bool) -> None:
        line = self.parser.CurrentLineNumber
        self.tally.add("entities of a DTD, read as in HTML or else left out", line)
        self.text(html5.get(f"{name};", ""))

    def declare(self, name: str, _: bool, value: str | None, *__: str | None) -> None:
        if value is None:
            raise self.fault(f"the entity {name} leads outside the file; write its text in place")
        if len(value) > _LONGEST_ENTITY or "&" in value or "<" in value:
            raise self.fault(f"the entity {name} is more than a little text; write it in place")
