"""Head-dependent and sub-structural rules (Li et al. 2014, sections 2 and 4.1)."""

from collections.abc import Iterator, Sequence
from itertools import product

from converters.dependency import DependencyTree
from converters.fragments import Fragment, Node, Role, decompose, fragments
from converters.spans import Span
from moses_syntax.extract.aligned import AlignedPair, Instances, Symbol, variable
from moses_syntax.extract.constraints import Constraint, make_constraint
from moses_syntax.system import System

Side = tuple[Symbol, ...]


def head_dependent_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    constraint = make_constraint(system.constraint, pair)
    for fragment in fragments_of(pair):
        yield from _fragment_rules(pair, fragment, constraint, system)


def sub_structural_rules(pair: AlignedPair, system: System) -> Iterator[Instances]:
    """A core is a fragment like any other. A shell takes its target from the whole fragment."""
    constraint = make_constraint(system.constraint, pair)
    for fragment in fragments_of(pair):
        whole = constraint.fragment(fragment.nodes)
        for core, shell in decompose(fragment):
            yield from _fragment_rules(pair, core, constraint, system)
            if whole:
                yield from _shell_rules(pair, core, shell, whole, constraint, system)


def fragments_of(pair: AlignedPair) -> Iterator[Fragment]:
    """None for a sentence without a tree."""
    return fragments(pair.sentence) if isinstance(pair.sentence, DependencyTree) else iter(())


def source_sides(
    nodes: Sequence[Node], suffixes: Sequence[str], targets: Sequence[Span | None], limit: int
) -> list[Side]:
    """Write the head, the leaves and the internal nodes each by word or by tag: up to 8 sides.

    By word, an internal node is still a variable. A node without a target stays as its words.
    """
    if len(nodes) > limit:
        return []
    ways: list[tuple[Side, Side]] = []
    for node, suffix, target in zip(nodes, suffixes, targets, strict=True):
        words = tuple(range(*node.span))
        if target is None:
            ways.append((words, words))
        else:
            internal = node.role is Role.INTERNAL
            by_word = (variable(f"{node.word}:{suffix}", target),) if internal else words
            ways.append((by_word, (variable(f"{node.tag}:{suffix}", target),)))
    roles = list(dict.fromkeys(node.role for node in nodes))
    groups = [roles.index(node.role) for node in nodes]
    sides = (
        tuple(s for way, group in zip(ways, groups, strict=True) for s in way[by_tag[group]])
        for by_tag in product((0, 1), repeat=len(roles))
    )
    return [side for side in dict.fromkeys(sides) if len(side) <= limit]


def _sides(fragment: Fragment, targets: Sequence[Span | None], system: System) -> list[Side]:
    suffixes = [fragment.constraint(index) for index in range(len(fragment.nodes))]
    return source_sides(fragment.nodes, suffixes, targets, system.max_symbols)


def _fragment_rules(
    pair: AlignedPair, fragment: Fragment, constraint: Constraint, system: System
) -> Iterator[Instances]:
    if tight := constraint.fragment(fragment.nodes):
        targets = [constraint.node(node.span) for node in fragment.nodes]
        for side in _sides(fragment, targets, system):
            yield pair.rules(side, fragment.label, pair.widenings(tight, system.max_unaligned))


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
    head = core.nodes[core.head]
    omitted = _dependents_targets(pair, core, constraint)
    nodes = list(shell.nodes)
    nodes[shell.head] = head
    targets = [constraint.node(node.span) for node in nodes]
    targets[shell.head] = constraint.fragment(core.nodes)
    for side in _sides(Fragment(tuple(nodes), shell.head), targets, system):
        head_is_word = head.span[0] in side
        if head_is_word and omitted is None:
            continue
        yield pair.rules(
            side,
            shell.label,
            pair.widenings(whole, system.max_unaligned),
            (omitted or ()) if head_is_word else (),
        )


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
