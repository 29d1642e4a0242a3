"""The forest systems on ATIS: BLEU and rules by kind; time and memory; and real Moses."""

import argparse
import shutil
import statistics
import sys
from itertools import islice

from corpora import Corpus, available, bleu_cell, print_table
from measuring import OURS, bleu, measure
from search import tuned
from speed import for_moses

import moses_syntax
from converters.escaping import unescape
from converters.formats.reader import ReadOptions, read_targets
from converters.transforms.kinds import shaped
from converters.transforms.sequences import virtual_nodes
from converters.trees.dependency import ROOT, DependencyTree
from moses_syntax.extract.aligned import AlignedPair
from moses_syntax.model.settings import load_preset
from moses_syntax.moses.binaries import find_program, need_program

# c2d with its target dependencies removed.
STRINGS = "c2d:target_trees=false:dependency_lms=:ill_formed_penalty=false:pseudo_rules=false"
SYSTEMS = ["tt2s", "tts2s", "ft2s", "fts2s", f"{STRINGS}:well_formed_targets=", "c2d"]
SYSTEMS.append("c2d:dependency_lms=")
# The other rows of Mi and Liu's Table 2.
TABLE_2 = [f"{STRINGS}:well_formed_targets=forest+phrase", STRINGS]
TABLE_2.append("c2d:well_formed_targets=forest+phrase")
DEGREES = "lexicalised", "partly lexicalised", "unlexicalised"
KINDS = [*DEGREES, *(f"tree sequence, {degree}" for degree in DEGREES), "phrase pair"]


def quality(corpus: Corpus, systems: list[str], runs: int, jobs: int) -> None:
    rows = []
    for system in systems:
        (result,) = corpus.compare([system], 1 if system in TABLE_2 else runs, jobs)
        kinds = (f"{result.rules_by_kind.get(kind, 0):,}" for kind in KINDS)
        rows.append([f"`{system}`", bleu_cell(result), f"{result.dev_bleu:.2f}", *kinds])
    print_table(["System", "Test BLEU", "Dev BLEU", *KINDS], rows)


def tree_sequences(corpus: Corpus, runs: int, jobs: int) -> None:
    """As in their paper, on forests that are not binarised."""
    rows = []
    for pair in ("tt2s", "tts2s"), ("ft2s", "fts2s"):
        for result in corpus.compare([f"{name}:binarise=none" for name in pair], runs, jobs):
            cells = f"{result.dev_bleu:.2f}", bleu_cell(result), f"{result.p_value or 1:.3f}"
            rows.append([f"`{result.system}`", *cells, f"{result.rules:,}"])
    print_table(["System", "Dev BLEU", "Test BLEU", "p", "Rules"], rows)


def reach(corpus: Corpus) -> None:
    """Of the spans of 2 to 7 words that the links keep together, those that can have a rule."""
    rows = []
    for name in "tts2s", "fts2s":
        system, found = load_preset(name, {"binarise": "none"})[0], []
        pairs = corpus.pairs(system)
        for pair in map(AlignedPair, (pair for pair in islice(pairs, 500) if pair.usable)):
            forest, length = shaped(pair.sentence, system.train_trees, "none"), len(pair.source)
            nodes = {node.span for node in forest.nodes}
            virtual = virtual_nodes(forest, system.max_roots, system.max_sequences)
            both = nodes | {sequence.node.span for sequence in virtual}
            spans = ((i, j) for i in range(length) for j in range(i + 2, min(i + 7, length) + 1))
            found += ((span in nodes, span in both) for span in spans if pair.consistent(span))
        rows.append([name, *(f"{statistics.mean(xs):.0%}" for xs in zip(*found, strict=True))])
    print_table(["System", "Nodes", "With tree sequences"], rows)


def target_arcs(corpus: Corpus, jobs: int) -> None:
    """How much a dependency LM could know that the 5-gram does not, on the dev set."""

    def trees(split: str) -> list[DependencyTree]:
        found = read_targets(f"{corpus.target(split)}.conllu", ReadOptions())
        return [tree for tree in found if isinstance(tree, DependencyTree)]

    def arcs(split: str) -> list[tuple[tuple[str, str], int]]:
        return [
            ((tree.words[head], tree.words[word]), abs(head - word))
            for tree in trees(split)
            for word, head in enumerate(tree.heads)
            if head != ROOT
        ]

    seen, dev = {words for words, _ in arcs("train")}, arcs("dev")
    lists = moses_syntax.translate_n_best(
        corpus.model("c2d", jobs), corpus.source("dev"), 1, pop_limit=100, jobs=jobs
    )
    heads = [
        ours == theirs
        for (best,), tree in zip(lists, trees("dev"), strict=True)
        if best.text == " ".join(tree.words)
        for ours, theirs in zip(best.heads, tree.heads, strict=True)
    ]
    shares = {
        "Arcs between neighbours": [length == 1 for _, length in dev],
        "Arcs inside a 5-gram": [length < 5 for _, length in dev],
        "Longer arcs whose word pair is in training": [w in seen for w, n in dev if n >= 5],
        "Right heads, where the words are the reference's": heads,
    }
    rows = [[name, f"{statistics.mean(xs):.0%}", len(xs)] for name, xs in shares.items()]
    print_table(["Dev set", "Share", "Of"], rows)


def speed(corpus: Corpus, systems: list[str], jobs: int) -> None:
    rows = []
    for system in systems:
        fresh = corpus.work / "fresh"
        shutil.rmtree(fresh, ignore_errors=True)
        training = measure(
            OURS, "train", *corpus.flags(), "--system", system, "-j", jobs, "-o", fresh
        )
        rows.append([system, f"{training.seconds:.0f}", f"{training.megabytes:.0f}"])
    print_table(["System", "Training, s", "Peak MB"], rows)


def against_moses(corpus: Corpus, system: str) -> list[object]:
    """One thread each. Scores must be equal where the same words come of the same rules."""
    model, test = tuned(corpus, system), corpus.source("test")
    folder = for_moses(model, test, corpus.work / "speed" / system)
    flags = "-f", folder / "moses.ini", "-i", folder / "input.forest", "-v", 0
    translate = OURS, "translate", model.folder, test, "--n-best", 1, "--jobs", 1
    guided, ours = measure(*translate).n_best(), measure(*translate, "--pop-limit", 1000).n_best()
    theirs = measure(need_program("moses"), *flags, "-n-best-list", "-", 1).n_best()
    # Moses's glue shows in its penalty for unknown words, which is what the features leave over.
    plain = [
        (a, b)
        for a, b in zip(ours.found, theirs.found, strict=True)
        if a.features["AuxiliaryLeaves0"] == [0] and b.score > -100 < a.score
    ]
    same = sum(abs(a.score - b.score) < 2e-3 for a, b in plain)
    runs = guided, ours, theirs
    texts = ([unescape(t.text) for t in run.found] for run in runs)
    return [
        system,
        " / ".join(f"{run.seconds:.1f}" for run in runs),
        " / ".join(f"{theirs.seconds / run.seconds:.1f}" for run in runs[:2]),
        " / ".join(f"{bleu(lines, corpus.target('test')):.2f}" for lines in texts),
        f"{same}/{len(plain)}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", default="quality,sequences,arcs,speed,moses")
    parser.add_argument("--systems", default=",".join(SYSTEMS + TABLE_2), help="for quality")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    for corpus in available("atis", forests=True):
        if "quality" in options.parts:
            quality(corpus, options.systems.split(","), options.runs, options.jobs)
            if (travatar := corpus.file("test.travatar")).exists():
                print(f"Travatar: {moses_syntax.score(travatar, corpus.target('test')).bleu:.2f}\n")
        if "sequences" in options.parts:
            tree_sequences(corpus, options.runs, options.jobs)
            reach(corpus)
        if "arcs" in options.parts:
            target_arcs(corpus, options.jobs)
        if "speed" in options.parts:
            speed(corpus, ["ft2s", "fts2s", "c2d"], options.jobs)
        if "moses" in options.parts and not find_program("moses"):
            print("skipped: no real Moses in $MOSES_BIN or on PATH", file=sys.stderr)
        elif "moses" in options.parts:
            rows = [against_moses(corpus, system) for system in ("tt2s", "ft2s")]
            print_table(
                ["System", "Seconds, guided / exact / Moses", "Speed-up", "BLEU", "Equal scores"],
                rows,
            )


if __name__ == "__main__":
    main()
