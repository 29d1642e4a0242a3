"""Training from raw files to a tuned model, and beside Moses's. Run nothing else meanwhile."""

import argparse
import shutil
import sys
from functools import partial
from pathlib import Path

from corpora import Corpus, available, print_table
from meaning import our_model, raw_flags
from measuring import OURS, kept, measure, megabytes
from moses_baseline import train_moses

from moses_syntax.model.folder import Model
from moses_syntax.model.history import CorpusCounts
from moses_syntax.moses.binaries import find_program


def fresh(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def whole(corpus: Corpus, jobs: int) -> list[str]:
    """From raw files to a tuned model, which the benchmarks of raw text then use."""
    model = fresh(our_model(corpus))
    flags, before = raw_flags(corpus), megabytes(model.parent)
    run = measure(OURS, "train", *flags, "-j", jobs, "-o", model, disk=model.parent)
    pairs = Model.load(model).part(CorpusCounts).counts["pairs"]
    figures = f"{pairs:,}", f"{run.seconds / 60:.1f}", f"{run.megabytes:,.0f}"
    sizes = run.disk_megabytes - before, megabytes(model)
    return [corpus.name, *figures, *(f"{size:,.0f}" for size in sizes)]


def race(corpus: Corpus, jobs: int) -> tuple[float, float]:
    """Gives our seconds and Moses's, from the same trees and links, without tuning."""
    ours, theirs = (fresh(corpus.work / "scale" / name) for name in ("ours", "moses"))
    run = measure(OURS, "train", *corpus.flags(), "-j", jobs, "-o", ours)
    return run.seconds, train_moses(corpus, theirs, jobs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against-moses", default="news-zh", help="corpora, or nothing")
    parser.add_argument("--raw", default="catalogues-de,wmt,kyoto", help="with parsing and all")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    rows = [
        kept(corpus.work / "scale" / "whole.json", partial(whole, corpus, options.jobs))
        for corpus in available(options.raw)
    ]
    print_table(["From raw text", "Pairs", "Minutes", "Peak MB", "Disk, MB", "Model, MB"], rows)
    if not find_program("moses"):
        return print("skipped: no real Moses in $MOSES_BIN or on PATH", file=sys.stderr)
    rows = []
    for corpus in available(options.against_moses):
        ours, theirs = kept(
            corpus.work / "scale" / "race.json", partial(race, corpus, options.jobs)
        )
        rows.append([corpus, f"{ours:.0f} / {theirs:.0f}", f"{theirs / ours:.1f}"])
    return print_table(["Corpus", "Seconds, ours / Moses", "Speed-up"], rows)


if __name__ == "__main__":
    main()
