"""A glossary's entries, and where a sentence has their terms."""

import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

import regex

from converters.errors import Tally
from converters.io.paths import StrPath, display_name
from converters.languages import Direction
from converters.memories.reader import read_text_pairs
from converters.words import Words
from moses_syntax.text.cutters import HYPHEN
from moses_syntax.text.scripts import LETTER, UNSPACED

_LOOSE_SPACE = regex.compile(rf"(?V1)(?<!{LETTER}) | (?!{LETTER})")
_PLAIN = str.maketrans("‘’“”„«»", '\'\'"""""')
LETTERS = r"[\p{L}\p{M}]+"
_WORDS = regex.compile(LETTERS)
_ORDINARY = rf"(?![{UNSPACED}])\p{{L}}[\p{{Ll}}\p{{Lo}}\p{{Lm}}\p{{M}}]*+"  # no capital inside
_is_ordinary = regex.compile(rf"{_ORDINARY}(?:[ '’-]{_ORDINARY})*+").fullmatch
_QUOTED = regex.compile(r'["“„«»”「](?! )([^"“„«»”「」]+|(?R))(?<! )["“”«»」]|« ([^«»]+) »')
_EXACT = "exact"  # as a part of a file's name
_START = 2  # letters, by which the terms' words are filed
_MOST_READINGS = 32  # of some words in a row, as forms of others


class _Entry(NamedTuple):
    translation: str
    is_exact: bool  # neither side has other forms


class Term(NamedTuple):
    start: int
    end: int
    translation: str
    is_fixed: bool  # the translation stays letter for letter
    words: Words  # of the sentence, in lower case
    bases: Words  # the same as the entry has them
    is_alone: bool  # it is all of the sentence, as the entry has it, so it needs no other form

    @property
    def is_inflected(self) -> bool:
        return self.words != self.bases


def _joined(text: str) -> str:
    """The same however the text was tokenised: only a space between two letters counts."""
    text = unicodedata.normalize("NFC", text.replace(HYPHEN, "-"))
    return _LOOSE_SPACE.sub("", text).translate(_PLAIN)


class Glossary:
    """`is_form` tells whether its second word is a form of the first, both in lower case. Without
    it, all entries are exact."""

    def __init__(
        self,
        path: StrPath,
        direction: Direction | None,
        encoding: str,
        is_form: Callable[[str, str], bool] | None = None,
    ) -> None:
        self._entries: dict[str, dict[str, _Entry]] = {}  # by the term in lower case, then as it is
        self._is_form, self._words = is_form, dict[str, set[str]]()
        self._bases = lru_cache(1 << 14)(self._bases_of)
        all_exact = not is_form or _EXACT in PurePath(display_name(path)).name.lower().split(".")
        tally = Tally()
        for line, *both in read_text_pairs(path, direction, encoding, tally, terms=True):
            term, translation = (
                unicodedata.normalize("NFC", " ".join(t.text.split())) for t in both
            )
            if not (term and translation):
                tally.add("terms with an empty side, skipped", line)
                continue
            if quoted := _QUOTED.fullmatch(translation) if not _QUOTED.fullmatch(term) else None:
                translation = quoted[1] or quoted[2]
            is_name = term == translation and not term.islower()
            entry = _Entry(translation, all_exact or is_name or bool(quoted))
            spellings = self._entries.setdefault((term := _joined(term)).casefold(), {})
            if spellings.setdefault(term, entry).translation != translation:
                tally.add("further translations of a term, skipped", line)
            for word in () if entry.is_exact else _WORDS.findall(term.lower()):
                self._words.setdefault(_start(word), set()).add(word)
        tally.report(display_name(path))
        self._keys = sorted(self._entries)

    def find(self, words: Words) -> list[Term]:
        """Of terms that overlap, the longest wins, and then the first."""
        taken: set[int] = set()
        terms = []
        for term in sorted(self._matches(words), key=lambda term: term.start - term.end):
            if taken.isdisjoint(positions := range(term.start, term.end)):
                taken.update(positions)
                terms.append(term)
        return sorted(terms)

    def _matches(self, words: Words) -> Iterator[Term]:
        """In any case and form, though a term that is spelled just so comes first."""
        for start in range(len(words)):
            readings: list[Words] = [()]
            for end in range(start + 1, len(words) + 1):
                own = words[end - 1], *self._bases(words[end - 1].lower())
                longer = ((*reading, word) for reading in readings for word in own)
                if not (readings := [*filter(self._begins_term, longer)][:_MOST_READINGS]):
                    break
                for reading in readings:
                    typed = _joined(" ".join(reading))
                    spellings = self._entries.get(typed.casefold(), {})
                    entry = spellings.get(typed) or next(iter(spellings.values()), None)
                    if entry and (reading == words[start:end] or not entry.is_exact):
                        is_fixed = entry.is_exact or not _is_ordinary(entry.translation)
                        ours, bases = (
                            tuple(map(str.lower, w)) for w in (words[start:end], reading)
                        )
                        is_alone = end - start == len(words) and ours == bases
                        yield Term(start, end, entry.translation, is_fixed, ours, bases, is_alone)
                        break

    def _begins_term(self, words: Words) -> bool:
        place = bisect_left(self._keys, key := _joined(" ".join(words)).casefold())
        return place < len(self._keys) and self._keys[place].startswith(key)

    def _bases_of(self, word: str) -> list[str]:
        """Gives the other words of terms that it is a form of, the longest first."""
        near = self._words.get(_start(word), ())
        found = (base for base in near if self._is_form and self._is_form(base, word))
        return sorted(set(found) - {word}, key=lambda base: (-len(base), base))


def _start(word: str) -> str:
    return "".join(unicodedata.normalize("NFD", letter)[0] for letter in word[:_START])
