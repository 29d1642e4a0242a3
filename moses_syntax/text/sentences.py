"""Cutting a segment into sentences, and putting their translations together again."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import regex

from converters.documents.segment import Code, Content, Kind, content_of, plain
from converters.languages import Direction, Language
from converters.trees.spans import Span
from moses_syntax.text import masks
from moses_syntax.text.masks import BREAK, CLOSING, POINT, WITHOUT_ROOM, Masked
from moses_syntax.text.quotes import plain_quotes
from moses_syntax.text.scripts import TERMINAL

_LONGEST = 2000  # characters of a sentence; more are cut at a space
_OWN_ENDS = {"el": ";", "hy": ":"}  # as people type the Greek ; and the Armenian ։
_CLOSERS = rf"(?:[’)\]）{CLOSING}{POINT}]|\s?”)*+"
_BLOCK = regex.compile(f"[^{BREAK}]+")
_NEXT = regex.compile(rf"[\s“‘(\[¿¡{WITHOUT_ROOM}]*+(.)")
_LAST_WORD = regex.compile(r"(?r)[\w.]*+")
_LAST_CUT = regex.compile(r"(?r)(?<= )|(?<![\u200d\p{ccc=9}])(?=[^\p{M}\u200c\u200d])")
DOTTED = regex.compile(r"(?:[^\W\d]{1,2}\.)+[^\W\d]").fullmatch  # as U.S or e.g


class Piece(NamedTuple):
    content: Content
    is_sentence: bool  # or else it has no letters, and is copied


def split(content: Content, language: Language) -> list[Piece]:
    """The pieces, joined, are `content`. Sentences and what stands between them alternate.

    Space and codes at a sentence's ends are no part of it, so they stay where they are.
    """
    text, codes = masks.masked(content)
    places = [match.start() for match in masks.ANY_MASK.finditer(text)] if codes else []
    partner = {places[k]: places[other] for k, other in masks.partners(codes).items()}
    spans = (_peeled(text, span, partner) for span in _sentences(plain_quotes(text), language))
    borders = [at for s in spans if any(map(str.isalpha, text[slice(*s)])) for at in s]

    def piece(start: int, end: int) -> Content:
        own = codes[bisect_left(places, start) : bisect_left(places, end)]
        return Masked(text[start:end], own).content()

    return [
        Piece(piece(*span), is_sentence=bool(number % 2))
        for number, span in enumerate(pairwise([0, *borders, len(text)]))
    ]


def joined(pieces: Sequence[Content], direction: Direction) -> Content:
    """From what `split` gave, with each sentence translated.

    Chinese and Japanese put no space between sentences, so one is added or taken away.
    """
    spaced = [language.code not in ("zh", "yue", "ja") for language in direction]
    parts = list(pieces)
    for k in range(2, len(parts) - 1, 2) if spaced[0] != spaced[1] else ():
        gap, codes = plain(parts[k]), [part for part in parts[k] if isinstance(part, Code)]
        if gap != " " * spaced[0] or any(code.kind is Kind.BREAK for code in codes):
            continue
        at = next((n for n, code in enumerate(codes) if code.kind is Kind.OPENING), len(codes))
        parts[k] = content_of([*codes[:at], " " * spaced[1], *codes[at:]])
    return content_of(part for piece in parts for part in piece)


def _sentences(text: str, language: Language) -> Iterator[Span]:
    pattern = _end(_OWN_ENDS.get(language.code, ""))
    for block in _BLOCK.finditer(text):
        start, found = block.start(), pattern.finditer(text, *block.span())
        for end in *(m.end() for m in found if _ends(text, m, language)), block.end():
            while end - start > _LONGEST:
                most = start + _LONGEST
                cut = text.rfind(" ", most - _LONGEST // 2, most)
                if cut < 0:
                    between = _LAST_CUT.search(text, most - _LONGEST // 2, most + 1)
                    cut = between.start() if between else most
                yield start, cut
                start = cut
            yield start, end
            start = end


@cache
def _end(own: str) -> regex.Pattern[str]:
    """The first group has the marks that also stand inside sentences."""
    unsure = f"[.!?…{own}]"
    return regex.compile(
        rf"(?V1)(?<!{unsure})({unsure}++){_CLOSERS}(?=[{WITHOUT_ROOM}]*+\s)"
        rf"|[{TERMINAL}--{unsure}]++{_CLOSERS}"
    )


def _ends(text: str, match: regex.Match[str], language: Language) -> bool:
    """As Moses's split-sentences.perl decides."""
    if not match[1]:
        return True
    following = _NEXT.match(text, match.end())
    if not following or lacks_capital(following[1]) or following[1] in ",;:":
        return False
    if match[0] != ".":
        return True
    last = _LAST_WORD.match(text, max(match.start() - 30, 0), match.start())
    return not is_abbreviation(last[0] if last else "", following[1], language)


def lacks_capital(character: str) -> bool:
    """Georgian letters are in lower case, but start sentences as they are."""
    return character.islower() and character.title() != character


def is_abbreviation(word: str, following: str, language: Language) -> bool:
    """Whether the full stop after `word` is its own, when the character `following` comes next."""
    always, before_numbers = _abbreviations(language.code)
    return bool(DOTTED(word) or word in always or (word in before_numbers and following.isdigit()))


@cache
def _abbreviations(code: str) -> tuple[set[str], set[str]]:
    from sacremoses.corpus import NonbreakingPrefixes

    lists = NonbreakingPrefixes()
    entries = [
        line.split() for line in lists.words(code if code in lists.available_langs else "en")
    ]
    return {e[0] for e in entries if len(e) == 1}, {e[0] for e in entries if len(e) > 1}


def _peeled(text: str, span: Span, partner: dict[int, int]) -> Span:
    """Without space at its ends, codes there that enclose none of it, and pairs around it all."""
    start, end = span

    def is_outside(at: int) -> bool:
        if text[at] not in WITHOUT_ROOM:
            return text[at].isspace() or text[at] == "\ufeff"
        return text[at] != masks.ACCESS_KEY and not start <= partner.get(at, -1) < end

    while start < end:
        if is_outside(start) or partner.get(start) in (start + 1, end - 1):
            start += 1
        elif is_outside(end - 1) or partner.get(end - 1) == end - 2:
            end -= 1
        else:
            break
    return start, end
