"""Neural0: its settings, training and files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import ClassVar

from converters.errors import InputError, log, missing_extra
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.features.feature import IN_MEMORY_WORDS, Feature, Rescore, Rescorer, Training
from moses_syntax.features.part import Part
from moses_syntax.systems.system import System

_STEM = "neural"
_MEANINGS = {
    "rightwards": "How likely a neural network finds the whole translation, read from its start",
    "leftwards": "How likely a neural network finds the whole translation, read from its end",
}


@dataclass(frozen=True)
class NetworksSpec(Rescorer):
    stem: Path
    history: int

    def open(self) -> Rescore:
        from moses_syntax.features.neural.model import Networks

        return Networks(self.stem, [direction for direction, _ in self.parts], self.history)


@dataclass(frozen=True)
class NeuralNetworks(Feature):
    networks: tuple[str, ...] = ()
    network_epochs: int = 0
    network_history: int = 0
    rescored: int = 40

    FILES = f"{_STEM}.*.pieces", f"{_STEM}.*.npz"
    CHOICES: ClassVar = {"networks": _MEANINGS}
    AT_LEAST: ClassVar = {"rescored": 1}

    def check(self, system: System) -> None:
        if len(set(self.networks)) < len(self.networks):
            raise InputError("the setting networks has a direction twice; name each once")

    def check_files(self, system: System, files: TrainingFiles) -> None:
        if self.networks and not find_spec("torch"):
            raise missing_extra("training a system with neural networks", "neural")

    def train(self, training: Training) -> None:
        if self.networks:
            facts = self.networks, self.network_epochs
            training.step("networks", facts, partial(self._make, training))

    def _make(self, training: Training, folder: Path, scratch: Path) -> None:
        from moses_syntax.features.neural.training import train_networks

        log.info("Training the networks")
        sample, how = training.corpus.sample(5 * IN_MEMORY_WORDS), training.workers
        train_networks(sample, self.networks, self.network_epochs, folder / _STEM, scratch, how)

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterator[Rescorer]:
        if self.networks:
            values = tuple((direction, _MEANINGS[direction]) for direction in self.networks)
            stem = folder / _STEM
            yield NetworksSpec("Neural0", values, self.rescored, stem, self.network_history)
