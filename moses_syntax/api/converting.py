"""Converting between the formats of parsed text."""

import shutil
import tempfile
from collections.abc import Callable

from converters.errors import InputError
from converters.escaping import escape
from converters.formats.conll import format_conllu
from converters.formats.egret import format_egret
from converters.formats.moses_xml import format_xml
from converters.formats.penn import format_penn
from converters.formats.reader import ReadOptions, read_sentences
from converters.formats.svg import Picture, draw, stacked
from converters.formats.unit_forest import format_unit_forest
from converters.io.paths import StrPath, check_readable
from converters.transforms.constituency import labelled_spans
from converters.transforms.constituent_style import constituent_tree, pseudo_forest
from converters.transforms.head_rules import PHRASE
from converters.transforms.kinds import BINARISINGS, as_dependencies, as_forest, shaped
from converters.trees.dependency import DependencyTree, flat_tree
from converters.trees.forest import Forest
from converters.trees.sentence import Sentence
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.runtime.outputs import Gate, parser_file
from moses_syntax.runtime.progress import track
from moses_syntax.systems.system import System


def _tree(sentence: Sentence, _: int) -> str:
    if isinstance(sentence, DependencyTree):
        sentence = constituent_tree(sentence)
    spans = labelled_spans(sentence) if isinstance(sentence, Forest) else sentence
    return format_xml(spans.respelled(escape))


def _pseudo_forest(sentence: Sentence, number: int) -> str:
    tree = as_dependencies(sentence)
    return _tree(pseudo_forest(tree) if isinstance(tree, DependencyTree) else tree, number)


def _penn(sentence: Sentence, _: int) -> str:
    forest = as_forest(sentence)
    return format_penn(forest.best_tree() if isinstance(forest, Forest) else forest)


def _dependencies(sentence: Sentence) -> DependencyTree:
    tree = as_dependencies(sentence)
    return tree if isinstance(tree, DependencyTree) else flat_tree(tree.words)


_WRITERS: dict[str, Callable[[Sentence, int], str]] = {
    "tree": _tree,
    "pseudo-forest": _pseudo_forest,
    "text": lambda sentence, _: " ".join(sentence.words),
    "egret": lambda sentence, number: format_egret(as_forest(sentence), number),
    "penn": _penn,
    "conllu": lambda sentence, number: format_conllu(_dependencies(sentence), number),
}


def convert(
    input: Source,
    output: StrPath,
    *,
    to: str,
    tags: str = "xpos",
    binarise: str = "none",
    prune_best: int = 0,
    prune_margin: float | None = None,
    m: int = System.unit_size,
    k: int = System.unit_edges,
    threshold: float = 0.0,
    log_base: str = "auto",
    function_tags: bool = False,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    force: bool = False,
) -> int:
    """Write each sentence as `to`, and return how many there were.

    `to` is tree or pseudo-forest (Moses XML), text, egret, penn, conllu, mwu-forest or svg.
    A forest can be pruned at its `prune_best`-th tree or at a margin in nats, and binarised.
    With `binarise="all"`, a dependency tree gives the forest of all its binarisations.
    Units have up to `m` words and `k` edges, of which those up to `threshold` are pruned.
    """
    pictures: list[Picture] = []

    def keep(picture: Picture) -> str:
        pictures.append(picture)
        return ""

    writers = _WRITERS | {
        "mwu-forest": lambda s, _: format_unit_forest(_dependencies(s), m, k, threshold),
        "svg": lambda sentence, _: keep(draw(sentence)),
    }
    if to not in writers:
        raise InputError(f"cannot convert to {to!r}; choose from {', '.join(writers)}")
    if min(m, k) < 1:
        raise InputError(f"-m is {m} and -k is {k}; give 1 or more")
    if binarise not in (*BINARISINGS, "all"):
        raise InputError(f"unknown --binarise {binarise!r}; choose none, head, right or all")
    if prune_best < 0 or not (prune_margin or 0) >= 0:
        raise InputError("a pruning limit is negative; give 0 or more")
    check_readable(input := as_file(input))
    file = Gate([input, parser_file(parser)], force).file(output)
    lift = to not in ("mwu-forest", "svg")
    options = ReadOptions(format, encoding, tags, log_base, function_tags, lift, parser)
    count = 0
    # Through a scratch file, so that stdout too gets all or nothing.
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="\n") as scratch:
        sentences = read_sentences(input, options, need_trees=to != "text", limited=not lift)
        for count, read in enumerate(track(sentences, "Converting"), 1):
            sentence = read if binarise == "none" else as_forest(read)
            if binarise == "all":
                sentence = as_forest(as_dependencies(read), PHRASE, pack=True)
            if isinstance(sentence, Forest):
                forest = sentence if prune_margin is None else sentence.pruned(prune_margin)
                sentence = shaped(forest, prune_best, "right" if binarise == "all" else binarise)
            print(writers[to](sentence, count), file=scratch)
        scratch.seek(0)
        with file.text() as out:
            if to == "svg":
                print(stacked(pictures).svg(), file=out)
            else:
                shutil.copyfileobj(scratch, out)
    return count


class Tree:
    """A parsed sentence, which a notebook shows as a picture."""

    def __init__(self, sentence: Sentence) -> None:
        self._sentence = sentence
        self.words = sentence.words

    def __repr__(self) -> str:
        return f"<Tree: {' '.join(self.words)}>"

    def _repr_svg_(self) -> str:
        return draw(self._sentence).svg()


def read_trees(
    input: Source,
    *,
    tags: str = "xpos",
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
) -> list[Tree]:
    """The sentences as they are, to look at. A forest shows its best tree."""
    options = ReadOptions(format, encoding, tags, lift=False, parser=parser)
    return list(map(Tree, read_sentences(as_file(input), options, limited=True)))
