"""From the entries of a translation memory to sentence pairs that are worth learning from."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
import regex

from converters.documents.messages import as_line, paired
from converters.documents.segment import Content, Segment, content_of, plain
from converters.errors import Tally
from converters.languages import Direction
from converters.memories.reader import TextPair
from moses_syntax.text.raw import slotted
from moses_syntax.text.sentences import Piece, split

_MOST_DEV, _MOST_TEST, _ENOUGH_TEST = 1000, 500, 200
_SHARE = 0.15  # of a corpus, that may be held out while others have pairs to give
_FEWEST = 100  # pairs, of which some can be spared
_NO_LETTER = regex.compile(r"\{[0-9:]+\}|\W")  # a vowel sign counts as a letter


class Cleaned(NamedTuple):
    """Each text is on one line, without tabs."""

    source: str  # with slots
    target: str
    typed_source: str  # with its codes, in case it is held out
    typed_target: str


def letters_of(text: str) -> str:
    """Is the same for texts that differ only in case, spaces, punctuation and slots."""
    return _NO_LETTER.sub("", text.casefold())


def fingerprint(text: str) -> int:
    return _hash(letters_of(text))


def _hash(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest())


def sentence_pairs(
    entry: TextPair, direction: Direction, tally: Tally
) -> Iterator[tuple[Segment, Segment]]:
    """Gives what rules can be learnt from, with all codes typed."""
    if not (found := list(paired(entry.source, entry.target))):
        tally.add(
            "entries whose two sides have different branches, which give no rules", entry.line
        )
    for source, target in found:
        ours, theirs = (
            split(source.content, direction.source),
            split(target.content, direction.target),
        )
        for one, other in _in_pairs(ours, theirs, tally, entry.line):
            yield source._replace(content=one), target._replace(content=other)


def _in_pairs(
    ours: Sequence[Piece], theirs: Sequence[Piece], tally: Tally, line: int
) -> Iterable[tuple[Content, Content]]:
    sources, targets = ([p.content for p in side if p.is_sentence] for side in (ours, theirs))
    if not (sources and targets):
        tally.add("entries with a side without letters, which give no rules", line)
    elif [*map(plain, sources)] == [*map(plain, targets)]:
        tally.add("entries that are the same in both languages, which give no rules", line)
    elif len(sources) == len(targets) and _are_alike(sources, targets):
        if sources[1:]:
            tally.add("entries split into sentences", line)
        return zip(sources, targets, strict=True)
    else:
        return [(_as_one(ours), _as_one(theirs))]
    return ()


class Cleaner:
    """It remembers the pairs that it has passed on, and numbers them from 0."""

    def __init__(self) -> None:
        self._seen: set[int] = set()
        self._prints = array("Q"), array("Q")
        self._corpora, self._stays = array("I"), bytearray()

    def __len__(self) -> int:
        return len(self._seen)

    def new(
        self, source: Segment, target: Segment, corpus: int = 0, stays: bool = False
    ) -> Cleaned | None:
        """Gives None for a pair that it has had. One that `stays` is never held out."""
        pair = slotted(source, target)
        if (key := _hash("\t".join(pair))) in self._seen:
            return None
        self._seen.add(key)
        self._corpora.append(corpus)
        self._stays.append(stays or source.plural is not None)
        for prints, text in zip(self._prints, pair, strict=True):
            prints.append(fingerprint(text))
        return Cleaned(*pair, *(as_line(s.content).replace("\t", " ") for s in (source, target)))

    def numbers_of(self, pairs: Iterable[tuple[str, str]]) -> set[int]:
        """Gives those that are any of these slotted pairs, but for case and punctuation."""
        wanted = {tuple(map(fingerprint, pair)) for pair in pairs}
        return {k for k, prints in enumerate(zip(*self._prints, strict=True)) if prints in wanted}

    def held_out(self, seed: int) -> tuple[set[int], set[int]]:
        """Gives the numbers of dev and test pairs. Neither side of one recurs in another pair.

        A line cannot say which plural form it is, so those stay in. The corpora give pairs in
        turn, each up to its share. So that a large one does not speak for a small one, it gives
        no more than all the others, unless that leaves too few.
        """
        alone, corpora = ~np.array(self._stays, bool), np.array(self._corpora)
        for prints in self._prints:
            _, kinds, counts = np.unique(np.array(prints), return_inverse=True, return_counts=True)
            alone &= counts[kinds] == 1
        rng = np.random.default_rng(seed % 2**64)
        drawn, turns = rng.permutation(np.flatnonzero(alone)), np.zeros(len(self))
        for corpus, size in enumerate(sizes := np.bincount(corpora)):
            own = drawn[corpora[drawn] == corpus]
            ranks = np.arange(len(own))
            turns[own] = ranks + len(self) * (ranks >= _SHARE * size)
        test = min(_MOST_TEST, len(self) // 20, len(drawn) // 3) * (len(self) >= _FEWEST)
        if others := len(self) - sizes.max():
            test = min(test, max(int(2 * _SHARE * others) // 3, _ENOUGH_TEST))
        dev = min(_MOST_DEV, 2 * test)
        chosen = drawn[np.argsort(turns[drawn], kind="stable")][: dev + test]
        numbers = rng.permutation(chosen).tolist()
        return set(numbers[:dev]), set(numbers[dev:])


def _as_one(pieces: Sequence[Piece]) -> Content:
    return content_of(part for piece in pieces[1:-1] for part in piece.content)


def _are_alike(sources: Sequence[Content], targets: Sequence[Content]) -> bool:
    """Tells whether each sentence has about the same share of its side."""
    ours, theirs = ([len(plain(content)) for content in side] for side in (sources, targets))
    totals = sum(ours), sum(theirs)
    return all(0.5 < f * totals[1] / (e * totals[0]) < 2 for f, e in zip(ours, theirs, strict=True))
