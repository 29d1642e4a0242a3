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

_MOST_DEV, _MOST_TEST = 1000, 500
_FEWEST = 100  # pairs, of which some can be spared
_NO_LETTER = regex.compile(r"\{[0-9:]+\}|\W")  # a vowel sign counts as a letter


class Cleaned(NamedTuple):
    """Each text is on one line, without tabs."""

    source: str  # with slots
    target: str
    typed_source: str  # with its codes, in case it is held out
    typed_target: str


def fingerprint(text: str) -> int:
    """Is the same for texts that differ only in case, spaces, punctuation and slots."""
    return _hash(_NO_LETTER.sub("", text.casefold()))


def _hash(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest())


class Cleaner:
    """It remembers the pairs that it has passed on."""

    def __init__(self, direction: Direction) -> None:
        self._direction = direction
        self._seen: set[int] = set()
        self._prints = array("Q"), array("Q")
        self._plural = bytearray()

    def __len__(self) -> int:
        return len(self._seen)

    def clean(self, entries: Iterable[TextPair], tally: Tally) -> Iterator[Cleaned]:
        for line, *entry in entries:
            if not all(side.text.strip() for side in entry):
                tally.add("entries with a side that is empty, skipped", line)
                continue
            if not (found := list(paired(*entry))):
                tally.add("entries whose two sides have different branches, skipped", line)
            for source, target in found:
                for both in self._sentences(source, target, tally, line):
                    yield from self._new(
                        source._replace(content=both[0]), Segment(both[1]), tally, line
                    )

    def _sentences(
        self, source: Segment, target: Segment, tally: Tally, line: int
    ) -> Iterable[tuple[Content, Content]]:
        ours = split(source.content, self._direction.source)
        theirs = split(target.content, self._direction.target)
        sources, targets = ([p.content for p in side if p.is_sentence] for side in (ours, theirs))
        if not (sources and targets):
            tally.add("entries with a side without letters, skipped", line)
        elif [*map(plain, sources)] == [*map(plain, targets)]:
            tally.add("entries that are the same in both languages, skipped", line)
        elif len(sources) == len(targets) and _are_alike(sources, targets):
            if sources[1:]:
                tally.add("entries split into sentences", line)
            return zip(sources, targets, strict=True)
        else:
            return [(_as_one(ours), _as_one(theirs))]
        return ()

    def _new(self, source: Segment, target: Segment, tally: Tally, line: int) -> Iterator[Cleaned]:
        pair = slotted(source, target)
        if (key := _hash("\t".join(pair))) in self._seen:
            tally.add("repeated pairs, skipped", line)
            return
        self._seen.add(key)
        self._plural.append(source.plural is not None)
        for prints, text in zip(self._prints, pair, strict=True):
            prints.append(fingerprint(text))
        yield Cleaned(*pair, *(as_line(s.content).replace("\t", " ") for s in (source, target)))

    def held_out(self, seed: int) -> tuple[set[int], set[int]]:
        """Gives the numbers of dev and test pairs. Neither side of one recurs in another pair.

        A line cannot say which plural form it is, so those stay in.
        """
        alone = ~np.array(self._plural, bool)
        for prints in self._prints:
            _, kinds, counts = np.unique(np.array(prints), return_inverse=True, return_counts=True)
            alone &= counts[kinds] == 1
        drawn = np.random.default_rng(seed % 2**64).permutation(np.flatnonzero(alone)).tolist()
        test = min(_MOST_TEST, len(self) // 20, len(drawn) // 3) * (len(self) >= _FEWEST)
        dev = min(_MOST_DEV, 2 * test)
        return set(drawn[:dev]), set(drawn[dev : dev + test])


def _as_one(pieces: Sequence[Piece]) -> Content:
    return content_of(part for piece in pieces[1:-1] for part in piece.content)


def _are_alike(sources: Sequence[Content], targets: Sequence[Content]) -> bool:
    """Tells whether each sentence has about the same share of its side."""
    ours, theirs = ([len(plain(content)) for content in side] for side in (sources, targets))
    totals = sum(ours), sum(theirs)
    return all(0.5 < f * totals[1] / (e * totals[0]) < 2 for f, e in zip(ours, theirs, strict=True))
