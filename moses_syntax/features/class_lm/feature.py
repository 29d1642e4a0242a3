"""LM1: its setting, training and files. It is scored and exported as any language model is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from converters.errors import log
from converters.escaping import escape
from converters.io.writing import write_text
from moses_syntax.features.class_lm.exchange import word_classes
from moses_syntax.features.feature import (
    IN_MEMORY_WORDS,
    Feature,
    Stateful,
    Training,
)
from moses_syntax.features.language_model.feature import LmSpec
from moses_syntax.features.part import Part
from moses_syntax.lm import kneser_ney
from moses_syntax.lm.files import LmFile, lm_path

_CLASSES, _MODEL = "classes.tsv", "classes"
_ORDER = 6  # the most that the `kenlm` module reads


@dataclass(frozen=True)
class ClassLm(Feature):
    word_classes: int = 0

    INDEXED, PAGED = (f"{_MODEL}.arpa",), (f"{_MODEL}.table",)
    FILES = _CLASSES, *INDEXED, *PAGED

    def train(self, training: Training) -> None:
        if self.word_classes:
            facts = self.word_classes, training.system.compact
            training.step("classes", facts, partial(self._make, training))

    def _make(self, training: Training, folder: Path, scratch: Path) -> None:
        log.info("Clustering the target words")
        sample = training.corpus.sample(5 * IN_MEMORY_WORDS)
        classes = word_classes(sample.targets(), self.word_classes)
        with write_text(folder / _CLASSES) as out:
            out.writelines(f"{escape(word)}\t{name}\n" for word, name in classes.items())
        sentences = ([classes[word] for word in target] for target in sample.targets())
        compact = training.system.compact
        path = lm_path(folder, _MODEL, compact)
        # No class is rare, so its unigram discounts always fall back: no cause for a warning.
        kneser_ney.estimate(
            sentences, _ORDER, path, "", scratch, training.workers, warn=False, compact=compact
        )

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterator[Stateful]:
        if self.word_classes:
            yield LmSpec("LM1", LmFile(lm_path(folder, _MODEL), plain=False), folder / _CLASSES)
