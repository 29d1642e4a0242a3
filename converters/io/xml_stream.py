"""XML as a stream of entries, such as the units of a memory, parsed by lxml in flat memory.

No DTD is read, and no entity leads outside the file. Names are compared without their
namespaces, since tools leave those out or get them wrong.
"""

import codecs
import json
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from html.entities import html5
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from converters.errors import InputError, Tally
from converters.io.reading import marked_encoding

if TYPE_CHECKING:
    from lxml.etree import _Element
else:
    _Element = object  # lxml is imported on use, since most runs read no XML

Element: TypeAlias = _Element

MAX_ENTRY_BYTES = 8_000_000  # with all its languages and markup
MAX_ENTRY_ELEMENTS = 200_000
MAX_BYTES_BETWEEN = 128_000_000  # Trados puts the whole original document before the first entry
MAX_NESTING = 200
_MAX_ENTITY = 1000  # characters
_STEP = 1 << 16  # bytes that are parsed before their entries are handed on

# What may stand between tags and is no element. No part gives up what it has matched, so the time
# is linear on broken input too.
_ASIDE = r"<!--(?>.*?(?:-->|\Z))|<\?(?>.*?(?:\?>|\Z))"
QUOTED = r""""[^"]*+"|'[^']*+'"""
NO_ELEMENT = (
    rf"{_ASIDE}|<!DOCTYPE(?:[^\[>\"']++|{QUOTED})*+(?:\[(?:{_ASIDE}|{QUOTED}|[^\]\"'])*+\]\s*+)?>"
)
_ROOT = re.compile(rf"(?:[\s\ufeff]++|{NO_ELEMENT})*+<(?:[\w.-]++:)?([^\W\d][\w.-]*+)", re.DOTALL)
_DECLARATION = re.compile(rb"\A(?:\xef\xbb\xbf|\s)*+(?:<\?xml\s[^>]*+>)?")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.-]+)""")
# Tools write these although XML forbids them.
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
_CONTROLS_TO_SPACES = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))
_FORBIDDEN = (
    re.compile(rb"\xef\xbf[\xbe\xbf]"),
    re.compile(
        rb"&#(?i:x0*+(?:[1-8bcef]|1[\da-f]|fff[ef])?|0*+(?:[1-8]|1[124-9]|2\d|3[01]|6553[45])?);"
    ),
)
_OWN_ENTITY = re.compile(rb"&(?!#|(?:lt|gt|amp|quot|apos);)")


class Entry(NamedTuple):
    """The element is whole, and has its ancestors, only until the next entry is asked for."""

    element: Element
    line: int
    number: int  # how many elements of the file start before it

    def line_of(self, part: Element) -> int:
        """Past line 65,534 libxml2 keeps no numbers, so there a part has its entry's line."""
        line: Any = part.sourceline
        return line if self.line < line < 65535 else self.line


def name_of(element: Element) -> str:
    return _local(element.tag)


def attributes_of(element: Element) -> dict[str, str]:
    items: Any = element.items()
    return {_local(key): value for key, value in items}


def children(element: Element, *names: str) -> list[Element]:
    return [child for child in element if _local(child.tag) in names]


def text_of(element: Element) -> str:
    """With the text of all the elements inside it."""
    return "".join(map(str, element.itertext())) if len(element) else element.text or ""


@lru_cache(1024)
def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2]


def root_of(start: bytes) -> str | None:
    """The name of the first element, if a file that begins with these bytes may be XML."""
    wide = xml_encoding(start, "utf-8")
    text = start.decode(wide if re.fullmatch(r"utf-\d+(-.e)?", wide) else "latin-1", "ignore")
    return root[1] if (root := _ROOT.match(text)) else None


def xml_encoding(start: bytes, default: str) -> str:
    """The bytes are believed before the declaration, which editors leave as it was."""
    if (shown := json.detect_encoding(start)) != "utf-8":  # by a mark, or by the zeros of UTF-16
        return marked_encoding(start) or shown
    named = (head := _DECLARATION.match(start)) and _ENCODING.search(head[0])
    declared = named[1].decode().lower() if named else "utf"
    return default if declared.startswith(("utf", "unicode", "ucs")) else declared


def entries(
    blocks: Iterable[bytes], name: str, encoding: str, wanted: Collection[str], tally: Tally
) -> Iterator[Entry]:
    """The outermost elements with a `wanted` name. `blocks` are the file's bytes, and `encoding`
    is theirs unless the file says otherwise."""
    blocks, start = iter(blocks), b""
    while len(start) < 1000 and (block := next(blocks, None)) is not None:
        start += block
    encoding, parser = xml_encoding(start, encoding), _Parser(name, wanted, tally)
    try:
        b"a".decode(encoding, "ignore")  # which refuses the codecs that are not for text
        for text in codecs.iterdecode(_steps(chain([start], blocks)), encoding):
            yield from parser.feed(text.encode())
    except (LookupError, UnicodeError) as error:
        line = parser.line
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding, "ignore").count("\n")
        cure = "name the file's encoding with --encoding, or save it as UTF-8"
        raise InputError(f"{name}:{line}: it cannot be read as {encoding}; {cure}") from None
    yield from parser.feed(b"")


def _steps(blocks: Iterable[bytes]) -> Iterator[bytes]:
    for block in blocks:
        for start in range(0, len(block), _STEP):
            yield block[start : start + _STEP]


class _Parser:
    """Feeds libxml2, keeps it within the limits, and drops what has been read from its tree."""

    def __init__(self, name: str, wanted: Collection[str], tally: Tally) -> None:
        from lxml import etree

        self.name, self.wanted, self.tally = name, frozenset(wanted), tally
        # With `recover`, a prefix that was never declared is let through. `_check_syntax` stops
        # at each real fault. The limits that `huge_tree` lifts are replaced by our own.
        self.parser: Any = etree.XMLPullParser(
            ("start", "end"),
            encoding="utf-8",
            load_dtd=False,
            no_network=True,
            resolve_entities=False,
            remove_comments=True,
            remove_pis=True,
            collect_ids=False,
            recover=True,
            huge_tree=True,
        )
        # The data is cut before each entry, so that its line is known however long the file is.
        self.cut = re.compile(rf"<(?:[\w.-]++:)?(?:{'|'.join(wanted)})[\s/>]".encode())
        self.line = 1  # where the data that has been parsed ends
        self.rest = b""  # a tag or reference that the last block ended in
        self.prolog = b""
        self.root: Element | None = None
        self.open: Entry | None = None
        self.count = self.depth = 0  # of all the elements so far, and of the open ones
        self.size = 0  # in bytes, of the open entry or of what has come since the last one
        self.entities: dict[str, str] = {}
        self.has_entities = False

    def feed(self, block: bytes) -> Iterator[Entry]:
        """Takes UTF-8. An empty block ends the file."""
        data = self.rest + block
        if self.root is None and not self.prolog:  # the declaration has done its work
            data = _DECLARATION.sub(lambda found: re.sub(rb"[^\n]", b" ", found[0]), data)
        end = re.search(rb"[<&][\w#:.-]*\Z", data[-100:]) if block else None
        data, self.rest = (data[: -len(end[0])], end[0]) if end else (data, b"")
        data = self._without_forbidden(data)
        self.has_entities = self.has_entities or bool(_OWN_ENTITY.search(data))
        if self.root is None:
            self.prolog += data
        done: list[Entry] = []
        start = 0
        for stop in [*(found.start() for found in self.cut.finditer(data)), len(data)]:
            self.parser.feed(data[start:stop])
            self._take_events(done)
            self.size += stop - start
            self.line += data.count(b"\n", start, stop)
            start = stop
        if not block:
            with suppress(SyntaxError):  # it is in the log too
                self.parser.close()
            self._take_events(done)
        self._check_syntax()
        self._check_size()
        for entry in done:
            if self.has_entities:
                self._resolve_entities(entry)
            yield entry
        self._prune()

    def _without_forbidden(self, data: bytes) -> bytes:
        """Each byte of a forbidden character becomes a space, so errors keep their columns."""
        clean = data.translate(_CONTROLS_TO_SPACES)
        count = 0 if clean == data else len(data) - len(data.translate(None, _CONTROLS))
        for pattern in _FORBIDDEN:
            clean, more = pattern.subn(lambda found: b" " * len(found[0]), clean)
            count += more
        if count:
            first = next(k for k, byte in enumerate(data) if byte != clean[k])
            what = "characters that XML forbids, read as spaces"
            self.tally.add(what, self.line + data.count(b"\n", 0, first))
            self.tally.counts[what] += count - 1
        return clean

    def _take_events(self, done: list[Entry]) -> None:
        for event, element in self.parser.read_events():
            if event == "end":
                self.depth -= 1
                if self.open and element is self.open.element:
                    done.append(self.open)
                    self.open, self.size = None, 0
                continue
            if self.root is None:
                self.root = element
                self._declare_entities(element)
            if not self.open and _local(element.tag) in self.wanted:
                self.open, self.size = Entry(element, self.line, self.count), 0
            self.count += 1
            self.depth += 1
            if self.depth > MAX_NESTING:
                cause = f"elements are nested over {MAX_NESTING} deep"
                raise self._fault(self.line, f"{cause}; check their end tags")

    def _check_syntax(self) -> None:
        for error in self.parser.feed_error_log.filter_from_fatals():
            cause = f"broken XML at column {error.column} ({' '.join(error.message.split())})"
            raise self._fault(error.line, f"{cause}; mend it, or export the file again")

    def _check_size(self) -> None:
        if self.open and (
            self.size > MAX_ENTRY_BYTES or self.count - self.open.number > MAX_ENTRY_ELEMENTS
        ):
            cause = f"this entry has over {MAX_ENTRY_BYTES:,} bytes or {MAX_ENTRY_ELEMENTS:,} tags"
            raise self._fault(self.open.line, f"{cause}; check its end tag, or remove it")
        limit = MAX_ENTRY_BYTES if self.root is None else MAX_BYTES_BETWEEN
        if self.size > limit:
            cure = "export the file again, without embedded documents"
            raise self._fault(self.line, f"over {limit:,} bytes without an entry; {cure}")

    def _declare_entities(self, root: Any) -> None:
        declared = root.getroottree().docinfo.internalDTD
        for entity in declared.iterentities() if declared is not None else ():
            text = self.entities[entity.name] = entity.content or ""
            if entity.system_url is not None:
                cause = "leads outside the file; write its text in place"
            elif len(text) > _MAX_ENTITY or "&" in text or "<" in text:
                cause = "is more than a little text; write it in place"
            else:
                continue
            named = re.escape(entity.name.encode())
            before = re.split(rb"<!ENTITY[\s%%]++%b\s" % named, self.prolog)[0]
            raise self._fault(before.count(b"\n") + 1, f"the entity {entity.name} {cause}")

    def _resolve_entities(self, entry: Entry) -> None:
        """libxml2 leaves each reference as a node. Its text joins the text around it."""
        for parent in [node for node in entry.element.iter("*") if len(node)]:
            runs: list[tuple[Element | None, list[str]]] = [(None, [parent.text or ""])]
            for child in list(parent):
                if isinstance(child.tag, str):
                    runs.append((child, [child.tail or ""]))
                else:
                    runs[-1][1].extend([self._entity(child, entry.line), child.tail or ""])
                    parent.remove(child)
            for before, texts in runs:
                if len(texts) > 1 and before is None:
                    parent.text = "".join(texts)
                elif len(texts) > 1 and before is not None:
                    before.tail = "".join(texts)

    def _entity(self, reference: Any, line: int) -> str:
        if reference.name in self.entities:
            return self.entities[reference.name]
        self.tally.add("entities of a DTD, read as in HTML or else left out", line)
        return html5.get(f"{reference.name};", "")

    def _prune(self) -> None:
        """Each last child stays, since libxml2 may still be adding to it or to the text after."""
        node = self.root
        while node is not None and len(node) and not (self.open and node is self.open.element):
            del node[:-1]
            node = node[-1]

    def _fault(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}:{line}: {message}")
