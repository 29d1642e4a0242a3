"""Multi-word units: coverage against m and k, and time against sentence length."""

import argparse
import time
from collections import defaultdict
from itertools import islice

from corpora import WORK, Corpus, available, print_table
from measuring import OURS, measure

import moses_syntax
from converters.errors import Tally
from moses_syntax.corpus.pairs import CorpusFiles, read_pairs
from moses_syntax.extract.aligned import AlignedPair
from moses_syntax.extract.pipeline import instances
from moses_syntax.system import load_preset

ONE_FOREST = {"smaller_units": False}
ROWS: dict[str, tuple[str, dict[str, object]]] = {
    "`mwu`, m = 1": ("mwu", {"unit_size": 1}),
    "`mwu`, m = 6, k = 1": ("mwu", {"unit_edges": 1}),
    "`mwu`, m = 6, k = 10": ("mwu", {}),
    "The paper's one forest, m = 6, k = 1": ("mwu", ONE_FOREST | {"unit_edges": 1}),
    "The paper's one forest, m = 6, k = 10": ("mwu", ONE_FOREST),
    **{f"`{name}`": (name, {}) for name in ("d2s", "d2s-full", "wf-d2s", "hiero")},
}


def files(corpus: Corpus) -> CorpusFiles:
    return CorpusFiles(corpus.source("train"), corpus.target("train"), corpus.file("train.align"))


def coverage(corpora: list[Corpus], sample: int, jobs: int) -> None:
    rows = []
    for name, (system, settings) in ROWS.items():
        rows.append([name])
        for corpus in corpora:
            plot = (
                WORK / f"coverage-{corpus.name}.png" if (system, settings) == ("mwu", {}) else None
            )
            found = moses_syntax.coverage(
                *files(corpus),
                system=system,
                settings=settings,
                sample=sample,
                plot=plot,
                jobs=jobs,
            )
            rows[-1].append(f"{100 * found.coverage:.1f} / {100 * found.with_glue:.1f}")
    print_table(["% rebuilt: by rules / with glue", *(corpus.name for corpus in corpora)], rows)


def growth(corpus: Corpus, sample: int) -> None:
    """Building the forests and extracting, in this process."""
    system, _ = load_preset("mwu")
    pairs = read_pairs(files(corpus), system, system.read_options(None, "utf-8"), Tally())
    bins: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for pair in islice((pair for pair in pairs if pair.usable), sample):
        started, length = time.process_time(), len(pair.source.words)
        "".join(instances(AlignedPair(pair), system))
        bins[(length - 1) // 10].append((length, time.process_time() - started))
    rows = []
    for tens, timed in sorted(bins.items()):
        words, seconds = map(sum, zip(*timed, strict=True))
        rows.append(
            [f"{10 * tens + 1}-{10 * tens + 10}", len(timed), f"{1000 * seconds / words:.2f}"]
        )
    print_table([f"Words, {corpus.name}", "Sentences", "ms for each word"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", default="coverage,time")
    parser.add_argument("--sample", type=int, default=1000, help="pairs of each corpus")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    if "coverage" in options.parts:
        coverage(available("atis,tanaka"), options.sample, options.jobs)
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
