"""The memory's place in the pipeline: exact matches before all stages, and rules after them."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError
from converters.languages import Direction
from moses_syntax.memory.memory import Memory
from moses_syntax.memory.store import Store
from moses_syntax.model.folder import Model
from moses_syntax.model.memory import LEARNT, MEMORY, MemoryPart
from moses_syntax.pipeline.job import Job, Stage
from moses_syntax.runtime.folders import INCOMING


class Recall(NamedTuple):
    """What the memory may give."""

    exact: bool = True  # or else a sentence's own pair is neither given back nor a near match
    near: bool = True


class MemoryFiles:
    """Threads may share it."""

    def __init__(self, model: Model, direction: Direction) -> None:
        folder = model.folder
        self.learnt_path: Path = (folder.parent if folder.name == INCOMING else folder) / LEARNT
        self.languages = " to ".join(map(str, direction))
        self._corpus = Store(folder / MEMORY) if model.part(MemoryPart) else None
        self._opened: tuple[object, Memory] = None, Memory(self._corpus, None)

    def now(self) -> Memory:
        """Gives the memory with all that has been learnt so far, also by another process."""
        stamp = None
        with suppress(FileNotFoundError):
            status = os.stat(self.learnt_path)
            stamp = status.st_ino, status.st_size, status.st_mtime_ns
        known, memory = self._opened
        if stamp != known:
            memory = Memory(self._corpus, Store(self.learnt_path) if stamp else None)
            if memory.learnt and (theirs := memory.learnt.facts.get("languages")) != self.languages:
                cause = f"its pairs are {theirs}, but the model translates {self.languages}"
                raise InputError(f"{self.learnt_path}: {cause}; move it out of the folder")
            self._opened = stamp, memory
        return memory


@dataclass(frozen=True)
class Recalling(Stage):
    """Offers the overlay's rules, and those that repair the nearest matches."""

    files: MemoryFiles
    recall: Recall
    repairs: bool
    features: Sequence[str]  # the further columns of the rule table

    def down(self, jobs: Sequence[Job]) -> None:
        memory = self.files.now()
        for job in jobs if memory.corpus else ():
            assert job.source
            # A term has been given its translation, so the memory sees it as a difference.
            words = tuple(
                "" if k in job.terms else w for k, w in enumerate(job.task.sentence.words)
            )
            offered = list(memory.overlay(words, self.features))
            if self.recall.near:
                found = memory.nearest(job.source.words)
                matches = [m for m in found if self.recall.exact or m.similarity < 1]
                job.similarity = matches[0].similarity if matches else 0
                job.nearest = matches[0].entry if matches else None
                offered += memory.repairs(words, matches) if self.repairs else ()
            job.task = job.task._replace(offered=offered)
