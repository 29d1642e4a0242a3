"""Relative frequencies of rules, plain or smoothed."""

from collections.abc import Sequence

from moses_syntax.grammar.rule_features import Column

METHODS = ("none", "good-turing")
_LARGEST_DISCOUNTED = 8


class Smoothing:
    """Good-Turing is Moses's: it discounts a small count in the numerator only."""

    def __init__(self, method: str, n: Sequence[int]) -> None:
        """`n[k]` is the number of rules whose count rounds up to k."""
        self.method = method
        self.factors = [0.01]
        for k in range(1, _LARGEST_DISCOUNTED + 1):
            factor = (k + 1) / k * (n[k + 1] + 0.1) / (n[k] + 0.1)
            self.factors.append(max(self.factors[-1], min(1.0, factor)))

    def discounted(self, counts: Column) -> Column:
        import numpy as np  # not at start-up

        if self.method == "good-turing":
            rounded_up = np.minimum(counts + 0.99999, _LARGEST_DISCOUNTED).astype(int)
            factors = np.array(self.factors)[rounded_up]
            return np.where(counts <= _LARGEST_DISCOUNTED, counts * factors, counts)
        return counts
