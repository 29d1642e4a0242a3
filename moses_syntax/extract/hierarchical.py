"""Hierarchical phrases (Chiang 2007), with the limits of Moses's extract-rules."""

from collections.abc import Iterator
from itertools import accumulate

from converters.trees.spans import Span
from moses_syntax.extract.aligned import AlignedPair, Instances, Symbol, Variable
from moses_syntax.grammar.rule import ONE
from moses_syntax.systems.system import System

_MAX_SPAN = 10  # words on each side of a phrase pair
_MIN_HOLE = 2  # source words under a variable
_MAX_SYMBOLS = 5  # on the source side of a rule

_PhrasePair = tuple[int, int, int, int, int]  # source span, target span, links
_Hole = tuple[int, int, int, int, int, Variable]  # the same, and its symbol


def hierarchical_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    """Take up to two phrase pairs out of a larger one. Its rules share a count of 1."""
    links_before = list(accumulate(map(len, pair.targets_of), initial=0))
    widened = [
        (start, end, *target, links_before[end] - links_before[start])
        for (start, end), tight in _phrase_pairs(pair).items()
        for target in pair.widenings(tight, system.max_unaligned)
    ]
    phrases = [phrase for phrase in widened if phrase[3] - phrase[2] <= _MAX_SPAN]
    holes = [phrase for phrase in phrases if phrase[1] - phrase[0] >= _MIN_HOLE]
    whole = "phrase" not in system.extractors
    if pair.sees_each_rule:
        yield from _rules(pair, phrases, holes, whole)
    else:
        yield pair.writer.hierarchical_rows(phrases, holes, _MAX_SYMBOLS, whole, ONE)


def _rules(
    pair: AlignedPair, phrases: list[_PhrasePair], inner: list[_PhrasePair], whole: bool
) -> Iterator[Instances]:
    """Twin: kernel/extract/hierarchical.h."""
    holes = [(*hole, pair.variable("X", range(*hole[:2]), hole[2:4])) for hole in inner]
    for start, end, low, high, links in phrases:
        fitting = [
            h for h in holes if start <= h[0] and h[1] <= end and low <= h[2] <= h[3] <= high
        ]
        sides = list(_with_variables(start, end, links, fitting))
        if whole and end - start <= _MAX_SYMBOLS:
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
