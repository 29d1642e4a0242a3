"""The parts that the checks and the confidence rest on."""

from collections.abc import Sequence
from dataclasses import dataclass

from moses_syntax.features.part import OpenTable, Part

NEGATION = "negation.tsv"


@dataclass(frozen=True)
class NegationPart(Part):
    parser: str  # that marked the first negators

    TABLE = "negation"
    FILES = (NEGATION,)

    def needed_files(self) -> Sequence[str]:
        return self.FILES


@dataclass(frozen=True)
class Calibration(OpenTable):
    """The weights of meaning/confidence.py."""

    weights: dict[str, float]

    TABLE = "confidence"
