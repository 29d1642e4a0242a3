"""Every kind of rule, by the name that the setting `extractors` gives it."""

from collections.abc import Callable, Iterator

from moses_syntax.corpus.shards import Pair
from moses_syntax.extract.aligned import AlignedPair, Instances
from moses_syntax.extract.forest import forest_rules
from moses_syntax.extract.head_dependent import head_dependent_rules, sub_structural_rules
from moses_syntax.extract.hierarchical import hierarchical_rules
from moses_syntax.extract.phrases import head_rules, phrase_pairs
from moses_syntax.extract.units import unit_rules
from moses_syntax.extract.well_formed import well_formed_rules
from moses_syntax.systems.system import System

EXTRACTORS: dict[str, Callable[[AlignedPair, System], Iterator[Instances]]] = {
    "head": head_rules,
    "head-dependent": head_dependent_rules,
    "sub-structural": sub_structural_rules,
    "phrase": phrase_pairs,
    "well-formed": well_formed_rules,
    "forest": forest_rules,
    "hierarchical": hierarchical_rules,
    "multi-word-unit": unit_rules,
}


def instances(pair: AlignedPair, system: System) -> Iterator[Instances]:
    for name in system.extractors:
        yield from EXTRACTORS[name](pair, system)


def rows_of(pair: Pair, system: System) -> Instances:
    return b"".join(instances(AlignedPair(pair, system.target_trees), system)) * pair.weight
