"""Scoring a file of translations."""

from collections.abc import Sequence

from converters.files import StrPath
from moses_syntax.report.scores import Scores, read_scored, scores_of


def score(
    hypotheses: StrPath,
    references: StrPath | Sequence[StrPath],
    *,
    baseline: StrPath | None = None,
    tokenize: str = "none",
    lowercase: bool = False,
    encoding: str = "utf-8",
) -> Scores:
    """Score a file of translations. Text counts as tokenised unless `tokenize` names a way."""
    return scores_of(read_scored(hypotheses, references, baseline, encoding), tokenize, lowercase)
