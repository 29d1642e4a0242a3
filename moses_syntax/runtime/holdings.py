"""What would be lost with a file: a plain output can be made again, but translations cannot.

The readers of corpora skip what should not be learnt, such as fuzzy, obsolete and locked entries.
Those are somebody's work too, so a catalogue is read here by its library alone.
"""

import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError
from converters.io.paths import StrPath
from converters.io.writing import packing_of_name
from converters.memories.reader import format_of, unpacked_blocks

CATALOGUE = "a catalogue"
_START = 1 << 17  # bytes that tell a format
_LARGEST = 1 << 26  # bytes of a catalogue that we look into
_OUR_FORMATS = None, "jsonl", "svg", "html"
_BINARY = {
    b"PK\3\4": "a zip archive",
    b"\xde\x12\x04\x95": "a compiled catalogue",
    b"\x95\x04\x12\xde": "a compiled catalogue",
    b"\x3c\xb8\x64\x18": "a compiled catalogue",
    b"SQLite format 3\0": "a database",
}
_CATALOGUE_NAME = re.compile(r"\.(pot?|xlf|\w*xliff)")
_OTHER_NAME = re.compile(
    r"\.(tmx|tbx|ts|resx|resw|properties|strings|stringsdict|xcstrings|ftl|ttx|txml|xls|doc)"
)
_XML_ROOT = re.compile(rb"\s*<(!DOCTYPE\s+)?(TS|resources)[\s>]")
_SEPARATORS = {".tsv": rb"\t", ".tab": rb"\t", ".csv": rb"[,;\t]"}
_UNTOUCHED = {"", "new", "initial", "needs-translation"}


class Held(NamedTuple):
    """A translation in a catalogue."""

    place: tuple[object, ...]  # what tells its entry from the others
    text: str
    draft: bool  # it is marked for review, as ours are


def kind_of_work(path: StrPath) -> str | None:
    """What a message calls the file, or None if it is empty or may be a plain output."""
    name = Path(path)
    suffix = Path(name.stem if packing_of_name(name) else name).suffix.lower()
    try:
        start = _content(path, _START)
    except (InputError, OSError):
        return "a file that cannot be read"
    if not start.strip() and len(start) < _START:
        return None
    if (format := format_of(start)) in ("po", "xliff") or _CATALOGUE_NAME.fullmatch(suffix):
        return CATALOGUE
    if binary := next((kind for magic, kind in _BINARY.items() if start.startswith(magic)), None):
        return binary
    if format not in _OUR_FORMATS or _OTHER_NAME.fullmatch(suffix) or _XML_ROOT.match(start):
        return "a translation memory, term base or other file that no command of ours writes"
    rows = [row for row in start.splitlines()[:50] if row.strip(b" \0")]
    if suffix in _SEPARATORS:
        in_columns = sum(bool(re.search(_SEPARATORS[suffix], row)) for row in rows)
        return "a table with several columns" if 2 * in_columns > len(rows) else None
    return None


def translations_in(path: StrPath) -> set[Held] | None:
    """All those of a PO or XLIFF file. None if the file is not one, or cannot be read whole."""
    try:
        data = _content(path, _LARGEST) if os.path.isfile(path) else b""
        read = {"po": _of_po, "xliff": _of_xliff}.get(format_of(data[:_START]) or "")
        return set(read(data)) if read and len(data) < _LARGEST else None
    except (InputError, OSError, SyntaxError, ValueError):
        return None


def _content(path: StrPath, enough: int) -> bytes:
    data = bytearray()
    for block in unpacked_blocks(path):
        data += block
        if len(data) >= enough:
            break
    return bytes(data)


def _of_po(data: bytes) -> Iterator[Held]:
    import polib

    # The texts are only compared, so they need not be decoded.
    text = data.removeprefix("\ufeff".encode()).decode("ascii", "surrogateescape")
    for entry in polib.pofile(text, encoding="utf-8"):
        for form, found in [(None, entry.msgstr), *entry.msgstr_plural.items()]:
            if found:
                yield Held((entry.msgctxt, entry.msgid, form), found, entry.fuzzy)


def _of_xliff(data: bytes) -> Iterator[Held]:
    from lxml import etree

    root = etree.parse(io.BytesIO(data), etree.XMLParser(resolve_entities=False))
    for target in root.iter("{*}target"):
        if (unit := target.getparent()) is None:
            continue
        source = "".join(text for e in unit.iterfind("{*}source") for text in e.itertext())
        text = "".join(target.itertext())
        states = {e.get(key, "") for e in (unit, target) for key in ("state", "subState")}
        if text.strip() and not (text == source and states <= _UNTOUCHED):
            place = *(e.get("id") for e in target.iterancestors()), source
            yield Held(place, text, any("needs-review" in state for state in states))
