"""What a feature brings to training, to the two engines and to Moses.

A feature's `feature.py` is imported at every start, so it imports what is slow only on use.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple, Protocol, Self

from converters.formats.reader import ReadOptions
from converters.trees.sentence import Sentence
from converters.words import Words
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.corpus.shards import Corpus
from moses_syntax.features.part import Part
from moses_syntax.hypergraph.graph import Hypergraph
from moses_syntax.hypergraph.scorer import Scorer
from moses_syntax.kernel import _native
from moses_syntax.runtime.steps import Make, Record
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.system import System

IN_MEMORY_WORDS = 1_000_000  # of source text, for the models that learn in memory

Reference = Callable[[Hypergraph, Sentence | None], Scorer]  # for one sentence, from its parse
Rescore = Callable[[Sentence, Sequence[Words]], list[list[float]]]  # values for each translation


class Native(NamedTuple):
    feature: _native.Feature
    facts: Callable[[Sentence | None], Sequence[float]] = lambda _: ()  # for its `begin`


class Training(Protocol):
    """A model that is being trained."""

    system: System
    files: TrainingFiles
    hashes: dict[str, str]  # of those files, by their fields' names
    options: ReadOptions
    workers: Workers

    @property
    def corpus(self) -> Corpus: ...

    def step(self, name: str, facts: object, make: Make, *, target_only: bool = False) -> Record:
        """Run `make`, unless that was done with the same corpus (or target side) and `facts`."""


class InMoses(NamedTuple):
    """A feature as it was exported."""

    line: str  # of [feature] in moses.ini
    factor: int  # of the target words, which it reads
    spell: Callable[[str], str]  # that factor, from a word of the rule table


@dataclass(frozen=True)
class Stateful:
    """One weight of a decoder, with the files behind it."""

    name: str
    size: ClassVar[int] = 1

    @property
    def meaning(self) -> str:
        """What its value says, for the page of `explain`."""
        return ""

    def native(self, cache: Path) -> Native:
        raise NotImplementedError

    def reference(self, cache: Path) -> Reference:
        raise NotImplementedError

    @property
    def moses_factor(self) -> int | None:
        """The target factor that it reads in stock Moses. None if Moses lacks the feature."""
        return None

    def export(self, folder: Path, prefix: str) -> InMoses:
        """Write its files for Moses. In moses.ini, their names come after `prefix`."""
        raise NotImplementedError


@dataclass(frozen=True)
class Rescorer:
    """Weights whose values need a whole translation, and so rank the best that the search found."""

    name: str
    parts: tuple[tuple[str, str], ...]  # the name and the meaning of each value
    candidates: int

    @property
    def size(self) -> int:
        return len(self.parts)

    def open(self) -> Rescore:
        raise NotImplementedError


@dataclass(frozen=True)
class Feature(Part):
    """A part that every system has, and whose fields are settings that a user may change.

    Their defaults must do what it did before it had them, since stored models do not state them.
    """

    CHOICES: ClassVar[Mapping[str, Collection[str]]] = {}
    AT_LEAST: ClassVar[Mapping[str, int]] = {}
    IN_MOSES_INI: ClassVar[Mapping[str, Collection[str]]] = {}  # Moses's names, ours first; keys

    @classmethod
    def of(cls, system: System) -> Self:
        return next(feature for feature in system.features if type(feature) is cls)

    @classmethod
    def from_moses_ini(cls, name: str, keys: Mapping[str, str]) -> Stateful:
        """Raises LineError for a value that it cannot take."""
        raise NotImplementedError

    def check_files(self, system: System, files: TrainingFiles) -> None:
        """Raise InputError if it cannot learn from these files, before any work is done."""

    def train(self, training: Training) -> Part | None:
        """It may return a part for what it found out, which `specs` then gets among its `parts`."""
        raise NotImplementedError


def features_of(system: System) -> tuple[Feature, ...]:
    return system.features
