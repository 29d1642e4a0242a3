"""A translation, and its line in a Moses n-best list."""

from dataclasses import dataclass, replace
from itertools import repeat

from converters.escaping import unescape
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


def unescaped(translations: list[Translation]) -> list[Translation]:
    return [replace(found, text=unescape(found.text)) for found in translations]


def best_text(translations: list[Translation]) -> str:
    """A sentence without a parse keeps its line, empty."""
    return translations[0].text if translations else ""


def best_tree(number: int, translations: list[Translation]) -> str:
    """A block of CoNLL-U without its last line end. `number` counts sentences from 1."""
    best = translations[0] if translations else Translation("", 0, {})
    relations = tuple("root" if head == ROOT else "dep" for head in best.heads)
    tree = DependencyTree(split_words(best.text), best.tags, best.heads, relations)
    return format_conllu(tree, number)


def format_n_best(
    number: int, translation: Translation, style: str = "g", named: bool = True
) -> str:
    """`number` counts sentences from 0. The spaces are Moses's."""
    words = translation.text.replace("|||", "&#124;" * 3) + " " if translation.text else ""
    features = "".join(
        f" {name}=" * named + "".join(f" {value + 0.0:{style}}" for value in values)
        for name, values in translation.features.items()
    )
    return f"{number} ||| {words} ||| {features} ||| {translation.score:{style}}"


def parse_n_best(line: str) -> tuple[int, Translation]:
    number, text, listed, score = (field.strip(" ") for field in line.split("|||")[:4])
    features: dict[str, list[float]] = {}
    for token in listed.split():
        if token.endswith("="):
            values = features[token[:-1]] = []
        else:
            values.append(float(token))
    return int(number), Translation(text, float(score), features)
