"""Hierarchical phrases (Chiang 2007), with the limits of Moses's extract-rules."""

from collections.abc import Iterator

from converters.spans import Span
from moses_syntax.extract.aligned import AlignedPair, Instances, Symbol, Variable
from moses_syntax.system import System

_MAX_SPAN = 10  # words on each side of a phrase pair
_MIN_HOLE = 2  # source words under a variable
_MAX_SYMBOLS = 5  # on the source side of a rule

_Hole = tuple[int, int, int, int, int, Variable]  # source span, target span, links, its symbol


def hierarchical_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    """Take up to two phrase pairs out of a larger one. Its rules share a count of 1."""
    phrases = _phrase_pairs(pair)
    links_before = [0]
    for targets in pair.targets_of:
        links_before.append(links_before[-1] + len(targets))
    holes: list[_Hole] = [
        (
            start,
            end,
            *target,
            links_before[end] - links_before[start],
            pair.variable("X", range(start, end), target),
        )
        for (start, end), tight in phrases.items()
        if end - start >= _MIN_HOLE
        for target in pair.widenings(tight, system.max_unaligned)
    ]
    for (start, end), tight in phrases.items():
        inside = [hole for hole in holes if start <= hole[0] and hole[1] <= end]
        links = links_before[end] - links_before[start]
        for low, high in pair.widenings(tight, system.max_unaligned):
            if high - low > _MAX_SPAN:
                continue
            fitting = [hole for hole in inside if low <= hole[2] and hole[3] <= high]
            sides = list(_with_variables(start, end, links, fitting))
            if end - start <= _MAX_SYMBOLS and "phrase" not in system.extractors:
                sides.append(list(range(start, end)))
            for side in sides:
                yield pair.rules(side, "X", [(low, high)], (), 1 / len(sides))


def _phrase_pairs(pair: AlignedPair) -> dict[Span, Span]:
    """In order of their starts."""
    return {
        (start, end): tight
        for start in range(len(pair.source))
        for end in range(start + 1, min(start + _MAX_SPAN, len(pair.source)) + 1)
        if (tight := pair.consistent((start, end))) and tight[1] - tight[0] <= _MAX_SPAN
    }


def _with_variables(start: int, end: int, links: int, holes: list[_Hole]) -> Iterator[list[Symbol]]:
    """The variables are not adjacent in the source, and at least one link stays outside them."""
    for number, (s1, e1, low1, high1, links1, first) in enumerate(holes):
        if s1 - start >= _MAX_SYMBOLS:
            break
        if links1 == links:
            continue
        symbols = (end - start) - (e1 - s1) + 1
        if symbols <= _MAX_SYMBOLS:
            yield [*range(start, s1), first, *range(e1, end)]
        for s2, e2, low2, high2, links2, second in holes[number + 1 :]:
            if (
                s2 > e1
                and symbols - (e2 - s2) + 1 <= _MAX_SYMBOLS
                and links1 + links2 < links
                and (high1 <= low2 or high2 <= low1)
            ):
                yield [*range(start, s1), first, *range(e1, s2), second, *range(e2, end)]
