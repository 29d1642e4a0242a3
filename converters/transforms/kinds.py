"""Any sentence as the kind of parse that a system or a writer needs."""

from converters.transforms.constituency import (
    binarised,
    dependency_tree,
    nested_tree,
    phrase_structure,
)
from converters.transforms.constituent_style import has_dependency_labels
from converters.trees.dependency import DependencyTree
from converters.trees.forest import Forest
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans

BINARISINGS = ("none", "head", "right")


def as_forest(sentence: Sentence) -> Forest | LabelledSpans:
    """Words without a parse stay words. So do labelled spans that cross, which are no tree."""
    if isinstance(sentence, Forest):
        return sentence
    if isinstance(sentence, DependencyTree) and sentence.words:
        return phrase_structure(sentence)
    tree = isinstance(sentence, LabelledSpans) and sentence.labels and nested_tree(sentence)
    return tree or LabelledSpans(sentence.words)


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
