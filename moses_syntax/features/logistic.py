"""Logistic regression over named features, as the models of reordering learn it."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import expit
from threadpoolctl import threadpool_limits

from moses_syntax.corpus.shards import Corpus, Pair, load_shard
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.workers import Workers

_L2 = 2.0

Example = tuple[list[str], bool, float]  # its features, its outcome and its weight
Examples = Callable[[Pair], Iterable[Example]]


def regression(
    corpus: Corpus, examples: Examples, workers: Workers, least: int = 1
) -> dict[str, float]:
    """Gives the weight of each feature seen `least` times. `examples` is sent to the workers."""
    ids: dict[str, int] = {}
    columns, sizes, outcomes, shares = [], [], [], []
    shards = workers.map(partial(_shard_examples, examples), corpus.shards)
    for names, local, size, outcome, share in track(shards, "Reordering", len(corpus.shards)):
        columns.append(
            np.array([ids.setdefault(name, len(ids)) for name in names], np.int32)[local]
        )
        sizes += size
        outcomes += outcome
        shares += share
    if not ids:
        return {}
    indices, rows = np.concatenate(columns), np.cumsum([0, *sizes])
    matrix = csr_array((np.ones(len(indices)), indices, rows), (len(sizes), len(ids)))
    kept = np.bincount(indices) >= least
    fitted = _fit(matrix[:, kept], np.array(outcomes, float), np.array(shares)).round(3)
    return dict(zip(compress(ids, kept), fitted.tolist(), strict=True))


def _shard_examples(
    examples: Examples, shard: Path
) -> tuple[list[str], NDArray[np.int32], list[int], list[bool], list[float]]:
    ids: dict[str, int] = {}
    found = [e for pair in load_shard(shard) if pair.usable for e in examples(pair)]
    columns = [ids.setdefault(name, len(ids)) for names, _, _ in found for name in names]
    return (
        list(ids),
        np.array(columns, np.int32),
        [len(e[0]) for e in found],
        [e[1] for e in found],
        [e[2] for e in found],
    )


def _fit(
    matrix: csr_array, outcomes: NDArray[np.float64], shares: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Logistic regression with a Gaussian prior."""
    # Scaling each weight by its curvature cuts the iterations from hundreds to dozens.
    scale = 1 / np.sqrt(matrix.T @ shares / 8 + _L2)

    def loss(scaled: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        weights = scaled * scale
        scores = matrix @ weights
        value = (shares * (np.logaddexp(0, scores) - outcomes * scores)).sum()
        gradient = matrix.T @ (shares * (expit(scores) - outcomes)) + _L2 * weights
        return value + _L2 / 2 * np.square(weights).sum(), gradient * scale

    options = {"maxiter": 80, "ftol": 1e-6}
    with threadpool_limits(1):  # with more threads, the sums would depend on their number
        result = minimize(loss, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options)
    weights: NDArray[np.float64] = result.x * scale
    return weights
