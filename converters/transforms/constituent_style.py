"""From a dependency tree to labelled spans, and back (Li et al. 2014, sections 3 and 4.2)."""

import re
from collections.abc import Iterator

from converters.transforms.fragments import Fragment, Role, decompose, fragments
from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.spans import Label, LabelledSpans, Span

_CONSTRAINED = re.compile(r"(.+):(H0|[LR]\d+)", re.DOTALL)


def constituent_tree(tree: DependencyTree) -> LabelledSpans:
    """Algorithm 1 (Figure 3), plus the H<k> over each fragment that its rules need in Moses."""
    labels = [(0, len(tree.words), "S")] if tree.words else []
    for fragment in fragments(tree):
        labels.extend(_labels(fragment))
    return LabelledSpans(tree.words, tuple(dict.fromkeys(labels)))


def pseudo_forest(tree: DependencyTree) -> LabelledSpans:
    """Figure 6: the tree's labels, and those of every core and shell."""
    labels = list(constituent_tree(tree).labels)
    for fragment in fragments(tree):
        for core, shell in decompose(fragment):
            labels.append((*core.span, core.label))  # its nodes keep the labels they have
            labels.extend(_labels(shell))
    return LabelledSpans(tree.words, tuple(dict.fromkeys(labels)))


def _labels(fragment: Fragment) -> Iterator[Label]:
    yield *fragment.span, fragment.label
    for index, (role, word, tag, (start, end)) in enumerate(fragment.nodes):
        constraint = fragment.constraint(index)
        if role is Role.INTERNAL:
            yield start, end, f"{word}:{constraint}"
        yield start, end, f"{tag}:{constraint}"


def has_dependency_labels(sentence: LabelledSpans) -> bool:
    return any(_CONSTRAINED.fullmatch(name) for _, _, name in sentence.labels)


def recover_tree(sentence: LabelledSpans) -> DependencyTree | None:
    """The tree behind a constituent-style tree or pseudo-forest, or None if it is neither.

    Relations are not in the labels, and neither is the tag of a one-word sentence.
    """
    if not has_dependency_labels(sentence) and sentence.labels != ((0, 1, "S"),):
        return None
    length = len(sentence.words)
    tags = ["_"] * length
    subtrees: set[Span] = {(0, length)} if length else set()
    for start, end, name in sentence.labels:
        if match := _CONSTRAINED.fullmatch(name):
            if end - start == 1:
                tags[start] = match[1]
            if match[2] != "H0":
                subtrees.add((start, end))
    # Narrowest first: the head of a subtree is its one word that no narrower subtree holds.
    heads = [ROOT] * length
    placed = [False] * length
    for start, end in sorted(subtrees, key=lambda span: span[1] - span[0]):
        free = [word for word in range(start, end) if not placed[word]]
        if len(free) != 1:
            return None
        for word in range(start, end):
            if placed[word] and heads[word] == ROOT:
                heads[word] = free[0]
        placed[free[0]] = True
    tree = DependencyTree(sentence.words, tuple(tags), tuple(heads), ("_",) * length)
    return tree if tree.is_projective() else None
