"""How much each corpus counts, from its share in the mixture that best explains the dev set
(Foster and Kuhn 2007). The mixture is over runs of letters, which needs no tokeniser."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

_MOST = 10  # times that a pair may count
_LEAST_SHARE = 0.15  # of the dev set, that the favoured corpora must explain together
_LETTERS = 6
_SAMPLE, _DEV_SAMPLE = 5000, 1000  # pairs of each
_ROUNDS = 30


def corpus_weights(
    pairs: Iterable[tuple[int, str]], sizes: Sequence[int], dev: Sequence[str]
) -> list[int]:
    """Gives the times that a pair of each corpus counts. Those of the largest count once.

    A pair is the number of its corpus and the text of both sides. `sizes` are in pairs.
    """
    wanted = Counter(run for text in dev[:: len(dev) // _DEV_SAMPLE + 1] for run in _runs(text))
    numbers = {run: number for number, run in enumerate(wanted)}
    found = [Counter[int]() for _ in sizes]
    seen, letters, sampled = np.zeros((3, len(sizes)))
    for corpus, text in pairs:
        if not seen[corpus] % (sizes[corpus] // _SAMPLE + 1):
            found[corpus].update(numbers[run] for run in _runs(text) if run in numbers)
            sampled[corpus] += len(text)
        seen[corpus] += 1
        letters[corpus] += len(text)
    if not any(found):
        return [1] * len(sizes)
    corpora, runs, counts = np.array(
        [(corpus, *item) for corpus, own in enumerate(found) for item in own.items()]
    ).T
    likelihoods = counts / sampled[corpora]
    times, shares = np.array([*wanted.values()])[runs], np.ones(len(sizes))
    for _ in range(_ROUNDS):  # expectation maximisation
        joint = shares[corpora] * likelihoods
        totals = np.bincount(corpora, times * joint / np.bincount(runs, joint)[runs], len(sizes))
        shares = np.maximum(totals / totals.sum(), 1e-9)
    by_letter = shares / np.maximum(letters, 1)
    weights = np.clip(by_letter / by_letter[letters.argmax()], 1, _MOST).astype(int)
    return [*map(int, weights)] if shares[weights > 1].sum() >= _LEAST_SHARE else [1] * len(sizes)


def _runs(text: str) -> Iterator[str]:
    return (text[k : k + _LETTERS] for k in range(len(text) - _LETTERS + 1))
