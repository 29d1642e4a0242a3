"""Keeping to a folder that a stranger may have made.

A hard link cannot be told from a file, and backups are made of them. It is harmless, since no
file of such a folder is written in place, and none is copied before it is known for what it is.
"""

import os
import stat
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path

from converters.errors import InputError


def is_plain_file(path: Path) -> bool:
    """Not a symbolic link, a pipe or a device."""
    return os.path.isfile(path) and not os.path.islink(path)


def entries(folder: Path, *patterns: str) -> list[str]:
    """In any letter case, as some file systems ignore it."""
    names = sorted(os.listdir(folder)) if folder.is_dir() else []
    return [name for name in names if any(fnmatch(name.lower(), p.lower()) for p in patterns)]


def check_inside(folder: Path, names: Iterable[str]) -> None:
    """Each of `names` must be missing, a plain file, a folder of such, or a link to a plain file
    in `folder`. A link in a subfolder is refused, as it would lead elsewhere once it is moved."""
    root, paths = Path(os.path.realpath(folder)), [folder / name for name in names]
    while paths:
        path = paths.pop()
        real = Path(os.path.realpath(path))
        if not real.is_relative_to(root):
            raise InputError(
                f"{path}: a link leads out of {folder}, and is not followed; "
                "remove it, or if you trust it, put a copy of the file in its place"
            )
        try:
            mode = path.lstat().st_mode
        except (FileNotFoundError, NotADirectoryError):
            continue
        if stat.S_ISDIR(mode):
            paths += path.iterdir()
        elif not (stat.S_ISREG(mode) or (path.parent == folder and real.is_file())):
            kind = "a link" if stat.S_ISLNK(mode) else "a pipe, socket or device"
            raise InputError(f"{path}: this is {kind}, not a plain file; remove or replace it")
