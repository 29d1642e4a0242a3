"""What the readers and writers of forests share: limits, the root, scores, and packing trees."""

from collections.abc import Hashable, Sequence
from typing import Any

from converters.errors import LineError
from converters.io.limits import MAX_DEPTH, MAX_EDGES
from converters.trees.forest import TOP, Constituent, Forest, Hyperedge, build_forest, log_sum


def check_edge_count(count: int) -> None:
    if count > MAX_EDGES:
        raise LineError(f"a forest of over {MAX_EDGES:,} edges; have the parser prune it harder")


def check_size(forest: Forest) -> None:
    check_edge_count(sum(map(len, forest.edges)))
    if len(forest.nodes) > MAX_DEPTH:
        depths: list[int] = []
        for edges in forest.edges:
            depths.append(1 + max((depths[t] for e in edges for t in e.tails if t >= 0), default=0))
        if depths[-1] > MAX_DEPTH:
            raise LineError(f"a tree over {MAX_DEPTH:,} levels deep; check its brackets")


def rooted(forest: Forest) -> Forest:
    """With TOP as its root: a parser's own name for that is replaced, any other label kept.

    Every forest that is read comes through here, so this is where its size is checked.
    """
    check_size(forest)
    label, start, end = forest.nodes[-1]
    top = Constituent(TOP, start, end)
    if label in (TOP, "TOP", "S1", ""):
        return Forest(forest.words, (*forest.nodes[:-1], top), forest.edges)
    return Forest(forest.words, (*forest.nodes, top), (*forest.edges, (Hyperedge((forest.root,)),)))


def normalised(forest: Forest) -> Forest:
    """With probabilities that sum to 1 over each node's edges."""
    totals = (log_sum([edge.score for edge in edges]) for edges in forest.edges)
    scaled = (
        tuple(Hyperedge(edge.tails, edge.score - total) for edge in edges)
        for edges, total in zip(forest.edges, totals, strict=True)
    )
    return Forest(forest.words, forest.nodes, tuple(scaled))


def unique_keys(forest: Forest) -> list[tuple[Constituent, int]]:
    """Each node with the number of nodes like it before it, which tells NP over NP from NP."""
    seen: dict[Constituent, int] = {}
    keys = []
    for node in forest.nodes:
        seen[node] = seen.get(node, -1) + 1
        keys.append((node, seen[node]))
    return keys


def pack(trees: Sequence[tuple[float, Forest]]) -> Forest:
    """One forest from scored trees of a sentence. An edge gets its share of its node's trees."""
    scores: dict[Any, dict[tuple[Hashable, ...], list[float]]] = {}
    words = trees[0][1].words
    for score, tree in trees:
        if tree.words != words:
            raise LineError("the trees of this list differ in their words; end each list as usual")
        # The height of the unary chain below a node is in its key. Else A over B in one tree
        # and B over A in another would make a cycle.
        keys: list[tuple[Constituent, int]] = []
        for node, (edge,) in zip(tree.nodes, tree.edges, strict=True):
            unary = len(edge.tails) == 1 and edge.tails[0] >= 0
            height = keys[edge.tails[0]][1] + 1 if unary else 0
            keys.append((node, -1 if len(keys) == tree.root else height))
            tails = tuple(keys[tail] if tail >= 0 else tail for tail in edge.tails)
            scores.setdefault(keys[-1], {}).setdefault(tails, []).append(score)
    edges = {key: [(t, log_sum(s)) for t, s in found.items()] for key, found in scores.items()}
    return normalised(build_forest(words, keys[-1], edges, lambda key: key[0]))
