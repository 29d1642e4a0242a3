"""Multi-word units: coverage against m and k, and time against sentence length."""

import argparse
import time
from collections import defaultdict
from itertools import islice

from corpora import WORK, Corpus, available, print_table
from measuring import OURS, measure

import moses_syntax
from converters.trees.dependency import ROOT, DependencyTree
from moses_syntax.corpus.shards import Pair
from moses_syntax.extract.aligned import AlignedPair
from moses_syntax.extract.extractors import instances
from moses_syntax.model.settings import load_preset
from moses_syntax.runtime.workers import batched

ONE_FOREST = {"smaller_units": False}
ROWS: dict[str, tuple[str, dict[str, object]]] = {
    "`mwu`, m = 1": ("mwu", {"unit_size": 1}),
    "`mwu`, m = 6, k = 1": ("mwu", {"unit_edges": 1}),
    "`mwu`, m = 6, k = 10": ("mwu", {}),
    "The paper's one forest, m = 6, k = 1": ("mwu", ONE_FOREST | {"unit_edges": 1}),
    "The paper's one forest, m = 6, k = 10": ("mwu", ONE_FOREST),
    **{f"`{name}`": (name, {}) for name in ("d2s", "d2s-full", "wf-d2s", "hiero")},
}


def coverage(corpora: list[Corpus], sample: int, jobs: int) -> None:
    rows = []
    for name, (system, settings) in ROWS.items():
        rows.append([name])
        for corpus in corpora:
            plot = (
                WORK / f"coverage-{corpus.name}.png" if (system, settings) == ("mwu", {}) else None
            )
            found = moses_syntax.coverage(
                corpus.source("train"),
                corpus.target("train"),
                corpus.file("train.align"),
                system=system,
                settings=settings,
                sample=sample,
                plot=plot,
                jobs=jobs,
            )
            rows[-1].append(f"{100 * found.coverage:.1f} / {100 * found.with_glue:.1f}")
    print_table(["% rebuilt: by rules / with glue", *(corpus.name for corpus in corpora)], rows)


def joined(pairs: list[Pair]) -> Pair:
    """One sentence, in which each tree hangs from the root of the one before."""
    words: list[str] = []
    tags: list[str] = []
    heads: list[int] = []
    target: list[str] = []
    links, root = [], ROOT
    for tree, translation, points, *_ in pairs:
        assert isinstance(tree, DependencyTree)
        start = len(words)
        links += [(start + i, len(target) + j) for i, j in points]
        heads += [root if head == ROOT else start + head for head in tree.heads]
        root = start + tree.heads.index(ROOT)
        words += tree.words
        tags += tree.tags
        target += translation
    source = DependencyTree(tuple(words), tuple(tags), tuple(heads), ("dep",) * len(words))
    return Pair(source, tuple(target), tuple(links))


def growth(corpus: Corpus, sample: int) -> None:
    """Building the forests and extracting, in this process. Joining makes longer sentences."""
    system, _ = load_preset("mwu")
    pairs = list(islice((pair for pair in corpus.pairs(system) if pair.usable), sample))
    groups: dict[str, list[Pair]] = defaultdict(list)
    for pair in sorted(pairs, key=lambda pair: len(pair.source.words)):
        tens = (len(pair.source.words) - 1) // 10
        groups[f"{10 * tens + 1}-{10 * tens + 10} words"].append(pair)
    for count in (4, 8, 16):
        groups[f"{count} joined"] = list(map(joined, batched(pairs[:160], count)))
    rows = []
    for name, group in groups.items():
        started, words = time.process_time(), sum(len(pair.source.words) for pair in group)
        for pair in group:
            "".join(instances(AlignedPair(pair), system))
        each = 1000 * (time.process_time() - started) / words
        rows.append([name, len(group), f"{words / len(group):.0f}", f"{each:.2f}"])
    print_table([corpus.name, "Sentences", "Mean length", "ms for each word"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", default="coverage,time")
    parser.add_argument("--sample", type=int, default=1000, help="pairs of each corpus")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    if "coverage" in options.parts:
        coverage(available("atis"), options.sample, options.jobs)
    if "time" in options.parts:
        for corpus in available("wmt"):
            growth(corpus, options.sample // 2)
        for corpus in available("atis"):
            flags = "--system", "mwu", "-j", options.jobs, "-o", WORK / "units.gz"
            print(
                f"ATIS, extract: {measure(OURS, 'extract', *corpus.flags(), *flags).seconds:.0f} s"
            )


if __name__ == "__main__":
    main()
