"""Letter case by each language's rules, and true-casing: each word as it is spelled inside an
ordinary sentence."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import regex

from converters.io.reading import read_lines
from converters.io.writing import write_text
from converters.languages import Language
from converters.words import Words
from moses_syntax.text.scripts import TERMINAL

_WEAK = 0.001  # the count of a word that may have its capitals from its place
_DOTLESS = "tr", "az", "crh", "gag", "tt"  # I belongs to ı, and İ to i
_IS_END = regex.compile(f"(?V1){TERMINAL}").fullmatch
_FIRST_LETTER = regex.compile(r"['’\p{Lm}]*+").match  # after a glottal stop, as in ʻŌlelo


def lower(text: str, language: Language) -> str:
    if language.code in _DOTLESS:
        text = text.replace("I", "ı")
    return text.replace("İ", "i").lower()


def upper(text: str, language: Language) -> str:
    if language.code in _DOTLESS:
        text = text.replace("i", "İ")
    if language.code == "el":  # Greek capitals have no accents
        text = unicodedata.normalize(
            "NFC", unicodedata.normalize("NFD", text).replace("\u0301", "")
        )
    return text if language.code == "ka" else text.upper()


def capitalised(word: str, language: Language) -> str:
    at = match.end() if (match := _FIRST_LETTER(word)) else 0
    if language.code == "nl" and word.startswith("ij"):
        return f"IJ{word[2:]}"
    first = "İ" if word[at : at + 1] == "i" and language.code in _DOTLESS else word[at : at + 1]
    return word[:at] + first.title() + word[at + 1 :]


def sentence_starts(words: Sequence[str]) -> set[int]:
    """The positions at which any word would have a capital."""
    starts, due = set(), True
    for position, word in enumerate(words):
        if any(map(str.isalnum, word)):
            starts |= {position} if due else set()
            due = False
        elif _IS_END(word) or (word == "“" and words[position - 1] in ":,"):
            due = True
    return starts


def in_capitals(words: Words) -> bool:
    lettered = [word for word in words if any(map(str.isalpha, word))]
    return bool(lettered) and all(map(str.isupper, lettered))


def _uninformative(words: Words) -> set[int] | range:
    """The positions whose capitals may come from their place. In a heading, that is all."""
    long = [word for word in words[1:] if len(word) > 3 and word.isalpha()]
    if in_capitals(words) or (long and words[-1] != "." and all(w[0].isupper() for w in long)):
        return range(len(words))
    return sentence_starts(words)


def count_spellings(words: Words) -> Iterator[tuple[str, float]]:
    weak = _uninformative(words)
    for position, word in enumerate(words):
        if word.lower() != word.upper():
            yield word, _WEAK if position in weak and not word.islower() else 1


class Truecaser:
    """It knows the spellings of each word, the commonest first."""

    def __init__(self, spellings: Iterable[str], language: Language) -> None:
        self.language = language
        self._spellings: dict[str, list[str]] = {}
        for word in spellings:
            self._spellings.setdefault(lower(word, language), []).append(word)

    @classmethod
    def learn(cls, counts: Mapping[str, float], language: Language) -> "Truecaser":
        ranked, seen = Counter(dict(sorted(counts.items()))).most_common(), dict[str, str]()
        kept = (w for w, n in ranked if seen.setdefault(lower(w, language), w) == w or n >= 1)
        return cls(kept, language)

    @classmethod
    def load(cls, path: Path, language: Language) -> "Truecaser":
        return cls((word for line in read_lines(path) for word in line.split(" ")), language)

    def save(self, path: Path) -> None:
        with write_text(path) as out:
            out.writelines(f"{' '.join(forms)}\n" for _, forms in sorted(self._spellings.items()))

    def __call__(self, words: Words) -> Words:
        """A spelling that was never seen gives way to one that was."""
        weak, shouted = _uninformative(words), in_capitals(words)

        def spelled(position: int, word: str) -> str:
            forms = self._spellings.get(lower(word, self.language))
            if not forms:
                return self._by_capitals.get(word, word) if shouted else word
            # A place gives a capital only to the first letter, so US and iPhone are as they are.
            is_own = position not in weak or word.islower() or not (shouted or word.istitle())
            return word if is_own and word in forms else forms[0]

        return tuple(map(spelled, range(len(words)), words))

    @cached_property
    def _by_capitals(self) -> dict[str, str]:
        """Capitals lose some distinctions, so STRASSE is found only as they write Straße."""
        return {upper(forms[0], self.language): forms[0] for forms in self._spellings.values()}
