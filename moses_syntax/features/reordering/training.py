"""Learning the reordering model from the aligned corpus."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import expit
from threadpoolctl import threadpool_limits

from converters.trees.dependency import DependencyTree
from converters.trees.spans import Span
from moses_syntax.corpus.shards import Corpus, Pair, load_shard
from moses_syntax.extract.aligned import AlignedPair
from moses_syntax.features.reordering.model import (
    TARGET_FIRST,
    TARGET_LAST,
    ReorderingModel,
    source_features,
)
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.workers import Workers

_L2 = 2.0
_SMALLEST_WEIGHT = 0.02  # smaller ones are not worth storing

# The features of the left block and of the right; whether they are inverted; the example's weight.
Example = tuple[list[str], list[str], bool, float]


def examples(pair: Pair, kinds: tuple[str, ...]) -> Iterator[Example]:
    """Each join that a decoder could make and that the alignment bears out.

    Joins that meet at the same place share a weight of 1, or wide fragments would outvote all.
    """
    if not isinstance(pair.source, DependencyTree):
        return
    aligned, source = AlignedPair(pair), source_features(pair.source, kinds)
    blocks = {span: target for span in source if (target := aligned.consistent(span))}
    starting: dict[int, list[Span]] = defaultdict(list)
    for span in blocks:
        starting[span[0]].append(span)
    meeting: dict[int, list[tuple[list[str], list[str], bool]]] = defaultdict(list)

    def features(span: Span, target: Span) -> list[str]:
        first, last = pair.target[target[0]], pair.target[target[1] - 1]
        return [*source[span], TARGET_FIRST + first, TARGET_LAST + last]

    for left in blocks:
        for right in starting[left[1]]:
            if (left[0], right[1]) not in blocks:
                continue
            inverted = blocks[right] < blocks[left]
            early, late = sorted((blocks[left], blocks[right]))
            for cut in sorted({early[1], late[0]}):  # unaligned words between go with either
                a, b = (early[0], cut), (cut, late[1])
                a, b = (b, a) if inverted else (a, b)
                meeting[left[1]].append((features(left, a), features(right, b), inverted))
    for joins in meeting.values():
        for join in joins:
            yield *join, 1 / len(joins)


def train_reordering(corpus: Corpus, kinds: tuple[str, ...], workers: Workers) -> ReorderingModel:
    ids: dict[str, int] = {}
    columns, sizes, outcomes, shares = [], [], [], []
    shards = workers.map(partial(_shard_examples, kinds), corpus.shards)
    for names, local, size, outcome, share in track(shards, "Reordering", len(corpus.shards)):
        numbers = np.array([ids.setdefault(name, len(ids)) for name in names], np.int32)
        columns.append(2 * numbers[local // 2] + local % 2)
        sizes += size
        outcomes += outcome
        shares += share
    if not ids:
        return ReorderingModel(kinds, {})
    indices = np.concatenate(columns)
    rows = np.cumsum([0, *sizes])
    matrix = csr_array((np.ones(len(indices)), indices, rows), (len(sizes), 2 * len(ids)))
    fitted = _fit(matrix, np.array(outcomes, float), np.array(shares)).round(3).reshape(-1, 2)
    weights = zip(ids, fitted.tolist(), strict=True)
    return ReorderingModel(
        kinds, {name: (a, b) for name, (a, b) in weights if max(abs(a), abs(b)) >= _SMALLEST_WEIGHT}
    )


def _shard_examples(
    kinds: tuple[str, ...], shard: Path
) -> tuple[list[str], NDArray[np.int32], list[int], list[bool], list[float]]:
    """Feature k of the shard is column 2k in a left block, and 2k + 1 in a right one."""
    ids: dict[str, int] = {}
    found = [e for pair in load_shard(shard) if pair.usable for e in examples(pair, kinds)]
    columns = [
        2 * ids.setdefault(name, len(ids)) + side
        for example in found
        for side, names in enumerate(example[:2])
        for name in names
    ]
    sizes = [len(left) + len(right) for left, right, _, _ in found]
    return (
        list(ids),
        np.array(columns, np.int32),
        sizes,
        [e[2] for e in found],
        [e[3] for e in found],
    )


def _fit(
    matrix: csr_array, inverted: NDArray[np.float64], shares: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Logistic regression with a Gaussian prior."""
    # Scaling each weight by its curvature cuts the iterations from hundreds to dozens.
    scale = 1 / np.sqrt(matrix.T @ shares / 8 + _L2)

    def loss(scaled: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        weights = scaled * scale
        scores = matrix @ weights
        value = (shares * (np.logaddexp(0, scores) - inverted * scores)).sum()
        gradient = matrix.T @ (shares * (expit(scores) - inverted)) + _L2 * weights
        return value + _L2 / 2 * np.square(weights).sum(), gradient * scale

    options = {"maxiter": 80, "ftol": 1e-6}
    with threadpool_limits(1):  # with more threads, the sums would depend on their number
        result = minimize(loss, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options)
    weights: NDArray[np.float64] = result.x * scale
    return weights
