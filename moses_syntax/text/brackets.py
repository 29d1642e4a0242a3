"""Brackets and quotation marks: finding their pairs, and mending those that rules have spoilt."""

import unicodedata
from collections.abc import Sequence

from converters.words import Words
from moses_syntax.text.draft import Word
from moses_syntax.text.tags import Tag, are_nested, placed_in_order, placed_nested

# A translation may turn a pair into another of its family, as ‘’ into “”, or （） into ().
_FAMILIES = "“”‘’", "()（）[]［］【】{}"
_CLOSING = {family[k]: family[k + 1] for family in _FAMILIES for k in range(0, len(family), 2)}
MARKS = frozenset("".join(_FAMILIES))


def marks_of(words: Sequence[str], marks: frozenset[str] = MARKS) -> list[Tag]:
    """Each of `marks` among the words. Its number is its position."""
    partners: dict[int, int] = {}
    path: list[int] = []
    found = [k for k, word in enumerate(words) if word in marks]
    for k in found:
        if words[k] in _CLOSING:
            path.append(k)
        elif path and _CLOSING[words[path[-1]]] == words[k]:
            partners[k] = opening = path.pop()
            partners[opening] = k
    return [Tag(k, k, words[k] in _CLOSING, partners.get(k)) for k in found]


def mended(source: Words, words: list[Word]) -> list[Word]:
    """Marks that the rules have lost, emptied or left alone are set anew, as tags are."""
    if MARKS.isdisjoint(source) and MARKS.isdisjoint(word.text for word in words):
        return words
    for family in map(frozenset, _FAMILIES):
        theirs = marks_of(source, family)
        ours = marks_of(["" if word.term else word.text for word in words], family)
        (pairs, *faults), (due, *allowed) = _counts(ours), _counts(theirs)
        if pairs < due or faults != allowed:
            words = _set_anew(source, theirs, words, {tag.number for tag in ours})
    return words


def _counts(marks: Sequence[Tag]) -> tuple[int, int, int, int]:
    """Of all pairs, of the empty ones, and of the opening and the closing marks without a pair."""
    alone = [tag.opens for tag in marks if tag.partner is None]
    empty = sum(tag.partner == tag.number + 1 for tag in marks)
    return (len(marks) - len(alone)) // 2, empty, alone.count(True), alone.count(False)


def _set_anew(source: Words, marks: list[Tag], words: list[Word], old: set[int]) -> list[Word]:
    own, written = {tag.number for tag in marks}, {words[j].text for j in old}
    rest = [
        word._replace(sources=tuple(i for i in word.sources if i not in own))
        for j, word in enumerate(words)
        if j not in old
    ]
    placed = (
        placed_nested(marks, len(source), rest)
        if are_nested(marks)
        else placed_in_order(marks, rest, ())
    )
    # A wide bracket becomes a narrow one, unless the translation has wide ones.
    is_wide = any(unicodedata.east_asian_width(mark) in "WF" for mark in written)
    for tag, position in reversed(placed):
        mark = source[tag.number] if is_wide else unicodedata.normalize("NFKC", source[tag.number])
        rest.insert(position, Word(mark, (tag.number,)))
    return rest
