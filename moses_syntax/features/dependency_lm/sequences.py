"""A dependency tree as the text of an n-gram model (Mi and Liu 2010, section 4.1).

A head's dependents on one side, nearest first, are a sentence that starts with the head. In
place of the paper's §, the head is marked with its side, which no escaped word can be. As in
Shen et al. (2008), the root is predicted too. Sentence ends are never scored.
"""

from collections.abc import Iterator

from converters.escaping import escape
from converters.trees.dependency import ROOT, DependencyTree

ORDER = 3
ROOT_TOKEN = "|root"


def head_tokens(token: str) -> tuple[str, str]:
    return f"{token}|left", f"{token}|right"


def children_sequences(tree: DependencyTree, by_tag: bool) -> Iterator[list[str]]:
    tokens = [escape(token) for token in (tree.tags if by_tag else tree.words)]
    for word, (head, dependents) in enumerate(zip(tree.heads, tree.dependents, strict=True)):
        if head == ROOT:
            yield [ROOT_TOKEN, tokens[word]]
        left = [tokens[k] for k in reversed(dependents) if k < word]
        right = [tokens[k] for k in dependents if k > word]
        for marked, children in zip(head_tokens(tokens[word]), (left, right), strict=True):
            if children:
                yield [marked, *children]
