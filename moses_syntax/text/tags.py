"""Putting paired codes around the words that translate those which they enclosed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from converters.trees.spans import Span
from moses_syntax.text.draft import Word


class Tag(NamedTuple):
    """An opening or a closing code, or a bracket that is treated as one."""

    number: int  # tags with a lower one come earlier in the source
    position: int  # of the source word that follows
    opens: bool
    partner: int | None  # its number, if it is in this sentence


Placed = list[tuple[Tag, int]]  # in the output's order, each with the position of the next word


@dataclass
class _Pair:
    """A tag whose partner is in another sentence, or nowhere, reaches to the end of this one."""

    opening: Tag | None
    start: int
    end: int
    closing: Tag | None = None
    inside: "list[_Pair]" = field(default_factory=list)


def are_nested(tags: Sequence[Tag]) -> bool:
    """Whether no two pairs overlap, or share a word."""
    path: list[Tag] = []
    position = 0
    for tag in tags:
        if tag.position < position:
            return False
        position = tag.position
        if tag.opens:
            path.append(tag)
        elif (path.pop().number if path else None) != tag.partner:
            return False
    return True


def placed_nested(tags: Sequence[Tag], size: int, words: Sequence[Word]) -> Placed:
    """Pairs may change their order, and stay nested as they were. The source has `size` words."""
    sources, placed = _sources(words), Placed()
    waiting: list[tuple[Tag | _Pair | None, Span]] = [(_tree(tags, size), (0, len(words)))]
    while waiting:
        item, (start, end) = waiting.pop()
        if isinstance(item, _Pair):
            inside = sorted(_shared_out(item, (start, end), sources), key=lambda both: both[1])
            waiting += (item.closing, (end, end)), *reversed(inside), (item.opening, (start, start))
        elif item:
            placed.append((item, start))
    return placed


def placed_in_order(tags: Sequence[Tag], words: Sequence[Word], fixed: Sequence[Span]) -> Placed:
    """All keep their order, among themselves and with the `fixed` words.

    Each of those is its position in the source and in the output, and they rise in both.
    """
    linked: dict[int, list[int]] = {}
    for j, sources in enumerate(_sources(words)):
        for i in sources:
            linked.setdefault(i, []).append(j)
    placed, at, passed = Placed(), 0, 0
    for tag in tags:
        while passed < len(fixed) and fixed[passed][0] < tag.position:
            at, passed = max(at, fixed[passed][1] + 1), passed + 1
        following, most = fixed[passed] if passed < len(fixed) else (math.inf, len(words))
        found, before = linked.get(tag.position), linked.get(tag.position - 1)
        wish = found[0] if found and tag.opens else before[-1] + 1 if before else at
        if not tag.position:
            wish = 0
        # An opening tag leaves room for a word, so that its pair is not empty.
        has_words = tag.opens and bool(found) and tag.position < following
        at = max(at, min(wish, most - has_words))
        placed.append((tag, at))
    return placed


def _sources(words: Sequence[Word]) -> list[tuple[int, ...]]:
    linked = {i for word in words for i in word.sources}
    return [(*word.sources, *(i for i in word.loose if i not in linked)) for word in words]


def _tree(tags: Sequence[Tag], size: int) -> _Pair:
    path = [_Pair(None, 0, size)]
    for tag in tags:
        if tag.opens:
            path.append(_Pair(tag, tag.position, size))
            path[-2].inside.append(path[-1])
        elif path[1:]:
            path[-1].end, path[-1].closing = tag.position, tag
            path.pop()
        else:
            path[0].inside = [_Pair(None, 0, tag.position, tag, path[0].inside)]
    return path[0]


def _shared_out(
    parent: _Pair, span: Span, sources: list[tuple[int, ...]]
) -> Iterator[tuple[_Pair, Span]]:
    """Spans within `span` for the pairs inside `parent`. No two overlap."""
    free = [span]
    for pair in parent.inside:
        starts_it = not pair.opening or (pair.start, pair.end) == (parent.start, parent.end)
        ends_it = (not pair.closing or starts_it) and pair.end == parent.end
        rooms = free[:1] if starts_it else free[-1:] if ends_it else free
        *_, (start, end), room = max((*_best_run(pair, room, sources), room) for room in rooms)
        start, end = room[0] if starts_it else start, room[1] if ends_it else end
        at = free.index(room)
        free[at : at + 1] = [(room[0], start)] * (room[0] < start) + [(end, room[1])]
        yield pair, (start, end)


def _best_run(pair: _Pair, room: Span, sources: list[tuple[int, ...]]) -> tuple[float, Span]:
    """The words with the most links into the pair and the fewest elsewhere.

    If none has any, it is a word without links, or else the place after the words before it.
    """
    before = (j + 1 for j in range(*room) if any(i < pair.start for i in sources[j]))
    best: tuple[float, Span] = 0, (max(before, default=room[0]),) * 2
    if pair.start < pair.end and (unlinked := [j for j in range(*room) if not sources[j]]):
        nearest = min(unlinked, key=lambda j: abs(j - best[1][0]))
        best = 0.5, (nearest, nearest + 1)
    total, start = 0.0, room[0]
    for j in range(*room):
        if total <= 0:
            total, start = 0, j
        within = any(pair.start <= i < pair.end for i in sources[j])
        total += 1 if within else -0.9 * bool(sources[j])
        if total > best[0]:
            best = total, (start, j + 1)
    return best
