"""Word classes for a class language model, by the exchange algorithm (Kneser and Ney 1993)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

_PASSES = 6


def word_classes(sentences: Iterable[Sequence[str]], size: int) -> dict[str, str]:
    """Move each word in turn to the class that gives a class bigram model the most likelihood."""
    bigrams: Counter[tuple[str, str]] = Counter()
    for sentence in sentences:
        bigrams.update(pairwise(["", *sentence, ""]))
    frequency: Counter[str] = Counter()
    for (text, _), count in bigrams.items():
        frequency[text] += count
    words = ["", *sorted(frequency.keys() - {""}, key=lambda word: (-frequency[word], word))]
    ids = {word: number for number, word in enumerate(words)}
    first, second = np.array([(ids[a], ids[b]) for a, b in bigrams]).T
    counts = np.array(list(bigrams.values()), dtype=float)
    other = first != second  # a word's repetitions of itself would count in both directions
    first, second, counts = first[other], second[other], counts[other]
    after = csr_array((counts, (first, second)), shape=(len(words), len(words)))
    before = after.T.tocsr()

    classes = np.arange(len(words)) % size
    classes[0] = size  # the sentence boundary keeps a class to itself
    table = np.zeros((size + 1, size + 1))
    np.add.at(table, (classes[first], classes[second]), counts)
    totals = np.bincount(classes, [frequency[word] for word in words], size + 1)

    def neighbours(matrix: csr_array, word: int) -> np.ndarray:
        row = slice(matrix.indptr[word], matrix.indptr[word + 1])
        return np.bincount(classes[matrix.indices[row]], matrix.data[row], size + 1)

    for _ in range(_PASSES):
        for word in range(1, len(words)):
            right, left = neighbours(after, word), neighbours(before, word)
            count, old = frequency[words[word]], classes[word]
            table[old] -= right
            table[:, old] -= left
            totals[old] -= count
            r, k = right.nonzero()[0], left.nonzero()[0]
            cells = np.concatenate([table[:size, r].T, table[k, :size]])
            added = np.concatenate([right[r], left[k]])[:, None]
            gain = _growth(cells, added).sum(axis=0) - 2 * _growth(totals[:size], count)
            new = classes[word] = gain.argmax()
            table[new] += right
            table[:, new] += left
            totals[new] += count
    return {word: f"c{number}" for word, number in zip(words[1:], classes[1:], strict=True)}


def _growth(counts: np.ndarray, added: np.ndarray | float) -> np.ndarray:
    """How much n log n grows."""
    grown: np.ndarray = (counts + added) * np.log(counts + added)
    grown -= counts * np.log(np.maximum(counts, 1))
    return grown
