"""Telling the format of one file with both languages, and handing it to its reader."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from converters.documents.po import read_po
from converters.documents.unit import NoCorpus, Unit
from converters.documents.xliff import read_xliff
from converters.errors import InputError, Tally
from converters.formats.recogniser import refuse_binary
from converters.io.reading import codec_of, decode_lines, marked_encoding, with_start
from converters.io.xml_stream import root_of
from converters.languages import Direction
from converters.memories.records import is_json, read_records
from converters.memories.rows import SEPARATORS
from converters.memories.tables import read_table
from converters.memories.tbx import read_tbx
from converters.memories.tmx import read_tmx

_ROOTS = {"tmx": "tmx", "xliff": "xliff", "martif": "tbx", "tbx": "tbx"}
_XML_DOCUMENT = re.compile(r"(?i)\s*<(\?xml|!DOCTYPE|html[\s>]|TS[\s>]|resources[\s>])")
_PO = re.compile(r'(?:\s*+(?:#|domain\s+").*+)*+\s*msg(?:id|ctxt)\s*"')


class Request(NamedTuple):
    """What is wanted of a file, and where its skips are counted."""

    direction: Direction | None
    encoding: str
    tally: Tally
    terms: bool  # it is a glossary


def format_of(start: bytes, encoding: str = "utf-8") -> str | None:
    """By a file's first bytes: tmx, tbx, xliff, po, json, "xml" for other XML, or None."""
    root = root_of(start)
    if root and root.lower() in _ROOTS:
        return _ROOTS[root.lower()]
    text = start.decode(marked_encoding(start) or codec_of(encoding), "ignore").lstrip("\ufeff")
    if root and _XML_DOCUMENT.match(text):
        return "xml"
    return "po" if _PO.match(text) else "json" if is_json(text) else None


def read_units(
    blocks: Iterable[bytes], name: str, request: Request, separators: Iterable[str] = SEPARATORS
) -> Iterator[Unit]:
    """A file of no other format is read as a table, with one of `separators`."""
    direction, encoding, tally, terms = request
    start, blocks = with_start(blocks)
    try:
        refuse_binary(start, name)
    except InputError as error:
        raise NoCorpus(error) from None
    format = format_of(start, encoding)
    if format == "xml":
        cause = f"XML with the root <{root_of(start)}>"
        raise NoCorpus(f"{name}:1: {cause}; export it as TMX or XLIFF")
    if format == "tbx":
        return read_tbx(blocks, name, encoding, tally, direction)
    if reader := {"tmx": read_tmx, "xliff": read_xliff, "po": read_po}.get(format or ""):
        return reader(blocks, name, encoding, tally)
    lines = decode_lines(blocks, name, encoding, False, None)
    if format == "json":
        return read_records(lines, name, tally)
    return read_table(lines, name, direction, tally, terms, separators)
