"""The one place where files are opened, unpacked and decoded."""

import codecs
import io
import json
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from itertools import chain, islice
from typing import Any, BinaryIO, cast

from converters.errors import InputError, OnError, Tally, report
from converters.io.limits import (
    MAX_BLANK_LINES,
    MAX_DOCUMENT,
    MAX_DOCUMENT_LINES,
    MAX_LINE,
    SAMPLE_LINES,
)
from converters.io.paths import StrPath, check_readable, display_name, is_stream

_BLOCK = 1 << 20
_CR_ALONE = "the lines end in CR alone; save the file with LF or CRLF line ends"
_NAME_IT = "name the file's encoding with --encoding, or save it as UTF-8"
_LIKE_BZIP2 = re.compile(rb"BZh(?![1-9](1A|\x17r))")  # xopen looks at only the three letters
_UNDECODED = re.compile("[\0\ud800-\udfff]")


class _Stream(io.BufferedIOBase):
    """Blocks as a file without a name, for a library to read.

    A read waits for one block at most, so whatever has come through a pipe is passed on.
    """

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self.ended = False
        start = b""  # enough to show a packer's signature or a byte-order mark, or a whole line
        while len(start) < 6 and b"\n" not in start and (more := next(self._blocks, b"")):
            start += more
        self._block = io.BytesIO(start)

    def readable(self) -> bool:
        return True

    def peek(self, size: int) -> bytes:
        return self._block.getvalue()[self._block.tell() :][:size]

    def read1(self, size: int | None = -1) -> bytes:
        if not (data := self._block.read(size)) and size != 0:
            self._block = io.BytesIO(next(self._blocks, b""))
            data = self._block.read(size)
            self.ended = not data
        return data

    read = read1


def read_blocks(path: StrPath) -> Iterator[bytes]:
    """The bytes of a file or of stdin (`-`), unpacked if they are gzip, bzip2, xz or zstd.

    A file gives blocks of a megabyte. A pipe gives what has come, without waiting for more.
    """
    check_readable(path)
    with nullcontext(sys.stdin.buffer) if is_stream(path) else open(path, "rb") as file:
        blocks = iter(partial(cast(io.BufferedIOBase, file).read1, _BLOCK), b"")
        yield from unpacked(blocks, display_name(path), whole_blocks=file.seekable())


def unpacked(blocks: Iterable[bytes], name: str, whole_blocks: bool = True) -> Iterator[bytes]:
    """`read_blocks`, for bytes that come from elsewhere, such as a member of an archive."""
    from xopen import xopen

    packed = _Stream(blocks)
    file, is_plain = cast(BinaryIO, packed), _LIKE_BZIP2.match(packed.peek(6))
    with file if is_plain else xopen(file, "rb", threads=0) as opened:
        stream = cast(Any, opened)
        try:
            yield from iter(partial(stream.read if whole_blocks else stream.read1, _BLOCK), b"")
        except Exception as error:  # each unpacker has errors of its own, with no common base
            if stream is packed:
                raise
            cure = "copy or pack the file again"
            raise InputError(f"{name}: damaged data ({error}); {cure}") from None


def with_start(blocks: Iterable[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the first bytes to tell a format by, also from a pipe, and all the blocks again."""
    blocks, start = iter(blocks), bytearray()
    while len(start) < _BLOCK and (block := next(blocks, b"")):
        start += block
    return (first := bytes(start)), chain([first] if first else [], blocks)


def first_lines(lines: Iterator[str]) -> list[str]:
    """Takes the lines by which a format is told. If they are very long, it takes fewer."""
    sample, size = [], 0
    for line in islice(lines, SAMPLE_LINES):
        sample.append(line)
        if (size := size + len(line)) > MAX_LINE // 4:
            break
    return sample


def read_whole(blocks: Iterable[bytes], name: str) -> bytes:
    """All the bytes of a document that must be held in memory, unless it is over the limits."""
    whole, lines = io.BytesIO(), 0
    for block in blocks:
        whole.write(block)
        lines += block.count(b"\n")
        if whole.tell() > MAX_DOCUMENT or lines > MAX_DOCUMENT_LINES:
            size = f"{MAX_DOCUMENT_LINES:,} lines"
            size = f"{MAX_DOCUMENT:,} bytes" if whole.tell() > MAX_DOCUMENT else size
            cause = f"it has over {size}, which is the limit for a document"
            raise InputError(f"{name}: {cause}; split it into smaller files")
    return whole.getvalue()


def read_line_blocks(path: StrPath) -> Iterator[bytes]:
    """Like `read_blocks`, for UTF-8 text: each block is whole lines and ends with LF."""
    name, rest, has_lf = display_name(path), bytearray(), False
    for number, block in enumerate(read_blocks(path)):
        if number == 0:
            if marked_encoding(block) not in (None, "utf-8"):
                raise InputError(f"{name}:1: UTF-16 or UTF-32; save it as UTF-8")
            block = block.removeprefix(codecs.BOM_UTF8)
        if end := block.rfind(b"\n") + 1:
            yield b"".join((rest, memoryview(block)[:end]))
            rest, has_lf = bytearray(), True
        rest += block[end:]
        if len(rest) > MAX_LINE:
            raise InputError(f"{name}: a line has over {MAX_LINE:,} bytes; use LF ends")
    if not has_lf and b"\r" in rest.rstrip(b"\r"):
        raise InputError(f"{name}:1: {_CR_ALONE}")
    if rest:
        yield bytes(rest) + b"\n"


def read_lines(
    path: StrPath, encoding: str = "utf-8", nfc: bool = False, on_error: OnError = None
) -> Iterator[str]:
    """Lines without their ends. Only LF ends one. A byte-order mark overrides `encoding`.

    With `nfc`, accents are composed. With `on_error`, a line that cannot be decoded is passed on
    with U+FFFD in it, and one that is too long is cut. The first of each kind goes to `on_error`.
    """
    return decode_lines(read_blocks(path), display_name(path), encoding, nfc, on_error)


def decode_lines(
    blocks: Iterable[bytes], name: str, encoding: str, nfc: bool, on_error: OnError
) -> Iterator[str]:
    """`read_lines`, for a file that is open already."""
    stream, tally = _Stream(blocks), Tally()
    encoding = marked_encoding(stream.peek(4)) or encoding
    # Either handler turns bad bytes into surrogates, which no text has, so that we can find them.
    is_wide = codec_of(encoding).startswith(("utf-16", "utf-32"))
    errors = "surrogatepass" if is_wide else "surrogateescape"
    text = io.TextIOWrapper(cast(BinaryIO, stream), encoding, errors, newline="\n")
    next_line = partial(text.readline, MAX_LINE + 1)

    def fault(kind: str, number: int, message: str) -> None:
        if not tally.counts[kind]:
            report(InputError(f"{name}:{number}: {message}"), on_error)
        tally.add(kind, number)

    number = last_filled = 0
    try:
        for number, line in enumerate(iter(next_line, ""), 1):
            if not line.isspace():
                last_filled = number
            elif number - last_filled > MAX_BLANK_LINES:
                cause = f"over {MAX_BLANK_LINES:,} blank lines in a row, which is the limit"
                raise InputError(f"{name}:{last_filled + 1}: {cause}; delete them")
            elif line in ("\n", "\r\n"):
                yield ""
                continue
            if line[-1] != "\n":
                if len(line) > MAX_LINE:
                    cure = "put one sentence on a line, with LF or CRLF line ends"
                    fault("lines cut", number, f"over {MAX_LINE:,} characters in a line; {cure}")
                    line = line[:1000]
                    while text.readline(_BLOCK)[-1:] not in ("", "\n"):
                        pass
                elif number == 1 and "\r" in line.rstrip("\r"):
                    report(InputError(f"{name}:1: {_CR_ALONE}"), on_error)
            if not is_text(line) and (bad := _UNDECODED.search(line)):
                fault("lines with undecodable bytes", number, _undecodable(ord(bad[0]), encoding))
                line = _UNDECODED.sub("\ufffd", line)
            line = line.rstrip("\r\n")
            if "\r" in line:
                kind = "lines with a CR inside, read as a space, since only LF ends a line"
                tally.add(kind, number)
                line = line.replace("\r", " ")
            if nfc and not unicodedata.is_normalized("NFC", line):
                kind = "lines with decomposed accents or the like, brought to Unicode NFC"
                tally.add(kind, number)
                line = unicodedata.normalize("NFC", line)
            yield line.removeprefix("\ufeff")  # files joined with cat can have a mark on any line
    except UnicodeError as error:
        # The decoder cannot go on. That loses no line only if the file ends within a character.
        report(
            _decoding_fault(error, name, number + 1, encoding), on_error if stream.ended else None
        )
        yield "\ufffd"
    tally.report(name)


def is_text(text: str) -> bool:
    """Whether it has no NUL and no surrogate. Encoding it is faster than searching it."""
    try:
        text.encode()
    except UnicodeError:
        return False
    return "\0" not in text


def decode_whole(data: bytes, name: str, encoding: str) -> tuple[str, str]:
    """The text, with any byte-order mark as U+FEFF, and the encoding that gives `data` again."""
    encoding = marked_encoding(data) or encoding
    encoding = "utf-8" if codec_of(encoding) == "utf-8-sig" else encoding
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        raise _decoding_fault(error, name, 1, encoding) from None
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(f"{name}:{line}: {_undecodable(0, encoding)}")
    if text.encode(encoding, "replace") != data:
        cause = f"written back as {encoding}, its bytes would change"
        raise InputError(f"{name}: {cause}; save it as UTF-8")
    return text, encoding


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark shows. It decodes the mark too, as U+FEFF."""
    found = json.detect_encoding(start)  # it gives no byte order exactly if it saw a mark
    if found in ("utf-16", "utf-32"):
        return f"{found}-le" if start[0] == 0xFF else f"{found}-be"
    return "utf-8" if found == "utf-8-sig" else None


def codec_of(encoding: str) -> str:
    """Python's own name for an encoding of text."""
    try:
        b"a".decode(encoding, "ignore")  # which refuses the codecs that are not for text
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise InputError(f"unknown --encoding {encoding}; try utf-8 or latin-1") from None


def _undecodable(code: int, encoding: str) -> str:
    """Cause and cure, for a NUL or for the surrogate that stands for a bad byte."""
    if code:
        return f"byte 0x{code & 0xFF:02X} is not valid {encoding}; {_NAME_IT}"
    cure = "if it is UTF-16, pass --encoding utf-16-le"
    return f"a NUL character, so this is not {encoding} text; {cure}"


def _decoding_fault(error: UnicodeError, name: str, line: int, encoding: str) -> InputError:
    """`line` is the one on which the bytes that the decoder was given begin."""
    if not isinstance(error, UnicodeDecodeError):
        return InputError(f"{name}:{line}: {error}; {_NAME_IT}")
    line += error.object[: error.start].decode(encoding, "ignore").count("\n")
    return InputError(
        f"{name}:{line}: {_undecodable(0xDC00 + error.object[error.start], encoding)}"
    )
