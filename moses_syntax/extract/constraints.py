"""The two alignment constraints: what a node or a fragment translates to, if anything."""

from collections.abc import Sequence
from itertools import pairwise

from converters.transforms.fragments import Node
from converters.trees.spans import Span
from moses_syntax.extract.aligned import AlignedPair


class Relaxed:
    """From the well-formed paper, section 3.2.

    The fragment and each variable must be a consistent phrase pair. Words that stay words may
    be unaligned or share a target word.
    """

    def __init__(self, pair: AlignedPair) -> None:
        self.pair = pair

    def node(self, span: Span) -> Span | None:
        """The target of a node. With None, the node cannot be a variable."""
        return self.pair.consistent(span)

    def fragment(self, nodes: Sequence[Node]) -> Span | None:
        """The target of a fragment. With None, the fragment gives no rules."""
        return self.pair.consistent((nodes[0].span[0], nodes[-1].span[1]))


class Strict:
    """From Li et al. (2014), footnotes 2 and 3: every node needs a target of its own."""

    def __init__(self, pair: AlignedPair) -> None:
        spans = [pair.closure((i, i + 1)) for i in range(len(pair.source))]
        claims = [0] * len(pair.target)
        for span in filter(None, spans):
            for j in range(*span):
                claims[j] += 1
        # A head span is consistent if it overlaps no other.
        self.head_spans = [
            span if span and max(claims[span[0] : span[1]]) == 1 else None for span in spans
        ]

    def node(self, span: Span) -> Span | None:
        """The head span of a word, or the dependency span of a subtree."""
        inside = list(filter(None, self.head_spans[span[0] : span[1]]))
        return (min(inside)[0], max(inside)[1]) if inside else None

    def fragment(self, nodes: Sequence[Node]) -> Span | None:
        """The target of an acceptable fragment.

        The paper says that the spans of its nodes cannot overlap. As closures they can, and
        they can enclose the translation of a word outside; such a fragment is refused too.
        """
        targets = sorted(filter(None, (self.node(node.span) for node in nodes)))
        if len(targets) < len(nodes) or any(a[1] > b[0] for a, b in pairwise(targets)):
            return None
        start, end = targets[0][0], targets[-1][1]
        outside = self.head_spans[: nodes[0].span[0]] + self.head_spans[nodes[-1].span[1] :]
        return None if any(span and start <= span[0] < end for span in outside) else (start, end)


Constraint = Relaxed | Strict
CONSTRAINTS: dict[str, type[Constraint]] = {"strict": Strict, "relaxed": Relaxed}
