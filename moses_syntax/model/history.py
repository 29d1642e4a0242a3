"""The parts that say how a model was trained, tuned and tested."""

from collections.abc import Mapping
from dataclasses import dataclass

from moses_syntax.features.part import OpenTable, Part
from moses_syntax.runtime.steps import Record
from moses_syntax.systems.system import Weights


@dataclass(frozen=True)
class InputHashes(OpenTable):
    hashes: Mapping[str, str]  # of the files that it was trained on, by their roles

    TABLE = "sha256"


@dataclass(frozen=True)
class CorpusCounts(OpenTable):
    counts: Mapping[str, int]  # of all "pairs", and of those skipped for each reason

    TABLE = "corpus"


@dataclass(frozen=True)
class FinishedSteps(OpenTable):
    """A later training takes over the steps whose inputs have not changed."""

    steps: Mapping[str, Record]

    TABLE = "steps"
    SPARE = ("alignment",)  # it is not in FILES, since a user may keep their own links there


@dataclass(frozen=True)
class Tuned(Part):
    optimizer: str
    seed: int
    bleu: float  # on the dev set
    metric: str = "bleu"  # that was maximised

    TABLE = "tuning"


@dataclass(frozen=True)
class SearchWeights(OpenTable):
    """Once a rescorer is tuned, the search that comes before it has weights of its own."""

    weights: Weights

    TABLE = "search_weights"


@dataclass(frozen=True)
class Score(Part):
    """How well the finished text scored. It is dropped when the weights or the files change."""

    pairs: str  # "test", "dev", or "training" for a dev set that the model was trained on
    bleu: float
    chrf: float

    TABLE = "score"


@dataclass(frozen=True)
class EarlierTuning(OpenTable):
    """What `Model.tuning` gave before the last `tune`, so that it can be undone."""

    tuning: Record

    TABLE = "earlier"
