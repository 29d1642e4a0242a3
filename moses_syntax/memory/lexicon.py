"""Word links for a new pair, from those of the corpus. Aligning it all again would take minutes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rapidfuzz.distance import Indel, Prefix

from converters.trees.spans import Span
from converters.words import Words
from moses_syntax.corpus.links import Links
from moses_syntax.corpus.views import bare
from moses_syntax.grammar.linking import SURE, unlinked_share
from moses_syntax.memory.store import Remembered, WordFacts
from moses_syntax.text.tokens import is_kept, is_slot

_TRANSLATIONS = 30  # that are kept of a word
_STEM = 4  # letters that two forms share, or that a compound's part has
_LIKELY = 0.03  # as evidence for a link
_RARE = 3  # occurrences, which do not yet show all that a word may mean
_NEW = 10  # occurrences, under which a word may still be linked just by its place
_FUNCTION_WORD = 0.003  # of the corpus's words, or more
_UNSEEN = WordFacts()


def word_facts(pairs: Iterable[Remembered]) -> list[dict[str, WordFacts]]:
    """Counts the words of each side. The empty word stands for all of them together."""
    seen, linked = [Counter[str](), Counter[str]()], [Counter[str](), Counter[str]()]
    translations: dict[str, Counter[str]] = defaultdict(Counter)
    for pair in pairs:
        sides = [*map(bare, pair.source)], [*map(bare, pair.target)]
        for side, words in enumerate(sides):
            seen[side].update(words)
            linked[side].update(words[k] for k in {link[side] for link in pair.links})
        for i, j in pair.links:
            translations[sides[0][i]][sides[1][j]] += 1
    commonest = {
        word: dict(found.most_common(_TRANSLATIONS)) for word, found in translations.items()
    }
    return [
        {
            w: WordFacts(n, linked[side][w], {} if side else commonest.get(w, {}))
            for w, n in own.items()
        }
        | {"": WordFacts(own.total(), linked[side].total())}
        for side, own in enumerate(seen)
    ]


class Costs(NamedTuple):
    """How unusual a pair's links are at each word, as negative logarithms."""

    dropped: list[float]  # that this source word has no link, or else 0
    added: list[float]  # the same for the target
    chosen: list[float]  # that this target word translates those that it is linked to

    def is_whole(self, source: Span, target: Span) -> bool:
        """Tells whether a phrase pair links each word that the corpus nearly always links."""
        return max(self.dropped[slice(*source)] + self.added[slice(*target)]) <= -math.log(SURE)


class Lexicon(NamedTuple):
    """What is known of the words of one pair, by their `bare` spelling."""

    sources: Mapping[str, WordFacts]
    targets: Mapping[str, WordFacts]

    def probabilities(self, source: str, target: str, more: int = 0) -> tuple[float, float]:
        """Gives p(source | target) and p(target | source), as if they had `more` links."""
        f, e = self.sources.get(source, _UNSEEN), self.targets.get(target, _UNSEEN)
        links = f.translations.get(target, 0) + more
        return min(links / max(e.seen + more, 1), 1), min(links / max(f.seen + more, 1), 1)

    def costs(self, source: Words, target: Words, links: Links) -> Costs:
        sides, unlinked = ([*map(bare, source)], [*map(bare, target)]), list[list[float]]()
        for side, words in enumerate(sides):
            linked, known = {link[side] for link in links}, self[side]
            shares = (unlinked_share(*known.get(word, _UNSEEN)[:2]) for word in words)
            unlinked.append([0 if k in linked else -math.log(p) for k, p in enumerate(shares)])
        likeliest = dict[int, float]()
        for i, j in links:
            p = self.probabilities(sides[0][i], sides[1][j], more=1)[1]
            likeliest[j] = max(p, likeliest.get(j, 0))
        chosen = [-math.log(likeliest.get(j, 1)) for j in range(len(target))]
        return Costs(unlinked[0], unlinked[1], chosen)

    def evidence(self, source: str, target: str) -> float:
        """Is near 1 for words that surely belong together, and 0 if nothing says so."""
        if source == target:
            return 1.0
        if is_kept(source) or is_slot(target):
            return 0.0
        backward, forward = self.probabilities(source, target)
        known = self.sources.get(source, _UNSEEN)
        found = math.sqrt(backward * forward)
        if len(target) >= _STEM:
            alike = Indel.normalized_similarity(source, target)
            found = max(found, 0.5 * alike * (alike > 0.65), 0.4 * _is_form(source, target))
            for other, count in known.translations.items():  # the commonest first
                if (share := 0.6 * count / known.seen) <= found or share < _LIKELY:
                    break
                if _is_form(other, target):
                    return share
        return found

    def glossed(self, words: Words) -> list[str]:
        """Gives the commonest translation of each word, or else the word."""
        known = (
            self.sources.get(word, _UNSEEN).translations or [word] for word in map(bare, words)
        )
        return [next(iter(translations)) for translations in known]

    def is_content(self, side: int, word: str) -> bool:
        facts = self[side].get(word, _UNSEEN)
        is_common = facts.seen > max(_FUNCTION_WORD * self[side].get("", facts).seen, 5 * _RARE)
        return any(map(str.isalpha, word)) and not is_common

    def links(self, source: Words, target: Words) -> Links:
        """Links the surest words first (Melamed 2000), and then those that are left, by place."""
        ours, theirs = [*map(bare, source)], [*map(bare, target)]
        sure = {
            (i, j): self.evidence(f, e) for i, f in enumerate(ours) for j, e in enumerate(theirs)
        }
        links = _Links(len(ours), len(theirs))
        waiting = [link for link, evidence in sure.items() if evidence >= _LIKELY]
        # The place decides between equal words, and it is known better with each link.
        while waiting:
            links.add(best := max(waiting, key=lambda link: sure[link] * links.nearness(*link)))
            waiting = [(i, j) for i, j in waiting if i != best[0] and j != best[1]]
        # A compound has the links of several words, and a word may become several.
        for (i, j), evidence in sorted(sure.items(), key=lambda item: -item[1]):
            if evidence >= 3 * _LIKELY and links.may_grow(i, j):
                links.add((i, j))
        self._link_the_rest(ours, theirs, links)
        return tuple(sorted(links.all))

    def _link_the_rest(self, ours: list[str], theirs: list[str], links: "_Links") -> None:
        sources = [i for i, f in enumerate(ours) if not links.of[0][i] and self.is_content(0, f)]
        targets = [j for j, e in enumerate(theirs) if not links.of[1][j] and self.is_content(1, e)]
        # A known word would have shown its link, so it is taken only where there is no choice.
        is_plain = len(sources) == len(targets) == 1
        new = [j for j in targets if is_plain or self.targets.get(theirs[j], _UNSEEN).seen < _NEW]
        waiting = [(i, j) for i in sources for j in new]
        while waiting:
            links.add(best := max(waiting, key=lambda link: links.nearness(*link)))
            waiting = [(i, j) for i, j in waiting if i != best[0] and j != best[1]]
        for i in sources:  # it may be part of its neighbour's compound, if that word is a rare one
            beside = (j for k in (i + 1, i - 1) if 0 <= k < len(ours) for j in links.of[0][k])
            rare = (j for j in beside if self.targets.get(theirs[j], _UNSEEN).seen < _RARE)
            if (
                not links.of[0][i]
                and (j := next(rare, None)) is not None
                and not is_kept(theirs[j])
            ):
                links.add((i, j))


def _is_form(word: str, other: str) -> bool:
    """Tells whether `other` is another form of the word, or a compound with it."""
    shared = Prefix.similarity(word, other)
    is_inflected = shared >= max(_STEM, len(word) - 3)
    return is_inflected or (len(word) >= _STEM and word[: max(_STEM, len(word) - 2)] in other)


class _Links:
    def __init__(self, *sizes: int) -> None:
        self.sizes, self.all = sizes, set[tuple[int, int]]()
        self.of: list[list[list[int]]] = [[[] for _ in range(size)] for size in sizes]

    def add(self, link: tuple[int, int]) -> None:
        self.all.add(link)
        self.of[0][link[0]].append(link[1])
        self.of[1][link[1]].append(link[0])

    def nearness(self, i: int, j: int) -> float:
        """Is highest on the diagonal, and next to the link of a neighbour."""
        off = abs((i + 0.5) / self.sizes[0] - (j + 0.5) / self.sizes[1])
        follows = (i - 1, j - 1) in self.all or (i + 1, j + 1) in self.all
        return (1 - 0.7 * off) * (1 + 0.5 * follows)

    def may_grow(self, i: int, j: int) -> bool:
        """Tells whether one of the two has no link, and the other has one to its neighbour."""
        if not self.of[0][i]:
            return any(abs(i - k) <= 2 for k in self.of[1][j])
        return not self.of[1][j] and any(abs(j - k) == 1 for k in self.of[0][i])
