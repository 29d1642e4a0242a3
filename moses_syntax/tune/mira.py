"""K-best batch MIRA (Cherry and Foster 2012)."""

import numpy as np

from moses_syntax.kernel import _native
from moses_syntax.tune.pool import Candidates, Vector, normalised

_EPOCHS = 30
_MAX_STEP = 0.01  # the paper's C
_DECAY = 0.999  # of the background corpus


def mira(candidates: Candidates, weights: Vector, rng: np.random.Generator, jobs: int) -> Vector:
    """Move from a fear (high score, low BLEU) towards a hope (both high), a sentence at a time.

    Returns the average weights after whichever epoch has the best BLEU on the lists.
    """
    sentences = [
        (candidates.features[:, start:end], candidates.stats[start:end], np.empty(end - start))
        for start, end in candidates.sentences()
    ]
    current, total = weights.copy(), np.zeros_like(weights)
    background = np.ones(10)
    averages = []
    for _ in range(_EPOCHS):
        for sentence in rng.permutation(len(sentences)):
            features, stats, gains = sentences[sentence]
            _native.bleu_in_context(stats, background, gains)
            scores = np.einsum("f,fc->c", current, features)
            hope, fear = (scores + gains).argmax(), (scores - gains).argmax()
            loss = gains[hope] - gains[fear] - (scores[hope] - scores[fear])
            difference = features[:, hope] - features[:, fear]
            if loss > 0 and (norm := float(np.square(difference).sum())) > 0:
                current += min(_MAX_STEP, loss / norm) * difference
            # The model's own choice, not the hope: only so does a short output meet its penalty.
            background = _DECAY * background + stats[scores.argmax()]
            total += current
        averages.append(normalised(total.copy()))
    return max(averages, key=candidates.bleu)
