"""Terms that are always translated as given."""

import unicodedata
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import regex

from converters.errors import Tally
from converters.io.paths import StrPath, display_name
from converters.languages import Direction
from converters.memories.reader import read_text_pairs
from converters.words import Words
from moses_syntax.text.cutters import HYPHEN
from moses_syntax.text.scripts import LETTER

_LOOSE_SPACE = regex.compile(rf"(?V1)(?<!{LETTER}) | (?!{LETTER})")
_PLAIN = str.maketrans("‘’“”„«»", '\'\'"""""')


class Term(NamedTuple):
    start: int
    end: int
    translation: str


def _joined(text: str) -> str:
    """The same however the text was tokenised: only a space between two letters counts."""
    text = unicodedata.normalize("NFC", text.replace(HYPHEN, "-"))
    return _LOOSE_SPACE.sub("", text).translate(_PLAIN)


class Glossary:
    def __init__(self, path: StrPath, direction: Direction | None, encoding: str) -> None:
        self._entries: dict[str, dict[str, str]] = {}  # by the term in lower case, then as it is
        tally = Tally()
        for line, *both in read_text_pairs(path, direction, encoding, tally, terms=True):
            term, translation = (
                unicodedata.normalize("NFC", " ".join(t.text.split())) for t in both
            )
            if not (term and translation):
                tally.add("terms with an empty side, skipped", line)
                continue
            spellings = self._entries.setdefault((term := _joined(term)).casefold(), {})
            if spellings.setdefault(term, translation) != translation:
                tally.add("further translations of a term, skipped", line)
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
        """In any case, though a term that is spelled just so comes first."""
        for start in range(len(words)):
            for end in range(start + 1, len(words) + 1):
                key = (typed := _joined(" ".join(words[start:end]))).casefold()
                place = bisect_left(self._keys, key)
                if place == len(self._keys) or not self._keys[place].startswith(key):
                    break
                if spellings := self._entries.get(key):
                    yield Term(start, end, spellings.get(typed) or next(iter(spellings.values())))
