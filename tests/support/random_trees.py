"""Seeded trees and forests, and plain enumeration of a forest."""

import math
import random
from itertools import product

from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.forest import Constituent, build_forest
from converters.trees.packing import rooted


def projective_heads(rng, size):
    heads = [0] * size

    def grow(start, end, head):
        while start < end:
            stop = end if head == 0 else rng.randint(start + 1, end)
            word = rng.randrange(start, stop)
            heads[word] = head
            grow(start, word, word + 1)
            grow(word + 1, stop, word + 1)
            start = stop

    grow(0, size, 0)
    return heads


AWKWARD = "[note] [X] [X][X] [] ((( ||| <s> & &amp; \" it's a\vb a\u00a0b a\u3000b a\u2028b \ue000"


def random_tree(seed):
    rng = random.Random(seed)
    order = rng.sample(range(size := rng.randint(2, 14)), size)
    heads = [ROOT] * size
    for k, word in enumerate(order[1:], 1):
        heads[word] = rng.choice(order[:k])
    words = rng.choices(AWKWARD.split(" "), k=size)
    tags = rng.choices([":", "$(", "NN", "''", "a:L1"], k=size)
    return DependencyTree(tuple(words), tuple(tags), tuple(heads), ("_",) * size)


def random_forest(seed, size=5):
    rng, edges = random.Random(seed), {}
    for width, start in product(range(1, size + 1), range(size)):
        for label in "AB" if start + width <= size else "":
            found = {(~start,)} if width == 1 else set()
            for _ in range(2 * (width > 1)):
                cuts = rng.sample(
                    range(start + 1, start + width), rng.randint(1, min(3, width - 1))
                )
                ends = [start, *sorted(cuts), start + width]
                found.add(tuple((rng.choice("AB"), *ends[k : k + 2]) for k in range(len(cuts) + 1)))
            edges[label, start, start + width] = [
                (t, math.log(rng.random())) for t in sorted(found)
            ]
    words = tuple(f"w{k}" for k in range(size))
    return rooted(build_forest(words, ("A", 0, size), edges, Constituent._make))


def every_tree(forest, node=-1):
    """(probability, brackets, {node: edge}) of each tree, by plain enumeration."""
    node %= len(forest.nodes)
    for edge in forest.edges[node]:
        below = [
            every_tree(forest, t) if t >= 0 else [(1, forest.words[~t], {})] for t in edge.tails
        ]
        for parts in product(*below):
            weight = math.exp(edge.score) * math.prod(part[0] for part in parts)
            text = f"({forest.nodes[node].label} {' '.join(part[1] for part in parts)})"
            yield weight, text, {node: edge} | {k: v for part in parts for k, v in part[2].items()}
