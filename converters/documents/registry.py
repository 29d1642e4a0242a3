"""The formats that we translate, and telling which one a file has."""

import json
import re
from dataclasses import replace
from pathlib import PurePath
from pkgutil import resolve_name
from typing import NamedTuple

from converters.documents.document import Document, Reading
from converters.documents.foreign import refuse_foreign
from converters.errors import InputError
from converters.io.reading import codec_of, marked_encoding
from converters.io.xml_stream import root_of


class Format(NamedTuple):
    reader: str  # as module:function in this folder. It is imported when it is first used.
    suffixes: str  # a pattern for the last part of a file's name
    start: str = "(?!)"  # a pattern for the start of the content, which no prose may match
    root: str | None = None  # or the element that it begins with
    keeps_source: bool = False  # it has both languages, so it may be filled in place

    def fits(self, text: str, root: str) -> bool:
        return root.lower() == self.root or bool(re.match(self.start, text))


_CUE = r"\s*+(?:\d++\s*\n)?\d++:\d\d:\d\d[,.]\d++ *--> *\d"
_PO = r'(?:\s*+#.*+)*+\s*+(?:domain\s*+".*+(?:\s*+#.*+)*+\s*+)?msg(?:id|ctxt)\s*+"'

FORMATS = {
    "po": Format("po:po_document", "pot?", _PO, keeps_source=True),
    "xliff": Format("xliff:xliff_document", r"xlf|\w*xliff", root="xliff", keeps_source=True),
    "html": Format("html:html_document", "x?html?", r"(?i)\s*+<!doctype html", root="html"),
    "markdown": Format("markdown:markdown_document", "md|markdown|mdown|mkd"),
    "json": Format("json:json_document", "json|arb", r'\s*+(?:[\[{]\s*+)++"'),
    "srt": Format("subtitles:srt_document", "srt", _CUE),
    "vtt": Format("subtitles:vtt_document", "vtt", r"WEBVTT(?:[ \t].*)?\r?\n"),
}

_PACKED = re.compile(r"(?:\.(?:gz|bz2|xz|zst))+$")
_SAMPLE = 1 << 20  # bytes


def format_of(name: str, start: bytes, encoding: str) -> str | None:
    """The format of a file that begins with `start`, or None for plain text.

    The name decides first, and then the content. A structured file that we cannot translate
    raises InputError, which names the converter to use."""
    suffix = PurePath(_PACKED.sub("", name.lower())).suffix[1:]
    for format, known in FORMATS.items():
        if re.fullmatch(known.suffixes, suffix):
            return format
    start = start[:_SAMPLE]
    text = start.decode(marked_encoding(start) or codec_of(encoding), "replace")
    text, root = text.removeprefix("\ufeff"), root_of(start) or ""
    found = next((format for format, known in FORMATS.items() if known.fits(text, root)), None)
    if found == "json" and not _is_json(text):
        found = None
    if found in (None, "json"):  # other formats are built on JSON
        refuse_foreign(name, suffix, start, text, root)
    return found


def _is_json(start: str) -> bool:
    """Prose may begin as JSON does, but it stops being JSON within its first line."""
    try:
        json.loads(start)
    except json.JSONDecodeError as error:
        if error.msg.startswith("Extra data"):
            return False
        cut_short = error.pos >= len(start) - len("false") or error.msg.startswith("Unterminated")
        return "\n" in start[: error.pos].strip() or (cut_short and len(start) > 1000)
    except (RecursionError, ValueError):
        return False
    return True


def read_document(format: str, data: bytes, reading: Reading) -> Document:
    """`data` is the whole file, unpacked."""
    if format not in FORMATS:
        raise InputError(f"unknown --format {format!r}; choose text, {', '.join(FORMATS)}")
    known = FORMATS[format]
    document: Document = resolve_name(f"{__package__}.{known.reader}")(data, reading)
    return replace(document, keeps_source=known.keeps_source)
