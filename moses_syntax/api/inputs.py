"""What the API takes for source sentences: a file, or documents of spaCy or Stanza."""

import os
import tempfile
import weakref
from collections.abc import Iterable
from typing import Any

from converters.errors import InputError
from converters.io.paths import StandIn, StrPath
from converters.parsing.rows import format_rows, rows_of, sentences_of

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
