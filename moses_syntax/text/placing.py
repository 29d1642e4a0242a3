"""Where each code that stands for no word goes in a translation, down to the letter."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import regex

from converters.documents.segment import Content, Kind
from converters.trees.spans import Span
from moses_syntax.text import masks
from moses_syntax.text.draft import Word
from moses_syntax.text.tags import Tag, are_nested, placed_in_order, placed_nested
from moses_syntax.text.tokens import Tokens

END = 1 << 30  # as the offset in a word: after it

_GRAPHEME = regex.compile(r"\X")
_TAKES_KEYS = regex.compile(r"(?V1)[\p{L}--[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}ー]]")


class Place(NamedTuple):
    word: int  # of the output
    offset: int  # in that word


class Insertion(NamedTuple):
    place: Place
    number: int  # of its code
    content: Content


def tags_of(tokens: Tokens) -> list[Tag]:
    """The paired codes. One inside a word counts as standing around that word."""
    starts, ends = [start for start, _ in tokens.spans], [end for _, end in tokens.spans]
    partners, tags = masks.partners(tokens.codes), []
    for number, (code, at) in enumerate(zip(tokens.codes, tokens.offsets, strict=True)):
        if code.kind in (Kind.OPENING, Kind.CLOSING):
            opens = code.kind is Kind.OPENING
            position = bisect_right(ends, at) if opens else bisect_left(starts, at)
            tags.append(Tag(number, position, opens, partners.get(number)))
    return tags


class Placing:
    """For one translation. `letters` has the text of each word that codes may stand inside, and
    `copies` the source position of each that is written as it was typed."""

    def __init__(
        self,
        tokens: Tokens,
        words: Sequence[Word],
        letters: Sequence[str],
        copies: Sequence[int | None],
    ) -> None:
        self.tokens, self.words, self.letters, self.copies = tokens, words, letters, copies
        self.starts = [start for start, _ in tokens.spans]

    def insertions(self, ordered: Sequence[Span]) -> list[Insertion]:
        """In the output's order. `ordered` are the slots that must keep theirs: the position of
        each in the source and in the output."""
        paired, codes = list(self._paired(ordered)), self.tokens.codes
        single = [
            self._point(number) if code.kind is Kind.POINT else self._access_key(number)
            for number, code in enumerate(codes)
            if code.kind in (Kind.POINT, Kind.ACCESS_KEY)
        ]
        # At one place, paired codes keep the order of their nesting, and others that of the source.
        ranks: dict[int, int] = {}
        for last, insertion in zip([None, *paired], paired, strict=False):
            behind = ranks[last.number] if last and last.place == insertion.place else 0
            ranks[insertion.number] = max(behind, insertion.number)
        return sorted([*paired, *single], key=lambda i: (i.place, ranks.get(i.number, i.number)))

    def _paired(self, ordered: Sequence[Span]) -> Iterator[Insertion]:
        tags, codes = tags_of(self.tokens), self.tokens.codes
        placed = placed_nested(tags, len(self.starts), self.words) if are_nested(tags) else None
        if placed is None or not self._keeps_order(placed, ordered):
            placed = placed_in_order(tags, self.words, ordered)
        last = Place(0, 0)
        for tag, position in placed:
            last = max(last, self._place(tag, position))
            yield Insertion(last, tag.number, (codes[tag.number],))

    def _keeps_order(self, placed: Sequence[tuple[Tag, int]], ordered: Sequence[Span]) -> bool:
        found = [(at, False, t.number) for t, at in placed if self.tokens.codes[t.number].ordered]
        found += [(j, True, self.tokens.placeholders[i]) for i, j in ordered]
        numbers = [number for *_, number in sorted(found, key=lambda entry: entry[:2])]
        return numbers == sorted(numbers)

    def _place(self, tag: Tag, position: int) -> Place:
        i, offset = self._inside(tag.number)
        for j in (position - 1, position) if offset else ():
            if 0 <= j < len(self.words) and self.copies[j] == i:
                return Place(j, offset)
        if not position or (tag.opens and position < len(self.words)):
            return Place(position, 0)
        # A pair around a word's first letters, as in <u>D</u>elete, gets as many of the new word.
        if (
            offset
            and tag.partner is not None
            and self.tokens.offsets[tag.partner] == self.starts[i]
        ):
            ends = (match.end() for match in _GRAPHEME.finditer(self.letters[position - 1]))
            return Place(position - 1, next((end for end in ends if end >= offset), END))
        return Place(position - 1, END)

    def _inside(self, number: int) -> tuple[int, int]:
        """The source word that starts at or before a code, and if the code is inside it, where."""
        at = self.tokens.offsets[number]
        i = bisect_right(self.starts, at) - 1
        return i, at - self.starts[i] if i >= 0 and at < self.tokens.spans[i][1] else 0

    def _linked(self, i: int) -> list[int]:
        found = [j for j, word in enumerate(self.words) if i in word.sources]
        return found or [j for j, word in enumerate(self.words) if i in word.loose]

    def _point(self, number: int) -> Insertion:
        """It stays with the word that it touches, or else with the nearest one before it."""
        (i, offset), at = self._inside(number), self.tokens.offsets[number]
        if i > 0 and self.tokens.spans[i - 1][1] == at:
            i -= 1
        if offset and i in self.copies:
            place = Place(self.copies.index(i), offset)
        elif i >= 0 and at == self.starts[i] and (linked := self._linked(i)):
            place = Place(linked[0], 0)
        else:
            linked = next(filter(None, map(self._linked, range(i, -1, -1))), [])
            place = Place(linked[-1], END) if linked else Place(0, 0)
        return Insertion(place, number, (masks.unmasked(self.tokens.codes[number]),))

    def _access_key(self, number: int) -> Insertion:
        """The same letter if the translation has it, so that a menu's keys stay apart. Or else the
        first of the word's translation, or in Chinese, Japanese and Korean, (&O) at the end."""
        code, at = self.tokens.codes[number], self.tokens.offsets[number]
        (i, offset), key = self._inside(number), self.tokens.text[at : at + 1]
        if i in self.copies:
            return Insertion(Place(self.copies.index(i), offset), number, (code,))
        order = dict.fromkeys([*self._linked(i), *range(len(self.words))])
        letters = [(j, m) for j in order for m in _TAKES_KEYS.finditer(self.letters[j])]
        for j, match in [(j, m) for j, m in letters if m[0].lower() == key.lower()] or letters:
            return Insertion(Place(j, match.start()), number, (code,))
        last = max((j for j in order if any(map(str.isalpha, self.letters[j]))), default=0)
        return Insertion(Place(last, END), number, ("(", code, f"{key.upper()})"))
