"""Learning what negates. A parser marks a few words of one language, and the corpus shows the rest.

A sentence's other side is negated if any of its words or affixes makes it so. That is a noisy OR,
in which "nicht" explains a pair away and leaves nothing for the words that merely go with it.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from converters.parsing.rows import Rows
from converters.words import Words
from moses_syntax.corpus.views import bare
from moses_syntax.meaning.negation import (
    COMMON,
    RELATIONS,
    WEAK,
    Negation,
    Negators,
    affixes,
    derivations,
)

_WORDS_OF_AN_AFFIX = 4
_DOUBT = 2.0  # sentences without a negation that each word is taken to have too
_TURNS, _ROUNDS = 2, 40
_AT_FIRST, _NEGATES = 0.35, 0.6  # the chance from which a word counts as a negator
_OPPOSITES = 3  # words that a prefix must have been seen to turn round

Sentences = Sequence[Words]  # in the `bare` spelling


def marked_by_parser(trees: Iterable[Rows]) -> set[str]:
    """Gives the words that a parser mostly calls negative, in Universal Dependencies' terms or
    by their relation."""
    votes = Counter[str]()
    for _, word, _, _, _, features, _, relation, *_ in (row for rows in trees for row in rows):
        is_negative = relation in RELATIONS or "=Neg" in features
        votes[bare(word)] += 1 if is_negative else -1
    return {word for word, balance in votes.items() if balance > 0 and any(map(str.isalpha, word))}


def learn_negation(
    sides: Sequence[Sentences],
    seeds: Collection[str],
    side: int,
    translations: Callable[[str], Collection[str]],
) -> Negation:
    """`seeds` are words of one `side`. `translations` gives the usual ones of a source word."""
    ours, theirs = _Corpus(sides[side]), _Corpus(sides[1 - side])
    seeded = np.array([not set(seeds).isdisjoint(words) for words in sides[side]])
    # The seeds show the other language's plainest negators, and those show the rest of ours. At
    # first, "kein" is explained only where it stands for "not", so less is asked of it.
    others, least = theirs.fitted(seeded), _AT_FIRST
    for _ in range(_TURNS):
        own = ours.fitted(_negated(sides[1 - side], others, least), sure=seeds)
        is_negated = _negated(sides[side], own, least := _NEGATES)
        others = theirs.fitted(is_negated)
    found = [(own, is_negated), (others, _negated(sides[1 - side], others, least))][
        :: -1 if side else 1
    ]
    for k, (negators, _) in enumerate(found):
        alone = np.flatnonzero(found[1 - k][1] & ~found[k][1]).tolist()
        negators.chances |= _opposites(((sides[0][n], sides[1][n]) for n in alone), k, translations)
    return found[0][0], found[1][0]


class _Corpus:
    """One side, as a matrix of sentences and their keys: common words, and affixes of the rest."""

    def __init__(self, sentences: Sentences) -> None:
        counts = Counter(w for words in sentences for w in set(words) if any(map(str.isalpha, w)))
        self.common = sorted(word for word, count in counts.items() if count >= COMMON)
        rare = {word: set(affixes(word)) for word, count in counts.items() if count < COMMON}
        shared = Counter(affix for own in rare.values() for affix in own)
        kept = sorted(affix for affix, count in shared.items() if count >= _WORDS_OF_AN_AFFIX)
        self.keys = [*self.common, *kept, *sorted(rare)]
        self.affixes = slice(len(self.common), len(self.common) + len(kept))
        number = {key: k for k, key in enumerate(self.keys)}
        of_word = {word: [number[word]] for word in counts}
        for word, own in rare.items():
            of_word[word] += (number[affix] for affix in own if affix in number)
        rows = [sorted({k for word in words for k in of_word.get(word, ())}) for words in sentences]
        starts, columns = np.cumsum([0, *map(len, rows)]), [k for row in rows for k in row]
        shape = len(rows), len(self.keys)
        self.matrix = csr_array((np.ones(len(columns)), np.array(columns, int), starts), shape)

    def fitted(self, negated: NDArray[np.bool_], sure: Collection[str] = ()) -> Negators:
        """Finds by expectation maximisation what explains the pairs whose other side is negated."""
        seen, matrix = self.matrix.sum(axis=0), self.matrix[np.flatnonzero(negated)]
        chances, fixed = matrix.sum(axis=0) / (seen + _DOUBT) / 2, np.isin(self.keys, [*sure])
        for _ in range(_ROUNDS):
            chances[fixed] = 0.99
            explained = 1 - 0.999 * np.exp(matrix @ np.log1p(-chances))
            chances = np.minimum(chances * (matrix.T @ (1 / explained)) / (seen + _DOUBT), 0.99)
        chances[fixed] = 0.99
        found = {k: float(c) for k, c in zip(self.keys, chances, strict=True) if c >= WEAK / 5}
        by_affixes = Negators({k: found[k] for k in self.keys[self.affixes] if k in found})
        chosen = dict(by_affixes.chances)
        for word in self.common:  # it must be listed too if its affixes would mislead
            if max(own := found.get(word, 0), by_affixes.chance(word)) >= WEAK:
                chosen[word] = own
        for word in found.keys() & self.keys[self.affixes.stop :]:
            if (own := 1 - (1 - found[word]) * (1 - by_affixes.chance(word))) >= WEAK:
                chosen[word] = own
        return Negators(chosen)


def _negated(sentences: Sentences, negators: Negators, least: float) -> NDArray[np.bool_]:
    return np.array([any(negators.chance(word) >= least for word in words) for words in sentences])


def _opposites(
    pairs: Iterable[tuple[Words, Words]], side: int, translations: Callable[[str], Collection[str]]
) -> dict[str, float]:
    """Finds the prefixes that stand for the other side's negation, as in not valid : ungültig."""
    words: dict[str, set[str]] = {}
    for source, target in pairs:
        usual = {word for own in source for word in translations(own)}
        for word in (source, target)[side]:
            for key, stem in derivations(word):
                if stem in usual if side else not set(target).isdisjoint(translations(stem)):
                    words.setdefault(key, set()).add(word)
    return {key: 1.0 for key, found in words.items() if len(found) >= _OPPOSITES}
