"""Any sentence as the kind of parse that a system or a writer needs."""

from converters.transforms.binarisations import all_binarisations
from converters.transforms.constituency import (
    binarised,
    dependency_tree,
    has_marked_heads,
    nested_tree,
    phrase_structure,
)
from converters.transforms.constituent_style import has_dependency_labels
from converters.trees.dependency import DependencyTree
from converters.trees.forest import Forest
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans

BINARISINGS = ("none", "head", "right")


def as_forest(
    sentence: Sentence, suffix: str | None = None, pack: bool = False
) -> Forest | LabelledSpans:
    """Words without a parse stay words. So do labelled spans that cross, which are no tree.

    `suffix` names the phrases of a dependency tree, also of one that was written as phrases.
    With `pack`, such a tree gives the forest of all its binarisations.
    """
    if isinstance(sentence, LabelledSpans) and sentence.labels:
        sentence = nested_tree(sentence) or sentence
    if isinstance(sentence, Forest):
        if not (suffix and has_marked_heads(sentence)):
            return sentence
        sentence = dependency_tree(sentence)
    if isinstance(sentence, DependencyTree) and sentence.words:
        return (all_binarisations if pack else phrase_structure)(sentence, suffix)
    return LabelledSpans(sentence.words)


def as_dependencies(sentence: Sentence) -> DependencyTree | LabelledSpans:
    """Labelled spans stay as they are unless they are a constituency tree."""
    if isinstance(sentence, DependencyTree):
        return sentence
    if isinstance(sentence, Forest):
        return dependency_tree(sentence)
    tree = sentence.labels and not has_dependency_labels(sentence) and nested_tree(sentence)
    return dependency_tree(tree) if tree else sentence


def shaped(forest: Forest, trees: int, binarise: str) -> Forest:
    """Pruned at its `trees`-th best tree (0: not at all), binarised, and normalised."""
    forest = forest.pruned_to_best(trees) if trees else forest
    return (forest if binarise == "none" else binarised(forest, binarise)).conditional()
