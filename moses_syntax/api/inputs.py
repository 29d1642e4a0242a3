"""What the API takes for source sentences: a file, or documents of spaCy or Stanza."""

import os
import tempfile
import weakref
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from converters.errors import InputError
from converters.files import StandIn, StrPath, display_name, read_lines, write_text
from converters.parsers import format_rows, parse_text, rows_of, sentences_of
from converters.reader import ReadOptions, recognise

# A path; a document, of which each sentence is one; or a list, of which each item is one:
# all documents, or all lines of text.
Source = StrPath | Any


def as_file(source: Source) -> StrPath:
    """Anything but a path is written to a file that lasts as long as the result."""
    if isinstance(source, str | os.PathLike):
        return source
    items = sentences_of(source)
    if items is None:
        items = list(source) if isinstance(source, Iterable) else [source]
    if all(isinstance(item, str) for item in items):
        texts: Iterable[str] = (item.rstrip("\n").replace("\n", " ") + "\n" for item in items)
    elif strays := [item for item in items if sentences_of(item) is None]:
        raise InputError(
            f"the input has a {type(strays[0]).__name__}; give a path, spaCy or Stanza "
            "documents, or lines of text"
        )
    else:
        texts = (format_rows(rows_of(item), number) for number, item in enumerate(items, 1))
    # With a byte-order mark, which overrides the encoding given for the other files.
    with tempfile.NamedTemporaryFile("w", encoding="utf-8-sig", newline="\n", delete=False) as out:
        file = StandIn(out.name, "<documents>")
        weakref.finalize(file, os.unlink, out.name)
        out.writelines(texts)
    return file


def parse_once(source: StrPath, options: ReadOptions, copy: Path) -> StrPath:
    """For a file that will be read several times: raw text is parsed into `copy`."""
    if not options.parser:
        return source
    format, lines = recognise(read_lines(source, options.encoding, options.nfc), options.format)
    if format != "text":
        return source
    if not copy.exists():
        with write_text(copy) as out:
            out.write("\ufeff")
            sentences = enumerate(parse_text(lines, options.parser), 1)
            out.writelines(format_rows(rows, number) for number, rows in sentences)
    return StandIn(str(copy), display_name(source))


def after_parsing(options: ReadOptions) -> ReadOptions:
    """How to read what `parse_once` returned."""
    is_raw = options.parser and options.format == "text"
    return replace(options, format=None) if is_raw else options
