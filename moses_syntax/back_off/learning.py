"""Learning the back-off lexicon from word links. Its patterns count each word once, however often
it occurs, since unknown words resemble rare ones."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from converters.trees.dependency import DependencyTree
from moses_syntax.back_off import lexicon as kinds
from moses_syntax.back_off.lexicon import (
    Entry,
    Lexicon,
    Option,
    is_alphabetic,
    is_foreign,
    is_unspaced,
    romanised,
    word_class,
)
from moses_syntax.back_off.numbers import pattern, shape
from moses_syntax.back_off.trial import ways_to_avoid
from moses_syntax.corpus.shards import Corpus, Pair, load_shard
from moses_syntax.runtime.workers import Workers

_OPTIONS = 3
_LONGEST = 3  # words of a translation
_ENDINGS = 60
_TRIALS = 5000  # held-out words
_RARE = 2  # occurrences
_NAMES = 0.4  # of the rare words of a class, which must have been copied or romanised

Entries = dict[str, Entry]
_Counts = Mapping[str, Mapping[str, float]]  # of each key's translations


class _Seen(NamedTuple):
    """What some pairs show."""

    linked: Counter[tuple[str, str]]  # how often each word has each translation
    tags: dict[str, str]
    alone: set[str]  # the words that had a translation to themselves, and so have a rule


def learn_lexicon(corpus: Corpus, workers: Workers) -> Lexicon:
    """A tenth of the pairs is held out at first, to try each way of guessing on."""
    seen, held = _Seen(Counter(), {}, set()), list[Pair]()
    for own, others in workers.map(_of_shard, corpus.shards):
        seen.linked.update(own.linked)
        seen.tags.update(own.tags)
        seen.alone.update(own.alone)
        held += others
    last = _seen(held)
    unknown = (
        (word, last.tags.get(word, ""), pair.target)
        for pair in held
        for word in pair.source.words
        if word not in seen.alone and not is_foreign(word)
    )
    trials = list(islice(unknown, _TRIALS))
    avoided = ways_to_avoid(_lexicon(seen.linked, seen.tags), trials) if trials else {}
    return _lexicon(seen.linked + last.linked, seen.tags | last.tags) | {kinds.AVOIDED: avoided}


def _lexicon(linked: Counter[tuple[str, str]], tags: Mapping[str, str]) -> Lexicon:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for (word, text), count in linked.items():
        counts[word][text] += count
    words = _entries(counts)
    best = {word: entry.options[0].text for word, entry in words.items()}
    unspaced = {word: text.split(" ") for word, text in best.items() if is_unspaced(word)}
    rare = {word: text for word, text in best.items() if words[word].seen <= _RARE}
    names, romanises = _names(rare, tags)
    capitals = sum(text != text.lower() for text in rare.values()) > len(rare) / 50
    is_name = {
        w: word_class(w, tags.get(w, "")) in names or _sounds_like(w, best[w]) for w in unspaced
    }
    facts = {"romanises": romanises, "has capitals": capitals}
    return {
        kinds.WORD: words,
        kinds.CHARACTER: _characters({word: words[word] for word in unspaced if not is_name[word]}),
        kinds.FIRST: _affixes(unspaced, 0),
        kinds.LAST: _affixes(unspaced, -1),
        kinds.NUMBER: _numbers(counts),
        kinds.ENDING: _endings(words),
        kinds.NAME: names,
        kinds.IN_NAMES: _in_names(is_name) if romanises else {},
        kinds.TARGET: {fact: Entry(1) for fact, holds in facts.items() if holds},
    }


def _of_shard(shard: Path) -> tuple[_Seen, list[Pair]]:
    pairs = [pair for pair in load_shard(shard) if pair.usable]
    return _seen(pair for k, pair in enumerate(pairs) if k % 10 < 9), pairs[9::10]


def _seen(pairs: Iterable[Pair]) -> _Seen:
    seen = _Seen(Counter(), {}, set())
    for source, target, links, *_ in pairs:
        places: dict[int, list[int]] = {}
        for i, j in sorted(links):
            places.setdefault(i, []).append(j)
        sources = Counter(j for _, j in links)
        for i, js in places.items():
            span = range(js[0], js[-1] + 1)
            if len(span) <= _LONGEST:
                seen.linked[source.words[i], " ".join(target[js[0] : span.stop])] += 1
            if sum(map(sources.__getitem__, span)) == len(js):
                seen.alone.add(source.words[i])
        if isinstance(source, DependencyTree):
            seen.tags.update(zip(source.words, source.tags, strict=True))
    return seen


def _entries(counts: _Counts) -> Entries:
    """Without the translations that are under half as likely as the best."""
    entries = {}
    for key, texts in counts.items():
        total, best = sum(texts.values()), sorted(texts.items(), key=lambda item: -item[1])
        options = (Option(t, n / total) for t, n in best[:_OPTIONS] if n >= best[0][1] / 2)
        entries[key] = Entry(max(round(total), 1), tuple(options))
    return entries


def _characters(words: Entries) -> Entries:
    """By IBM model 1, with words in place of sentences."""
    pairs = [
        (["", *word], target, option.probability * min(entry.seen, 9) ** 0.5)
        for word, entry in words.items()
        for option in entry.options
        for target in option.text.split(" ")
    ]
    table: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(lambda: 1.0))
    for _ in range(3):
        counts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for characters, target, weight in pairs:
            shares = [table[c][target] for c in characters]
            for c, share in zip(characters, shares, strict=True):
                counts[c][target] += weight * share / sum(shares)
        totals = {c: sum(row.values()) for c, row in counts.items()}
        table = {c: {t: n / totals[c] for t, n in row.items()} for c, row in counts.items()}
    return _entries({c: row for c, row in counts.items() if c})


def _affixes(words: Mapping[str, list[str]], end: int) -> Entries:
    """Characters that often give one target word at that end of a long word: surnames, "city"."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for word, targets in words.items():
        if len(word) > 2 and len(targets) > 1:
            counts[word[end]][targets[end]] += 1
    return {
        c: entry
        for c, entry in _entries(counts).items()
        if max(counts[c].values()) > 1 and entry.options[0].probability >= 0.3
    }


def _numbers(counts: _Counts) -> Entries:
    patterns: dict[str, Counter[str]] = defaultdict(Counter)
    for word, texts in counts.items():
        for text in texts if shape(word) != word or "0" in word else ():
            if found := pattern(word, text):
                patterns[shape(word)][found] += 1
    return {key: e._replace(options=e.options[:1]) for key, e in _entries(patterns).items()}


def _endings(words: Entries) -> Entries:
    def endings(word: str) -> Iterator[str]:
        return (word[k:] for k in range(max(len(word) - 5, 4), len(word)) if word[:k] in words)

    spaced = (word for word in words if is_alphabetic(word) and not is_unspaced(word))
    counts = Counter(ending for word in spaced for ending in endings(word))
    return {ending: Entry(n) for ending, n in counts.most_common(_ENDINGS) if n > 1}


def _names(rare: Mapping[str, str], tags: Mapping[str, str]) -> tuple[Entries, bool]:
    """The classes of names, and whether any of them are romanised."""
    seen, passed, foreign = Counter[str](), Counter[str](), 0
    for word, text in rare.items():
        if is_alphabetic(word):
            seen[key := word_class(word, tags.get(word, ""))] += 1
            sounds = _sounds_like(word, text)
            # A name that is not native sounds alike too seldom, so one that does counts double.
            passed[key] += 2 * sounds or word in text.split(" ")
            foreign += sounds
    names = {key: Entry(n) for key, n in passed.items() if n >= max(_NAMES * seen[key], 4)}
    return names, foreign > len(rare) / 100


def _sounds_like(word: str, text: str) -> bool:
    start = romanised(word)[:3] if is_foreign(word) else ""
    return len(start) == 3 and text.lower().replace(" ", "").startswith(start)


def _in_names(is_name: Mapping[str, bool]) -> Entries:
    seen = Counter(c for word in is_name for c in word)
    named = Counter(c for word in is_name if is_name[word] for c in word)
    return {c: Entry(n, (Option("", (named[c] + 0.5) / (n + 1)),)) for c, n in seen.items()}
