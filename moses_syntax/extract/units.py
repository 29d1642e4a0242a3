"""Rules from a forest of multi-word units (Na and Lee 2011, section 4, Algorithm 2).

A source side is the unit's words and a variable for each tail, in sentence order, so the chart
matches it as it does any other. A unit is discontinuous where a variable lies inside it.

The paper's formula for a consistent span lacks its quantifiers. We take the usual reading: no
target word of the span is linked to a source word outside.
"""

import gc
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from converters.transforms.unit_forest import ForestBuilder
from converters.transforms.units import Positions, Unit, yields
from converters.trees.dependency import DependencyTree
from converters.trees.forest import through
from converters.trees.spans import Span
from moses_syntax.extract.aligned import AlignedPair, Instances, Symbol
from moses_syntax.systems.labelling import WELL_FORMED, unit_label
from moses_syntax.systems.system import System


def unit_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    tree = pair.sentence
    if not isinstance(tree, DependencyTree):
        return
    subtrees = yields(tree)

    @cache
    def covered(roots: Positions) -> Positions:
        return tuple(sorted(word for root in roots for word in subtrees[root]))

    @cache
    def cspan(roots: Positions) -> Span | None:
        """The same for all the vertices with these roots, and all their edges."""
        return pair.consistent_words(covered(roots))

    @cache
    def variable(roots: Positions, by: str) -> Symbol:
        target = cspan(roots)
        assert target
        return pair.variable(unit_label(tree, roots, by), covered(roots), target)

    lexicalised, non_lexicalised = _fractional_counts(tree, system)
    for words, count in lexicalised.items():
        if aspan := pair.consistent_words(words):
            yield pair.rules(words, "X", pair.widenings(aspan, system.max_unaligned), (), count)
    for (unit, tails), count in non_lexicalised.items():
        target = cspan(unit.roots)
        if target and len(unit.words) + len(tails) <= system.max_symbols and all(map(cspan, tails)):
            parts: list[Positions | int] = [*unit.words, *tails]
            parts.sort(key=lambda part: part if isinstance(part, int) else part[0])
            for by in system.unit_variables:
                symbols = [part if isinstance(part, int) else variable(part, by) for part in parts]
                targets = pair.widenings(target, system.max_unaligned)
                yield pair.rules(symbols, WELL_FORMED, targets, (), count)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Forests have no cycles, and Python would search a long sentence's again and again."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_collector_paused()
def _fractional_counts(
    tree: DependencyTree, system: System
) -> tuple[dict[Positions, float], dict[tuple[Unit, tuple[Positions, ...]], float]]:
    """The posterior of each vertex, and of each vertex over the roots of its tails.

    The edge scores favour the largest units, which seldom recur. With `smaller_units`, the
    counts are summed over the forests for each m from 1 up.
    """
    builder, m = ForestBuilder(tree, system.unit_size), system.unit_size
    vertices: dict[Positions, float] = defaultdict(float)
    edges: dict[tuple[Unit, tuple[Positions, ...]], float] = defaultdict(float)
    for size in range(1 if system.smaller_units else m, m + 1):
        forest = builder.forest(system.unit_edges, system.unit_threshold, size)
        for number, unit in enumerate(forest.nodes[:-1]):
            vertices[unit.words] += math.exp(posterior := forest.posterior(number))
            for edge in forest.edges[number] if unit.dependents else ():
                share = through(edge, forest.inside) - forest.inside[number]
                tails = tuple(forest.nodes[tail].roots for tail in edge.tails)
                edges[unit, tails] += math.exp(posterior + share)
    return vertices, edges
