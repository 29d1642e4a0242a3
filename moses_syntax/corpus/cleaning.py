"""From the entries of a translation memory to sentence pairs that are worth learning from."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from hashlib import blake2b

import numpy as np

from converters.errors import Tally
from converters.languages import Direction
from converters.memories.reader import TextPair
from moses_syntax.text.segments import Segmenter

_MOST_DEV, _MOST_TEST = 1000, 500
_FEWEST = 100  # pairs, of which some can be spared
_NO_LETTER = re.compile(r"\W+")


def fingerprint(text: str) -> int:
    """The same for texts that differ only in case, spaces and punctuation."""
    return _hash(_NO_LETTER.sub("", text.casefold()))


def _hash(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest())


class Cleaner:
    """It remembers the pairs that it has passed on."""

    def __init__(self, direction: Direction) -> None:
        self._splitters = [Segmenter(language, lambda text: [text]) for language in direction]
        self._seen: set[int] = set()
        self._prints = array("Q"), array("Q")

    def __len__(self) -> int:
        return len(self._seen)

    def clean(self, entries: Iterable[TextPair], tally: Tally) -> Iterator[tuple[str, str]]:
        """Each text is on one line, without tabs."""
        for line, *both in entries:
            texts = [side.text for side in both]
            sources, targets = (
                [
                    " ".join(segment.text.split())
                    for segment in splitter.split(text)
                    if segment.words
                ]
                for splitter, text in zip(self._splitters, texts, strict=True)
            )
            if not (sources and targets):
                cause = "without letters" if all(map(str.strip, texts)) else "that is empty"
                tally.add(f"entries with a side {cause}, skipped", line)
            elif sources == targets:
                tally.add("entries that are the same in both languages, skipped", line)
            elif len(sources) == len(targets) and _are_alike(sources, targets):
                if sources[1:]:
                    tally.add("entries split into sentences", line)
                yield from self._new(zip(sources, targets, strict=True), tally, line)
            else:
                yield from self._new([(" ".join(sources), " ".join(targets))], tally, line)

    def _new(
        self, pairs: Iterable[tuple[str, str]], tally: Tally, line: int
    ) -> Iterator[tuple[str, str]]:
        for pair in pairs:
            if (key := _hash("\t".join(pair))) in self._seen:
                tally.add("repeated pairs, skipped", line)
                continue
            self._seen.add(key)
            for prints, text in zip(self._prints, pair, strict=True):
                prints.append(fingerprint(text))
            yield pair

    def held_out(self, seed: int) -> tuple[set[int], set[int]]:
        """The numbers of dev and test pairs. Neither side of one recurs in another pair."""
        alone = np.ones(len(self), bool)
        for prints in self._prints:
            _, kinds, counts = np.unique(np.array(prints), return_inverse=True, return_counts=True)
            alone &= counts[kinds] == 1
        drawn = np.random.default_rng(seed % 2**64).permutation(np.flatnonzero(alone)).tolist()
        test = min(_MOST_TEST, len(self) // 20, len(drawn) // 3) * (len(self) >= _FEWEST)
        dev = min(_MOST_DEV, 2 * test)
        return set(drawn[:dev]), set(drawn[dev : dev + test])


def _are_alike(sources: Sequence[str], targets: Sequence[str]) -> bool:
    """Whether each sentence has about the same share of its side."""
    totals = sum(map(len, sources)), sum(map(len, targets))
    ratios = (
        len(f) * totals[1] / (len(e) * totals[0]) for f, e in zip(sources, targets, strict=True)
    )
    return all(0.5 < ratio < 2 for ratio in ratios)
