"""What would be lost with a file: a plain output can be made again, but translations cannot.

The readers of corpora skip what should not be learnt, such as fuzzy, obsolete and locked entries.
Those are somebody's work too, so a catalogue is read here one level below them.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from converters.documents import po_syntax
from converters.documents.registry import format_of
from converters.errors import InputError, Tally
from converters.io import xml_stream
from converters.io.paths import StrPath
from converters.io.reading import read_blocks, read_whole, with_start
from converters.io.writing import packing_of_name
from converters.memories.reader import read_text_pairs

CATALOGUE = "a catalogue"
_FOREIGN = "a translation memory, term base or other file that no command of ours writes"
_CATALOGUE_NAME = re.compile(r"\.(pot?|xlf|\w*xliff)")
# Only suffixes that nobody gives a plain output. Those such as .ts and .sub go by their content.
_FOREIGN_NAME = re.compile(
    r"\.(tmx|tbx|resx|resw|properties|(xc)?strings|stringsdict|ftl|sdlt[mb])"
)
# A plot, a forest of multi-word units, or what --details prints.
_OUR_START = re.compile(rb'%PDF|\{"words": \[|\{"text": "(?:[^"\\]|\\.)*+", "origin": "')
_SEPARATORS = {".tsv": rb"\t", ".tab": rb"\t", ".csv": rb"[,;\t]"}
_OBSOLETE = re.compile(r"^[ \t]*#~(?=[ \t]*(msg|\"))", re.MULTILINE)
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
        start, _ = with_start(read_blocks(path))
    except (InputError, OSError):
        return "a file that cannot be read"
    if not start or _OUR_START.match(start) or xml_stream.root_of(start) == "svg":
        return None
    if start.startswith(b"SQLite format 3"):
        return _FOREIGN
    try:
        format = format_of("", start, "utf-8")
    except InputError:
        return _FOREIGN
    if format in ("po", "xliff") or _CATALOGUE_NAME.fullmatch(suffix):
        return CATALOGUE
    is_json = format == "json" or suffix in (".json", ".jsonl")
    if _FOREIGN_NAME.fullmatch(suffix) or (is_json and _has_pairs(path)):
        return _FOREIGN
    if suffix in _SEPARATORS:
        rows = [row for row in start.splitlines()[:50] if row.strip(b" \0")]
        in_columns = sum(bool(re.search(_SEPARATORS[suffix], row)) for row in rows)
        return "a table with several columns" if 2 * in_columns > len(rows) else None
    return None


def _has_pairs(path: StrPath) -> bool:
    with suppress(InputError):
        return any(read_text_pairs(path, None, "utf-8", Tally()))
    return False


def translations_in(path: StrPath) -> set[Held] | None:
    """All those of a PO or XLIFF file. None if the file is not one, or cannot be read whole."""
    with suppress(InputError, OSError):
        start, blocks = with_start(read_blocks(path))
        if format_of("", start, "utf-8") == "xliff":
            return set(_of_xliff(blocks))
        return set(_of_po(read_whole(blocks, "")))
    return None


def _of_po(data: bytes) -> Iterator[Held]:
    try:
        text, encoding = po_syntax.decode_po(data, "", "utf-8")
    except InputError:  # the texts are only compared, so they need not be decoded rightly
        text, encoding = data.decode("latin-1"), "latin-1"
    for entry in po_syntax.entries(_OBSOLETE.sub("", text), "", encoding, Tally()):
        place = entry.texts.get("msgctxt"), entry.texts["msgid"]
        for form, found in enumerate(entry.translations if any(place) else ()):
            if found.text:
                yield Held((*place, form), found.text, "fuzzy" in entry.flags)


def _of_xliff(blocks: Iterator[bytes]) -> Iterator[Held]:
    for unit, *_ in xml_stream.entries(blocks, "", "utf-8", ("trans-unit", "unit"), Tally()):
        for target in unit.iter("{*}target"):
            holder = next(target.iterancestors())
            source = "".join(map(xml_stream.text_of, xml_stream.children(holder, "source")))
            text = xml_stream.text_of(target)
            states = {e.get(key, "") for e in (holder, target) for key in ("state", "subState")}
            if text.strip() and not (text == source and states <= _UNTOUCHED):
                place = *(e.get("id") for e in target.iterancestors()), source
                yield Held(place, text, any("needs-review" in state for state in states))
