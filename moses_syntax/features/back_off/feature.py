"""Backing off from unknown words: its setting, training and file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from converters.errors import log
from moses_syntax.features.feature import IN_MEMORY_WORDS, Feature, Training
from moses_syntax.features.part import Part

_FILE = "back-off.tsv"


class LexiconSpec(NamedTuple):
    """It has no weight of its own, since its guesses are scored as rules are."""

    path: Path


@dataclass(frozen=True)
class BackOff(Feature):
    back_off: bool = False

    FILES = (_FILE,)

    def train(self, training: Training) -> None:
        if self.back_off:
            training.step("back-off", None, partial(self._make, training))

    def _make(self, training: Training, folder: Path, _: Path) -> None:
        from moses_syntax.back_off.learning import learn_lexicon
        from moses_syntax.back_off.lexicon import save_lexicon

        log.info("Learning to back off from unknown words")
        sample = training.corpus.sample(2 * IN_MEMORY_WORDS)
        save_lexicon(learn_lexicon(sample, training.workers), folder / _FILE)

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterator[LexiconSpec]:
        if self.back_off:
            yield LexiconSpec(folder / _FILE)
