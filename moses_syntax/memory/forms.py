"""Which words are forms of one another, as a corpus shows it.

Two endings alternate in a language if many pairs of words that differ by them are translated
alike. So nothing here knows any language. All words are in lower case.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from itertools import combinations, product, starmap

import regex
from rapidfuzz.distance import Prefix

from moses_syntax.memory.store import WordFacts

_STEM, _ENDING = 3, 4  # the fewest letters of a stem, and the most of an ending
_PART = 4  # letters of a compound's part, or one fewer if it is a word of its own
_USUAL = 0.15  # of a word's links
_FAMILY = 60  # words with one stem. More are alike only by chance
_COMMON = 0.15  # of the pairs of the commonest alternation
_TYPICAL = 0.03  # of the same
_LIKELY, _SURE = 0.4, 0.5  # of the pairs of a common alternation, and of a rare one
_ACCENTS = dict.fromkeys(range(0x300, 0x370))

_is_word = regex.compile(r"[\p{L}\p{M}]+").fullmatch

Endings = tuple[str, str]  # in the order of the alphabet


@lru_cache(1 << 16)
def _folded(word: str) -> str:
    """Inflection moves and adds accents, as in Baum and Bäume."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", word).translate(_ACCENTS))


def _endings(word: str, other: str) -> Endings | None:
    """Gives what follows the stem in each, if they share one."""
    word, other = sorted((_folded(word), _folded(other)))
    shared = Prefix.similarity(word, other)
    is_near = shared >= max(_STEM, len(word) - _ENDING, len(other) - _ENDING)
    return (word[shared:], other[shared:]) if is_near else None


def _has_stem(word: str, other: str) -> bool:
    """Tells whether `other` has the word in it, but for its last letters."""
    word = _folded(word)
    return word[: max(_PART, len(word) - 2)] in _folded(other)


def _are_kin(word: str, other: str) -> bool:
    return (
        bool(_endings(word, other)) or word == other or _has_stem(*sorted((word, other), key=len))
    )


class Vocabulary:
    """The words of one language, each with how often it is linked to those of the other."""

    def __init__(self, links: Mapping[str, Counter[str]]) -> None:
        self.links = links
        self._families = defaultdict[str, list[str]](list)
        for word in filter(_is_word, sorted(links)):
            for stem in _stems(word):
                self._families[stem].append(word)

    def usual(self, word: str) -> list[str]:
        """Gives its usual translations, the commonest first."""
        links = self.links.get(word) or Counter()
        return [other for other, n in links.most_common(5) if n >= _USUAL * links.total()]

    def is_form(self, base: str, word: str) -> bool:
        """Where the corpus knows both words, they must also be translated alike."""
        if base == word or not (endings := _endings(base, word)):
            return base == word
        if any(len(own) >= _STEM and self.links.get(own, Counter()).total() > 2 for own in endings):
            return False  # such an ending is a word, and makes a compound
        ours, theirs = self.usual(base), self.usual(word)
        seen = min(self.links[own].total() for own in (base, word)) if ours and theirs else 0
        inflections, changes = self._inflections
        if endings not in inflections:
            return seen > 1 and _endings(ours[0], theirs[0]) in (endings, *changes)
        if any(_are_kin(a, b) for a in ours for b in theirs):
            return True
        # One link proves little. But a word that is cut short is often another: news and new.
        return seen < 2 and len(word) >= len(base) - (not ours) * all(endings)

    def forms(self, base: str) -> list[str]:
        """Gives those that the corpus has."""
        near = {word for stem in _stems(base) for word in self._families.get(stem, ())}
        return sorted(word for word in near if self.is_form(base, word))

    def ending(self, word: str) -> str:
        """Gives its last letter if it is inflected from a shorter word, or else nothing."""
        return word[-1] * any(len(other) < len(word) for other in self.forms(word))

    def is_compound(self, base: str, word: str) -> bool:
        """Tells whether a form of `base` is one of its parts. A mere prefix may turn a word into
        its opposite, or into another term, so each other part must be long or a word."""
        stem = _folded(base)[: max(_STEM, len(base) - 2)]
        if (start := _folded(word).find(stem)) < 0 or not self._is_part(word[:start]):
            return False
        ends = range(start + len(stem), min(start + len(base) + _ENDING, len(word)) + 1)
        return any(self._is_part(word[k:]) and self.is_form(base, word[start:k]) for k in ends)

    def _is_part(self, part: str) -> bool:
        return not part or len(part) >= _PART - (part in self.links)

    @cached_property
    def _inflections(self) -> tuple[set[Endings], set[Endings]]:
        """Gives the endings that inflect, and how the commonest of them change a translation.

        Many pairs of a common alternation must be translated by kindred words. A rare one must
        change them as the commonest does, which -ies does beside -s, and -er does not."""
        usual = {word: self.usual(word)[:2] for word in self.links}
        pairs = defaultdict[Endings, list[list[tuple[str, str]]]](list)
        for word, other, endings in self._pairs():
            pairs[endings].append([*product(usual[word], usual[other])])
        alike = Counter({e: sum(any(starmap(_are_kin, p)) for p in pairs[e]) for e in pairs})
        ((first, most),) = alike.most_common(1) or [(("", ""), 0)]
        seen = Counter(_endings(*both[0]) for both in pairs[first] if both)
        changes = {change for change, n in seen.items() if change and n >= _TYPICAL * most}
        found = set()
        for endings, count in alike.items():
            if is_rare := count < _COMMON * most:
                count = sum(not changes.isdisjoint(starmap(_endings, p)) for p in pairs[endings])
            if count > 1 and count >= (_SURE if is_rare else _LIKELY) * len(pairs[endings]):
                found.add(endings)
        return found, changes | {("", "")}

    def _pairs(self) -> Iterator[tuple[str, str, Endings]]:
        """Leaves out a pair that has a word between, as note is between not and notes."""
        for stem, family in self._families.items():
            for word, other in combinations(family if len(family) <= _FAMILY else (), 2):
                endings = _endings(word, other)
                if endings and stem + endings[0] in (_folded(word), _folded(other)):
                    between = (stem + endings[1][:k] for k in range(1, len(endings[1])))
                    if endings[0] or not any(own in self.links for own in between):
                        yield word, other, endings


def _stems(word: str) -> Iterator[str]:
    word = _folded(word)
    return (word[:k] for k in range(max(_STEM, len(word) - _ENDING), len(word) + 1))


class Forms:
    """Of both languages. Threads may share it."""

    def __init__(self, words: Mapping[str, WordFacts]) -> None:
        """Takes the source words, with their translations."""
        forward = {word: Counter(facts.translations) for word, facts in words.items()}
        backward = defaultdict[str, Counter[str]](Counter)
        for word, translations in forward.items():
            for translation, count in translations.items():
                backward[translation][word] = count
        self.source, self.target = Vocabulary(forward), Vocabulary(dict(backward))

    def fitting(self, base: str, ending: str) -> Counter[str]:
        """Counts how often each form of a target word translates source words with this `ending`.

        Those forms may differ at the start too: if delete is löschen, then deleted shows gelöscht.
        """
        source, target, found = self.source, self.target, Counter[str]()
        forms = target.forms(base)
        for form in forms:
            links = target.links[form].most_common(10)
            found[form] = sum(count for word, count in links if source.ending(word) == ending)
        usual = {word for form in forms for word in target.usual(form)} if ending else set()
        meant = (own for own in usual if {*source.usual(own)[:1]} & {*forms})
        for word in sorted({form for own in meant for form in source.forms(own)}):
            for form in source.usual(word)[:1] if source.ending(word) == ending else ():
                if form not in forms and _has_stem(base, form) and len(form) <= len(base) + _ENDING:
                    found[form] += source.links[word][form]
        return +found

    def derived(self, base: str, term: str, source: str) -> Counter[str]:
        """Counts the translations of `source` that have the root of the target word `base`, if
        the corpus itself translates `term` so: for change and Änderung, changed gives geändert.
        A rare one must also start alike, since a prefix may turn its sense."""
        if not any(self.target.is_form(base, word) for word in self.source.usual(term)):
            return Counter()
        root, usual = _folded(base)[: max(_PART, len(base) - 3)], self.source.usual(source)
        links = self.source.links.get(source, Counter()).items()
        short = ((w, _folded(w).find(root), n) for w, n in links if len(w) <= len(base) + _STEM)
        return Counter({w: n for w, at, n in short if at == 0 or (0 < at < _STEM and w in usual)})

    def in_compounds(self, base: str, source: str) -> Counter[str]:
        """Counts the forms of a target word that end the translations of a source word."""
        found = Counter[str]()
        for word, count in self.source.links.get(source, Counter()).items():
            ends = (word[k:] for k in range(_STEM, len(word)))
            if form := next((end for end in ends if self.target.is_form(base, end)), ""):
                found[form] += count
        return found

    def is_part_of(self, source: str, compound: str) -> bool:
        """Tells whether a source word may have given a part of a target word."""
        is_linked = self.source.links.get(source, Counter())[compound] > 1
        return is_linked or any(
            _has_stem(w, compound) for w in (source, *self.source.usual(source))
        )

    def head(self, word: str) -> str:
        """Gives the word or, if the corpus has no form of it, its longest end that it has."""
        ends = (word[k:] for k in range(_STEM, len(word) - _PART + 1))
        known = (end for end in ends if end in self.target.links)
        return word if self.target.forms(word) else next(known, word)
