"""What a comparison finds for one system."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """One system's row. chrF, TER and the p-value are those of the run with the median BLEU."""

    system: str
    bleu: float  # the mean over the runs
    bleu_spread: float  # their standard deviation
    bleu_runs: list[float]
    dev_bleu: float
    chrf: float
    ter: float
    p_value: float | None  # against the first system
    rules: int
    rules_by_kind: dict[str, int]
    train_seconds: float
    tune_seconds: float  # for one run
    test_seconds: float
