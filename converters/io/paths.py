"""The names of files, of which `-` is stdin or stdout."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from converters.errors import InputError

StrPath = str | os.PathLike[str]


@dataclass(frozen=True)
class StandIn:
    """A file of ours that messages call by the name of the user's file behind it."""

    path: str
    name: str
    format: str | None = None  # if it need not be recognised

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.name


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
