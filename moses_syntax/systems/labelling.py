"""The labels that a system puts on its input."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

from converters.escaping import escape
from converters.transforms.constituent_style import constituent_tree, pseudo_forest
from converters.transforms.fragments import Node, Role, fragments, well_formed_structures
from converters.transforms.units import Positions, sibling_runs
from converters.trees.dependency import DependencyTree, projectivise
from converters.trees.sentence import Sentence
from converters.trees.spans import Label, LabelledSpans, Span
from moses_syntax.systems.system import System

WELL_FORMED = "W"  # the spans that join rules may build
FIXED, FLOATING, SUBTREE = "FIXED", "FLOATING", "SUBTREE"


@lru_cache(16)  # two labellers and the reordering model ask in turn
def well_formed_spans(tree: DependencyTree) -> Mapping[Span, tuple[Node, ...]]:
    """Each word, and each fixed or floating structure, with its nodes."""
    spans: dict[Span, tuple[Node, ...]] = {
        (i, i + 1): (Node(Role.HEAD if dependents else Role.LEAF, word, tag, (i, i + 1)),)
        for i, (word, tag, dependents) in enumerate(
            zip(tree.words, tree.tags, tree.dependents, strict=True)
        )
    }
    for fragment in fragments(tree):
        for nodes in well_formed_structures(fragment):
            spans[nodes[0].span[0], nodes[-1].span[1]] = nodes
    return spans


def structure_label(nodes: Sequence[Node]) -> str:
    return FIXED if any(node.role is Role.HEAD for node in nodes) else FLOATING


def role_suffix(node: Node) -> str:
    return "H" if node.role is Role.HEAD else "D"


def _structures(tree: DependencyTree) -> Iterator[Label]:
    for span, nodes in well_formed_spans(tree).items():
        if len(nodes) > 1:
            yield *span, structure_label(nodes)
    for start, end in tree.spans:
        if end - start > 1:
            yield start, end, SUBTREE


def _nodes(tree: DependencyTree) -> Iterator[Label]:
    """What the variables of well-formed rules match."""
    for fragment in fragments(tree):
        for node in fragment.nodes:
            yield *node.span, f"{node.tag}:{role_suffix(node)}"
            if node.role is Role.INTERNAL:
                yield *node.span, f"{node.word}:{role_suffix(node)}"


def unit_label(tree: DependencyTree, roots: Positions, by: str) -> str:
    """What a variable over these sibling subtrees matches: their roots' words, or tags."""
    tokens, mark = (tree.words, "U") if by == "words" else (tree.tags, "T")
    return f"{'+'.join(tokens[root] for root in roots)}:{mark}"


def _units(tree: DependencyTree, system: System) -> Iterator[Label]:
    """Of the tree as it is. Subtrees with a gap cannot be a variable, only inside a unit."""
    for run in sibling_runs(tree, system.unit_size):
        start, end = min(tree.spans[r][0] for r in run), max(tree.spans[r][1] for r in run)
        if end - start == sum(tree.sizes[root] for root in run):
            yield start, end, WELL_FORMED
            yield from ((start, end, unit_label(tree, run, by)) for by in system.unit_variables)


LABELLERS: dict[str, Callable[[DependencyTree, System], Iterable[Label]]] = {
    "tree": lambda tree, _: constituent_tree(tree).labels,
    "pseudo-forest": lambda tree, _: pseudo_forest(tree).labels,
    "well-formed": lambda tree, _: ((*span, WELL_FORMED) for span in well_formed_spans(tree)),
    "structures": lambda tree, _: _structures(tree),
    "nodes": lambda tree, _: _nodes(tree),
    "units": _units,
}


def label(sentence: Sentence, system: System) -> LabelledSpans:
    if isinstance(sentence, DependencyTree):
        lifted = sentence if system.lift else projectivise(sentence)
        labels = [
            found
            for name in system.labels
            for found in LABELLERS[name](sentence if name == "units" else lifted, system)
        ]
    elif isinstance(sentence, LabelledSpans) and system.labels:
        # XML from elsewhere: its own labels, and joins on the spans that they mark
        spans = [(i, i + 1) for i in range(len(sentence.words))]
        spans += [(start, end) for start, end, _ in sentence.labels]
        labels = [*sentence.labels, *((*span, WELL_FORMED) for span in spans)]
    else:
        labels = []
    return LabelledSpans(sentence.words, tuple(dict.fromkeys(labels)))


def prepare(sentence: Sentence, system: System) -> LabelledSpans:
    """The decoder's input: labelled for the system, and spelled like the rule table."""
    return label(sentence, system).respelled(escape)
