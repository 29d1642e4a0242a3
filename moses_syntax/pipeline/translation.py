"""What a user gets of a text."""

from dataclasses import dataclass
from itertools import repeat

from converters.formats.conll import format_conllu
from converters.trees.dependency import ROOT, DependencyTree
from converters.words import Words, split_words


@dataclass(frozen=True)
class Translation:
    """`score` is the weighted sum of `features`, less 100 for each unknown word.

    A system with target trees also gives each word's tag, and its head: from 0, or -1 for the root.
    If it was asked for, `alignment` has a (source, target) for each link between `source_words` and
    `words`, from 0.
    """

    text: str
    score: float
    features: dict[str, list[float]]
    tags: tuple[str, ...] = ()
    heads: tuple[int, ...] = ()
    source_words: Words = ()
    words: Words = ()
    alignment: tuple[tuple[int, int], ...] = ()

    def followed_by(self, other: "Translation", gap: str) -> "Translation":
        sums = {
            name: [a + b for a, b in zip(values, other.features.get(name, repeat(0)), strict=False)]
            for name, values in self.features.items()
        }
        sources, targets = len(self.source_words), len(self.words)
        return Translation(
            self.text + gap + other.text,
            self.score + other.score,
            sums or other.features,
            source_words=self.source_words + other.source_words,
            words=self.words + other.words,
            alignment=(*self.alignment, *((i + sources, j + targets) for i, j in other.alignment)),
        )


def best_text(translations: list[Translation]) -> str:
    """A sentence without a parse keeps its line, empty."""
    return translations[0].text if translations else ""


def best_tree(number: int, translations: list[Translation]) -> str:
    """A block of CoNLL-U without its last line end. `number` counts sentences from 1."""
    best = translations[0] if translations else Translation("", 0, {})
    relations = tuple("root" if head == ROOT else "dep" for head in best.heads)
    tree = DependencyTree(split_words(best.text), best.tags, best.heads, relations)
    return format_conllu(tree, number)
