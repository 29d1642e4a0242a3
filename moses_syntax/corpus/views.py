"""Three ways to spell a corpus for the aligner. A small corpus has too few of each word, but more
of its stem and of the parts of its compounds."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from converters.words import Words
from moses_syntax.text.style import JOINER, SPACER

View = Callable[[str], Words]  # gives the pieces of a word

_LONG_STEM, _STEM = 6, 4  # letters
_PART, _FILLER = 4, 2  # the fewest letters of a compound's part, and the most between two
_LONGEST = 40


def bare(word: str) -> str:
    return word.strip(JOINER + SPACER).lower() or word


def views(sentences: Iterable[Words]) -> list[View]:
    counts = Counter(bare(word) for words in sentences for word in words)

    def splits(word: str, most: int) -> Iterator[Words]:
        if word in counts:
            yield (word,)
        for cut in range(_PART, len(word) - _PART + 1) if most > 1 else ():
            starts = (word[: cut - filler] for filler in range(min(_FILLER, cut - _PART) + 1))
            if first := max(filter(counts.get, starts), key=counts.__getitem__, default=""):
                yield from ((first, *rest) for rest in splits(word[cut:], most - 1))

    def commonness(parts: Words) -> float:
        return sum(math.log(counts[part]) for part in parts) / len(parts)

    @cache
    def parts(word: str) -> Words:
        """Takes the split whose parts are commonest (Koehn and Knight 2003)."""
        return max(splits(word, 3), key=commonness) if len(word) <= _LONGEST else (word,)

    return [
        lambda word: (bare(word),),
        lambda word: tuple(part[:_LONG_STEM] for part in parts(bare(word))),
        lambda word: tuple(part[:_STEM] for part in parts(bare(word))),
    ]
