"""The one map between a sentence's characters and its words. Nothing is lost on the way."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import regex

from converters.documents.segment import Code, Content, Kind, Segment, content_of
from converters.trees.spans import Span
from converters.words import Words
from moses_syntax.text import masks
from moses_syntax.text.cutters import Cutter, Token
from moses_syntax.text.masks import BREAK, PLACEHOLDER, WITHOUT_ROOM
from moses_syntax.text.quotes import plain_quotes
from moses_syntax.text.scripts import LETTER

_DIGITS = r"[0-9]++(?:(?:[.,:/-]|[\xa0\u202f'](?=[0-9]{3}\b))[0-9]++)*+"
_SIGN = r"(?:[-+−±]\.?|\.)"
_UNIT = r"[%％'\"′″]"
_MYRIADS = r"[0-9]{1,12}+(?:[.,][0-9]{1,12}+){0,3}+ ?[多余]?[十百千]?[万萬亿億]{1,2}+"
_AMOUNT = rf"(?:{_MYRIADS}){{1,3}}+[0-9]{{0,4}}+千?"
# These are cut first. Plain digits are left to the cutter, which may know them as part of a word.
_WHOLE = regex.compile(
    rf"(?V1)(?P<space>[\u200b{BREAK}]++)|[{PLACEHOLDER}()\[\]]|(?<![0-9.,]){_AMOUNT}"
    rf"|(?:(?<![^\s(\[“‘=]){_SIGN}|(?<!{LETTER}|\.)(?=[0-9]++(?:{_UNIT}(?!\w)|[%％]|[.,:/'\xa0\u202f-][0-9])))"
    rf"{_DIGITS}(?:[%％]|{_UNIT}(?!\w))?"
)
# A code inside a word does not cut it, unless the two sides are plainly two words.
_TWO_WORDS = regex.compile(r"(?<=\p{Ll})\p{Lu}|(?<=\p{L}{3})\d|(?<=\d)\p{L}{3}").match
_NO_ROOM = dict.fromkeys(map(ord, WITHOUT_ROOM))
_UNSEEN = regex.compile(r"[\xad\u061c\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_OTHER_SPACE = regex.compile(r"[^\S ]|[\x1c-\x1f]")

is_number = regex.compile(rf"{_SIGN}?{_DIGITS}{_UNIT}?").fullmatch
is_amount = regex.compile(_AMOUNT).fullmatch  # in ten thousands, as 780亿
is_slot = regex.compile(r"\{[0-9]+(?::[0-9]+)?\}").fullmatch  # the word for a placeholder


def is_kept(word: str) -> bool:
    """Whether it must come through unchanged, and once."""
    return not word[0].isalpha() and bool(is_slot(word) or is_number(word))


def slots(codes: list[Code], plural: int | None) -> list[str]:
    """The word for each placeholder among `codes`: {1}, {2} and so on.

    Where plural forms share a source, the count's word tells the form, as {1:5} does. So the rules
    and the language model learn each form as itself.
    """
    found = [code for code in codes if code.kind is Kind.PLACEHOLDER]
    count = next((k for k, code in enumerate(found) if code.number), 0)
    return [
        f"{{{k + 1}:{plural}}}" if k == count and plural is not None else f"{{{k + 1}}}"
        for k in range(len(found))
    ]


@dataclass(frozen=True)
class Tokens:
    text: str  # as typed. A placeholder or a break is its mask, and other codes take no room
    codes: list[Code]
    offsets: list[int]  # of each code in `text`
    spans: list[Span]  # of each word in `text`
    words: Words  # as a model spells them, but for their case

    def typed(self, position: int) -> str:
        """A word as the user wrote it."""
        if position in self.placeholders:
            return self.codes[self.placeholders[position]].text
        return self.text[slice(*self.spans[position])]

    def gap(self, position: int) -> str:
        """The text before a word. After the last word comes one more gap."""
        return self.text[slice(*self._gap(position))]

    @property
    def gaps(self) -> list[str]:
        return list(map(self.gap, range(len(self.words))))

    def gap_with_codes(self, position: int) -> tuple[Content, set[int]]:
        """The same with the codes that stand in it, and their numbers."""
        start, end = self._gap(position)
        within = range(bisect_left(self.offsets, start), bisect_right(self.offsets, end))
        numbers = [k for k in within if self.codes[k].kind is not Kind.PLACEHOLDER]
        parts: list[str | Code] = []
        for number in numbers:
            parts += self.text[start : self.offsets[number]], masks.unmasked(self.codes[number])
            start = self.offsets[number]
        return content_of([*parts, self.text[start:end]]), set(numbers)

    def _gap(self, position: int) -> Span:
        start = self.spans[position - 1][1] if position else 0
        return start, self.spans[position][0] if position < len(self.spans) else len(self.text)

    @cached_property
    def placeholders(self) -> dict[int, int]:
        """For the position of each slot, the number of its code."""
        numbers = (k for k, code in enumerate(self.codes) if code.kind is Kind.PLACEHOLDER)
        positions = (k for k, word in enumerate(self.words) if word[0] == "{" and is_slot(word))
        return dict(zip(positions, numbers, strict=True))


def tokenised(segment: Segment, cut: Cutter, letters: str = "") -> Tokens:
    """`segment` is taken for one sentence."""
    text, codes = masks.masked(segment.content)
    plain, offsets, removed = plain_quotes(text, letters), [], 0
    for match in masks.ANY_MASK.finditer(text) if codes else ():
        offsets.append(match.start() - removed)
        removed += match[0] in WITHOUT_ROOM
    if removed:
        text, plain = text.translate(_NO_ROOM), plain.translate(_NO_ROOM)
    waiting, spans, words = iter(slots(codes, segment.plural)), [], []
    cuts = {
        at
        for at, code in zip(offsets, codes, strict=True)
        if code.kind is not Kind.ACCESS_KEY and _TWO_WORDS(plain, at)
    }
    for start, end, word in _tokens(plain, cuts, cut):
        if not word.isascii():
            word = unicodedata.normalize("NFC", _UNSEEN.sub("", word))
        if word.strip():
            spans.append((start, end))
            words.append(next(waiting) if word == PLACEHOLDER else "".join(word.split()))
    return Tokens(text, codes, offsets, spans, tuple(words))


def _tokens(text: str, cuts: set[int], cut: Cutter) -> Iterator[Token]:
    whole = [(*m.span(), "" if m["space"] else m[0]) for m in _WHOLE.finditer(text)]
    whole += [(at, at, "") for at in (*cuts, len(text))]
    spaced, position = _OTHER_SPACE.sub(" ", text), 0
    for start, end, word in sorted(whole):
        if spaced[position:start].strip():
            for token in cut(spaced[position:start]):
                yield Token(position + token.start, position + token.end, token.word)
        yield Token(start, end, word)
        position = max(position, end)
