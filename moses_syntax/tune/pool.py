"""The n-best lists of all iterations, merged."""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from converters.escaping import unescape
from moses_syntax.kernel import _native
from moses_syntax.text.cutters import HYPHEN
from moses_syntax.text.style import NO_MARKS

Vector = NDArray[np.float64]

_DIGEST = 8  # bytes


class Candidates(NamedTuple):
    """Those of sentence s are the rows from `bounds[s]` to `bounds[s + 1]`."""

    features: Vector  # a column for each candidate, so that one feature lies together
    stats: NDArray[np.int32]  # a row of statistics for each, as in kernel/tune/metrics.h
    bounds: list[int]
    chrf_share: float  # in the metric. The rest is BLEU

    def scores(self, weights: Vector) -> Vector:
        # Not a matrix product: what BLAS returns can depend on its number of threads.
        scores: Vector = np.einsum("f,fc->c", weights, self.features)
        return scores

    def sentences(self) -> list[tuple[int, int]]:
        return [(start, end) for start, end in pairwise(self.bounds) if start < end]

    def metric(self, weights: Vector) -> float:
        scores = self.scores(weights)
        best = [start + int(scores[start:end].argmax()) for start, end in self.sentences()]
        return _native.metric(self.stats[best].sum(axis=0).tolist(), self.chrf_share)


class Pool:
    def __init__(self, references: Iterable[Sequence[str]], chrf_share: float = 0) -> None:
        self.chrf_share = chrf_share
        self._references = [
            _native.References(texts, [*map(_letters, texts)] if chrf_share else [])
            for texts in references
        ]
        self._seen = [b"" for _ in self._references]  # a digest of each candidate
        self._blocks: list[list[tuple[Vector, NDArray[np.int32]]]] = [[] for _ in self._seen]

    def stats(self, sentence: int, text: str) -> list[int]:
        return self._references[sentence].stats(text, _letters(text) if self.chrf_share else "")

    def add(self, sentence: int, texts: Sequence[str], features: Vector) -> int:
        """`features` has a row for each text. Returns how many were new."""
        known = self._seen[sentence]
        seen, new = {known[k : k + _DIGEST] for k in range(0, len(known), _DIGEST)}, []
        rounded = np.rint(features * 1000).astype(np.int32)  # the order of a sum must not count
        for row, text in enumerate(texts):
            key = blake2b(text.encode() + rounded[row].tobytes(), digest_size=_DIGEST).digest()
            if key not in seen:
                seen.add(key)
                new.append(row)
        if new:
            self._seen[sentence] = b"".join(seen)
            stats = [self.stats(sentence, texts[row]) for row in new]
            self._blocks[sentence].append((features[new].T, np.array(stats, np.int32)))
        return len(new)

    def candidates(self) -> Candidates:
        """From now on the pool shares their arrays, so that it takes no memory of its own."""
        bounds = [0, *accumulate(len(seen) // _DIGEST for seen in self._seen)]
        blocks = [block for blocks in self._blocks for block in blocks]
        features = np.empty((len(blocks[0][0]), bounds[-1]))
        np.concatenate([block[0] for block in blocks], axis=1, out=features)
        stats = np.concatenate([block[1] for block in blocks])
        self._blocks = [[(features[:, a:b], stats[a:b])] for a, b in pairwise(bounds)]
        return Candidates(features, stats, bounds, self.chrf_share)


def _letters(text: str) -> str:
    """Gives what chrF sees of a rule's words, once they are finished text."""
    return "".join(unescape(text).replace(HYPHEN, "-").split()).translate(NO_MARKS)


def normalised(weights: Vector) -> Vector:
    """Absolute values that sum to 1, as in Moses. The beam is set for that scale."""
    total = float(np.abs(weights).sum())
    return weights / total if total else weights
