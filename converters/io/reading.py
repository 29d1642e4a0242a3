"""The one place where text files are opened and decoded."""

import codecs
import gzip
import io
import re
import sys
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, repeat
from typing import cast

from converters.errors import InputError, OnError, Tally, report
from converters.io.limits import MAX_LINE
from converters.io.paths import StrPath, check_readable, display_name, is_stream

_BLOCK = 1 << 20
_CR_ALONE = "the lines end in CR alone; save the file with LF or CRLF line ends"
_UNDECODED = re.compile("[\0\ud800-\udfff]")
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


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
    rest, has_lf = b"", False
    for number, block in enumerate(read_blocks(path)):
        if number == 0:
            block = block.removeprefix(codecs.BOM_UTF8)
            if block.startswith(tuple(mark for mark, _ in _MARKS)):
                raise InputError(f"{display_name(path)}:1: UTF-16 or UTF-32; save it as UTF-8")
        lines, newline, rest = (rest + block).rpartition(b"\n")
        if newline:
            has_lf = True
            yield lines + newline
        elif len(rest) > MAX_LINE:
            raise InputError(
                f"{display_name(path)}: a line has over {MAX_LINE:,} bytes; use LF ends"
            )
    if not has_lf and b"\r" in rest.rstrip(b"\r"):
        raise InputError(f"{display_name(path)}:1: {_CR_ALONE}")
    if rest:
        yield rest + b"\n"


def read_lines(
    path: StrPath, encoding: str = "utf-8", nfc: bool = False, on_error: OnError = None
) -> Iterator[str]:
    """Lines without their ends. Only LF ends one. A byte-order mark overrides `encoding`.

    With `nfc`, accents are composed. With `on_error`, a line that cannot be decoded is passed on
    with U+FFFD in it, and one that is too long is cut. The first of each kind goes to `on_error`.
    """
    return decode_lines(read_blocks(path), display_name(path), encoding, nfc, on_error)


def decode_lines(
    blocks: Iterator[bytes], name: str, encoding: str, nfc: bool, on_error: OnError
) -> Iterator[str]:
    """`read_lines`, for a file that is open already."""
    tally = Tally()

    def fault(kind: str, number: int, message: str) -> None:
        if not tally.counts[kind]:
            report(InputError(f"{name}:{number}: {message}"), on_error)
        tally.add(kind, number)

    for number, (line, used) in enumerate(_decoded_lines(blocks, name, encoding, on_error), 1):
        if len(line) > MAX_LINE:
            cure = "put one sentence on a line, with LF or CRLF line ends"
            fault("lines cut", number, f"over {MAX_LINE:,} characters in a line; {cure}")
            line = line[:1000]
        if bad := _UNDECODED.search(line):
            byte = ord(bad[0]) & 0xFF
            cause = f"byte 0x{byte:02X} is not valid {used}; name the file's encoding with "
            cause += "--encoding, or save it as UTF-8"
            if bad[0] == "\0":
                cause = f"a NUL character, so this is not {used} text; "
                cause += "if it is UTF-16, pass --encoding utf-16-le"
            fault("lines with undecodable bytes", number, cause)
            line = _UNDECODED.sub("\ufffd", line)
        line = line.rstrip("\r")
        if "\r" in line:
            tally.add("lines with a CR inside, read as a space, since only LF ends a line", number)
            line = line.replace("\r", " ")
        if nfc and not unicodedata.is_normalized("NFC", line):
            tally.add("lines with decomposed accents or the like, brought to Unicode NFC", number)
            line = unicodedata.normalize("NFC", line)
        yield line.removeprefix("\ufeff")  # files joined with cat can have a mark on any line
    tally.report(name)


def decode_whole(data: bytes, name: str, encoding: str) -> tuple[str, str]:
    """The text, with any byte-order mark as U+FEFF, and the encoding that gives `data` again."""
    encoding = marked_encoding(data) or encoding
    try:
        return data.decode(encoding), encoding
    except (LookupError, ValueError):
        cure = "name the file's encoding with --encoding, or save it as UTF-8"
        raise InputError(f"{name}: it cannot be read as {encoding}; {cure}") from None


def marked_encoding(start: bytes) -> str | None:
    """The one that a byte-order mark shows. It decodes the mark too, as U+FEFF."""
    return next((codec for mark, codec in _MARKS if start.startswith(mark)), None)


def _as_surrogate(error: UnicodeError) -> tuple[str, int]:
    """Like "surrogateescape", but for any byte, so also for UTF-16."""
    assert isinstance(error, UnicodeDecodeError)
    return chr(0xDC00 + error.object[error.start]), error.end


codecs.register_error("moses-syntax", _as_surrogate)


def _decoded_lines(
    blocks: Iterator[bytes], name: str, encoding: str, on_error: OnError
) -> Iterator[tuple[str, str]]:
    """Each with the encoding that was used. Past MAX_LINE, the rest of a line is not kept."""
    first = next(blocks, b"")
    encoding = marked_encoding(first) or encoding
    try:
        b"a".decode(encoding, "ignore")  # which refuses the codecs that are not for text
        decoder = codecs.getincrementaldecoder(encoding)("moses-syntax")
    except (LookupError, ValueError):
        raise InputError(f"unknown --encoding {encoding}; try utf-8 or latin-1") from None
    rest, passed_on, has_lf = "", False, False
    for block in chain([first], blocks, [b""]):
        try:
            start, *lines = decoder.decode(block, final=not block).split("\n")
        except UnicodeError as error:
            raise InputError(
                f"{name}:1: {error}; name the file's encoding with --encoding, or save it as UTF-8"
            ) from None
        if not passed_on:
            rest += start
            if passed_on := bool(lines) or len(rest) > MAX_LINE:
                yield rest, encoding
        if lines:
            rest, passed_on, has_lf = lines.pop(), False, True
            yield from zip(lines, repeat(encoding))
    if not has_lf and "\r" in rest.rstrip("\r"):
        report(InputError(f"{name}:1: {_CR_ALONE}"), on_error)
    if rest and not passed_on:
        yield rest, encoding
