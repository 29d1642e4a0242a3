"""Making one word of several, in any kind of parse."""

from collections.abc import Sequence
from dataclasses import replace

from converters.trees.dependency import ROOT, DependencyTree, projectivise
from converters.trees.forest import Constituent, Forest, build_forest
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans, Span


def contracted(sentence: Sentence, spans: Sequence[Span]) -> tuple[Sentence, list[int]]:
    """Of each span, only the head stays, or the last word. Also gives each word's new position."""
    stays = list(range(len(sentence.words)))  # for each word, the one that stands for it
    order = (
        {w: k for k, w in enumerate(sentence.top_down)}
        if isinstance(sentence, DependencyTree)
        else {}
    )
    for start, end in spans:
        stays[start:end] = [min(range(start, end), key=lambda w: order.get(w, -w))] * (end - start)
    kept = list(dict.fromkeys(stays))
    if len(kept) == len(stays):
        return sentence, stays
    new = {word: position for position, word in enumerate(kept)}
    places, words = [new[word] for word in stays], tuple(sentence.words[word] for word in kept)
    if isinstance(sentence, DependencyTree):
        heads = (sentence.heads[word] for word in kept)
        tree = DependencyTree(
            words,
            tuple(sentence.tags[word] for word in kept),
            tuple(ROOT if head == ROOT else places[head] for head in heads),
            tuple(sentence.relations[word] for word in kept),
        )
        return projectivise(tree) if sentence.is_projective() else tree, places
    borders = [*(places[w] + (w > stays[w]) for w in range(len(stays))), len(kept)]
    if isinstance(sentence, LabelledSpans):
        labels = ((borders[start], borders[end], name) for start, end, name in sentence.labels)
        return replace(
            sentence, words=words, labels=tuple(x for x in labels if x[0] < x[1])
        ), places
    return _forest(sentence, words, borders), places


def _forest(forest: Forest, words: tuple[str, ...], borders: list[int]) -> Forest:
    nodes = [Constituent(label, borders[start], borders[end]) for label, start, end in forest.nodes]

    def remaining(tails: tuple[int, ...]) -> list[int]:
        spans = ((t, *(nodes[t].span if t >= 0 else borders[~t : ~t + 2])) for t in tails)
        return [tail if tail >= 0 else ~start for tail, start, end in spans if start < end]

    edges = {
        n: [(remaining(tails), score) for tails, score in e] for n, e in enumerate(forest.edges)
    }
    return build_forest(words, forest.root, edges, nodes.__getitem__)
