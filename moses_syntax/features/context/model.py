"""A discriminative word lexicon (Mauser et al. 2009) with one hidden layer, and with word pairs.

A rule sees only its own span, but tense, politeness, negation and question marking depend on
words anywhere in the sentence. From a bag of source features, this model gives each frequent
target word and pair of adjacent words a score: how much likelier it is here than in general.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from converters.errors import InputError
from converters.escaping import escape
from converters.io.paths import check_readable
from converters.io.reading import read_lines
from converters.io.writing import write_bytes, write_text
from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.sentence import Sentence

Matrix = NDArray[np.float32]


def source_bag(sentence: Sentence) -> list[str]:
    bag = [f"word {word}" for word in sentence.words]
    bag += [f"pair {a} {b}" for a, b in pairwise(sentence.words)]
    if isinstance(sentence, DependencyTree):
        bag += [f"role {t} {r}" for t, r in zip(sentence.tags, sentence.relations, strict=True)]
        bag += [
            f"root {w}" for w, h in zip(sentence.words, sentence.heads, strict=True) if h == ROOT
        ]
    return list(dict.fromkeys(bag))


def target_bag(words: Sequence[str]) -> list[str]:
    """Spelled like the rule table."""
    tokens = [escape(word) for word in words]
    pairs = (f"{a} {b}" for a, b in pairwise(["<s>", *tokens, "</s>"]))
    return list(dict.fromkeys([*tokens, *pairs]))


@dataclass(frozen=True)
class ContextModel:
    """Each side has a list of features, and a matrix with a row for each."""

    source_rows: dict[str, int]
    source: Matrix
    target_features: list[str]
    target: Matrix

    def scores(self, sentence: Sentence | None) -> list[float]:
        """One for each target feature."""
        bag = source_bag(sentence) if sentence else []
        rows = [self.source_rows[feature] for feature in bag if feature in self.source_rows]
        hidden = np.tanh(self.source[rows].sum(axis=0))
        scores: list[float] = np.einsum("th,h->t", self.target, hidden).tolist()
        return scores

    @classmethod
    def load(cls, stem: Path) -> "ContextModel":
        (sources, source), (targets, target) = (_load(stem, side) for side in ("source", "target"))
        if source.shape[1] != target.shape[1]:
            raise InputError(f"{stem}.*.npy: the two do not fit together; train the model again")
        return cls({feature: row for row, feature in enumerate(sources)}, source, targets, target)

    def save(self, stem: Path) -> None:
        sides = (
            ("source", self.source_rows, self.source),
            ("target", self.target_features, self.target),
        )
        for side, features, matrix in sides:
            with write_text(f"{stem}.{side}.txt") as text:
                text.writelines(f"{feature}\n" for feature in features)
            with write_bytes(f"{stem}.{side}.npy") as out:
                np.save(out, matrix.astype(np.float16), allow_pickle=False)


def _load(stem: Path, side: str) -> tuple[list[str], Matrix]:
    features, path = list(read_lines(f"{stem}.{side}.txt")), f"{stem}.{side}.npy"
    check_readable(path)
    try:
        matrix = np.load(path, allow_pickle=False).astype(np.float32)
        if matrix.ndim == 2 and len(matrix) == len(features) and np.isfinite(matrix).all():
            return features, matrix
    except (AttributeError, EOFError, ValueError):
        pass
    raise InputError(f"{path}: it is damaged; copy or train the model again")
