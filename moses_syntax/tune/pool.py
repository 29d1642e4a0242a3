"""The n-best lists of all iterations, merged."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moses_syntax.kernel import _native

Vector = NDArray[np.float64]


class Candidates(NamedTuple):
    """Those of sentence s are the rows from `bounds[s]` to `bounds[s + 1]`."""

    features: Vector  # a column for each candidate, so that one feature lies together
    stats: NDArray[np.int32]  # a row of BLEU statistics for each
    bounds: list[int]

    def scores(self, weights: Vector) -> Vector:
        # Not a matrix product: what BLAS returns can depend on its number of threads.
        scores: Vector = np.einsum("f,fc->c", weights, self.features)
        return scores

    def sentences(self) -> list[tuple[int, int]]:
        return [(start, end) for start, end in pairwise(self.bounds) if start < end]

    def bleu(self, weights: Vector) -> float:
        scores = self.scores(weights)
        best = [start + int(scores[start:end].argmax()) for start, end in self.sentences()]
        return _native.bleu(self.stats[best].sum(axis=0).tolist())


class Pool:
    def __init__(self, references: Iterable[Sequence[str]]) -> None:
        self._references = [_native.References(texts) for texts in references]
        self._seen: list[set[tuple[str, bytes]]] = [set() for _ in self._references]
        self._features: list[list[Vector]] = [[] for _ in self._references]
        self._stats: list[list[NDArray[np.int32]]] = [[] for _ in self._references]

    def stats(self, sentence: int, text: str) -> list[int]:
        return self._references[sentence].stats(text)

    def add(self, sentence: int, texts: Sequence[str], features: Vector) -> int:
        """`features` has a row for each text. Returns how many candidates were new."""
        seen, new = self._seen[sentence], []
        rounded = np.rint(features * 1000).astype(np.int32)  # the order of a sum must not count
        for row, text in enumerate(texts):
            if (key := (text, rounded[row].tobytes())) not in seen:
                seen.add(key)
                new.append(row)
        if new:
            self._features[sentence].append(features[new])
            stats = [self.stats(sentence, texts[row]) for row in new]
            self._stats[sentence].append(np.array(stats, np.int32))
        return len(new)

    def candidates(self) -> Candidates:
        features = np.concatenate([block for blocks in self._features for block in blocks])
        return Candidates(
            np.ascontiguousarray(features.T),
            np.concatenate([block for blocks in self._stats for block in blocks]),
            [0, *accumulate(map(len, self._seen))],
        )


def normalised(weights: Vector) -> Vector:
    """Absolute values that sum to 1, as in Moses. The beam is set for that scale."""
    total = float(np.abs(weights).sum())
    return weights / total if total else weights
