"""A scratch file of packed pieces: one task writes them all, and each is read by another."""

import os
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from zstandard import ZstdCompressor, ZstdDecompressor, ZstdError

from converters.errors import InputError
from converters.io.writing import write_bytes


@contextmanager
def write_pieces(path: Path) -> Iterator[Callable[[bytes], object]]:
    """Gives what takes the next piece. The file ends with their offsets, the last first."""
    packer, offsets = ZstdCompressor(1, write_checksum=True), [0]
    with write_bytes(path) as out:
        yield lambda piece: offsets.append(offsets[-1] + out.write(packer.compress(piece)))
        out.write(struct.pack(f"<{len(offsets)}q", *reversed(offsets)))


def read_pieces(paths: Iterable[Path], number: int = 0) -> Iterator[bytes]:
    """That piece of each file."""
    unpacker = ZstdDecompressor()
    for path in paths:
        with open(path, "rb", buffering=0) as file:
            file.seek(-8 * (number + 2), os.SEEK_END)
            end, start = struct.unpack("<2q", file.read(16))
            try:
                yield unpacker.decompress(os.pread(file.fileno(), end - start, start))
            except (ZstdError, OverflowError):
                cure = "delete its folder, and run the command again"
                raise InputError(f"{path}: this scratch file is damaged; {cure}") from None
