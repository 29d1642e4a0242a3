"""Head-dependent and sub-structural rules (Li et al. 2014, sections 2 and 4.1)."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from operator import getitem

from converters.transforms.fragments import Fragment, Node, Role, decompose, fragments
from converters.trees.dependency import DependencyTree
from converters.trees.spans import Span
from moses_syntax.extract.aligned import AlignedPair, Instances, Symbol
from moses_syntax.extract.constraints import CONSTRAINTS, Constraint
from moses_syntax.systems.system import System

Side = tuple[Symbol, ...]
Spellings = tuple[Side, Side]  # of a node: by word, and by tag


def head_dependent_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    constraint = CONSTRAINTS[system.constraint](pair)
    for fragment in fragments_of(pair):
        yield from _fragment_rules(pair, fragment, constraint, system)


def sub_structural_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    """A core is a fragment like any other. A shell takes its target from the whole fragment."""
    constraint = CONSTRAINTS[system.constraint](pair)
    for fragment in fragments_of(pair):
        whole = constraint.fragment(fragment.nodes)
        for core, shell in decompose(fragment):
            yield from _fragment_rules(pair, core, constraint, system)
            if whole:
                yield from _shell_rules(pair, core, shell, whole, constraint, system)


def fragments_of(pair: AlignedPair) -> Iterator[Fragment]:
    """None for a sentence without a tree."""
    return fragments(pair.sentence) if isinstance(pair.sentence, DependencyTree) else iter(())


def spellings(
    pair: AlignedPair,
    nodes: Sequence[Node],
    suffixes: Sequence[str],
    targets: Sequence[Span | None],
    head_word: int | None = None,
) -> list[Spellings]:
    """By word, an internal node is still a variable. A node without a target stays as its words.

    For a head that spans a whole core, `head_word` is the position of the head itself.
    """
    ways: list[Spellings] = []
    for node, suffix, target in zip(nodes, suffixes, targets, strict=True):
        covered = range(*node.span)
        words = (head_word,) if head_word is not None and head_word in covered else tuple(covered)
        if target is None:
            ways.append((words, words))
            continue
        by_word: Side = words
        if node.role is Role.INTERNAL:
            by_word = (pair.variable(f"{node.word}:{suffix}", covered, target),)
        ways.append((by_word, (pair.variable(f"{node.tag}:{suffix}", covered, target),)))
    return ways


def source_sides(nodes: Sequence[Node], ways: Sequence[Spellings], limit: int) -> list[Side]:
    """Write the head, the leaves and the internal nodes each by word or by tag: up to 8 sides."""
    if len(nodes) > limit:
        return []
    sides = [sum(map(getitem, ways, by_tag), ()) for by_tag in _choices(*[n.role for n in nodes])]
    return [side for side in dict.fromkeys(sides) if len(side) <= limit]


@lru_cache(1 << 12)
def _choices(*roles: Role) -> list[tuple[int, ...]]:
    """For each node, 1 if it is written by tag. Nodes of one role are written alike."""
    kinds = list(dict.fromkeys(roles))
    return [
        tuple(by_tag[kinds.index(role)] for role in roles)
        for by_tag in product((0, 1), repeat=len(kinds))
    ]


def _suffixes(fragment: Fragment) -> list[str]:
    return [fragment.constraint(index) for index in range(len(fragment.nodes))]


def _fragment_rules(
    pair: AlignedPair, fragment: Fragment, constraint: Constraint, system: System
) -> Iterator[Instances]:
    if tight := constraint.fragment(fragment.nodes):
        targets = [constraint.node(node.span) for node in fragment.nodes]
        wide = pair.widenings(tight, system.max_unaligned)
        ways = spellings(pair, fragment.nodes, _suffixes(fragment), targets)
        for side in source_sides(fragment.nodes, ways, system.max_symbols):
            yield pair.rules(side, fragment.label, wide)


def _shell_rules(
    pair: AlignedPair,
    core: Fragment,
    shell: Fragment,
    whole: Span,
    constraint: Constraint,
    system: System,
) -> Iterator[Instances]:
    """With the head as a variable, that variable stands for the whole core (Figure 5).

    With the head as a word, the core's dependents and their translations are left out. Such a
    rule serves other trees, whose head has just the shell's dependents.
    """
    head = core.nodes[core.head].span[0]
    omitted = _dependents_targets(pair, core, constraint)
    targets = [constraint.node(node.span) for node in shell.nodes]
    targets[shell.head] = constraint.fragment(core.nodes)
    wide = pair.widenings(whole, system.max_unaligned)
    ways = spellings(pair, shell.nodes, _suffixes(shell), targets, head)
    for side in source_sides(shell.nodes, ways, system.max_symbols):
        if head not in side:
            yield pair.rules(side, shell.label, wide)
        elif omitted is not None:
            yield pair.rules(side, shell.label, wide, omitted)


def _dependents_targets(
    pair: AlignedPair, core: Fragment, constraint: Constraint
) -> list[Span] | None:
    """None if the translation of some dependent cannot be told from the rest."""
    targets = []
    for node in core.nodes:
        if node.role is not Role.HEAD:
            if target := constraint.node(node.span):
                targets.append(target)
            elif pair.closure(node.span):
                return None
    return targets
