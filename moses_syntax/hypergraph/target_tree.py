"""Putting the dependency structures of rules together (Mi and Liu 2010, sections 3.2 and 4).

A structure has one root if it is fixed, and several if it is floating. In a variable that is a
dependent, all the roots take that head. Where a head is needed, a floating structure is
ill-formed, and is mended by making its last root the head of the others.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from converters.escaping import unescape
from converters.trees.dependency import ROOT, DependencyTree
from moses_syntax.grammar.rule import Rule, target_structure
from moses_syntax.hypergraph.graph import Derivation

R = TypeVar("R")
LEFT, RIGHT = 0, 1


def combine(
    rule: Rule, parts: Sequence[Sequence[R]], attach: Callable[[R, R, int], R]
) -> tuple[list[R], int]:
    """From the roots of each target symbol: the roots of the whole, and how many were mended.

    `attach(dependent, head, side)` returns the head as it then is. On each side of a head, it
    is called for the nearest dependent first. Under <s> and </s>, the result has one root.
    """
    roots, mended = [list(part) for part in parts], 0
    heads = target_structure(rule).heads
    needed = [1] if is_top(rule) and len(roots) == 3 else sorted({h for h in heads if h >= 0})
    for head in needed:
        *others, last = roots[head]
        for dependent in reversed(others):
            last = attach(dependent, last, LEFT)
        roots[head], mended = [last], mended + bool(others)
    if is_top(rule):
        return roots[1] if needed else [], mended
    for head in needed:
        for side, order in (LEFT, range(head - 1, -1, -1)), (RIGHT, range(head + 1, len(heads))):
            for symbol in (k for k in order if heads[k] == head):
                for dependent in roots[symbol][:: 1 if side == RIGHT else -1]:
                    roots[head] = [attach(dependent, roots[head][0], side)]
    return [root for k, head in enumerate(heads) if head < 0 for root in roots[k]], mended


def is_top(rule: Rule) -> bool:
    return rule.target[:1] == ("<s>",)


def target_tree(derivation: Derivation) -> DependencyTree:
    """`derivation` has its steps. The relations are just `root` and `dep`."""
    tokens: list[tuple[str, str]] = []  # words with their tags, numbered as they are met
    heads: dict[int, int] = {}
    built: list[tuple[list[int], list[int]]] = []  # the words and the roots of each structure

    def attach(dependent: int, head: int, _: int) -> int:
        heads[dependent] = head
        return head

    for step in derivation.steps:
        rule = Rule("", tuple(step.target), (), step.alignment, step.properties)
        first = len(built) - sum(isinstance(symbol, int) for symbol in rule.target)
        parts = []
        for symbol, tag in zip(rule.target, target_structure(rule).tags, strict=True):
            if isinstance(symbol, str):
                parts.append(([len(tokens)], [len(tokens)]))
                tokens.append((unescape(symbol), unescape(tag)))
            else:
                parts.append(built[first + symbol])
        roots, _ = combine(rule, [roots for _, roots in parts], attach)
        built[first:] = [([word for words, _ in parts for word in words], roots)]
    order = built[0][0][1:-1]
    places = {word: place for place, word in enumerate(order)}
    return DependencyTree(
        tuple(tokens[word][0] for word in order),
        tuple(tokens[word][1] for word in order),
        tuple(places[heads[word]] if word in heads else ROOT for word in order),
        tuple("dep" if word in heads else "root" for word in order),
    )
