"""Between forests, dependency trees and labelled spans; and binarising."""

from collections.abc import Hashable

from converters.files import Words
from converters.transforms.head_rules import head_child
from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.forest import Constituent, Forest, Hyperedge, build_forest
from converters.trees.packing import rooted
from converters.trees.spans import LabelledSpans


def child_labels(forest: Forest, edge: Hyperedge) -> list[str]:
    return [forest.nodes[tail].label if tail >= 0 else "" for tail in edge.tails]


def binarised(forest: Forest, way: str) -> Forest:
    """With two tails an edge at most. Each tree keeps its score, and no new tree appears.

    "right" joins the last two children first. "head" starts at the head, and takes in its
    right siblings and then its left ones. The new nodes under an X are @X.
    """
    nodes: dict[Hashable, Constituent] = dict(enumerate(forest.nodes))
    edges: dict[Hashable, list[tuple[tuple[Hashable, ...], float]]] = {}
    for number, node in enumerate(forest.nodes):
        for edge in forest.edges[number]:
            tails: list[Hashable] = list(edge.tails)
            spans = [forest.nodes[t].span if t >= 0 else (~t, ~t + 1) for t in edge.tails]
            labels = child_labels(forest, edge)
            head = head_child(node.label, labels) if way == "head" else len(tails) - 1
            low = high = head
            while len(tails) > 2:
                at = low if high + 1 < len(spans) else low - 1
                low, high = at, high + (at == low)
                key = node.label, edge.tails[low : high + 1], head - low
                nodes[key] = Constituent(f"@{node.label}", spans[low][0], spans[high][1])
                edges[key] = [(tuple(tails[at : at + 2]), 0.0)]
                tails[at : at + 2] = [key]
            edges.setdefault(number, []).append((tuple(tails), edge.score))
    return build_forest(forest.words, forest.root, edges, nodes.__getitem__)


def dependency_tree(forest: Forest) -> DependencyTree:
    """Of the best tree, by head rules."""
    tree = forest.best_tree()
    size = len(tree.words)
    tags, heads, relations = ["_"] * size, [ROOT] * size, ["dep"] * size
    head_words: list[int] = []
    for node, (edge,) in zip(tree.nodes, tree.edges, strict=True):
        words = [head_words[tail] if tail >= 0 else ~tail for tail in edge.tails]
        head_words.append(head := words[head_child(node.label, child_labels(tree, edge))])
        for word, tail in zip(words, edge.tails, strict=True):
            if tail < 0:
                tags[word] = node.label
            if word != head:
                heads[word] = head
    relations[head_words[-1]] = "root"
    return DependencyTree(tree.words, tuple(tags), tuple(heads), tuple(relations))


def phrase_structure(tree: DependencyTree) -> Forest:
    """A word tagged X with dependents heads one flat XP. `tree` is projective and has words."""
    nodes = [Constituent(tag, word, word + 1) for word, tag in enumerate(tree.tags)]
    edges = [(Hyperedge((~word,)),) for word in range(len(nodes))]
    highest = list(range(len(nodes)))
    for word in reversed(tree.top_down):
        if tree.dependents[word]:
            children = sorted([word, *tree.dependents[word]])
            edges.append((Hyperedge(tuple(highest[child] for child in children)),))
            nodes.append(Constituent(f"{tree.tags[word]}P", *tree.spans[word]))
            highest[word] = len(nodes) - 1
    return rooted(Forest(tree.words, tuple(nodes), tuple(edges)))


def labelled_spans(forest: Forest) -> LabelledSpans:
    """Of the best tree."""
    nodes = reversed(forest.best_tree().nodes)
    return LabelledSpans(forest.words, tuple((start, end, label) for label, start, end in nodes))


def nested_tree(sentence: LabelledSpans) -> Forest | None:
    """The tree that Moses XML describes, or None if its spans cross."""
    size = len(sentence.words)
    labels = sorted(sentence.labels, key=lambda label: (label[0], -label[1]))
    if not labels or labels[0][:2] != (0, size):
        labels.insert(0, (0, size, ""))
    nodes: list[Constituent] = []
    edges: list[tuple[Hyperedge, ...]] = []
    widest = {word: (~word, word + 1) for word in range(size)}  # by start: what is built, its end
    for start, end, label in reversed(labels):
        tails, position = [], start
        while position < end:
            tail, position = widest[position]
            tails.append(tail)
        if position > end:
            return None
        widest[start] = len(nodes), end
        nodes.append(Constituent(label, start, end))
        edges.append((Hyperedge(tuple(tails)),))
    return rooted(Forest(sentence.words, tuple(nodes), tuple(edges)))


def unparsed(words: Words) -> Forest:
    """The stand-in for a failed parse: each word is an X under the root."""
    spans = tuple((word, word + 1, "X") for word in range(len(words)))
    tree = nested_tree(LabelledSpans(words, ((0, len(words), ""), *spans)))
    assert tree
    return tree
