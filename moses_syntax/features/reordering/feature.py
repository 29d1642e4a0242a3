"""Reordering0: its setting, training and file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar

from converters.errors import InputError, log
from moses_syntax.features.feature import (
    IN_MEMORY_WORDS,
    Feature,
    Native,
    Reference,
    Stateful,
    Training,
)
from moses_syntax.features.part import Part
from moses_syntax.features.reordering.model import TARGET_FIRST, TARGET_LAST, ReorderingModel
from moses_syntax.kernel import _native
from moses_syntax.systems.system import System

_FILE = "reordering.tsv"


@dataclass(frozen=True)
class ReorderingSpec(Stateful):
    path: Path
    kinds: tuple[str, ...]

    @property
    def meaning(self) -> str:
        return "How likely the order of each join is"

    def native(self, cache: Path) -> Native:
        model = ReorderingModel.load(self.path, self.kinds)
        first, last = map(model.target_words, (TARGET_FIRST, TARGET_LAST))
        return Native(
            _native.features.Reordering(first, last),
            lambda parse: [x for span, sides in model.blocks(parse).items() for x in span + sides],
        )

    def reference(self, cache: Path) -> Reference:
        from moses_syntax.features.reordering.reference import Reordering

        model = ReorderingModel.load(self.path, self.kinds)
        first, last = map(model.target_words, (TARGET_FIRST, TARGET_LAST))
        return lambda graph, parse: Reordering(graph, first, last, model.blocks(parse))


@dataclass(frozen=True)
class MaxEntReordering(Feature):
    reordering: tuple[str, ...] = ()

    FILES = (_FILE,)
    CHOICES: ClassVar = {"reordering": ("words", "tags", "structure")}

    def check(self, system: System) -> None:
        if self.reordering and not system.lift:
            raise InputError("reordering needs projective trees; set lift=true")
        if self.reordering and not system.joins:
            raise InputError("reordering scores joins, and there are none; set joins too")

    def train(self, training: Training) -> None:
        if self.reordering:
            training.step("reordering", self.reordering, partial(self._make, training))

    def _make(self, training: Training, folder: Path, _: Path) -> None:
        from moses_syntax.features.reordering.training import train_reordering

        log.info("Training the reordering model")
        sample = training.corpus.sample(IN_MEMORY_WORDS)
        train_reordering(sample, self.reordering, training.workers).save(folder / _FILE)

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterator[Stateful]:
        if self.reordering:
            yield ReorderingSpec("Reordering0", folder / _FILE, self.reordering)
