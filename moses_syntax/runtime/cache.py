"""Files derived from other files, which are built again when they are stale or damaged."""

import glob
import hashlib
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from converters.errors import log
from moses_syntax.kernel._native import DamagedCache
from moses_syntax.runtime.confinement import is_plain_file

T = TypeVar("T")

_VERSION = 2  # of the kernel's file layouts
_WORTH_KEEPING = 1 << 16  # bytes of source; for less, building is as fast as checking


def open_cached(
    source: Path,
    folder: Path,
    variant: str,
    build: Callable[[str], None],
    load: Callable[[str], T],
    *,
    damaged: bool = False,
) -> T:
    """`load` the cache of `source`, after `build` has written it if need be.

    `variant` names whatever else the cache depends on. A cache's name holds a checksum of its
    source, so a stale one is never opened. Where `folder` cannot be written, the cache lasts
    for this process only. `folder` may be a stranger's, so no link to it or in it is followed,
    and its files are replaced, never written to.
    """
    import tempfile

    place = None
    worth_keeping = source.stat().st_size >= _WORTH_KEEPING
    if worth_keeping and folder.is_symlink():
        log.warning(
            "%s: this link is not followed, so %s is indexed at every start; remove the link",
            *(folder, source.name),
        )
    elif worth_keeping:
        with suppress(OSError):
            folder.mkdir(exist_ok=True)
        checksum = f"{_sums(source, folder).crc:08x}-{source.stat().st_size}"
        cache = folder / f"{source.name}.{checksum}.{variant}.v{_VERSION}"
        if is_plain_file(cache):
            with suppress(DamagedCache):
                if not damaged:
                    return load(str(cache))
            log.warning("%s is damaged; building it again", cache)
        log.info("Indexing %s", source.name)
        if folder.is_dir() and os.access(folder, os.W_OK):
            place = folder
            for old in folder.glob(f"{glob.escape(source.name)}.????????-*.v*"):
                if checksum not in old.name:
                    with suppress(OSError):
                        old.unlink()
    with tempfile.TemporaryDirectory(dir=place) as scratch:
        built = os.path.join(scratch, "cache")
        build(built)
        loaded = load(built)  # what is open stays readable when the file is moved or removed
        if place:
            with suppress(IsADirectoryError):
                os.replace(built, cache)
    return loaded


def source_hash(source: Path, folder: Path) -> str | None:
    """The SHA-256 of a file that has its cache in `folder`, if that is known.

    It costs no reading beyond the pass that `open_cached` makes over a new or changed source.
    """
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
    return _sums(source, folder).sha256 or None


class _Sums(NamedTuple):
    crc: int  # for the names of caches
    sha256: str  # the stamps in a model of format 1 or 2 lack it


def _sums(source: Path, folder: Path) -> _Sums:
    """A stamp in `folder` keeps them, so `source` is read only if it was touched since."""
    status = source.stat()
    touched = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} "
    if folder.is_symlink():
        return _read_sums(source, status.st_ino, touched)
    stamp = folder / f"{source.name}.stamp"
    with suppress(OSError, ValueError):
        if is_plain_file(stamp) and (text := stamp.read_text()).startswith(touched):
            crc, _, sha256 = text.removeprefix(touched).partition(" ")
            return _Sums(int(crc), sha256 if len(sha256) == 64 else "")
    sums = _read_sums(source, status.st_ino, touched)
    with suppress(OSError):
        stamp.unlink(missing_ok=True)
        with stamp.open("x") as out:
            out.write(f"{touched}{sums.crc} {sums.sha256}")
    return sums


@lru_cache(16)  # where no stamp can be written, one pass must still serve both callers
def _read_sums(source: Path, _inode: int, _touched: str) -> _Sums:
    crc, digest = 0, hashlib.sha256()
    with source.open("rb") as stream:
        while block := stream.read(1 << 20):
            crc = zlib.crc32(block, crc)
            digest.update(block)
    return _Sums(crc, digest.hexdigest())
