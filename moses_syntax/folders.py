"""Output folders that appear only when they are whole."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatch
from pathlib import Path

from converters.errors import InputError
from converters.files import StrPath, check_writable


@contextmanager
def write_folder(path: StrPath, sign: str, ours: tuple[str, ...]) -> Iterator[tuple[Path, Path]]:
    """Yields a folder to fill, and one for scratch files on the same disk.

    If `path` exists, it must be empty or an earlier output, which has the file `sign`. Then
    what matches the patterns `ours` is replaced, and whatever else the user keeps there stays.
    """
    final = Path(os.path.realpath(path))
    if final.exists() and not (final.is_dir() and (_is_empty(final) or (final / sign).exists())):
        raise InputError(f"{path}: it exists, and has no {sign}; name a new or empty folder")
    check_writable(final / sign)
    place = next(folder for folder in (final, *final.parents) if folder.exists())
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=place) as temporary:
        new, scratch = Path(temporary, "new"), Path(temporary, "scratch")
        new.mkdir()
        scratch.mkdir()
        yield new, scratch
        if not final.exists():
            final.parent.mkdir(parents=True, exist_ok=True)
            new.rename(final)
            return
        # The sign goes first and comes last, so a mix of old and new never passes for whole.
        for old in sorted(final.iterdir(), key=lambda entry: entry.name != sign):
            if any(fnmatch(old.name, pattern) for pattern in (sign, *ours)):
                old.rename(scratch / f"old-{old.name}")
        for entry in sorted(new.iterdir(), key=lambda entry: entry.name == sign):
            shutil.move(entry, final / entry.name)


def _is_empty(folder: Path) -> bool:
    return all(entry.name.startswith(".partial-") for entry in folder.iterdir())
