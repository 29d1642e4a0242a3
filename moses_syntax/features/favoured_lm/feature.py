"""LM2: its training and files. Tuning weighs it against LM0 (Koehn and Schroeder 2007)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from converters.errors import log
from moses_syntax.features.feature import Feature, Stateful, Training
from moses_syntax.features.language_model.feature import LmSpec, WordLm
from moses_syntax.features.part import Part, find
from moses_syntax.lm import kneser_ney
from moses_syntax.lm.files import LmFile, lm_path
from moses_syntax.runtime.steps import Record

NAME, _MODEL = "LM2", "favoured"


@dataclass(frozen=True)
class StoredFavouredLm(Part):
    file: str

    TABLE = "favoured_lm"

    def needed_files(self) -> Sequence[str]:
        return (self.file,)


class _Spec(LmSpec):
    @property
    def meaning(self) -> str:
        return "How likely the output is in the corpora that are most like the dev set"

    @property
    def stem(self) -> str:
        return _MODEL


@dataclass(frozen=True)
class FavouredLm(Feature):
    """A model has it if some of its pairs have a weight above 1."""

    INDEXED, PAGED = (f"{_MODEL}.arpa",), (f"{_MODEL}.table",)
    FILES = *INDEXED, *PAGED

    def train(self, training: Training) -> StoredFavouredLm | None:
        if not training.files.weights:
            return None
        facts = WordLm.of(training.system).lm_order, training.system.compact
        return StoredFavouredLm.read(training.step(_MODEL, facts, partial(_make, training, *facts)))

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterator[Stateful]:
        if stored := find(StoredFavouredLm, parts):
            file = LmFile(folder / stored.file, plain=stored.file in self.INDEXED)
            yield _Spec(NAME, file)


def _make(training: Training, order: int, compact: bool, folder: Path, scratch: Path) -> Record:
    log.info("Estimating the language model of the favoured corpora")
    targets = (pair.target for pair in training.corpus.pairs() if pair.weight > 1)
    path = lm_path(folder, _MODEL, compact)
    kneser_ney.estimate(
        targets, order, path, "", scratch, training.workers, warn=False, compact=compact
    )
    return {"file": path.name}
