"""Head-dependent fragments and their parts (Li et al. 2014, sections 2 and 4)."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from converters.trees.dependency import DependencyTree
from converters.trees.spans import Span

# A fragment of n nodes has about n * n / 4 cores. Wider ones than this are left whole.
MAX_DECOMPOSED_NODES = 32


class Role(Enum):
    HEAD = "head"
    LEAF = "leaf"
    INTERNAL = "internal"

    __hash__ = object.__hash__  # Enum's own is a Python function, and extraction calls it often


class Node(NamedTuple):
    """A word of a fragment, with the span that it stands for."""

    role: Role
    word: str
    tag: str
    span: Span


class Fragment(NamedTuple):
    """A head and some of its dependents, in sentence order."""

    nodes: tuple[Node, ...]
    head: int  # index in `nodes`

    @property
    def span(self) -> Span:
        return self.nodes[0].span[0], self.nodes[-1].span[1]

    @property
    def label(self) -> str:
        """The source left-hand side of its rules (footnote 4)."""
        return f"H{self.head}"

    def constraint(self, index: int) -> str:
        """H0 for the head; Li or Ri for the i-th dependent to its left or right."""
        offset = index - self.head
        return f"L{-offset}" if offset < 0 else f"R{offset}" if offset else "H0"


def fragments(tree: DependencyTree) -> Iterator[Fragment]:
    """The fragment of each word that has dependents, top down. The tree must be projective."""

    def node(word: int, head: int) -> Node:
        if word == head:
            return Node(Role.HEAD, tree.words[word], tree.tags[word], (word, word + 1))
        role = Role.INTERNAL if tree.dependents[word] else Role.LEAF
        return Node(role, tree.words[word], tree.tags[word], tree.spans[word])

    for head in tree.top_down:
        if tree.dependents[head]:
            words = sorted([head, *tree.dependents[head]])
            yield Fragment(tuple(node(word, head) for word in words), words.index(head))


def decompose(fragment: Fragment) -> Iterator[tuple[Fragment, Fragment]]:
    """Algorithm 2: each (core, shell). In the shell, the head spans the whole core."""
    nodes, head = fragment
    if len(nodes) > MAX_DECOMPOSED_NODES:
        return
    for s in range(head + 1):
        for e in range(head, len(nodes)):
            if 0 < e - s < len(nodes) - 1:
                core = Fragment(nodes[s : e + 1], head - s)
                shell_head = Node(Role.HEAD, nodes[head].word, nodes[head].tag, core.span)
                yield core, Fragment((*nodes[:s], shell_head, *nodes[e + 1 :]), s)


def well_formed_structures(fragment: Fragment) -> Iterator[tuple[Node, ...]]:
    """Each run of two or more nodes that is fixed (has the head) or floating (siblings only).

    Of a fragment too wide to decompose, only the runs from its first node, which still let a
    decoder build it from left to right.
    """
    nodes = fragment.nodes
    for start in range(len(nodes) if len(nodes) <= MAX_DECOMPOSED_NODES else 1):
        for end in range(start + 2, len(nodes) + 1):
            yield nodes[start:end]
