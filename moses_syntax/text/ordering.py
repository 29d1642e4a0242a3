"""Keeping in order the codes that a program or a format needs in order."""

from collections.abc import Sequence
from itertools import pairwise

from converters.trees.spans import Span
from moses_syntax.text.draft import Word
from moses_syntax.text.placing import tags_of
from moses_syntax.text.tags import are_nested
from moses_syntax.text.tokens import Tokens


def in_order(tokens: Tokens, words: list[Word]) -> tuple[list[Word], list[Span]]:
    """Ordered slots change places until they are in order, and the words of ordered pairs move.

    Also gives the position of each ordered slot in the source and in the output.
    """
    own = {tokens.words[i]: i for i, k in tokens.placeholders.items() if tokens.codes[k].ordered}

    def slots() -> list[Span]:
        places = [j for j, word in enumerate(words) if word.text in own and not word.term]
        return list(zip(sorted(own[words[j].text] for j in places), places, strict=True))

    moved = {j: words[j]._replace(text=tokens.words[i], sources=(i,)) for i, j in slots()}
    words = [moved.get(j, word) for j, word in enumerate(words)]
    if spans := _ordered_spans(tokens):
        words = _sorted(words, sorted({*spans, *((i, i + 1) for i in own.values())}))
    return words, slots()


def _ordered_spans(tokens: Tokens) -> list[Span]:
    """Gives the source words of each ordered pair. Pairs that overlap can only stay in order."""
    tags = {tag.number: tag for tag in tags_of(tokens)}
    if not are_nested([*tags.values()]):
        return list(pairwise(sorted({tag.position for tag in tags.values()})))
    return [
        (tag.position, tags[tag.partner].position)
        for tag in tags.values()
        if tag.opens and tag.partner and tokens.codes[tag.number].ordered
    ]


def _sorted(words: list[Word], spans: Sequence[Span]) -> list[Word]:
    """Moves the words of each span ahead of those of all later spans."""
    covered = {i for span in spans for i in range(*span)}
    for start, end in spans:
        is_own = [any(start <= i < end for i in word.sources or word.loose) for word in words]
        later = (
            j for j, w in enumerate(words) if any(i >= end and i in covered for i in w.sources)
        )
        at = next((j for j in later if not is_own[j]), len(words))
        order = sorted(range(len(words)), key=lambda j: j >= at and not is_own[j])
        words = [words[j] for j in order]
    return words
