"""Tree-to-string and tree-sequence rules from a forest (Zhang et al. 2009, section 4).

Once the virtual nodes are added, the steps are those of Mi and Liu (2010, section 3.3): frontier
set computation, fragmentation and composition. We do the last two in one, best first.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count, islice

from converters.escaping import escape
from converters.transforms.kinds import shaped
from converters.transforms.sequences import VirtualNode, virtual_nodes
from converters.trees.forest import Forest, through
from converters.trees.spans import Span
from moses_syntax.extract.aligned import AlignedPair, Instances, Symbol
from moses_syntax.systems.system import System

_MAX_MINIMAL_LEAVES = 16  # a larger rule would never apply again

# A linked list, which fragments share: (a tail or None for a closing bracket, its depth, the rest).
_Unwritten = tuple[int | None, int, "_Unwritten"] | None


def forest_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    """Unaligned target words go to the rule above, and at the ends to those of the whole sentence.

    Those at a rule's edges also give variants of it, which share its count. With well-formed
    targets, these are the constituency-to-dependency rules of Mi and Liu (2010, section 3.3).
    """
    if not isinstance(pair.sentence, Forest):
        return
    forest = shaped(pair.sentence, system.train_trees, system.binarise)
    well_formed_only = "forest" in system.well_formed_targets

    def alignable(span: Span) -> Span | None:
        """Its target, if it has one."""
        tight = pair.consistent(span)
        if tight and span == (0, len(pair.source)):
            return 0, len(pair.target)
        return None if tight and well_formed_only and not pair.well_formed(tight) else tight

    @cache
    def variants(tight: Span) -> list[Span]:
        wide = pair.widenings(tight, system.max_unaligned)
        return list(filter(pair.well_formed, wide)) if well_formed_only else wide

    frontier = {
        n: target for n, node in enumerate(forest.nodes) if (target := alignable(node.span))
    }
    symbols: dict[int, Symbol] = {~word: word for word in range(len(forest.words))}
    for node, target in frontier.items():
        symbols[node] = pair.variable("X", range(*forest.nodes[node].span), target)

    fragmenter = _Fragmenter(forest, set(frontier), system)
    roots = [(target, fragmenter.of_tree_node(node)) for node, target in frontier.items()]
    roots += [
        (target, fragmenter.of_virtual_node(virtual))
        for virtual in virtual_nodes(forest, system.max_roots, system.max_sequences)
        if (target := alignable(virtual.node.span))
    ]
    for target, fragments in roots:
        targets = variants(target)
        for fragment in islice(fragments, system.max_rules):
            leaves = [symbols[leaf] for leaf in fragment.leaves]
            share = math.exp(fragment.log_count) / len(targets)
            yield pair.rules(leaves, "", targets, (), share, fragment.text[1:])


@dataclass(slots=True)
class _Fragment:
    """A source side, which grows and is written down from left to right."""

    text: str  # as Moses writes it, with a space before each token
    leaves: tuple[int, ...]  # in the text: frontier nodes and words, numbered as tails are
    unwritten: _Unwritten
    log_count: float  # of its fractional count: the posterior probability that a tree has it
    size: int  # its leaves, written or not
    height: int = 0
    compositions: int = 0  # the frontier nodes inside it; a minimal fragment has none


class _Fragmenter:
    """The fragments under a node whose variables are all frontier nodes."""

    def __init__(self, forest: Forest, frontier: set[int], system: System) -> None:
        self.forest, self.frontier = forest, frontier
        self.max_height, self.max_leaves = system.max_height, system.max_leaves
        self.max_minimal_leaves = max(system.max_leaves, _MAX_MINIMAL_LEAVES)
        self.min_log_count = math.log(system.min_count) if system.min_count else -math.inf
        self.openings = [f" [{escape(node.label)}" for node in forest.nodes]
        self.words = [f" {escape(word)}" for word in forest.words]
        # Expanding a node multiplies a count by the hyperedge's share of the node's inside score.
        self.hyperedges = [
            [(through(edge, forest.inside) - inside, edge.tails) for edge in edges]
            for edges, inside in zip(forest.edges, forest.inside, strict=True)
        ]

    def of_tree_node(self, node: int) -> Iterator[_Fragment]:
        bare = _Fragment("", (), (node, 0, None), self.forest.posterior(node), size=1)
        return self._best_first(bare, root=node)

    def of_virtual_node(self, virtual: VirtualNode) -> Iterator[_Fragment]:
        """Its trees count as independent, and it adds nothing to their height."""
        opening, trees = f" [{escape(virtual.node.label)}", virtual.tails
        log_count = sum(map(self.forest.posterior, trees))
        bare = _Fragment(opening, (), _bracketed(trees, 0, None), log_count, size=len(trees))
        return self._best_first(bare, root=None)

    def _best_first(self, bare: _Fragment, root: int | None) -> Iterator[_Fragment]:
        """Mi and Liu's Algorithm 1, by falling count, and among equals the less composed first.

        A count can only fall as its fragment grows, so a limit on the number of rules never
        needs the rest to be listed.
        """
        arrivals = count()
        queue = [(-bare.log_count, 0, 0, bare)] if bare.log_count >= self.min_log_count else []
        while queue:
            fragment = heapq.heappop(queue)[-1]
            while fragment.unwritten:
                tail, depth, fragment.unwritten = fragment.unwritten
                if tail is None:
                    fragment.text += "]"
                elif tail < 0:
                    fragment.text += self.words[~tail]
                    fragment.leaves += (tail,)
                else:
                    at_frontier = tail != root and tail in self.frontier
                    for new in self._expansions(fragment, tail, depth + 1, composing=at_frontier):
                        heapq.heappush(
                            queue, (-new.log_count, new.compositions, next(arrivals), new)
                        )
                    if not at_frontier:
                        break  # an expansion site: it cannot be a variable
                    fragment.text += f"{self.openings[tail]}]"
                    fragment.leaves += (tail,)
            else:
                yield fragment

    def _expansions(
        self, fragment: _Fragment, node: int, depth: int, composing: bool
    ) -> list[_Fragment]:
        """`fragment` with each hyperedge of `node`, whose tails then lie at `depth`.

        Only a minimal fragment may exceed the limits of height and leaves.
        """
        compositions, height = fragment.compositions + composing, max(fragment.height, depth)
        if compositions and height > self.max_height:
            return []
        max_leaves = self.max_leaves if compositions else self.max_minimal_leaves
        text, leaves, found = fragment.text + self.openings[node], fragment.leaves, []
        for share, tails in self.hyperedges[node]:
            log_count, size = fragment.log_count + share, fragment.size - 1 + len(tails)
            if log_count >= self.min_log_count and size <= max_leaves:
                rest = _bracketed(tails, depth, fragment.unwritten)
                found.append(_Fragment(text, leaves, rest, log_count, size, height, compositions))
        return found


def _bracketed(tails: Sequence[int], depth: int, rest: _Unwritten) -> _Unwritten:
    """`tails`, their father's closing bracket, and then `rest`."""
    rest = None, 0, rest
    for tail in reversed(tails):
        rest = tail, depth, rest
    return rest
