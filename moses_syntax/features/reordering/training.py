"""Learning the reordering model from the aligned corpus."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from converters.trees.dependency import DependencyTree
from converters.trees.spans import Span
from moses_syntax.corpus.shards import Corpus, Pair
from moses_syntax.extract.aligned import AlignedPair
from moses_syntax.features.logistic import Example, regression
from moses_syntax.features.reordering.model import (
    TARGET_FIRST,
    TARGET_LAST,
    ReorderingModel,
    source_features,
)
from moses_syntax.runtime.workers import Workers

_SMALLEST_WEIGHT = 0.02  # smaller ones are not worth storing
_SIDES = "<", ">"  # before the name of a feature: of the left block, or of the right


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
    meeting: dict[int, list[tuple[list[str], bool]]] = defaultdict(list)

    def features(side: str, span: Span, target: Span) -> list[str]:
        first, last = pair.target[target[0]], pair.target[target[1] - 1]
        return [side + name for name in (*source[span], TARGET_FIRST + first, TARGET_LAST + last)]

    for left in blocks:
        for right in starting[left[1]]:
            if (left[0], right[1]) not in blocks:
                continue
            inverted = blocks[right] < blocks[left]
            early, late = sorted((blocks[left], blocks[right]))
            for cut in sorted({early[1], late[0]}):  # unaligned words between go with either
                a, b = (early[0], cut), (cut, late[1])
                a, b = (b, a) if inverted else (a, b)
                both = features(_SIDES[0], left, a) + features(_SIDES[1], right, b)
                meeting[left[1]].append((both, inverted))
    for joins in meeting.values():
        for join in joins:
            yield *join, 1 / len(joins)


def train_reordering(corpus: Corpus, kinds: tuple[str, ...], workers: Workers) -> ReorderingModel:
    found = regression(corpus, partial(examples, kinds=kinds), workers)
    names = {name[1:] for name, weight in found.items() if abs(weight) >= _SMALLEST_WEIGHT}
    left, right = _SIDES
    return ReorderingModel(
        kinds, {name: (found.get(left + name, 0), found.get(right + name, 0)) for name in names}
    )
