"""What negates in each language: words, affixes, and prefixes that make an opposite."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from converters.errors import InputError
from converters.io.reading import read_lines
from converters.io.writing import write_text

# How often the other side of a pair is negated because of a word.
STRONG = 0.7  # so it surely negates
LIKELY = 0.5  # so it needs a counterpart
WEAK = 0.15  # so it can be one, as "failed" or "without" can

COMMON = 8  # sentences, which show a word's own chance

RELATIONS = "neg", "ng", "advmod:neg"  # by which parsers attach a negator

_AFFIXES = range(2, 7)  # letters


def affixes(word: str) -> Iterator[str]:
    """Gives the keys of its starts, of its ends, and of what stands just before its ends."""
    for size in _AFFIXES:
        if size < len(word):
            yield from (f"{word[:size]} +", f"+ {word[-size:]}")
        if 3 <= size <= 5:
            places = range(max(len(word) - size - 6, 2), len(word) - size)
            yield from (f"+ {word[start : start + size]} +" for start in places)


def derivations(word: str) -> Iterator[tuple[str, str]]:
    """Gives each way to take it for a prefix and a stem, as the prefix's key and that stem."""
    return ((f"{word[:k]} + opposite", word[k:]) for k in range(2, min(5, len(word) - 3)))


class Negators:
    """Of one language. A common word has a chance of its own, and a rarer one that of its affixes.

    Words are in their `bare` spelling. Threads may share it.
    """

    def __init__(self, chances: dict[str, float]) -> None:
        self.chances, self.chance = chances, lru_cache(1 << 14)(self._chance)

    def _chance(self, word: str) -> float:
        if (own := self.chances.get(word)) is not None:
            return own
        spared = 1.0
        for affix in set(affixes(word)) & self.chances.keys():
            spared *= 1 - self.chances[affix]
        return 1 - spared

    def stems(self, word: str) -> list[str]:
        """Gives the words whose opposite it would be, by its prefix."""
        return [stem for key, stem in derivations(word) if key in self.chances]


Negation = tuple[Negators, Negators]  # of the source and the target


def save_negation(negation: Negation, path: Path) -> None:
    with write_text(path) as out:
        for side, own in zip(("source", "target"), negation, strict=True):
            ranked = sorted(own.chances.items(), key=lambda item: (-item[1], item[0]))
            out.writelines(f"{side}\t{key}\t{chance:.2f}\n" for key, chance in ranked)


def load_negation(path: Path) -> Negation:
    chances: dict[str, dict[str, float]] = {"source": {}, "target": {}}
    for number, line in enumerate(read_lines(path), 1):
        try:
            side, key, chance = line.split("\t")
            chances[side][key] = float(chance)
        except (KeyError, ValueError):
            cause = "write source or target, a word and a number, with tabs between them"
            raise InputError(f"{path}:{number}: {cause}") from None
    return Negators(chances["source"]), Negators(chances["target"])
