"""Extra score columns. A table holds the exponential of each value, as Moses takes logarithms."""

import math
from collections.abc import Callable
from typing import NamedTuple


class RuleFacts(NamedTuple):
    source: list[str]  # words and variables
    target: list[str]
    lhs: str
    variables: int
    occurrences: float
    source_occurrences: float
    by_source: tuple[tuple[int, ...], ...]  # what each symbol is linked to
    by_target: tuple[tuple[int, ...], ...]


def _reorders(rule: RuleFacts) -> bool:
    """Whether some variable changes places with another symbol."""
    order = [
        (linked[0], rule.source[i][0] == "[") for i, linked in enumerate(rule.by_source) if linked
    ]
    return (
        any(j > k and (a or b) for n, (j, a) in enumerate(order) for k, b in order[n + 1 :])
        if rule.variables
        else False
    )


RULE_FEATURES: dict[str, Callable[[RuleFacts], float]] = {
    "rare": lambda rule: 1 / max(rule.occurrences, 1),
    "rare-source": lambda rule: 1 / max(rule.source_occurrences, 1),
    "count": lambda rule: math.log(1 + rule.occurrences),
    "lexicalised": lambda rule: rule.variables == 0,
    "unlexicalised": lambda rule: rule.variables == len(rule.source),
    "syntactic": lambda rule: rule.lhs not in ("[X]", "[W]"),
    "reorders": _reorders,
    "unaligned-source": lambda rule: rule.by_source.count(()),
    "unaligned-target": lambda rule: rule.by_target.count(()),
    "deletion": lambda rule: not rule.target,
}
