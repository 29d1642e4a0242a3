"""The formats that we translate, and telling which one a file has."""

import json
import re
from pathlib import PurePath
from pkgutil import resolve_name
from typing import NamedTuple

from converters.documents.document import Document, Reading
from converters.documents.foreign import refuse_foreign
from converters.errors import InputError
from converters.io.reading import marked_encoding


class Format(NamedTuple):
    reader: str  # as module:function in this folder. It is imported when it is first used.
    suffixes: str  # a pattern for the last part of a file's name
    start: str  # a pattern for the start of the content, which no prose may match
    keeps_source: bool = False  # as its documents do, so that it may be filled in place


_PROLOG = r"(?s:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\])?\s*+>)*+"
_CUE = r"\s*+(?:\d++\s*\n)?\d++:\d\d:\d\d[,.]\d++ *--> *\d"
_PO = r'(?:\s*+#.*+)*+\s*+(?:domain\s*+".*+(?:\s*+#.*+)*+\s*+)?msg(?:id|ctxt)\s*+"'

FORMATS = {
    "po": Format("po:po_document", "pot?", _PO, keeps_source=True),
    "xliff": Format(
        "xliff:xliff_document",
        r"xlf|\w*xliff",
        _PROLOG + r"<(?:\w+:)?xliff[\s>]",
        keeps_source=True,
    ),
    "html": Format("html:html_document", "x?html?", rf"(?i)\s*<!doctype html|{_PROLOG}<html[\s>]"),
    "markdown": Format("markdown:markdown_document", "md|markdown|mdown|mkd", "(?!)"),
    "json": Format("json:json_document", "json|arb", r'\s*+(?:[\[{]\s*+)++"'),
    "srt": Format("subtitles:srt_document", "srt", _CUE),
    "vtt": Format("subtitles:vtt_document", "vtt", r"WEBVTT(?:[ \t].*)?\r?\n"),
}

_PACKED = re.compile(r"(?:\.(?:gz|bz2|xz|zst))+$")
_ROOT = re.compile(_PROLOG + r"<(?:[\w.-]+:)?([\w.-]+)")
_SAMPLE = 1 << 20  # bytes


def format_of(name: str, start: bytes, encoding: str) -> str | None:
    """The format of a file that begins with `start`, or None for plain text.

    The name decides first, and then the content. A structured file that we cannot translate
    raises InputError, which names the converter to use."""
    suffix = PurePath(_PACKED.sub("", name.lower())).suffix[1:]
    for format, known in FORMATS.items():
        if re.fullmatch(known.suffixes, suffix):
            return format
    try:
        text = start[:_SAMPLE].decode(marked_encoding(start) or encoding, "replace")
    except (LookupError, ValueError):
        raise InputError(f"unknown --encoding {encoding}; try utf-8 or latin-1") from None
    text = text.removeprefix("\ufeff")
    found = next((format for format in FORMATS if re.match(FORMATS[format].start, text)), None)
    if found == "json" and not _is_json(text):
        found = None
    if found in (None, "json"):  # other formats are built on JSON
        root = _ROOT.match(text)
        refuse_foreign(name, suffix, start, text, root[1] if root else "")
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
    document: Document = resolve_name(f"{__package__}.{FORMATS[format].reader}")(data, reading)
    return document
