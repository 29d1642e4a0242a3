"""A line of a Moses rule table: `source ||| target ||| scores ||| alignment ||| counts`."""

import math
from functools import lru_cache
from typing import NamedTuple

from converters.words import split_words

FLOOR = -100.0  # Moses's logarithm of 0
NO_FACTOR = "UNK"  # what Moses has for a factor that a word lacks


class Rule(NamedTuple):
    """What the search needs of a rule. Its source side is the path to it in the index."""

    label: str  # the target left-hand side
    target: tuple[str | int, ...]  # words; k stands for the k-th variable of the source side
    scores: tuple[float, ...]  # logarithms
    alignment: str
    properties: str
    copies: bool = False  # its words are unknown words of the source


def factor_of(word: str, factor: int) -> str:
    """Of a word that is spelled with its factors, as `word|class`."""
    return "".join(word.split("|")[factor : factor + 1]) or NO_FACTOR


def left_hand_side(label: str, variant: int = 0) -> str:
    """Where source labels are ignored, rules that differ in those of their variables share a path
    of the index. Moses limits and searches each such set alone, so each ends in its own token."""
    return f"[{label}|{variant}]" if variant else f"[{label}]"


def is_variable(token: str) -> bool:
    return len(token) > 4 and token[0] == "[" and token[-1] == "]" and "][" in token


def parse_rule(text: str, copies: bool = False) -> Rule:
    """`text` is a line from the target side on, as the index holds it. It has been checked."""
    target, scores, alignment, _, _, properties, *_ = [*text.split("|||"), "", "", "", ""]
    *symbols, lhs = split_words(target)
    points = sorted(tuple(map(int, point.split("-"))) for point in alignment.split())
    linked = [j for _, j in points if j < len(symbols) and is_variable(symbols[j])]
    return Rule(
        lhs[1:-1],
        tuple(linked.index(j) if j in linked else symbol for j, symbol in enumerate(symbols)),
        tuple(max(math.log(p), FLOOR) if p else FLOOR for p in map(float, scores.split())),
        alignment,
        properties,
        copies,
    )


class Structure(NamedTuple):
    """The dependencies of a target side: `{{Heads 2 0 2}} {{Tags NNP VBD _}}` in the table.

    There, heads count from 1. A head outside the rule is 0, or -1 if it is not that of the
    first root, which makes the structure ill-formed. Without the properties, all symbols float.
    """

    heads: tuple[int, ...]  # of each symbol, from 0; negative for a root
    tags: tuple[str, ...]
    ill_formed: bool


@lru_cache(1 << 16)
def target_structure(rule: Rule) -> Structure:
    size = len(rule.target)

    def values(name: str, default: str) -> list[str]:
        found = split_words(rule.properties.partition(f"{{{{{name} ")[2])[:size]
        return [*found[:-1], found[-1][:-2]] if len(found) == size > 0 else [default] * size

    heads = [int(head) - 1 for head in values("Heads", "0")]
    return Structure(tuple(heads), tuple(values("Tags", "X")), min(heads, default=0) < -1)


ONE = 10**9  # counts are fixed-point, so their sums do not depend on the order of the shards
