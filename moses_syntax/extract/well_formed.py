"""Rules from fixed and floating structures (the well-formed paper, sections 3.1 and 3.2).

Unlike those of Li et al., their variables do not say how far from the head they are, so a rule
applies wherever its run of nodes recurs.
"""

from collections.abc import Iterator

from converters.transforms.fragments import well_formed_structures
from moses_syntax.extract.aligned import AlignedPair, Instances
from moses_syntax.extract.constraints import CONSTRAINTS
from moses_syntax.extract.head_dependent import fragments_of, source_sides, spellings
from moses_syntax.systems.labelling import role_suffix, structure_label
from moses_syntax.systems.system import System


def well_formed_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    constraint = CONSTRAINTS[system.constraint](pair)
    for fragment in fragments_of(pair):
        targets = [constraint.node(node.span) for node in fragment.nodes]
        suffixes = [role_suffix(node) for node in fragment.nodes]
        ways = spellings(pair, fragment.nodes, suffixes, targets)
        for nodes in well_formed_structures(fragment):
            if len(nodes) <= system.max_symbols and (tight := constraint.fragment(nodes)):
                lhs, wide = structure_label(nodes), pair.widenings(tight, system.max_unaligned)
                first = fragment.nodes.index(nodes[0])
                for side in source_sides(
                    nodes, ways[first : first + len(nodes)], system.max_symbols
                ):
                    yield pair.rules(side, lhs, wide)
