"""Rules without variables. Their source left-hand side is X, so they apply on any span."""

from collections.abc import Iterator

from moses_syntax.extract.aligned import AlignedPair, Instance
from moses_syntax.extract.constraints import make_constraint
from moses_syntax.system import System


def head_rules(pair: AlignedPair, system: System) -> Iterator[Instance]:
    """The translation of each single word (Li et al. 2014, section 2)."""
    constraint = make_constraint(system.constraint, pair)
    for word in range(len(pair.source)):
        if tight := constraint.node((word, word + 1)):
            for target in pair.widenings(tight, system.max_unaligned):
                yield pair.rule([word], "X", target)


def phrase_pairs(pair: AlignedPair, system: System) -> Iterator[Instance]:
    """Consistent phrase pairs (section 5.2). They include the head rules, and replace them."""
    limit = system.max_phrase_length
    for start in range(len(pair.source)):
        for end in range(start + 1, min(start + limit, len(pair.source)) + 1):
            if tight := pair.consistent((start, end)):
                for target in pair.widenings(tight, system.max_unaligned):
                    if target[1] - target[0] <= limit:
                        yield pair.rule(range(start, end), "X", target)


def deletions(pair: AlignedPair, system: System) -> Iterator[Instance]:
    """An unaligned word translates to nothing. The rule's probability says how often."""
    for word, targets in enumerate(pair.targets_of):
        if not targets and any(pair.targets_of):
            yield pair.rule([word], "X", (0, 0))
