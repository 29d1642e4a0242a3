"""The forest of multi-word units as JSON."""

import json
import math
from collections.abc import Iterable, Iterator

from converters.transforms.unit_forest import ForestBuilder, UnitForest
from converters.trees.dependency import DependencyTree


def format_unit_forest(tree: DependencyTree, m: int, k: int, threshold: float) -> str:
    """One line of JSON. Words, heads and vertices count from 0."""
    forest = ForestBuilder(tree, m).forest(k, threshold) if tree.words else UnitForest((), ())

    def probabilities(logs: Iterable[float]) -> Iterator[float]:
        return (float(f"{math.exp(value):.7g}") for value in logs)

    scores = zip(probabilities(forest.inside), probabilities(forest.outside), strict=True)
    vertices = [
        {"words": unit.words, "inside": inside, "outside": outside}
        for unit, (inside, outside) in zip(forest.nodes, scores, strict=True)
    ]
    edges = [
        {"head": head, "tails": edge.tails, "p": p}
        for head, incoming in enumerate(forest.edges)
        for edge, p in zip(incoming, probabilities(e.score for e in incoming), strict=True)
        if edge.tails
    ]
    record = {"words": tree.words, "heads": tree.heads, "vertices": vertices, "edges": edges}
    return json.dumps(record, ensure_ascii=False)
