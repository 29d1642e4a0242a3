"""Minimum error rate training (Och 2003): exact line searches from several starting points."""

from functools import partial

import numpy as np

from moses_syntax.kernel import _native
from moses_syntax.runtime.workers import map_threads
from moses_syntax.tune.pool import Candidates, Vector, normalised

_RESTARTS = 8
_MAX_ROUNDS = 8
_MIN_GAIN = 0.01  # points in one round through the directions


def mert(candidates: Candidates, weights: Vector, rng: np.random.Generator, jobs: int) -> Vector:
    """The restarts lie around `weights`, at growing distances.

    The lists say little about far-away weights, so the search there mostly finds optima that
    the next decoding does not confirm.
    """
    size = len(weights)
    spreads = np.linspace(0, 1 / size, _RESTARTS + 1)
    starts = [normalised(weights + spread * rng.standard_normal(size)) for spread in spreads]
    tasks = list(zip(starts, rng.spawn(len(starts)), strict=True))
    results = map_threads(partial(_climb, candidates), tasks, jobs)
    return max(results, key=lambda result: result[0])[1]


def _climb(
    candidates: Candidates, start: tuple[Vector, np.random.Generator]
) -> tuple[float, Vector]:
    weights, rng = start
    best = candidates.metric(weights)
    for _ in range(_MAX_ROUNDS):
        before, scores = best, candidates.scores(weights)
        for axis in rng.permutation(len(weights)):
            slopes = candidates.features[axis]
            step, score = _native.line_search(scores, slopes, *candidates[1:])
            if score > best:
                best = score
                weights[axis] += step
                scores += step * slopes
        weights = normalised(weights)
        if best - before < _MIN_GAIN:
            break
    return best, weights
