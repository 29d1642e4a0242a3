"""The model of swaps, for joins and as Swaps0: its setting, training and file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar, NamedTuple

from converters.errors import log
from converters.io.writing import write_text
from moses_syntax.features.feature import (
    IN_MEMORY_WORDS,
    Feature,
    Native,
    Reference,
    Stateful,
    Training,
)
from moses_syntax.features.part import Part
from moses_syntax.features.swaps.model import SwapModel
from moses_syntax.kernel import _native

_FILE = "swaps.tsv"


class JoinOddsSpec(NamedTuple):
    """It has no weight of its own, since it only says which joins apply."""

    model: SwapModel


@dataclass(frozen=True)
class SwapsSpec(Stateful):
    model: SwapModel

    @property
    def meaning(self) -> str:
        return "How much likelier it is than not that words change places as the rules have it"

    def native(self, cache: Path) -> Native:
        return Native(
            _native.features.Swaps(),
            lambda parse: [x for pair in self.model.scored_pairs(parse) for x in pair],
        )

    def reference(self, cache: Path) -> Reference:
        from moses_syntax.features.swaps.reference import Swaps

        return lambda graph, parse: Swaps(graph, self.model.scored_pairs(parse))


@dataclass(frozen=True)
class DependencySwaps(Feature):
    swaps: tuple[str, ...] = ()

    FILES = (_FILE,)
    CHOICES: ClassVar = {"swaps": ("joins", "rules")}

    def train(self, training: Training) -> None:
        if self.swaps:
            training.step("swaps", None, partial(self._make, training))

    def _make(self, training: Training, folder: Path, _: Path) -> None:
        from moses_syntax.features.swaps.training import train_swaps

        log.info("Learning which words change places")
        sample = training.corpus.sample(IN_MEMORY_WORDS // 3)  # each word gives two dozen features
        weights = train_swaps(sample, training.workers)
        with write_text(folder / _FILE) as out:
            out.writelines(f"{name}\t{weight:g}\n" for name, weight in sorted(weights.items()))

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterator[Stateful | JoinOddsSpec]:
        model = SwapModel(folder / _FILE)
        if "joins" in self.swaps:
            yield JoinOddsSpec(model)
        if "rules" in self.swaps:
            yield SwapsSpec("Swaps0", model)
