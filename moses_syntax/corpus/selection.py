"""The pairs of one corpus that are written as the dev set is (Moore and Lewis 2010).

A small language's corpus often mixes spellings, dialects and stray lines of another language. Runs
of three letters tell these apart, and are too short to carry a word of the dev set into the model.
"""

import math
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import compress, islice

import numpy as np

_WEIGHT = 3  # times that such a pair counts
_SHARE = 0.4  # of the corpus's letters
_LEAST_GAIN = 0.05  # nats for each run
_FEWEST, _SAMPLE = 100, 20_000  # dev pairs, and pairs that are counted


def pair_weights(targets: Callable[[], Iterable[str]], size: int, dev: Sequence[str]) -> list[int]:
    """Gives the times that each of `size` pairs counts, or nothing if the corpus is all alike.

    Half of the dev set chooses the pairs, and they must foretell the other half better than all do.
    """
    if len(dev) < _FEWEST:
        return []
    step = size // _SAMPLE + 1
    everywhere, wanted = _shares(islice(targets(), 0, None, step)), _shares(dev[::2])
    likeness = {run: math.log(0.8 * wanted.get(run, 0) / p + 0.2) for run, p in everywhere.items()}
    scores, lengths = array("d"), array("I")
    for runs in map(_runs, targets()):
        scores.append(sum(likeness.get(run, 0) for run in runs) / (len(runs) + 5))
        lengths.append(len(runs))
    ranked = np.argsort(np.negative(scores), kind="stable")
    chosen = np.zeros(size, bool)
    chosen[ranked[np.cumsum(np.take(lengths, ranked)) <= _SHARE * sum(lengths)]] = True
    favoured = _shares(islice(compress(targets(), chosen), 0, None, step))
    gain = sum(
        share * math.log(0.8 * favoured.get(run, 0) / everywhere[run] + 0.2)
        for run, share in _shares(dev[1::2]).items()
        if run in everywhere
    )
    return [_WEIGHT if own else 1 for own in chosen] if gain >= _LEAST_GAIN else []


def _shares(texts: Iterable[str]) -> dict[str, float]:
    counts = Counter(run for text in texts for run in _runs(text))
    total = counts.total()
    return {run: count / total for run, count in counts.items()}


def _runs(text: str) -> list[str]:
    text = f" {' '.join(text.lower().split())} "
    return [text[k : k + 3] for k in range(len(text) - 2)]
