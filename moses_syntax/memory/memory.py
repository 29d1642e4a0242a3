"""A model's memory: the pairs of its corpora, and those that it has learnt since."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from rapidfuzz.distance import Indel, Levenshtein

from converters.documents.segment import Content, Segment
from converters.trees.spans import Span
from converters.words import Words, split_words
from moses_syntax.corpus.views import bare
from moses_syntax.decode.config import Given
from moses_syntax.memory.entries import Entry, code_texts, shape_of
from moses_syntax.memory.lexicon import Lexicon
from moses_syntax.memory.overlay import overlay_rules, source_sides
from moses_syntax.memory.repair import Match, repair_rules, shapes
from moses_syntax.memory.store import COMMON, Phrase, Store, Stored, WordFacts, grams_of

_POSTINGS = 1500  # that are counted for a sentence, those of its rarest grams first
_CACHED = 20_000  # source sides whose overlay is kept
_CANDIDATES = 24
_MATCHES = 5
_LEAST_SIMILARITY = 0.4
# What one occurrence counts as. Good-Turing gives a rule that was seen once about the first.
_HELD_OUT_COUNT, _LEARNT_COUNT = 0.4, 3.0
_LONGER = 0.4  # the share of a phrase's occurrences that go on with a given word, as a guess


class Exact(NamedTuple):
    content: Content
    has_same_codes: bool  # or else the entry has other placeholders, and ours took their places


@dataclass(frozen=True)
class Memory:
    """Either file may be missing. Threads may share it."""

    corpus: Store | None
    learnt: Store | None
    _rules: dict[tuple[str, ...], list[Given]] = field(default_factory=dict, compare=False)

    @property
    def stores(self) -> list[Store]:
        return [store for store in (self.learnt, self.corpus) if store]

    def entries(self, source: Segment) -> list[Entry]:
        """Gives those with the shape of `source` and its plural form, in the order in which they
        win: learnt ones, the latest first; then by context, date, count and corpus. A sentence that
        we cut out of a message comes after all whole ones, since our cut may be wrong."""
        shape, codes = shape_of(source.content), code_texts(source.content)

        def rank(found: tuple[Store, Stored]) -> tuple[object, ...]:
            store, (number, count, entry) = found
            fits = entry.context == source.context
            is_learnt = store is self.learnt and (fits or not (entry.context and source.context))
            same = entry.plural == source.plural, fits
            age = entry.date, count, -number
            return entry.codes == codes, entry.whole, number * is_learnt, *same, *age

        found = ((store, stored) for store in self.stores for stored in store.entries(shape))
        entries = (stored.entry for _, stored in sorted(found, key=rank, reverse=True))
        return [
            e for e in entries if None in (e.plural, source.plural) or e.plural == source.plural
        ]

    def exact(self, source: Segment) -> Exact | None:
        for entry in self.entries(source):
            if content := entry.translation(source.content):
                return Exact(content, entry.codes == code_texts(source.content))
            if entry.whole:  # one that it has beaten must not take its place
                break
        return None

    def nearest(self, words: Words) -> list[Match]:
        """Gives the likest sentences, best first. Of those with one source, it gives the winner."""
        ours, grams = shapes(words), grams_of(words)
        found: dict[str, list[tuple[Store, int]]] = {}
        for store in self.stores:
            for number, source in store.sources(_candidates(store, grams, len(words))).items():
                found.setdefault(source, []).append((store, number))
        alike = {source: similarity(ours, shapes(split_words(source))) for source in found}
        matches = []
        for source in sorted(found, key=alike.__getitem__, reverse=True)[:_MATCHES]:
            if alike[source] >= _LEAST_SIMILARITY:
                own = found[source]
                store, number = max(own, key=self._age) if own[1:] else own[0]
                pair = store.sentence(number)[0]
                entry = store.entry(pair.entry)
                matches.append(Match(pair.source, pair.target, pair.links, alike[source], entry))
        return matches

    def repairs(self, words: Words, matches: Sequence[Match]) -> list[Given]:
        sources = [word for match in matches for word in match.source]
        lexicon = self.lexicon(sources, [word for match in matches for word in match.target])
        return repair_rules(words, matches, lexicon)

    def _age(self, found: tuple[Store, int]) -> tuple[object, ...]:
        store, number = found
        return (1, number) if store is self.learnt else (0, *store.sentence(number)[1:], -number)

    def overlay(self, words: Words, features: Sequence[str]) -> Iterator[Given]:
        """Gives the overlay's rules for a sentence. `features` are the table's further columns."""
        sides = source_sides(words)
        found = {side: self._rules.get((side, *features)) for side in sides}
        if new := {side: sides[side][0] for side, rules in found.items() if rules is None}:
            found |= dict(self._overlay_rules(words, new, features))
            if len(self._rules) > _CACHED:
                self._rules.clear()
            self._rules.update({(side, *features): found[side] or [] for side in new})
        for side in sorted(filter(found.get, found)):
            for rule in found[side] or ():
                yield from (Given._make((*span, *rule[2:])) for span in sides[side])

    def _overlay_rules(
        self, words: Words, sides: Mapping[str, Span], features: Sequence[str]
    ) -> Iterator[tuple[str, list[Given]]]:
        counts = defaultdict[Phrase, float](float)
        for store in self.stores:
            for phrase in store.phrases(sides):
                counts[phrase] += _LEARNT_COUNT if store is self.learnt else _HELD_OUT_COUNT
        if not (counts and self.corpus):
            return
        lexicon = self.lexicon(words, [w for p in counts for w in split_words(p.target)])
        pairs = grams_of(words)[len(words) + 1 : -1]
        postings = self.corpus.postings(pairs)
        for source, same in groupby(sorted(counts), lambda phrase: phrase.source):
            start, end = sides[source]
            seen = _seen(lexicon, 0, words[start:end])
            if end - start > 1 and self.corpus.facts.get("pairs"):
                rarest = min(len(postings.get(gram, ())) for gram in pairs[start : end - 1])
                seen = rarest * _LONGER ** (end - start - 2) if rarest <= COMMON else seen
            in_corpus = seen, partial(_seen, lexicon, 1)
            own = {phrase: counts[phrase] for phrase in same}
            yield source, [*overlay_rules(lexicon, own, in_corpus, features)]

    def learnt_rules(self, features: Sequence[str]) -> Iterator[tuple[Words, list[Given]]]:
        """Gives each source side that came from `learn`, with its rules."""
        for words in map(split_words, self.learnt.source_sides() if self.learnt else ()):
            if rules := [r for r in self.overlay(words, features) if r.end - r.start == len(words)]:
                yield words, rules

    def lexicon(self, source: Sequence[str], target: Sequence[str]) -> Lexicon:
        """Gives what the corpus shows of these words."""
        sides = ({"", *map(bare, words)} for words in (source, target))
        return Lexicon(*(self.corpus.words(*s) if self.corpus else {} for s in enumerate(sides)))


def similarity(ours: Sequence[str], theirs: Sequence[str]) -> float:
    """Is the mean of that by words and that by letters, from 0 to 1."""
    by_letters = Indel.normalized_similarity(" ".join(ours), " ".join(theirs))
    return (Levenshtein.normalized_similarity(ours, theirs) + by_letters) / 2


def _candidates(store: Store, grams: Sequence[int], size: int) -> list[int]:
    """Gives the sentences that share the most of the rarer grams, for their length."""
    shared, left = Counter[int](), _POSTINGS
    for ids in sorted(store.postings(grams).values(), key=len):
        if (left := left - len(ids)) < 0 and shared:
            break
        shared.update(ids)
    # A heap would take longer than sorting so few.
    most = sorted(shared.items(), key=itemgetter(1), reverse=True)[: 8 * _CANDIDATES]
    most.sort(key=lambda found: -found[1] / (size + (found[0] & 255)))
    return [posting >> 8 for posting, _ in most[:_CANDIDATES]]


def _seen(lexicon: Lexicon, side: int, words: Words) -> float:
    """Guesses how often the corpus has a phrase, from its rarest word."""
    rarest = min(lexicon[side].get(bare(word), WordFacts()).seen for word in words)
    return rarest * _LONGER ** (len(words) - 1)
