"""Learning from the aligned corpus which pairs change places."""

from collections.abc import Iterator
from statistics import fmean

from converters.trees.dependency import DependencyTree
from moses_syntax.corpus.shards import Corpus, Pair
from moses_syntax.features.logistic import Example, regression
from moses_syntax.features.swaps.model import pairs_of
from moses_syntax.runtime.workers import Workers

_LEAST, _SMALLEST = 4, 0.08  # occurrences and weight of a feature. The rest would fill the file


def examples(pair: Pair) -> Iterator[Example]:
    """A word is where its links are on average. A pair needs two such places."""
    if not isinstance(pair.source, DependencyTree):
        return
    targets: dict[int, list[int]] = {}
    for i, j in pair.links:
        targets.setdefault(i, []).append(j)
    places = {i: fmean(own) for i, own in targets.items()}
    for left, right, features in pairs_of(pair.source):
        if left in places and right in places and places[left] != places[right]:
            yield features, places[left] > places[right], 1.0


def train_swaps(corpus: Corpus, workers: Workers) -> dict[str, float]:
    weights = regression(corpus, examples, workers, _LEAST)
    return {name: weight for name, weight in weights.items() if abs(weight) >= _SMALLEST}
