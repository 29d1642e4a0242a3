"""The dependency tree, and how to make it projective."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from converters.io.limits import MAX_WORDS
from converters.trees.spans import Span
from converters.words import Words, split_words

ROOT = -1
UNIVERSAL_TAGS = frozenset(
    split_words("ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X")
)
_MAX_LIFTS = 1000


@dataclass(frozen=True)
class DependencyTree:
    """One tree over `words`: exactly one word has the head ROOT, unless there are no words."""

    words: Words
    tags: Words
    heads: tuple[int, ...]
    relations: Words
    both_tags: tuple[Words, Words] | None = field(default=None, compare=False)  # UPOS and XPOS

    def __getstate__(self) -> dict[str, object]:
        """Without `both_tags`, which only a writer needs, or what is quicker to work out again."""
        return {name: vars(self)[name] for name in ("words", "tags", "heads", "relations")}

    @cached_property
    def dependents(self) -> list[list[int]]:
        """The dependents of each word, left to right."""
        dependents: list[list[int]] = [[] for _ in self.heads]
        for word, head in enumerate(self.heads):
            if head != ROOT:
                dependents[head].append(word)
        return dependents

    @cached_property
    def top_down(self) -> list[int]:
        """The words that the root reaches, each after its head."""
        order = [word for word, head in enumerate(self.heads) if head == ROOT]
        for word in order:
            order.extend(self.dependents[word])
        return order

    @cached_property
    def spans(self) -> list[Span]:
        """For each word, the smallest span that holds its subtree."""
        spans = [(word, word + 1) for word in range(len(self.heads))]
        for word in self.top_down[:0:-1]:
            head = self.heads[word]
            spans[head] = min(spans[head][0], spans[word][0]), max(spans[head][1], spans[word][1])
        return spans

    @cached_property
    def sizes(self) -> list[int]:
        """For each word, the number of words in its subtree."""
        sizes = [1] * len(self.heads)
        for word in self.top_down[:0:-1]:
            sizes[self.heads[word]] += sizes[word]
        return sizes

    def is_projective(self) -> bool:
        return all(e - s == size for (s, e), size in zip(self.spans, self.sizes, strict=True))


def projectivise(tree: DependencyTree) -> DependencyTree:
    """Lift the shortest non-projective arc to its head's head, until none is left.

    A real sentence needs a few lifts. Past the limits, every arc is lifted to the root at once.
    """
    for _ in range(_MAX_LIFTS if len(tree.words) <= MAX_WORDS else 0):
        if tree.is_projective():
            return tree
        word = _shortest_crossing_arc(tree)
        heads = list(tree.heads)
        heads[word] = heads[heads[word]]
        tree = replace(tree, heads=tuple(heads))
    if tree.is_projective():
        return tree
    root = tree.heads.index(ROOT)
    return replace(tree, heads=tuple(ROOT if head == ROOT else root for head in tree.heads))


def _shortest_crossing_arc(tree: DependencyTree) -> int:
    """The dependent of the shortest arc that passes over a word which its head does not govern."""
    # Bit k of governed[h] is set if word k is in the subtree of h.
    governed = [1 << word for word in range(len(tree.heads))]
    for word in tree.top_down[:0:-1]:
        governed[tree.heads[word]] |= governed[word]
    return min(
        (abs(word - head), word)
        for word, head in enumerate(tree.heads)
        if head != ROOT and abs((1 << word) - (1 << head)) & ~governed[head]
    )[1]


def flat_tree(words: Sequence[str]) -> DependencyTree:
    """The stand-in for a failed parse: every word hangs from the first."""
    blank = ("_",) * len(words)
    heads = tuple(0 if position else ROOT for position in range(len(words)))
    return DependencyTree(tuple(words), blank, heads, blank)
