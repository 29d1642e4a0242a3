"""What a user gets of a text."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import add
from typing import NamedTuple

from converters.documents.document import Answer
from converters.formats.conll import format_conllu
from converters.trees.dependency import ROOT, DependencyTree, flat_tree
from converters.words import Words, split_words
from moses_syntax.pipeline.job import Draft, Job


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
    origin: str = "machine"  # or "memory" for an exact match, or "repaired" for a near one
    match: int = 0  # how like the nearest source of the memory the text is, from 0 to 100
    confidence: float | None = None  # from 0 to 1, that it is right as it stands
    doubts: tuple[str, ...] = ()  # what a reviewer should look at

    def told(self, answer: Answer) -> "Translation":
        _, origin, match, sure, doubts = answer
        return replace(self, origin=origin.value, match=match, confidence=sure, doubts=doubts)

    def details(self) -> dict[str, object]:
        """Gives what `--details` prints."""
        sure = self.confidence and round(self.confidence, 3)
        known = {"text": self.text, "origin": self.origin, "match": self.match}
        return {**known, "confidence": sure, "doubts": list(self.doubts)}


def best_choices(drafts: Sequence[Sequence[Draft]], count: int) -> list[list[Draft]]:
    """Gives the `count` best ways to take one draft from each list. Each list is best first."""
    best: list[tuple[float, _Chosen]] = [(0.0, None)]
    for own in drafts:
        longer = (
            (score + draft.decoded.score, _Link(draft, chosen))
            for rank, (score, chosen) in enumerate(best, 1)
            for draft in own[: count // rank]
        )
        best = list(heapq.nlargest(count, longer, lambda way: way[0]))
    choices: list[list[Draft]] = []
    for _, chosen in best:
        choices.append([])
        while chosen:
            choices[-1].append(chosen.last)
            chosen = chosen.before
        choices[-1].reverse()
    return choices


class _Link(NamedTuple):
    last: Draft
    before: "_Link | None"


_Chosen = _Link | None


def translation_of(text: str, jobs: Sequence[Job], drafts: Sequence[Draft]) -> Translation:
    """Sums the scores of a text's sentences, and numbers their words through."""
    features: dict[str, list[float]] = {}
    sources, words, links = list[str](), list[str](), list[tuple[int, int]]()
    for job, draft in zip(jobs, drafts, strict=True):
        for name, values in draft.decoded.features.items():
            features[name] = list(map(add, features[name], values)) if name in features else values
        numbered = enumerate(draft.words, len(words))
        links += ((len(sources) + i, j) for j, word in numbered for i in word.sources)
        sources += job.typed
        words += (word.text for word in draft.words)
    has_tree = len(drafts) == 1 and len(drafts[0].decoded.heads) == len(words)
    tree = (drafts[0].decoded.tags, drafts[0].decoded.heads) if has_tree else ((), ())
    score = sum((draft.decoded.score for draft in drafts), 0.0)
    return Translation(
        text, score, features, *tree, tuple(sources), tuple(words), tuple(sorted(links))
    )


def best_text(translations: list[Translation]) -> str:
    """A sentence without a parse keeps its line, empty."""
    return translations[0].text if translations else ""


def best_tree(number: int, translations: list[Translation]) -> str:
    """A block of CoNLL-U without its last line end. `number` counts sentences from 1.

    Raw text has a flat tree if it is several sentences, or if finishing changed its words.
    """
    best = translations[0] if translations else Translation("", 0, {})
    relations = tuple("root" if head == ROOT else "dep" for head in best.heads)
    words = best.words or split_words(best.text)
    tree = (
        DependencyTree(words, best.tags, best.heads, relations) if best.heads else flat_tree(words)
    )
    return format_conllu(tree, number)
