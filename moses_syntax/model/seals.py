"""The size and hash of each file of a model, by which damage shows."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

from converters.errors import InputError
from moses_syntax.model.parts import CACHE, PARTS
from moses_syntax.runtime.cache import source_hash
from moses_syntax.runtime.steps import Record, file_hash

_SMALL = 1 << 20  # bytes, which take about a millisecond to hash
_DAMAGED = "it is damaged"
_INDEXED = [pattern for kind in PARTS for pattern in kind.INDEXED]
_PAGED = [pattern for kind in PARTS for pattern in kind.PAGED]
_SPARE = [pattern for kind in PARTS for pattern in kind.SPARE]


@dataclass(frozen=True)
class Seal:
    """What a file held when it was made or accepted. Formats 1 and 2 recorded only some of it."""

    size: int | None = None
    sha256: str | None = None
    edited: bool = False  # the user made this content, so `train` does not discard it
    has_lines: bool = False  # without a hash, it is at least known to be one or more whole lines

    @classmethod
    def of(cls, path: Path) -> "Seal":
        return cls(path.stat().st_size, file_hash(path))

    def table(self) -> Record:
        return {"size": self.size, "sha256": self.sha256} | (
            {"edited": True} if self.edited else {}
        )


def check_seals(folder: Path, seals: Mapping[str, Seal]) -> None:
    """Raise InputError for a damaged file. No large file is read for this purpose alone."""
    for name, seal in seals.items():
        if fault := _fault(folder / name, seal):
            raise _damaged(folder / name, fault)


def completed(folder: Path, seals: Mapping[str, Seal]) -> dict[str, Seal]:
    """With all sizes and hashes. A file that this reads must have any hash that was known."""
    whole = {}
    for name, seal in sorted(seals.items()):
        if seal.size is not None:
            whole[name] = seal
        elif (folder / name).is_file():
            whole[name] = Seal.of(folder / name)
            if seal.sha256 not in (None, whole[name].sha256):
                raise _damaged(folder / name, f"{_DAMAGED} (changed)")
    return whole


def accepted(path: Path, seal: Seal | None) -> Seal:
    """A seal for the file as it is now. If it had none, the user has added it."""
    now = Seal.of(path)
    is_ours = seal and seal.sha256 in (None, now.sha256) and not (seal.edited or _fault(path, seal))
    return replace(now, edited=not is_ours)


def _fault(path: Path, seal: Seal) -> str | None:
    if not path.is_file():
        return None if _matches(path, _SPARE) else "no such file"
    size = path.stat().st_size
    if seal.size not in (None, size):
        is_short = 0 < size < (seal.size or 0)
        fault = "cut short" if is_short else "changed" if size else "empty"
        return f"{_DAMAGED} ({fault}: {size} bytes in place of {seal.size})"
    if seal.sha256 and _cheap_hash(path, size) not in (None, seal.sha256):
        return f"{_DAMAGED} ({'changed' if size else 'empty'})"
    if seal.has_lines and not size:
        return f"{_DAMAGED} (empty)"
    if seal.has_lines and path.suffix != ".gz":  # packed text has a checksum at its end
        with path.open("rb") as stream:
            stream.seek(size - 1)
            return None if stream.read() == b"\n" else f"{_DAMAGED} (cut short in a line)"
    return None


def _cheap_hash(path: Path, size: int) -> str | None:
    """None for a large file that would not be read whole otherwise."""
    if size > _SMALL and _matches(path, _INDEXED):
        return source_hash(path, path.parent / CACHE)
    return None if size > _SMALL and _matches(path, _PAGED + _SPARE) else file_hash(path)


def _matches(path: Path, patterns: Iterable[str]) -> bool:
    return any(fnmatch(path.name, pattern) for pattern in patterns)


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path}: {fault}; copy or train the model again, or if you changed it on purpose, "
        f"run `moses-syntax accept {shlex.quote(str(path.parent))}`"
    )
