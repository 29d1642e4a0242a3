"""Learning the context lexicon: a logistic output for each target feature, by AdaGrad."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from moses_syntax.corpus.shards import Corpus
from moses_syntax.features.context.model import ContextModel, Matrix, source_bag, target_bag
from moses_syntax.runtime.progress import track

_HIDDEN = 128
_MAX_SOURCE_FEATURES = 50_000
_MIN_COUNT = 3
_BATCH = 128
_EPOCHS = 6
_RATE = 0.06
_KEPT = 0.85  # of the hidden units, under dropout


def train_context(corpus: Corpus, size: int) -> ContextModel:
    """`size` is the number of target features. The draws are fixed, so the result is too."""
    sources, inputs = _bags((source_bag(p.source) for p in corpus.pairs()), _MAX_SOURCE_FEATURES)
    targets, outputs = _bags(map(target_bag, corpus.targets()), size)
    with threadpool_limits(1):  # with more threads, the sums would depend on their number
        source, target = _fit(inputs, outputs)
    return ContextModel(sources, source, list(targets), target.T.copy())


def _fit(inputs: csr_array, outputs: csr_array) -> tuple[Matrix, Matrix]:
    """The weights into the hidden layer, and out of it."""
    (pairs, sources), targets = inputs.shape, outputs.shape[1]
    rng = np.random.default_rng(0)
    source: Matrix = 0.05 * rng.standard_normal((sources, _HIDDEN), np.float32)
    target: Matrix = 0.05 * rng.standard_normal((_HIDDEN, targets), np.float32)
    # The bias stays at each feature's overall log odds, so a score is what the source adds.
    prior = np.clip(outputs.mean(axis=0), 1e-4, 1 - 1e-4)
    bias = np.log(prior / (1 - prior)).astype(np.float32)
    source_squares, target_squares = np.full(sources, 1e-3, np.float32), np.full_like(target, 0.1)
    for _ in track(range(_EPOCHS), "Training the context lexicon", _EPOCHS):
        for batch in np.array_split(rng.permutation(pairs), pairs // _BATCH + 1):
            bags = inputs[batch]
            hidden = np.tanh(bags @ source)
            mask = (rng.random(hidden.shape) < _KEPT) / np.float32(_KEPT)
            kept = hidden * mask
            errors = (np.tanh((kept @ target + bias) / 2) + 1) / 2 - outputs[batch].toarray()
            rows = np.unique(bags.indices)
            source_step = bags[:, rows].T @ (errors @ target.T * mask * (1 - hidden**2))
            target_step = kept.T @ errors
            source_squares[rows] += np.square(source_step).mean(axis=1)
            target_squares += np.square(target_step)
            source[rows] -= _RATE * source_step / np.sqrt(source_squares[rows])[:, None]
            target -= _RATE * target_step / np.sqrt(target_squares)
    return source, target


def _bags(bags: Iterable[list[str]], limit: int) -> tuple[dict[str, int], csr_array]:
    """The most frequent features, and a 0-1 matrix of them with a row for each bag."""
    ids: dict[str, int] = {}
    rows = [[ids.setdefault(feature, len(ids)) for feature in bag] for bag in bags]
    columns = [column for row in rows for column in row]
    kept = [column for column, n in Counter(columns).most_common(limit) if n >= _MIN_COUNT]
    parts = np.ones(len(columns), np.float32), columns, np.cumsum([0, *map(len, rows)])
    names = list(ids)
    numbered = {names[column]: number for number, column in enumerate(kept)}
    return numbered, csr_array(parts, (len(rows), len(ids)))[:, kept]
