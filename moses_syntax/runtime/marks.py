"""How we know a folder of ours: by a mark that names its command and the files that it wrote.

A model's mark is its model.toml. The other commands leave a hidden file.
"""

import hashlib
import json
import os
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from converters.io.paths import StrPath
from converters.io.writing import write_text

TRAIN = "train"
_MARK, _MANIFEST, _CACHE = ".moses-syntax.json", "model.toml", "cache"
_LARGEST = 1 << 24  # bytes of a mark
# What a model of format 1 or 2 may have without listing it.
_UNLISTED = {
    1: """rule-table.gz lex.e2f lex.f2e glue.txt joins.txt tags.txt lm.arpa lm.bin classes.tsv
        classes.arpa dependency-words.arpa dependency-tags.arpa reordering.tsv context.source.npy
        context.source.txt context.target.npy context.target.txt""",
    2: """glue.txt joins.txt source.case target.case parser.udpipe held-out.dev.source
        held-out.dev.target held-out.test.source held-out.test.target""",
}


class Mark(NamedTuple):
    command: str
    name: str  # of the file that is the mark
    files: dict[str, str | None]  # by path in the folder: the hash, or None if any content is ours

    def is_as_written(self, folder: Path, name: str) -> bool:
        """Whether that file is one of ours, and nobody has changed it since."""
        path = folder / name
        if name not in self.files or not os.path.isfile(path):
            return False
        return self.files[name] is None or self.files[name] == file_hash(path)


def file_hash(path: StrPath) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def read_mark(folder: Path) -> Mark | None:
    """A stranger may have written it, so a name that leads out of the folder is left out."""
    for name, read in (_MANIFEST, _of_model), (_MARK, _of_other):
        path = folder / name
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            if path.is_file() and path.stat().st_size < _LARGEST:
                command, files = read(path.read_text("utf-8-sig"))
                files |= dict.fromkeys(_caches(folder, [name, *files]))
                inside = {n: files[n] for n in sorted(files) if _is_inside(folder, n)}
                return Mark(command, name, inside | {name: None})
    return None


def write_mark(folder: Path, command: str, files: dict[str, str]) -> None:
    with write_text(folder / _MARK) as out:
        json.dump({"moses-syntax": command, "files": files}, out, indent=1, sort_keys=True)
        out.write("\n")


def mark_all(folder: Path, command: str) -> None:
    """Note all that is in a new folder as ours. A model has its mark already."""
    if command != TRAIN:
        names = list(files_in(folder))
        hashed = set(names) - set(_caches(folder, names))
        write_mark(folder, command, {name: file_hash(folder / name) for name in hashed})


def files_in(folder: Path) -> Iterator[str]:
    """At any depth, as paths from `folder`."""
    for parent, _, names in os.walk(folder):
        yield from (Path(parent, name).relative_to(folder).as_posix() for name in names)


def model_with(path: Path) -> Path | None:
    """The model folder that has `path` as one of its own files."""
    for folder in path.parents[:2]:
        mark = read_mark(folder)
        if mark and mark.command == TRAIN and path.relative_to(folder).as_posix() in mark.files:
            return folder
    return None


def _of_other(text: str) -> tuple[str, dict[str, str | None]]:
    stored = json.loads(text)
    return str(stored["moses-syntax"]), dict(stored["files"])


def _of_model(text: str) -> tuple[str, dict[str, str | None]]:
    stored: dict[str, Any] = tomllib.loads(text)
    shape = [type(stored[key]) for key in ("format", "system", "settings", "weights")]
    if shape != [int, str, dict, dict]:
        raise ValueError("another tool's model.toml")
    files: dict[str, str | None] = dict.fromkeys(_UNLISTED.get(stored["format"], "").split())
    for name, facts in stored.get("files", {}).items():
        files[name] = "edited" if facts.get("edited") else facts["sha256"]
    for step in () if "files" in stored else stored.get("steps", {}).values():  # formats 1 and 2
        files |= step.get("files", {})
    return TRAIN, files


def _caches(folder: Path, names: list[str]) -> Iterator[str]:
    """The files in the cache of each model among `names`. They change as a model is used."""
    for name in names:
        cache = Path(name).parent / _CACHE
        if Path(name).name == _MANIFEST and _is_inside(folder, f"{cache}/_"):
            yield from (f"{cache}/{file}" for file in files_in(folder / cache))


def _is_inside(folder: Path, name: str) -> bool:
    path = Path(os.path.realpath(folder), name)
    plain = name and not os.path.isabs(name) and ".." not in path.parts
    return bool(plain) and os.path.realpath(path.parent) == str(path.parent)
