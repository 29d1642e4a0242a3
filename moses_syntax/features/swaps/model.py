"""The pairs of a tree whose order is foretold, their features, and the weights of those.

A pair is a word and its head, or two dependents of one head. Gao et al. have only the first kind.
"""

from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import repeat
from pathlib import Path

from converters.errors import InputError
from converters.io.reading import read_lines
from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.sentence import Sentence

_NEAR = 3  # places between two dependents that make a pair

Pair = tuple[int, int, float]  # positions, in order, and the log odds that they change places


def pairs_of(tree: DependencyTree) -> Iterator[tuple[int, int, list[str]]]:
    """Gives the positions of each pair, in order, and its features."""
    words, tags, relations = tree.words, tree.tags, tree.relations
    # The first and the last word of a subtree are often those that tell its role.
    edges = [(words[start], words[end - 1]) for start, end in tree.spans]
    sizes = [min(size.bit_length(), 4) for size in tree.sizes]
    for head, dependents in enumerate(tree.dependents):
        tag = tags[head]
        above = tags[tree.heads[head]] if tree.heads[head] != ROOT else ""
        before = bisect(dependents, head)
        for k, word in enumerate(dependents):
            arc = f"{relations[word]} {word < head:d}"
            between = max(before - k - 1, k - before)
            yield (
                min(word, head),
                max(word, head),
                [
                    *("arc", arc, f"{arc} under {tag}", f"{arc} tags {tags[word]} {tag}"),
                    *(f"{arc} word {words[word]}", f"{arc} head {words[head]}"),
                    *(f"{arc} first {edges[word][0]}", f"{arc} last {edges[word][1]}"),
                    f"{arc} size {sizes[word]} {tag}",
                    f"{arc} between {min(between, 3)}",
                    f"{arc} above {relations[head]} {above}",
                    f"{arc} opening {tag} {relations[dependents[0]]}",
                ],
            )
        for k, left in enumerate(dependents, 1):
            for right in dependents[k : k + _NEAR]:
                both = f"{relations[left]} {relations[right]} {left < head:d}{right < head:d}"
                yield (
                    left,
                    right,
                    [
                        *("siblings", both, f"{both} under {tag}"),
                        f"{both} tags {tags[left]} {tags[right]}",
                        *(f"{both} left {words[left]}", f"{both} right {words[right]}"),
                        *(f"left {relations[left]} {words[left]}", f"left last {edges[left][1]}"),
                        f"right {relations[right]} {words[right]}",
                        *(f"left first {edges[left][0]}", f"right first {edges[right][0]}"),
                        f"{both} sizes {sizes[left]} {sizes[right]}",
                    ],
                )


@dataclass(frozen=True)
class SwapModel:
    """Its file is read when the first sentence needs it. Threads may share it."""

    path: Path

    def __reduce__(self) -> tuple[object, ...]:
        return SwapModel, (self.path,)

    def scored_pairs(self, sentence: Sentence | None) -> Sequence[Pair]:
        return self._scorer(sentence) if isinstance(sentence, DependencyTree) else ()

    @cached_property
    def _scorer(self) -> Callable[[DependencyTree], Sequence[Pair]]:
        weight = load_weights(self.path).get

        @lru_cache(16)  # the joins and the rules ask in turn
        def scored(tree: DependencyTree) -> Sequence[Pair]:
            pairs = pairs_of(tree)
            return [(i, j, sum(map(weight, features, repeat(0.0)))) for i, j, features in pairs]

        return scored


def load_weights(path: Path) -> dict[str, float]:
    weights = {}
    for number, line in enumerate(read_lines(path), 1):
        name, _, weight = line.rpartition("\t")
        try:
            weights[name] = value = float(weight)
            if not (name and abs(value) < 1e6):
                raise ValueError
        except ValueError:
            cause = "expected a feature and its weight; train the model again"
            raise InputError(f"{path}:{number}: {cause}") from None
    return weights
