"""Rules without variables. Their source left-hand side is X, so they apply on any span."""

from collections.abc import Iterator

from moses_syntax.extract.aligned import AlignedPair, Instances
from moses_syntax.extract.constraints import CONSTRAINTS
from moses_syntax.systems.system import System


def head_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    """The translation of each single word (Li et al. 2014, section 2)."""
    constraint = CONSTRAINTS[system.constraint](pair)
    for word in range(len(pair.source)):
        if tight := constraint.node((word, word + 1)):
            yield pair.rules([word], "X", pair.widenings(tight, system.max_unaligned))


def phrase_pairs(pair: AlignedPair, system: System) -> Iterator[Instances]:
    """Consistent phrase pairs (section 5.2). They include the head rules, and replace them."""
    limit = system.max_phrase_length
    for start in range(len(pair.source)):
        for end in range(start + 1, min(start + limit, len(pair.source)) + 1):
            if tight := pair.consistent((start, end)):
                wide = pair.widenings(tight, system.max_unaligned)
                if "phrase" in system.well_formed_targets:
                    wide = list(filter(pair.well_formed, wide))
                yield pair.rules(range(start, end), "X", [t for t in wide if t[1] - t[0] <= limit])
