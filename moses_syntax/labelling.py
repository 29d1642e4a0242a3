"""The labels that a system puts on its input."""

from collections.abc import Callable, Iterable, Iterator

from converters.dependency import DependencyTree
from converters.fragments import fragments, well_formed_structures
from converters.reader import Sentence
from converters.spans import Label, LabelledSpans
from converters.transform import constituent_tree, pseudo_forest
from moses_syntax.system import System

WELL_FORMED = "W"  # the spans that join rules may build


def _well_formed(tree: DependencyTree) -> Iterator[Label]:
    for word in range(len(tree.words)):
        yield word, word + 1, WELL_FORMED
    for fragment in fragments(tree):
        for nodes in well_formed_structures(fragment):
            yield nodes[0].span[0], nodes[-1].span[1], WELL_FORMED


_LABELLERS: dict[str, Callable[[DependencyTree], Iterable[Label]]] = {
    "tree": lambda tree: constituent_tree(tree).labels,
    "pseudo-forest": lambda tree: pseudo_forest(tree).labels,
    "well-formed": _well_formed,
}


def label(sentence: Sentence, system: System) -> LabelledSpans:
    if isinstance(sentence, DependencyTree):
        labels = [found for name in system.labels for found in _LABELLERS[name](sentence)]
    elif system.labels:  # XML from elsewhere: its own labels, and joins on the spans that they mark
        spans = [(i, i + 1) for i in range(len(sentence.words))]
        spans += [(start, end) for start, end, _ in sentence.labels]
        labels = [*sentence.labels, *((*span, WELL_FORMED) for span in spans)]
    else:
        labels = []
    return LabelledSpans(sentence.words, tuple(dict.fromkeys(labels)))
