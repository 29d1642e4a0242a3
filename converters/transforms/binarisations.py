"""A forest from one dependency tree: all the ways to binarise it (Na and Lee 2012).

A dependency tree has one flat phrase for each head. Few rules match all of it, and any one way to
binarise it cuts through most of its parts. The forest has a node for each part.
"""

from collections.abc import Hashable

from converters.transforms.constituency import phrase_structure
from converters.trees.dependency import DependencyTree
from converters.trees.forest import Constituent, Forest, build_forest

_WIDEST = 12  # children of a phrase. One with more stays flat
_FLOATING = 3  # dependents in a run without their head, at most
_FLOATING_SCORE = -1.0  # the log weight of such a node


def all_binarisations(tree: DependencyTree, suffix: str | None = None) -> Forest:
    """`tree` is projective and has words. `suffix` is as for `phrase_structure`.

    A run with the head has the phrase's label, so that one rule serves it with any further
    dependents. A run on one side of the head has that label with -L or -R.
    """
    flat = phrase_structure(tree, suffix)
    nodes: dict[Hashable, Constituent] = dict(enumerate(flat.nodes))
    edges: dict[Hashable, list[tuple[tuple[Hashable, ...], float]]] = {}
    for number, (label, *_) in enumerate(flat.nodes):
        children = flat.edges[number][0].tails
        if not 2 < (width := len(children)) <= _WIDEST:
            edges[number] = [(children, 0.0)]
            continue
        # The first nodes are the words' tags, and only the head's word has dependents.
        head = next(k for k, c in enumerate(children) if c < len(tree.words) and tree.dependents[c])
        runs: dict[tuple[int, int], Hashable] = {(k, k + 1): c for k, c in enumerate(children)}
        for start, end in ((k, k + n) for n in range(2, width + 1) for k in range(width - n + 1)):
            side = "-L" if end <= head else "-R" if start > head else ""
            if side and end - start > _FLOATING:
                continue
            key = runs[start, end] = number if end - start == width else (number, start, end)
            first, last = nodes[children[start]], nodes[children[end - 1]]
            nodes[key] = Constituent(label + side, first.start, last.end)
            edges[key] = [
                ((runs[start, cut], runs[cut, end]), _FLOATING_SCORE if side else 0.0)
                for cut in range(start + 1, end)
                if (start, cut) in runs and (cut, end) in runs
            ]
    return build_forest(tree.words, flat.root, edges, nodes.__getitem__)
