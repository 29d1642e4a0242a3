"""Between forests, dependency trees and labelled spans; and binarising."""

from collections.abc import Hashable

from converters.transforms.head_rules import PHRASE, category, head_child, head_rules, marked_head
from converters.trees.dependency import ROOT, UNIVERSAL_TAGS, DependencyTree
from converters.trees.forest import TOP, Constituent, Forest, Hyperedge, build_forest
from converters.trees.packing import rooted
from converters.trees.spans import LabelledSpans
from converters.words import Words


def child_labels(forest: Forest, edge: Hyperedge) -> list[str]:
    return [forest.nodes[tail].label if tail >= 0 else "" for tail in edge.tails]


def binarised(forest: Forest, way: str) -> Forest:
    """With two tails an edge at most. Each tree keeps its score, and no new tree appears.

    "right" joins the last two children first. "head" starts at the head, and takes in its
    right siblings and then its left ones. The new nodes under an X are @X.
    """
    nodes: dict[Hashable, Constituent] = dict(enumerate(forest.nodes))
    edges: dict[Hashable, list[tuple[tuple[Hashable, ...], float]]] = {}
    rules = head_rules(forest) if way == "head" else None
    for number, node in enumerate(forest.nodes):
        for edge in forest.edges[number]:
            tails: list[Hashable] = list(edge.tails)
            spans = [forest.nodes[t].span if t >= 0 else (~t, ~t + 1) for t in edge.tails]
            labels = child_labels(forest, edge)
            head = head_child(node.label, labels, rules) if rules else len(tails) - 1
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
    size, rules = len(tree.words), head_rules(tree)
    tags, heads, relations = ["_"] * size, [ROOT] * size, ["dep"] * size
    # The head word of each node. A marked head counts the children from before binarising, so
    # the @ nodes under it pass on the head words of all theirs.
    passed: list[list[int]] = []
    for node, (edge,) in zip(tree.nodes, tree.edges, strict=True):
        words = [word for tail in edge.tails for word in (passed[tail] if tail >= 0 else [~tail])]
        for tail in edge.tails:
            if tail < 0:
                tags[~tail] = node.label
        marked = marked_head(node.label)
        if marked is not None and _is_binarising(tree, len(passed)):
            passed.append(words)
            continue
        if marked is None or marked >= len(words):
            labels = list(map(category, child_labels(tree, edge)))
            marked = head_child(category(node.label), labels, rules)
        passed.append([head := words[marked]])
        for word in words:
            if word != head:
                heads[word] = head
    relations[passed[-1][0]] = "root"
    return DependencyTree(tree.words, tuple(tags), tuple(heads), tuple(relations))


def _is_binarising(tree: Forest, node: int) -> bool:
    """Whether binarising made this marked node. A tag can start with @ too, as on Twitter."""
    label = tree.nodes[node].label
    tag = label.rpartition("/")[0]
    return tag[:1] == "@" != tag and tag not in child_labels(tree, tree.edges[node][0])


def phrase_structure(tree: DependencyTree, suffix: str | None = None) -> Forest:
    """A word tagged X with dependents heads one flat phrase. `tree` is projective and has words.

    The phrase is labelled X and `suffix`. Without one, the label marks the head, as in X/P2.
    A universal tag takes a plain P for any suffix, since that makes no other tag of its set.
    """
    nodes = [Constituent(tag, word, word + 1) for word, tag in enumerate(tree.tags)]
    edges = [(Hyperedge((~word,)),) for word in range(len(nodes))]
    highest = list(range(len(nodes)))
    for word in reversed(tree.top_down):
        if tree.dependents[word]:
            children = sorted([word, *tree.dependents[word]])
            edges.append((Hyperedge(tuple(highest[child] for child in children)),))
            tag, mark = tree.tags[word], suffix or f"{PHRASE}{children.index(word) + 1}"
            label = tag + ("P" if suffix and tag in UNIVERSAL_TAGS else mark)
            nodes.append(Constituent(label, *tree.spans[word]))
            highest[word] = len(nodes) - 1
    return rooted(Forest(tree.words, tuple(nodes), tuple(edges)))


def has_marked_heads(forest: Forest) -> bool:
    return len(forest.nodes) > 2 and marked_head(forest.nodes[-2].label) is not None


def in_capitals(forest: Forest) -> Forest:
    """With its labels in capitals, if it was lower-cased as a whole. Otherwise, itself."""
    below = forest.nodes[:-1]
    if len(below) < 2 or any(node.label != node.label.lower() for node in below):
        return forest
    nodes = tuple(node._replace(label=node.label.upper()) for node in forest.nodes)
    if nodes[-2].label in (TOP, "TOP", "S1") and forest.edges[-1] == (
        Hyperedge((len(below) - 1,)),
    ):
        return rooted(Forest(forest.words, nodes[:-1], forest.edges[:-1]))
    return forest if nodes == forest.nodes else Forest(forest.words, nodes, forest.edges)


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
