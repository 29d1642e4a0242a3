"""Which rules are dropped. All are counted first, so dropping one changes no probability."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moses_syntax.grammar.rule import ONE
from moses_syntax.grammar.rule_features import Column, RuleFacts
from moses_syntax.systems.system import System

_ROUNDING = 1e-5  # of a sum of fractional counts
# From so many source words on, the longest singleton that is kept. See docs/results.md.
_LONGEST_SINGLETON = ((2_000_000, 2), (400_000, 3))


class EarlyPruning(NamedTuple):
    """What can be dropped as soon as a source side is counted. 0 is no limit.

    A singleton is a source side that only one sentence pair has. The longer it is, and the more
    pairs have failed to repeat it, the less likely it is to apply again (Johnson et al. 2007).
    """

    min_count: int = 0  # fixed-point
    max_targets: int = 0
    max_singleton_length: int = 0  # in words and labelled variables

    @classmethod
    def of(cls, system: System, source_words: int) -> "EarlyPruning":
        by_size = (n for size, n in _LONGEST_SINGLETON if system.prune and source_words >= size)
        longest = system.max_singleton_length or next(by_size, 0)
        least = math.floor((system.min_rule_count - _ROUNDING) * ONE) - 1
        return cls(max(least, 0), system.max_targets, longest)


def kept(rules: RuleFacts, scores: Column, system: System) -> NDArray[np.bool_]:
    """The last word, once the scores are known."""
    keep = (scores[:, 2] >= system.min_probability) & (
        rules.rule_count >= system.min_rule_count - _ROUNDING
    )
    keep &= rules.least_unlinked_share >= system.min_unlinked_share
    if system.max_targets:  # the best as the decoders choose them: by p(e|f), then lex(e|f)
        order = np.lexsort((-scores[:, 3], -scores[:, 2], rules.source_number))
        ranks = np.arange(len(order)) - np.searchsorted(rules.source_number, rules.source_number)
        keep[order[ranks >= system.max_targets]] = False
    return keep
