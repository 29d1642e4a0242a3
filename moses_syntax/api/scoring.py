"""Scoring translations."""

import os
from collections.abc import Sequence

from converters.io.paths import StrPath
from moses_syntax.api.inputs import as_file
from moses_syntax.report.scores import Scores, read_scored, scores_of

Text = StrPath | Sequence[str]  # a path, or lines


def score(
    hypotheses: Text,
    references: Text | Sequence[Text],
    *,
    baseline: Text | None = None,
    tokenize: str = "none",
    lowercase: bool = False,
    encoding: str = "utf-8",
) -> Scores:
    """Score translations. Text counts as tokenised unless `tokenize` names a way.

    Each text is a path or a list of lines, and `references` may be a list of texts. Beside
    `hypotheses` in a list, a list of strings is the lines of one reference, unless all name files.
    """
    texts = [references] if isinstance(references, str | os.PathLike) else list(references)
    lines = [text for text in texts if isinstance(text, str)]
    in_memory = not isinstance(hypotheses, str | os.PathLike)
    are_lines = in_memory and lines == texts != [references] and not all(map(os.path.isfile, lines))
    files = [as_file(lines)] if are_lines else list(map(as_file, texts))
    other = None if baseline is None else as_file(baseline)
    return scores_of(read_scored(as_file(hypotheses), files, other, encoding), tokenize, lowercase)
