"""Work that is done once: each step leaves a note with a hash of its inputs and settings."""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from converters.errors import log
from converters.io.writing import write_text
from moses_syntax.runtime.folders import Site, link_or_copy
from moses_syntax.runtime.marks import file_hash as file_hash
from moses_syntax.runtime.version import __version__

Record = dict[str, Any]
# Takes the folder for the model's files and a scratch folder. May return facts to keep.
Make = Callable[[Path, Path], Record | None]


def key_of(*facts: object) -> str:
    return hashlib.sha256(json.dumps([__version__, *facts]).encode()).hexdigest()


def remembered(note: Path, work: Callable[[], object], key: str = "", name: object = "") -> Record:
    """Do `work`, unless `note` says that it was done under this key. A `name` is then logged.

    Returns the note: its "key", the "seconds" taken, and the JSON "value" that `work` returned.
    """
    with suppress(OSError, ValueError, KeyError):
        record: Record = json.loads(note.read_text("utf-8"))
        if record["key"] == key:
            if name:
                log.info("Reusing %s", name)
            return record
    note.unlink(missing_ok=True)
    started = time.monotonic()
    value = work()
    record = {"key": key, "seconds": time.monotonic() - started, "value": value}
    with write_text(note) as out:
        json.dump(record, out)
    return record


class Steps:
    """The steps that fill a model folder. Their files come from an interrupted run of the same
    command, from a finished model in `donors` (its folder and its `records`), or from work."""

    def __init__(self, site: Site, donors: Sequence[tuple[Path, Mapping[str, Record]]]) -> None:
        self.site, self.donors = site, donors
        self._records: dict[str, Record] = {}
        self.seconds: dict[str, float] = {}

    @property
    def records(self) -> dict[str, Record]:
        """By name, since steps that overlap end in any order."""
        return dict(sorted(self._records.items()))

    def adopt(self, records: Mapping[str, Record]) -> None:
        """Takes on finished steps whose files are in the model already."""
        self._records |= records

    def scratch(self, name: str, key: str) -> Path:
        """A folder that outlasts an interruption, for as long as the key stays the same."""
        return _keyed_folder(self.site.scratch, name, key)

    def run(self, name: str, key: str, make: Make) -> Record:
        folder = _keyed_folder(self.site.work, name, key)
        files = folder / "files"

        def work() -> Record:
            shutil.rmtree(files, ignore_errors=True)
            files.mkdir()
            if record := self._donated(name, key, files):
                return record
            scratch = self.scratch(f"{name}-scratch", key)
            value = make(files, scratch) or {}
            hashes = {path.name: file_hash(path) for path in sorted(files.iterdir())}
            return {"key": key, "files": hashes, "value": value}

        note = remembered(folder / "note.json", work, key, f"the step '{name}'")
        for spent in self.site.scratch.glob(f"{name}-scratch.*"):
            shutil.rmtree(spent, ignore_errors=True)
        self._records[name], self.seconds[name] = note["value"], note["seconds"]
        for file in note["value"]["files"]:
            link_or_copy(files / file, self.site.new / file)
        value: Record = note["value"]["value"]
        return value

    def _donated(self, name: str, key: str, files: Path) -> Record | None:
        for folder, records in self.donors:
            with suppress(OSError, KeyError, TypeError, AttributeError):
                record = records[name]
                hashes = {os.path.basename(file): sha for file, sha in record["files"].items()}
                if record["key"] == key and all(file_hash(folder / f) == hashes[f] for f in hashes):
                    for file in hashes:
                        shutil.copyfile(folder / file, files / file)
                    log.info("Reusing the step '%s' of %s", name, folder)
                    return {"key": key, "files": hashes, "value": record["value"]}
        return None


def _keyed_folder(parent: Path, name: str, key: str) -> Path:
    folder = parent / f"{name}.{key[:24]}"
    for stale in parent.glob(f"{name}.*"):
        if stale != folder:
            shutil.rmtree(stale, ignore_errors=True)
    folder.mkdir(exist_ok=True)
    return folder
