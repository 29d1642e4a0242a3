"""Writing a file so that it appears whole or not at all."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TextIO

from converters.errors import InputError
from converters.io.paths import StrPath, is_stream

_OPEN_ALREADY = re.compile(r"/dev/std(out|err)|/(dev|proc/self)/fd/\d+")


class Packing(NamedTuple):
    suffix: str
    start: bytes  # a pattern for the first bytes of a file
    pack: Callable[[BinaryIO], Any]  # it always gives the same bytes, and leaves the file open


def _pack_zstd(stream: BinaryIO) -> Any:
    from zstandard import ZstdCompressor

    packer: Any = ZstdCompressor(write_checksum=True).stream_writer(stream, closefd=False)
    return io.BufferedWriter(packer)  # which adds `writelines`


_PACKINGS = (
    Packing(".gz", rb"\x1f\x8b", lambda stream: gzip.GzipFile("", "wb", 3, stream, mtime=0)),
    Packing(".bz2", rb"BZh\d(1AY&SY|\x17rE8P)", lambda stream: bz2.BZ2File(stream, "wb")),
    Packing(".xz", rb"\xfd7zXZ\0", lambda stream: lzma.LZMAFile(stream, "wb")),  # noqa: SIM115
    Packing(".zst", rb"\x28\xb5\x2f\xfd", _pack_zstd),
)


def packing_of_name(path: StrPath) -> Packing | None:
    return next((p for p in _PACKINGS if Path(path).suffix.lower() == p.suffix), None)


def packing_of_file(path: StrPath) -> Packing | None:
    with open(path, "rb") as stream:
        start = stream.read(10)
    return next((p for p in _PACKINGS if re.match(p.start, start)), None)


def is_replaceable(path: StrPath) -> bool:
    """False for stdout, a pipe or a device, which are written as they are."""
    if is_stream(path) or _OPEN_ALREADY.fullmatch(os.path.abspath(path)):
        return False
    return os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)


def check_writable(path: StrPath) -> None:
    """Try to make a file beside `path`, since permissions do not tell all that can go wrong."""
    if not is_replaceable(path):
        return
    _refuse_folder(path)
    final = Path(os.path.realpath(path))
    parent = next(folder for folder in final.parents if os.path.exists(folder))
    try:
        trial = _partial_name(parent / final.name)
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise InputError(
            f"{path}: cannot write in {parent} ({error.strerror}); choose another place"
        ) from None


def _refuse_folder(path: StrPath) -> None:
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder; name a file to write")


def _partial_name(final: Path) -> Path:
    return final.with_name(f".{final.name}.{os.urandom(4).hex()}.partial")


def copy_access(old: Path, new: Path) -> None:
    """Give `new` the owner, group, access list and mode of `old`, as far as we are allowed to."""
    was = old.stat()
    for owner in (-1, was.st_gid), (was.st_uid, -1):
        with suppress(OSError):
            os.chown(new, *owner)
    with suppress(OSError, AttributeError):  # only Linux has these calls
        for name in os.listxattr(old):
            with suppress(OSError):
                os.setxattr(new, name, os.getxattr(old, name))
    mode = stat.S_IMODE(was.st_mode)
    with suppress(OSError):  # some file systems have no modes
        new.chmod(mode if new.stat().st_gid == was.st_gid else mode & ~stat.S_IRWXG)


class Output:
    """A file to write, which appears under its name only when it is whole. `-` is stdout.

    A file that is replaced keeps its mode and owner, and a symbolic link to it stays a link.
    An Output is also a path, so it can be given to whatever calls `write_text` or `write_bytes`.
    """

    def __init__(self, path: StrPath) -> None:
        self.path, self.packing = path, packing_of_name(path)

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def __str__(self) -> str:
        return str(self.path)

    @contextmanager
    def text(self) -> Iterator[TextIO]:
        """Like `bytes`, for text in UTF-8."""
        with self.bytes() as stream:
            text = io.TextIOWrapper(stream, encoding="utf-8", newline="\n")
            try:
                yield text
            finally:
                text.detach()

    @contextmanager
    def bytes(self) -> Iterator[BinaryIO]:
        """What is written is packed, if the name ends in .gz, .bz2, .xz or .zst."""
        with ExitStack() as stack:
            stream = stack.enter_context(self.raw())
            yield stack.enter_context(self.packing.pack(stream)) if self.packing else stream

    @contextmanager
    def raw(self) -> Iterator[BinaryIO]:
        """What is written goes into the file as it is."""
        if is_stream(self.path):
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        if not is_replaceable(self.path):
            with open(self.path, "ab") as stream:
                yield stream
            return
        _refuse_folder(self.path)
        final = Path(os.path.realpath(self.path))
        final.parent.mkdir(parents=True, exist_ok=True)
        # Nobody else may read it until it has the mode of the file that it replaces.
        partial, mode = _partial_name(final), 0o600 if final.exists() else 0o666
        try:
            with open(partial, "xb", opener=lambda p, flags: os.open(p, flags, mode)) as stream:
                yield stream
            if final.exists():
                copy_access(final, partial)
            self.put(partial, final)
        except OSError as error:
            if error.filename in (partial, str(partial)):
                error.filename = os.fspath(self.path)
            raise
        finally:
            partial.unlink(missing_ok=True)

    def put(self, partial: Path, final: Path) -> None:
        """Give the finished file its name."""
        os.replace(partial, final)


def as_output(path: StrPath) -> Output:
    return path if isinstance(path, Output) else Output(path)


def write_bytes(path: StrPath) -> AbstractContextManager[BinaryIO]:
    """Short for `Output.raw`."""
    return as_output(path).raw()


def write_text(path: StrPath) -> AbstractContextManager[TextIO]:
    """Short for `Output.text`."""
    return as_output(path).text()
