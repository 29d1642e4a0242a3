"""What the derivations of d2s-plus are made of, on a dev set, and what the trees can offer."""

import argparse
import random
from collections import Counter, defaultdict
from dataclasses import replace

from corpora import Corpus, available, pairs_of, print_table
from measuring import bleu
from search import linked

import moses_syntax
from converters.formats.conll import format_conllu
from converters.formats.reader import ReadOptions, read_sentences
from converters.transforms.fragments import fragments
from converters.trees.dependency import ROOT, DependencyTree, projectivise
from moses_syntax.decode.config import NBest
from moses_syntax.decode.decoder import Decoder
from moses_syntax.decode.trace import Step, trace
from moses_syntax.extract.aligned import AlignedPair
from moses_syntax.hypergraph.graph import Role
from moses_syntax.model.folder import Model
from moses_syntax.systems.labelling import FIXED, prepare

KINDS = "Glue", "Straight join", "Inverted join", "Phrase", "Hierarchical", "Well-formed"


def is_an_end(step: Step) -> bool:
    return step.role is Role.GLUE and len(step.variables) < 2


def kind_of(step: Step) -> str:
    if step.role is Role.GLUE:
        return "Glue"
    if step.role is Role.JOINS:
        return "Straight join" if step.target[0] == 0 else "Inverted join"
    if not step.variables:
        return "Phrase"
    return "Hierarchical" if "[X][X]" in step.source else "Well-formed"


def derivations(corpus: Corpus, model: Model, every: int) -> None:
    decoder, uses, matches = Decoder(model.config()), defaultdict(Counter), defaultdict(list)
    for tree in list(read_sentences(corpus.source("dev"), ReadOptions()))[::every]:
        labelled = prepare(tree, model.system)
        graph, (best,) = decoder.derive(labelled, NBest(), tree, decoder.guesses(tree))
        band = uses[min(len(tree.words) // 20, 2)]
        band.update(kind_of(step) for step in trace(graph, best)[0] if not is_an_end(step))
        band.update(words=len(tree.words), sentences=1)
        matched = {
            (cell.start - 1, cell.end - 1)
            for cell in graph.cells
            for group in (graph.groups[edge.group] for edge in cell.edges)
            if group.table == 0 and f"[{FIXED}]" in group.lines
        }
        for fragment in fragments(projectivise(tree)):
            matches[min(len(fragment.nodes), 6)].append(fragment.span in matched)
    rows = [
        [name, band["sentences"], *(f"{100 * band[kind] / band['words']:.1f}" for kind in KINDS)]
        for name, band in zip(
            ("Under 20", "20 to 39", "40 or more"), map(uses.get, range(3)), strict=True
        )
        if band
    ]
    print_table(["Words", "Sentences", *(f"{kind}, in 100 words" for kind in KINDS)], rows)
    rows = [[n, len(xs), f"{sum(xs) / len(xs):.0%}"] for n, xs in sorted(matches.items())]
    print_table(["Nodes of a fragment", "Fragments", "With a rule"], rows)


def consistency(corpus: Corpus) -> None:
    """A subtree that the links tear apart is a wrong parse, a wrong link or a free translation."""
    found = defaultdict(list)
    for pair in pairs_of(corpus)[::10]:
        aligned, subtrees = AlignedPair(pair), set(projectivise(pair.source).spans)
        length = len(pair.source.words)
        for width in (width for width in (3, 6, 12, 24) if width < length):
            for span in ((start, start + width) for start in range(length - width + 1)):
                found[width, span in subtrees].append(bool(aligned.consistent(span)))
    rows = [
        [width, *(f"{sum(xs) / len(xs):.0%}" for xs in (found[width, True], found[width, False]))]
        for width in sorted({width for width, _ in found})
    ]
    print_table(["Words", "Subtrees that are consistent", "Other spans"], rows)


def span_limits(corpus: Corpus, model: Model) -> None:
    rows = []
    for limit in 10, 20, 40:
        system = replace(model.system, max_span=limit)
        folder = linked(model, corpus.work / "search" / "span", system=system)
        texts = moses_syntax.translate(folder, corpus.source("dev"))
        rows.append([limit, f"{bleu(texts, corpus.target('dev')):.2f}"])
    print_table(["Span limit", "Dev BLEU"], rows)


def misparsed(tree: DependencyTree, share: float, rng: random.Random) -> DependencyTree:
    """That share of the words is attached one step too high or too low, as parsers err."""
    for word in range(len(tree.words)):
        if (head := tree.heads[word]) != ROOT and rng.random() < share:
            siblings = tree.dependents[head]
            place = siblings.index(word)
            near = [*siblings[max(place - 1, 0) : place + 2], tree.heads[head]]
            if others := [other for other in near if other not in (word, ROOT)]:
                heads = (*tree.heads[:word], rng.choice(others), *tree.heads[word + 1 :])
                tree = replace(tree, heads=heads)
    return projectivise(tree)


def parse_errors(corpus: Corpus, model: Model) -> None:
    """What more errors cost tells what fewer would gain."""
    trees, rows = list(read_sentences(corpus.source("dev"), ReadOptions())), []
    path, rng = corpus.work / "search" / "misparsed.conllu", random.Random(0)
    for share in 0, 0.15, 0.3, 1:
        wrong = [misparsed(tree, share, rng) for tree in trees]
        path.write_text("".join(f"{format_conllu(t, n)}\n" for n, t in enumerate(wrong)), "utf-8")
        heads = ([head for tree in these for head in tree.heads] for these in (trees, wrong))
        changed = [old != new for old, new in zip(*heads, strict=True)]
        score = bleu(moses_syntax.translate(model.folder, path), corpus.target("dev"))
        rows.append([f"{sum(changed) / len(changed):.0%}", f"{score:.2f}"])
    print_table(["Heads changed", "Dev BLEU"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="news-zh")
    parser.add_argument("--every", type=int, default=4, help="of the dev sentences, are read")
    options = parser.parse_args()
    for corpus in available(options.corpora):
        model = Model.load(corpus.model("d2s-plus"))
        derivations(corpus, model, options.every)
        consistency(corpus)
        span_limits(corpus, model)
        parse_errors(corpus, model)


if __name__ == "__main__":
    main()
