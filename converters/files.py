"""The one place where text files are opened, decoded, split into words and written."""

import codecs
import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from converters.errors import InputError, Tally

StrPath = str | os.PathLike[str]
Words = tuple[str, ...]

_BLOCK = 1 << 20
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass(frozen=True)
class StandIn:
    """A file of ours that messages call by the name of the user's file behind it."""

    path: str
    name: str

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.name


def split_words(line: str) -> Words:
    """Split at space, tab and CR, and at nothing else: that is how KenLM reads an ARPA file."""
    return tuple(filter(None, line.replace("\t", " ").replace("\r", " ").split(" ")))


def as_paths(paths: StrPath | Sequence[StrPath]) -> list[StrPath]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def is_stream(path: StrPath) -> bool:
    return os.fspath(path) == "-"


def display_name(path: StrPath) -> str:
    if isinstance(path, StandIn):
        return path.name
    return "<stdin>" if is_stream(path) else os.fspath(path)


def check_readable(*paths: StrPath | None) -> None:
    for path in paths:
        if path is None or is_stream(path):
            continue
        if not os.path.exists(path):
            raise InputError(f"{path}: no such file; check the path")
        if os.path.isdir(path):
            raise InputError(f"{path}: this is a folder; name a file")
        if not os.access(path, os.R_OK):
            raise InputError(f"{path}: cannot be read; check its permissions")


def check_writable(path: StrPath) -> None:
    """Make sure that `path` can be created, with any missing folders above it."""
    if is_stream(path) or _is_special(path):
        return
    parent = next(p for p in Path(os.path.realpath(path), "_").parents[1:] if p.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{path}: cannot write in {parent}; choose another place")


def _is_special(path: StrPath) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def read_blocks(path: StrPath) -> Iterator[bytes]:
    """The bytes of a file or of stdin (`-`), unpacked if they are gzip, in blocks of any size."""
    check_readable(path)
    with ExitStack() as stack:
        raw = sys.stdin.buffer if is_stream(path) else stack.enter_context(open(path, "rb"))
        stream = cast(io.BufferedReader, raw)
        if not hasattr(stream, "peek"):
            stream = io.BufferedReader(cast(io.RawIOBase, io.BytesIO(stream.read())))
        if stream.peek(2).startswith(b"\x1f\x8b"):
            stream = cast(io.BufferedReader, stack.enter_context(gzip.open(stream)))
        try:
            while block := stream.read1(_BLOCK):
                yield block
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(
                f"{display_name(path)}: damaged gzip data ({error}); copy or pack the file again"
            ) from None


def read_line_blocks(path: StrPath) -> Iterator[bytes]:
    """Like `read_blocks`, for UTF-8 text: each block is whole lines and ends with LF."""
    rest = b""
    for number, block in enumerate(read_blocks(path)):
        if number == 0:
            block = block.removeprefix(codecs.BOM_UTF8)
            if block.startswith(tuple(mark for mark, _ in _MARKS)):
                raise InputError(f"{display_name(path)}:1: UTF-16 or UTF-32; save it as UTF-8")
        lines, newline, rest = (rest + block).rpartition(b"\n")
        if newline:
            yield lines + newline
    if rest:
        yield rest + b"\n"


def read_lines(path: StrPath, encoding: str = "utf-8") -> Iterator[str]:
    """Lines without their ends. Only LF ends one. A byte-order mark overrides `encoding`."""
    name, tally = display_name(path), Tally()
    for number, line in enumerate(_decoded_lines(path, encoding), 1):
        if "\0" in line:
            raise InputError(
                f"{name}:{number}: a NUL character, so this is not {encoding} text; "
                "if it is UTF-16, pass --encoding utf-16-le"
            )
        line = line.rstrip("\r")
        if "\r" in line:
            tally.add("lines with a CR inside, read as a space, since only LF ends a line", number)
        yield line.removeprefix("\ufeff")  # files joined with cat can have a mark on any line
    tally.report(name)


def _decoded_lines(path: StrPath, encoding: str) -> Iterator[str]:
    decoder = None
    rest, done = "", 0
    blocks = read_blocks(path)
    while True:
        block = next(blocks, b"")
        if decoder is None:
            encoding = next((name for mark, name in _MARKS if block.startswith(mark)), encoding)
            try:
                decoder = codecs.getincrementaldecoder(encoding)()
            except LookupError:
                raise InputError(f"unknown --encoding {encoding}; try utf-8 or latin-1") from None
        try:
            *lines, rest = (rest + decoder.decode(block, final=not block)).split("\n")
        except UnicodeError as error:
            cause = str(error)
            if isinstance(error, UnicodeDecodeError):
                done += error.object[: error.start].decode(error.encoding, "replace").count("\n")
                cause = f"byte 0x{error.object[error.start]:02X} is not valid {encoding}"
            raise InputError(
                f"{display_name(path)}:{done + 1}: {cause}; "
                "name the file's encoding with --encoding, or save it as UTF-8"
            ) from None
        done += len(lines)
        yield from lines
        if not block:
            break
    if rest:
        yield rest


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
