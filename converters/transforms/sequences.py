"""Tree sequences as virtual nodes (Zhang et al. 2009, Algorithm 1)."""

import heapq
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from converters.trees.forest import Constituent, Forest
from converters.trees.spans import Span

NodeSequence = tuple[int, ...]
_Ranked = tuple[int, float, NodeSequence]  # by length, then by cost


class VirtualNode(NamedTuple):
    """The father of a sequence of nodes that no tree node covers."""

    node: Constituent
    tails: NodeSequence


def node_sequences(
    single: Mapping[Span, Sequence[int]],
    weights: Sequence[float],
    max_roots: int,
    max_sequences: int,
    stop_at: Callable[[Span], bool],
) -> dict[Span, list[NodeSequence]]:
    """NSS: for each span, its best sequences of two or more nodes, shortest first, then likeliest.

    `single` has the nodes of each span. Within a sequence, a span where `stop_at` holds is one
    of its own nodes, and is not taken apart.
    """
    ends: dict[int, list[int]] = {}
    for start, end in sorted(single):
        ends.setdefault(start, []).append(end)
    parts: dict[Span, list[_Ranked]] = {}
    reached: dict[int, list[int]] = {}  # the ends of the parts from each start
    found: dict[Span, list[NodeSequence]] = {}
    for start in sorted(ends, reverse=True):
        further = (end for pivot in ends[start] for end in reached.get(pivot, ()))
        for end in sorted({*ends[start], *further}):
            own: list[_Ranked] = [
                (1, -weights[node], (node,)) for node in single.get((start, end), ())
            ]
            joined = {
                (a[0] + b[0], round(a[1] + b[1], 9), a[2] + b[2])
                for pivot in ends[start]
                if pivot < end
                for a in parts[start, pivot]
                for b in parts.get((pivot, end), ())
                if a[0] + b[0] <= max_roots
            }
            best = heapq.nsmallest(max_sequences, joined)
            if best:
                found[start, end] = list(dict.fromkeys(nodes for _, _, nodes in best))
            if own or best:
                parts[start, end] = own if stop_at((start, end)) else own + best
                reached.setdefault(start, []).append(end)
    return found


def nodes_by_span(nodes: Sequence[Constituent]) -> dict[Span, list[int]]:
    spans: dict[Span, list[int]] = {}
    for number, node in enumerate(nodes):
        spans.setdefault(node.span, []).append(number)
    return spans


def virtual_nodes(forest: Forest, max_roots: int, max_sequences: int) -> Iterator[VirtualNode]:
    """For every span that no tree node covers. The extractor passes over unalignable ones."""
    if max_roots < 2:
        return
    spans = nodes_by_span(forest.nodes)
    weights = [forest.posterior(node) for node in range(len(forest.nodes))]
    found = node_sequences(spans, weights, max_roots, max_sequences, spans.__contains__)
    for span, sequences in found.items():
        for tails in sequences if span not in spans else ():
            label = "+".join(forest.nodes[tail].label for tail in tails)
            yield VirtualNode(Constituent(label, *span), tails)
