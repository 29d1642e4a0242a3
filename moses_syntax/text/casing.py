"""True-casing: each word as it is spelled inside an ordinary sentence."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from converters.io.reading import read_lines
from converters.io.writing import write_text
from converters.words import Words

_ENDS = {".", "!", "?", "。", "！", "？"}
_WEAK = 0.001  # the count of a word that may have its capitals from its place


def sentence_starts(words: Words) -> set[int]:
    """The positions at which any word would have a capital."""
    starts, due = set(), True
    for position, word in enumerate(words):
        if any(map(str.isalnum, word)):
            starts |= {position} if due else set()
            due = False
        elif word in _ENDS or (word == "“" and words[position - 1] in ":,"):
            due = True
    return starts


def in_capitals(words: Words) -> bool:
    lettered = [word for word in words if any(map(str.isalpha, word))]
    return bool(lettered) and all(map(str.isupper, lettered))


def _uninformative(words: Words) -> set[int] | range:
    """In a heading, that is all of them."""
    long = [word for word in words[1:] if len(word) > 3 and word.isalpha()]
    if in_capitals(words) or (long and words[-1] != "." and all(w[0].isupper() for w in long)):
        return range(len(words))
    return sentence_starts(words)


def _key(word: str) -> str:
    """The same for ß and SS, and for the Turkish İ and ı as for i."""
    return word.casefold().replace("i̇", "i").replace("ı", "i")


def count_spellings(words: Words) -> Iterator[tuple[str, float]]:
    weak = _uninformative(words)
    for position, word in enumerate(words):
        if word.lower() != word.upper():
            yield word, _WEAK if position in weak and not word.islower() else 1


class Truecaser:
    """It knows the spellings of each word, the commonest first."""

    def __init__(self, spellings: Iterable[list[str]]) -> None:
        self._spellings = {_key(forms[0]): forms for forms in spellings}

    @classmethod
    def learn(cls, counts: Mapping[str, float]) -> "Truecaser":
        found: dict[str, list[str]] = {}
        for word, count in Counter(dict(sorted(counts.items()))).most_common():
            forms = found.setdefault(_key(word), [])
            if not forms or count >= 1:
                forms.append(word)
        return cls(found.values())

    @classmethod
    def load(cls, path: Path) -> "Truecaser":
        return cls(line.split(" ") for line in read_lines(path))

    def save(self, path: Path) -> None:
        with write_text(path) as out:
            out.writelines(f"{' '.join(forms)}\n" for _, forms in sorted(self._spellings.items()))

    def __call__(self, words: Words) -> Words:
        """A spelling that was never seen gives way to one that was."""
        weak = _uninformative(words)

        def spelled(position: int, word: str) -> str:
            forms = self._spellings.get(_key(word)) or [word]
            stays = word in forms and (position not in weak or word.islower())
            return word if stays else forms[0]

        return tuple(map(spelled, range(len(words)), words))
