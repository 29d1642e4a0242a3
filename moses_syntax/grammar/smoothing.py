"""Relative frequencies of rules, plain or smoothed (Foster et al. 2006)."""

from collections.abc import Mapping

_LARGEST_DISCOUNTED = 8


class Smoothing:
    """Good-Turing is Moses's: it discounts a small count in the numerator only.

    Kneser-Ney takes a fixed amount off every count. It does not hand that amount on, since no
    unseen rule can be used.
    """

    def __init__(self, method: str, counts_of_counts: Mapping[int, int]) -> None:
        self.method = method
        n = [counts_of_counts.get(k, 0) for k in range(_LARGEST_DISCOUNTED + 2)]
        self.factors = [0.01]
        for k in range(1, _LARGEST_DISCOUNTED + 1):
            factor = (k + 1) / k * (n[k + 1] + 0.1) / (n[k] + 0.1)
            self.factors.append(max(self.factors[-1], min(1.0, factor)))
        self.discount = n[1] / (n[1] + 2 * n[2] + 1)

    def discounted(self, count: float) -> float:
        if self.method == "good-turing" and count <= _LARGEST_DISCOUNTED:
            return count * self.factors[int(count + 0.99999)]
        if self.method == "kneser-ney":
            return count - self.discount * min(count, 1)
        return count
