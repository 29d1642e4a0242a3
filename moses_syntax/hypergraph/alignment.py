"""Word alignment: the links inside the rules of a derivation, put together."""

from collections.abc import Iterator
from typing import NamedTuple

from converters.errors import InputError
from moses_syntax.hypergraph.graph import Applied, Derivation


class OutputWord(NamedTuple):
    text: str  # as the table spells it
    table: int  # of the rule that gave it
    sources: list[int]  # the positions linked to it, where <s> is 0
    loose: list[int]  # those that its rule leaves unlinked, if they may belong to this word


def outputs(derivation: Derivation) -> Iterator[list[OutputWord]]:
    """What each of its steps gives. The last is the whole output, with <s> and </s>."""
    built: list[tuple[Applied, list[OutputWord]]] = []
    for step in derivation.steps:
        first = len(built) - sum(isinstance(symbol, int) for symbol in step.target)
        positions: list[int] = []  # of the source symbols
        at = step.start
        for tail, _ in built[first:]:
            positions += range(at, tail.start + 1)
            at = tail.end
        positions += range(at, step.end)
        words: list[OutputWord] = []
        own = list(zip(step.target, _sources(step, positions), strict=True))
        linked = {i for _, sources in own for i in sources}  # variables are always linked
        spare = [i for i in positions if i not in linked]
        all_linked = all(sources for _, sources in own)
        for symbol, sources in own:
            if isinstance(symbol, int):
                words += built[first + symbol][1]
            else:
                loose = spare if all_linked or not sources else []
                words.append(OutputWord(symbol, step.table, sources, loose))
        built[first:] = [(step, words)]
        yield words


def output_words(derivation: Derivation) -> list[OutputWord]:
    *_, words = outputs(derivation)
    return words


def word_links(words: list[OutputWord]) -> list[tuple[int, int]]:
    """(source, output), sorted. On both sides, <s> is 0."""
    return sorted({(i, j) for j, word in enumerate(words) for i in word.sources})


def plain_links(words: list[OutputWord]) -> tuple[tuple[int, int], ...]:
    """The links of a whole output without <s> and </s>, and so from 0."""
    return tuple((i - 1, j) for i, j in word_links(words[1:-1]))


def loose_links(words: list[OutputWord]) -> tuple[tuple[int, int], ...]:
    """Like `plain_links`, for the source words that a rule leaves unlinked.

    Each goes to the unlinked target words of its rule or, if there are none, to all of them.
    """
    return tuple(sorted({(i - 1, j) for j, word in enumerate(words[1:-1]) for i in word.loose}))


def _sources(step: Applied, positions: list[int]) -> list[list[int]]:
    sources: list[list[int]] = [[] for _ in step.target]
    for point in step.alignment.split():
        try:
            i, j = map(int, point.split("-"))
            sources[j].append(positions[i])
        except (ValueError, IndexError):
            words = " ".join(symbol for symbol in step.target if isinstance(symbol, str))
            raise InputError(
                f"a rule that gives {words!r} has the alignment point {point}, which is outside "
                "it; in the table, write source-target, from 0"
            ) from None
    return sources
