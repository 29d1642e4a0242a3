"""K-best batch MIRA (Cherry and Foster 2012)."""

from collections.abc import Iterator

import numpy as np

from moses_syntax.kernel import _native
from moses_syntax.tune.pool import Candidates, Vector, normalised

_EPOCHS = 15
_MAX_STEPS = 0.01, 0.001  # the paper's C, which is too large for long sentences, and a tenth of it
_DECAY = 0.999  # of the background corpus
_LEAST_VARIANCE = 0.1  # of the features' mean: what rarely differs gives little evidence


def mira(candidates: Candidates, weights: Vector, rng: np.random.Generator, jobs: int) -> Vector:
    """Of the average weights after each epoch with each C, the best by the metric on the lists."""
    rates = _rates(candidates)
    tried = (found for c in _MAX_STEPS for found in _epochs(candidates, weights, rates, c, rng))
    return max(tried, key=candidates.metric)


def _rates(candidates: Candidates) -> Vector:
    """How fast each weight moves: as if all features varied alike within a list.

    The paper has one rate, at which the weights of rule counts hardly leave their start, because
    log probabilities vary far more.
    """
    lists = (candidates.features[:, start:end] for start, end in candidates.sentences())
    variances: Vector = np.sum([features.var(axis=1) for features in lists], axis=0)
    return 1 / (variances / (float(variances.mean()) or 1) + _LEAST_VARIANCE)


def _epochs(
    candidates: Candidates,
    weights: Vector,
    rates: Vector,
    max_step: float,
    rng: np.random.Generator,
) -> Iterator[Vector]:
    """Moves from a fear (high score, low metric) towards a hope (both high), by the sentence."""
    sentences = [
        (candidates.features[:, start:end], candidates.stats[start:end], np.empty(end - start))
        for start, end in candidates.sentences()
    ]
    current, total = weights.copy(), np.zeros_like(weights)
    background = np.ones(_native.METRIC_STATS)
    for _ in range(_EPOCHS):
        for sentence in rng.permutation(len(sentences)):
            features, stats, gains = sentences[sentence]
            _native.metric_in_context(stats, background, candidates.chrf_share, gains)
            scores = np.einsum("f,fc->c", current, features)
            hope, fear = (scores + gains).argmax(), (scores - gains).argmax()
            loss = gains[hope] - gains[fear] - (scores[hope] - scores[fear])
            difference = features[:, hope] - features[:, fear]
            if loss > 0 and (norm := float((rates * np.square(difference)).sum())) > 0:
                current += min(max_step, loss / norm) * rates * difference
            # The model's own choice, not the hope: only so does a short output meet its penalty.
            background = _DECAY * background + stats[scores.argmax()]
            total += current
        yield normalised(total.copy())
