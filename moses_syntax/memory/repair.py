"""Rules that repair a near match (Koehn and Senellart 2010).

The match becomes one large rule, with a variable wherever the sentence differs from it, so only
the difference is decoded. Its phrases are offered too (Wang, Zong and Su 2013). All compete with
the table's rules under the language model, and their tuned scores say how far they are trusted.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, product
from typing import NamedTuple

from rapidfuzz.distance import Indel

from converters.trees.spans import Span
from converters.words import Words
from moses_syntax.corpus.links import Links, format_links
from moses_syntax.decode.config import VARIABLE, Given
from moses_syntax.hypergraph.graph import Role
from moses_syntax.memory.entries import Entry
from moses_syntax.memory.lexicon import Lexicon
from moses_syntax.memory.overlay import links_within, phrase_spans
from moses_syntax.text.cutters import HYPHEN
from moses_syntax.text.tokens import is_kept, is_slot

FEATURE = "Match0"


class Scores(NamedTuple):
    """Of one rule. The distance of a match is 1 less its similarity."""

    matches: float = 0
    kept: float = 0
    kept_distance: float = 0
    gaps: float = 0
    inserted: float = 0
    lingering: float = 0
    dropped: float = 0
    added: float = 0
    chosen: float = 0
    phrases: float = 0
    phrase_words: float = 0
    phrase_distance: float = 0
    phrase_chosen: float = 0
    phrase_edges: float = 0
    joins: float = 0


MEANINGS = {
    "matches": "Near matches of the memory that were repaired",
    "kept": "The source words that such a match has too",
    "kept_distance": "The same, times how far the match is from the sentence",
    "gaps": "The places where it was repaired",
    "inserted": "Those of them that its translation had no place for",
    "lingering": "Its changed words that had no link, so that their translation may be left in",
    "dropped": "Its kept words that have no link, by how rare that is and how far the match is",
    "added": "The same for its target words",
    "chosen": "How unlikely its kept translations are, word by word, times how far it is",
    "phrases": "Phrases that were taken from a near match",
    "phrase_words": "Their source words",
    "phrase_distance": "The same, times how far the match is from the sentence",
    "phrase_chosen": "How unlikely their translations are, word by word",
    "phrase_edges": "Their ends at which the match goes on otherwise than the sentence",
    "joins": "Parts of a repair that were put side by side",
}
START = Scores(
    0, 0, -0.1, -0.05, -0.08, -0.03, -0.06, -0.06, -0.05, -0.04, -0.05, -0.06, -0.02, -0.1, 0
)

_WIDENINGS = (0, 0), (1, 0), (0, 1), (1, 1)  # neighbours that are decoded too, so that they agree
_LONGEST_PHRASE = 8
_WIDEST_JOIN = 8


class Match(NamedTuple):
    source: Words
    target: Words
    links: Links
    similarity: float
    entry: Entry | None = None  # the pair as it was typed


def shapes(words: Sequence[str]) -> list[str]:
    """Gives the words as they are compared: in lower case, and with all slots alike."""
    return ["{}" if word[:1] == "{" and is_slot(word) else word.lower() for word in words]


def repair_rules(words: Words, matches: Sequence[Match], lexicon: Lexicon) -> list[Given]:
    """A word that is empty matches none."""
    rules = dict.fromkeys(r for match in matches for r in _Repair(words, match, lexicon).rules())
    gaps = sorted({gap for rule in rules for gap in rule.gaps})
    return [*rules, *dict.fromkeys(join for gap in gaps for join in _joins(*gap))]


def _joins(start: int, end: int) -> Iterator[Given]:
    """A gap needs a translation as a whole, and the table may have no rule that covers it."""
    scores, text = Scores(joins=1), f"{VARIABLE} {VARIABLE}"
    for last in range(start + 2, end + 1):
        for cut in range(max(start + 1, last - _WIDEST_JOIN), last):
            gaps = (start, cut), (cut, last)
            yield Given(
                start, last, text, role=Role.MATCH, scores=scores, links="0-0 1-1", gaps=gaps
            )


class _Repair:
    def __init__(self, words: Words, match: Match, lexicon: Lexicon) -> None:
        self.words, self.match, self.distance = words, match, 1 - match.similarity
        blocks = Indel.opcodes(shapes(words), shapes(match.source)).as_matching_blocks()
        # For each word of the sentence that the match has too, its place there.
        self.same = {a + k: b + k for a, b, size in blocks for k in range(size)}
        self.runs = [(b, b + size) for _, b, size in blocks]  # of those places
        self.links = _with_copies_linked(match)
        self.costs = lexicon.costs(match.source, match.target, self.links)
        self.sources: list[set[int]] = [set() for _ in match.target]
        for i, j in self.links:
            self.sources[j].add(i)
        slots = {match.source[m]: words[i] for i, m in self.same.items() if is_slot(words[i])}
        self.target = [slots.get(word, word) for word in match.target]

    def rules(self) -> Iterator[Given]:
        ways = {tuple(kept): kept for kept in (self._kept(*ends) for ends in _WIDENINGS)}
        for kept, tidy in product(ways.values(), (False, True)):
            if 2 * len(kept) >= len(self.words):
                yield (rule := self._whole(kept, tidy, after=True))
                if Scores(*rule.scores).inserted:
                    yield self._whole(kept, tidy, after=False)
        yield from self._phrases()

    def _kept(self, left: int, right: int) -> dict[int, int]:
        """Gives the matched words that stay. One that shares a target word with a changed one,
        as in a compound, does not."""
        same = {-1: -1, **self.same, len(self.words): len(self.match.source)}
        kept = {
            i: m
            for i, m in self.same.items()
            if not (left and same.get(i + 1) != m + 1) and not (right and same.get(i - 1) != m - 1)
        }
        while True:
            places = set(kept.values())
            lost = {m for own in self.sources if not own <= places for m in own} & places
            if not lost:
                return kept
            kept = {i: m for i, m in kept.items() if m not in lost}

    def _whole(self, kept: dict[int, int], tidy: bool, after: bool) -> Given:
        """With `tidy`, unlinked words go with the changed one that follows, as its article would.
        An inserted gap stands `after` the translation of the word before it, or before the next."""
        words, sources, places = self.words, self.sources, set(kept.values())
        gone = {j for j, own in enumerate(sources) if own - places}
        for j in reversed(range(len(sources))):
            if not sources[j] and j + 1 in gone and (tidy or j - 1 in gone):
                gone.add(j)
        if tidy:  # a hyphen goes with either of its words
            gone |= {
                j + 1 for j in gone if self.target[j + 1 : j + 2] == [HYPHEN] and not sources[j + 1]
            }
        # Each target symbol, by its place: (place, text, the source symbols that it is linked to).
        symbols: list[tuple[float, str, list[int]]] = []
        symbol_of: dict[int, int] = {}  # by the place in the match
        gaps, inserted = list[Span](), 0
        for is_kept_run, run in groupby(range(len(words)), kept.__contains__):
            positions = list(run)
            if is_kept_run:
                first = len(symbol_of) + len(gaps)
                symbol_of |= {kept[i]: first + k for k, i in enumerate(positions)}
                continue
            start, end = positions[0], positions[-1] + 1
            old = range(kept.get(start - 1, -1) + 1, kept.get(end, len(self.match.source)))
            own = [j for j in sorted(gone) if not sources[j].isdisjoint(old)]
            place = max(own, key=lambda j: len(self.target[j])) if own else self._beside(old, after)
            symbols.append((place, VARIABLE, [len(symbol_of) + len(gaps)]))
            gaps.append((start, end))
            inserted += not own
        for j, word in enumerate(self.target):
            if j not in gone:
                symbols.append((j, word, sorted(symbol_of[m] for m in sources[j])))
        symbols.sort(key=lambda symbol: symbol[0])
        links = tuple(sorted((i, j) for j, (*_, own) in enumerate(symbols) for i in own))
        (dropped, added, chosen), far = self.costs, self.distance
        scores = Scores(
            *(1, len(kept), len(kept) * far, len(gaps), inserted),
            lingering=sum(cost for m, cost in enumerate(dropped) if m not in places),
            dropped=far * sum(dropped[m] for m in places),
            added=far * sum(cost for j, cost in enumerate(added) if j not in gone),
            chosen=far * sum(cost for j, cost in enumerate(chosen) if j not in gone),
        )
        text = " ".join(text for _, text, _ in symbols)
        return Given(
            0,
            len(words),
            text,
            role=Role.MATCH,
            scores=scores,
            links=format_links(links),
            gaps=(*gaps,),
        )

    def _beside(self, old: range, after: bool) -> float:
        """Gives a place between two target words, for a gap where the match has `old`."""
        if after:
            before = [link for link in self.links if link[0] < old.start]
            return max(before)[1] + 0.25 if before else -0.25
        behind = [link for link in self.links if link[0] >= old.stop]
        return min(behind)[1] - 0.25 if behind else len(self.target)

    def _phrases(self) -> Iterator[Given]:
        place = {m: i for i, m in self.same.items()} | {len(self.match.source): len(self.words)}
        place[-1] = -1
        for source, target in phrase_spans(self.links, self.runs, _LONGEST_PHRASE):
            start, size = place[source[0]], source[1] - source[0]
            if self.costs.is_whole(source, target):
                scores = Scores(
                    phrases=1,
                    phrase_words=size,
                    phrase_distance=size * self.distance,
                    phrase_chosen=sum(self.costs.chosen[slice(*target)]),
                    phrase_edges=(place.get(source[0] - 1) != start - 1)
                    + (place.get(source[1]) != start + size),
                )
                text = " ".join(self.target[slice(*target)])
                links = format_links(links_within(self.links, source, target))
                yield Given(start, start + size, text, role=Role.MATCH, scores=scores, links=links)


def _with_copies_linked(match: Match) -> Links:
    """A number, a slot or the last mark belongs to its copy, whatever the aligner drew."""
    source, target = match.source, match.target
    pairs = [
        (i, target.index(word))
        for i, word in enumerate(source)
        if is_kept(word) and source.count(word) == target.count(word) == 1
    ]
    if source[-1] == target[-1] and not any(map(str.isalnum, source[-1])):
        pairs.append((len(source) - 1, len(target) - 1))
    ours, theirs = {i for i, _ in pairs}, {j for _, j in pairs}
    others = ((i, j) for i, j in match.links if i not in ours and j not in theirs)
    return tuple(sorted({*pairs, *others}))
