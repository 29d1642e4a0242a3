"""Writing a file so that it appears whole or not at all."""

import gzip
import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from converters.errors import InputError
from converters.io.paths import StrPath, is_stream


def check_writable(path: StrPath) -> None:
    """Make sure that `path` can be created, with any missing folders above it."""
    if is_stream(path) or _is_special(path):
        return
    parent = next(p for p in Path(os.path.realpath(path), "_").parents[1:] if p.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{path}: cannot write in {parent}; choose another place")


def _is_special(path: StrPath) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def write_bytes(path: StrPath) -> Iterator[BinaryIO]:
    """Write a file that appears under its name only when it is whole. `-` is stdout."""
    if is_stream(path):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if _is_special(path):  # /dev/null or a pipe must not be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder; name a file to write")
    check_writable(path)
    final = Path(os.path.realpath(path))
    final.parent.mkdir(parents=True, exist_ok=True)
    partial = final.with_name(f".{final.name}.{os.urandom(4).hex()}.partial")
    try:
        with open(partial, "wb") as stream:
            yield stream
        os.replace(partial, final)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def write_text(path: StrPath) -> Iterator[TextIO]:
    """`write_bytes` for UTF-8 text. A name in `.gz` is packed, always to the same bytes."""
    with ExitStack() as stack:
        stream = stack.enter_context(write_bytes(path))
        if os.fspath(path).endswith(".gz"):
            packed = gzip.GzipFile("", "wb", compresslevel=3, fileobj=stream, mtime=0)
            stream = cast(BinaryIO, stack.enter_context(packed))
        text = io.TextIOWrapper(stream, encoding="utf-8", newline="\n")
        try:
            yield text
        finally:
            text.detach()
