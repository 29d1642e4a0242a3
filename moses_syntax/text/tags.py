"""Putting inline tags around the words that translate those which they enclosed."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from converters.trees.spans import Span
from moses_syntax.text.segments import Tag

_NAME = re.compile(r"[^\s<>/]+")


@dataclass
class _Pair:
    """A tag whose partner is in another sentence, or nowhere, reaches to the end of this one."""

    opening: str
    start: int
    end: int
    closing: str = ""
    inside: "list[_Pair]" = field(default_factory=list)


def placed_tags(
    tags: Sequence[Tag], sizes: tuple[int, int], links: Collection[tuple[int, int]]
) -> list[Tag]:
    """At positions of the output, in order, and nested as they were. `sizes` count the words of
    the source and of the output."""
    sources: list[set[int]] = [set() for _ in range(sizes[1])]
    for i, j in links:
        sources[j].add(i)
    placed, waiting = [], list[Tag | tuple[_Pair, Span]]([(_nested(tags, sizes[0]), (0, sizes[1]))])
    while waiting:
        if isinstance(item := waiting.pop(), Tag):
            placed.append(item)
            continue
        pair, span = item
        inside = sorted(_shared_out(pair, span, sources), key=lambda both: both[1])
        waiting += Tag(span[1], pair.closing), *reversed(inside), Tag(span[0], pair.opening)
    return [tag for tag in placed if tag.text]


def _nested(tags: Sequence[Tag], size: int) -> _Pair:
    path = [_Pair("", 0, size)]
    for position, text in tags:
        if not text.startswith("</"):
            path.append(_Pair(text, position, size))
            path[-2].inside.append(path[-1])
            continue
        name = _NAME.findall(text.lower())[0]
        while path[1:] and _NAME.findall(path[-1].opening.lower())[0] != name:
            path.pop().end = position
        if path[1:]:
            path[-1].end, path[-1].closing = position, text
            path.pop()
        else:
            path[0].inside = [_Pair("", 0, position, text, path[0].inside)]
    return path[0]


def _shared_out(parent: _Pair, span: Span, sources: list[set[int]]) -> Iterator[tuple[_Pair, Span]]:
    """Spans within `span` for the pairs inside `parent`. No two overlap."""
    free = [span]
    for pair in parent.inside:
        starts_it = not pair.opening or (pair.start, pair.end) == (parent.start, parent.end)
        ends_it = (not pair.closing or starts_it) and pair.end == parent.end
        rooms = free[:1] if starts_it else free[-1:] if ends_it else free
        *_, (start, end), room = max((*_best_run(pair, room, sources), room) for room in rooms)
        start, end = room[0] if starts_it else start, room[1] if ends_it else end
        free[free.index(room) : free.index(room) + 1] = (room[0], start), (end, room[1])
        yield pair, (start, end)


def _best_run(pair: _Pair, room: Span, sources: list[set[int]]) -> tuple[float, Span]:
    """The words with the most links into the pair and the fewest elsewhere. If none has any, the
    place after the translation of the words before it."""
    before = (j + 1 for j in range(*room) if any(i < pair.start for i in sources[j]))
    best: tuple[float, Span] = 0, (max(before, default=room[0]),) * 2
    total, start = 0.0, room[0]
    for j in range(*room):
        if total <= 0:
            total, start = 0, j
        within = any(pair.start <= i < pair.end for i in sources[j])
        total += 1 if within else -0.9 * bool(sources[j])
        if total > best[0]:
            best = total, (start, j + 1)
    return best
