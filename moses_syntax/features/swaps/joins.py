"""The odds of a swap as a score of inverted joins, in a form that stock Moses can decode.

There is a rule for each level of the odds, and labels on the input say which applies where. A span
may be cut in several places, so its label also has a number, which the left part has too.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

from converters.trees.spans import Label, LabelledSpans
from moses_syntax.features.swaps.model import Pair
from moses_syntax.systems.labelling import WELL_FORMED

LOWEST = -6  # of the log odds. The plain inverted join has it, and needs no label
_HIGHEST, _STEPS = 8, 2  # the levels in one unit
_CUTS = 12  # of a span, the last so many


def join_rules() -> Iterator[tuple[str, str, float]]:
    """Gives the label of the left part, that of the whole, and the score."""
    for cut in range(_CUTS):
        for level in range(LOWEST * _STEPS + 1, _HIGHEST * _STEPS + 1):
            yield _left(cut), _whole(cut, level), math.exp(level / _STEPS)


def join_labels(sentence: LabelledSpans, pairs: Sequence[Pair]) -> list[Label]:
    """Of all that joins can build. A join swaps the pairs of the whole that neither part has."""
    ends: dict[int, list[int]] = {}
    for start, end, _ in sorted({label for label in sentence.labels if label[2] == WELL_FORMED}):
        ends.setdefault(start, []).append(end)
    inside, labels = _sums(ends, pairs, len(sentence.words)), dict[Label, None]()
    for start, own in ends.items():
        for number, end in enumerate(own):
            for k in range(max(number - _CUTS, 0), number):
                if (right := inside.get((own[k], end))) is not None:
                    odds = inside[start, end] - inside[start, own[k]] - right
                    if (level := round(min(odds, _HIGHEST) * _STEPS)) > LOWEST * _STEPS:
                        labels[start, own[k], _left(k % _CUTS)] = None
                        labels[start, end, _whole(k % _CUTS, level)] = None
    return list(labels)


def _sums(
    ends: dict[int, list[int]], pairs: Sequence[Pair], length: int
) -> dict[tuple[int, int], float]:
    """Gives for each of these spans the sum of the odds of its pairs."""
    starting: list[list[Pair]] = [[] for _ in range(length)]
    for pair in pairs:
        starting[pair[0]].append(pair)
    sums, ending = {}, [0.0] * length  # by their second word, the pairs from `start` on
    for start in reversed(range(length)):
        for _, right, odds in starting[start]:
            ending[right] += odds
        if own := ends.get(start):
            totals = list(accumulate(ending[start : own[-1]]))
            sums.update({(start, end): totals[end - start - 1] for end in own})
    return sums


def _left(cut: int) -> str:
    return f"LEFT{cut}"


def _whole(cut: int, level: int) -> str:
    return f"SWAP{cut}:{level / _STEPS:g}"
