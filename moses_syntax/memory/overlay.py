"""The overlay: phrase pairs of the sentences that the rule table has not seen.

They are scored in the table's own columns, so its tuned weights hold for them. Each counts against
all that the corpus has seen of its source side. So one pair settles a new word, but it takes
several to change a common one.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, cast

from converters.trees.spans import Span
from converters.words import Words, split_words
from moses_syntax.corpus.links import Links, format_links, parse_links
from moses_syntax.corpus.views import bare
from moses_syntax.decode.config import Given
from moses_syntax.grammar.rule_features import RULE_FEATURES, RuleFacts
from moses_syntax.hypergraph.graph import Role
from moses_syntax.memory.lexicon import Lexicon
from moses_syntax.memory.store import Phrase, Remembered, WordFacts

_LONGEST = 5  # words of a source side
_MOST = 4  # translations of one
_UNLINKED = 0.1  # the least lexical weight of a word without a link


def phrase_spans(links: Links, runs: Iterable[Span], longest: int) -> Iterator[tuple[Span, Span]]:
    """Gives each span within a run of source words whose links lead to a target span that has no
    others."""
    targets = defaultdict[int, list[int]](list)
    for i, j in links:
        targets[i].append(j)
    every = sorted(j for _, j in links)
    for start, last in ((start, run[1]) for run in runs for start in range(*run)):
        linked: list[int] = []
        for end in range(start + 1, min(start + longest, last) + 1):
            if linked := linked + targets[end - 1]:
                span = min(linked), max(linked) + 1
                if bisect_left(every, span[1]) - bisect_left(every, span[0]) == len(linked):
                    yield (start, end), span


def links_within(links: Links, source: Span, target: Span) -> Links:
    return tuple((i - source[0], j - target[0]) for i, j in links if source[0] <= i < source[1])


def phrases_of(pair: Remembered, lexicon: Lexicon) -> Iterator[Phrase]:
    sides = [*map(bare, pair.source)], [*map(bare, pair.target)]
    found: list[list[list[float]]] = [[[] for _ in words] for words in sides]
    for i, j in pair.links:
        for side, p in enumerate(lexicon.probabilities(sides[0][i], sides[1][j], more=1)):
            found[side][(i, j)[side]].append(p)

    def weight(side: int, k: int) -> float:
        if linked := found[side][k]:
            return sum(linked) / len(linked)
        facts = lexicon[side].get(sides[side][k], WordFacts())
        return _UNLINKED * (facts.seen - facts.linked + 0.1) / (facts.seen + 1)

    weights = [[weight(side, k) for k in range(len(words))] for side, words in enumerate(sides)]
    costs = lexicon.costs(pair.source, pair.target, pair.links)
    for source, target in phrase_spans(pair.links, [(0, len(pair.source))], _LONGEST):
        if target[1] - target[0] <= _LONGEST + 2 and costs.is_whole(source, target):
            yield Phrase(
                " ".join(pair.source[slice(*source)]),
                " ".join(pair.target[slice(*target)]),
                format_links(links_within(pair.links, source, target)),
                math.prod(weights[0][slice(*source)]),
                math.prod(weights[1][slice(*target)]),
            )


def source_sides(words: Words) -> dict[str, list[Span]]:
    """Gives the places of each phrase of a sentence that the overlay may have."""
    sides: dict[str, list[Span]] = {}
    for start in range(len(words)):
        for end in range(start + 1, min(start + _LONGEST, len(words)) + 1):
            sides.setdefault(" ".join(words[start:end]), []).append((start, end))
    return sides


def overlay_rules(
    lexicon: Lexicon,
    counts: Mapping[Phrase, float],
    in_corpus: tuple[float, Callable[[Words], float]],
    features: Sequence[str],
) -> Iterator[Given]:
    """Scores the translations of one source side, as if it began the sentence.

    `in_corpus` tells how often the corpus has that side, and a target side.
    """
    total, best = defaultdict[str, float](float), dict[str, Phrase]()
    for phrase, count in counts.items():
        total[phrase.target] += count
        best.setdefault(phrase.target, phrase)
    sources = in_corpus[0] + sum(total.values())
    for target, count in sorted(total.items(), key=lambda item: -item[1])[:_MOST]:
        phrase, words = best[target], split_words(target)
        targets = in_corpus[1](words) + count
        source = split_words(phrase.source)
        links = parse_links(phrase.links, size := len(source), len(words))
        (ours, theirs), costs = (
            map(set, zip(*links, strict=True)),
            lexicon.costs(source, words, links),
        )
        known = {
            **dict.fromkeys(RuleFacts._fields, 0.0),
            **dict.fromkeys(("rule_count", "occurrences"), max(count, 1)),
            **dict.fromkeys(("source_count", "source_occurrences", "root_count"), max(sources, 1)),
            "source_length": size,
            "target_length": len(words),
            "dropped": sum(costs.dropped),
            "added": sum(costs.added),
            "unaligned_source": size - len(ours),
            "unaligned_target": len(words) - len(theirs),
        }
        facts = RuleFacts(**cast(Any, known))
        main = (
            count / max(targets, 1),
            phrase.lex_source,
            count / max(sources, 1),
            phrase.lex_target,
        )
        scores = (*map(math.log, main), *(float(RULE_FEATURES[name](facts)) for name in features))
        yield Given(0, size, target, role=Role.LEARNT, scores=scores, links=phrase.links)
