"""Tree-to-string and tree-sequence rules from a forest (Mi and Huang 2008; Zhang et al. 2009)."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import count, islice
from typing import NamedTuple

from converters.escaping import escape
from converters.transforms.kinds import shaped
from converters.transforms.sequences import virtual_nodes
from converters.trees.forest import Forest, through
from converters.trees.spans import Span
from moses_syntax.extract.aligned import AlignedPair, Instances, Symbol
from moses_syntax.systems.system import System

_MAX_MINIMAL_LEAVES = 16  # a larger rule would never apply again

# What is still to be written: (a tail or None for a closing bracket, its depth, the rest).
_Pending = tuple[int | None, int, "_Pending"] | None


class TreeFragment(NamedTuple):
    text: str  # as Moses writes a source side
    leaves: tuple[int, ...]  # nodes, which are variables, and words, as in a hyperedge
    fractional_count: float


class Fragmenter:
    """Cuts a forest at its frontier nodes. What makes a node frontier is the caller's business."""

    def __init__(self, forest: Forest, is_frontier: Sequence[object], system: System) -> None:
        self.forest, self.is_frontier, self.system = forest, is_frontier, system
        self.labels = [escape(node.label) for node in forest.nodes]
        self.words = [escape(word) for word in forest.words]
        self.floor = math.log(system.min_count) if system.min_count else -math.inf
        # Expanding a node by an edge multiplies a fragment's count by the edge's share of it.
        self.shares = [
            [(through(edge, forest.inside) - inside, edge.tails[::-1]) for edge in edges]
            for edges, inside in zip(forest.edges, forest.inside, strict=True)
        ]

    def of_node(self, node: int) -> Iterator[TreeFragment]:
        return self._best_first("", (node, 0, None), 1, self.forest.posterior(node), root=node)

    def of_sequence(self, label: str, nodes: Sequence[int]) -> Iterator[TreeFragment]:
        """The trees count as independent, and the virtual node adds nothing to their height."""
        pending: _Pending = None, 0, None
        for node in reversed(nodes):
            pending = node, 0, pending
        posterior = sum(map(self.forest.posterior, nodes))
        return self._best_first(f" [{escape(label)}", pending, len(nodes), posterior, root=None)

    def _best_first(
        self, text: str, pending: _Pending, size: int, posterior: float, root: int | None
    ) -> Iterator[TreeFragment]:
        """Minimal and composed fragments by falling count, and among equals the smaller first.

        A partial fragment's count can only fall as it grows, so a limit on the number of rules
        never needs the rest to be listed. A minimal fragment may exceed the limits of shape.
        """
        max_height, max_leaves = self.system.max_height, self.system.max_leaves
        arrivals = count()
        leaves: tuple[int, ...] = ()
        queue = [(-posterior, 0, 0, text, leaves, pending, size, 0)] * (posterior >= self.floor)
        while queue:
            cost, composed, _, text, leaves, pending, size, height = heapq.heappop(queue)
            while pending:
                tail, depth, pending = pending
                if tail is None:
                    text += "]"
                    continue
                if tail < 0:
                    text, leaves = f"{text} {self.words[~tail]}", (*leaves, tail)
                    continue
                cut = bool(self.is_frontier[tail]) and tail != root
                opened, taller = f"{text} [{self.labels[tail]}", max(height, depth + 1)
                for share, tails in self.shares[tail]:
                    wider = size + len(tails) - 1
                    if share - cost < self.floor or wider > max(max_leaves, _MAX_MINIMAL_LEAVES):
                        continue
                    if (composed or cut) and (taller > max_height or wider > max_leaves):
                        continue
                    rest: _Pending = None, 0, pending
                    for below in tails:
                        rest = below, depth + 1, rest
                    rank = cost - share, composed + cut, next(arrivals)
                    heapq.heappush(queue, (*rank, opened, leaves, rest, wider, taller))
                if not cut:
                    break
                text, leaves = f"{opened}]", (*leaves, tail)
            else:
                yield TreeFragment(text[1:], leaves, math.exp(-cost))


def rooted_fragments(
    pair: AlignedPair, forest: Forest, target_of: Callable[[Span], Span | None], system: System
) -> Iterator[tuple[TreeFragment, Span, list[Symbol]]]:
    """Each fragment, its target, and its leaves as rule symbols.

    A node is frontier if `target_of` gives its span a target.
    """
    targets = [target_of(node.span) for node in forest.nodes]
    fragmenter = Fragmenter(forest, targets, system)
    variables = {
        node: pair.variable("X", range(*forest.nodes[node].span), target)
        for node, target in enumerate(targets)
        if target
    }
    roots = [(target, fragmenter.of_node(node)) for node, (_, target) in variables.items()]
    roots += [
        (target, fragmenter.of_sequence(node.label, tails))
        for node, tails in virtual_nodes(forest, system.max_roots, system.max_sequences)
        if (target := target_of(node.span))
    ]
    for target, fragments in roots:
        for fragment in islice(fragments, system.max_rules):
            yield fragment, target, [variables[n] if n >= 0 else ~n for n in fragment.leaves]


def forest_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    """Unaligned target words go to the rule above, and at the ends to those of the whole sentence.

    Those at a rule's edges also give variants of it, which share its count. With well-formed
    targets, these are the constituency-to-dependency rules of Mi and Liu (2010, section 3.3).
    """
    if not isinstance(pair.sentence, Forest):
        return
    forest = shaped(pair.sentence, system.train_trees, system.binarise)

    restricted = "forest" in system.well_formed_targets

    def target_of(span: Span) -> Span | None:
        tight = pair.consistent(span)
        if tight and span == (0, len(pair.source)):
            return 0, len(pair.target)
        return None if tight and restricted and not pair.well_formed(tight) else tight

    @cache
    def variants(tight: Span) -> list[Span]:
        wide = pair.widenings(tight, system.max_unaligned)
        return list(filter(pair.well_formed, wide)) if restricted else wide

    for fragment, tight, symbols in rooted_fragments(pair, forest, target_of, system):
        targets = variants(tight)
        share = fragment.fractional_count / len(targets)
        yield pair.rules(symbols, "", targets, (), share, fragment.text)
