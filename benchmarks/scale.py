"""Training time beside Moses's, and how time, memory and disk grow. Run nothing else meanwhile."""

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
from moses_syntax.model.rules import Rules
from moses_syntax.moses.binaries import find_program


def fresh(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def train(corpus: Corpus, compact: bool, jobs: int) -> dict[str, float]:
    folder = fresh(corpus.work / "scale" / "trained")
    flags = [*corpus.flags(), *["--compact"] * compact, "-j", jobs, "--memory", "4G"]
    run = measure(OURS, "train", *flags, "-o", model := folder / "model", disk=folder)
    first = folder / "first.conllu"
    first.write_text(corpus.source("test").read_text("utf-8").split("\n\n")[0] + "\n\n", "utf-8")
    start = measure(OURS, "translate", model, first)
    stored = Model.load(model)
    return {
        "Pairs": stored.part(CorpusCounts).counts["pairs"],
        "Rules": sum(stored.part(Rules).kinds.values()),
        "Seconds": run.seconds,
        "Peak MB": run.megabytes,
        "Peak disk, MB": run.disk_megabytes,
        "Model, MB": megabytes(model),
        "First line, ms": 1000 * start.seconds,
        "First line, MB": start.megabytes,
    }


def whole(corpus: Corpus, jobs: int) -> list[str]:
    """From raw files to a tuned model, which the benchmarks of raw text then use."""
    model = fresh(our_model(corpus))
    run = measure(OURS, "train", *raw_flags(corpus), "-j", jobs, "-o", model)
    pairs = Model.load(model).part(CorpusCounts).counts["pairs"]
    figures = f"{pairs:,}", f"{run.seconds / 60:.1f}", f"{run.megabytes:,.0f}"
    return [corpus.name, *figures, f"{megabytes(model):,.0f}"]


def race(corpus: Corpus, jobs: int) -> tuple[dict[str, float], float]:
    folder = fresh(corpus.work / "scale" / "moses")
    return train(corpus, False, jobs), train_moses(corpus, folder, jobs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against-moses", default="news-zh", help="corpora, or nothing")
    parser.add_argument("--default", default="news-zh", help="corpora to train without --compact")
    parser.add_argument("--compact", default="news-zh,kyoto/10,kyoto")
    parser.add_argument("--raw", default="catalogues-de,wmt,news-zh", help="with parsing and all")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    rows = [
        kept(corpus.work / "scale" / "whole.json", partial(whole, corpus, options.jobs))
        for corpus in available(options.raw)
    ]
    print_table(["From raw text", "Pairs", "Minutes", "Peak MB", "Model, MB"], rows)
    rows, header = [], []
    for compact, names in (False, options.default), (True, options.compact):
        for corpus in available(names):
            note = corpus.work / "scale" / f"{'compact' if compact else 'default'}.json"
            figures = kept(note, partial(train, corpus, compact, options.jobs))
            rows.append([corpus, note.stem, *(f"{value:,.0f}" for value in figures.values())])
            header = ["Corpus", "Model", *figures]
    print_table(header, rows)
    if not find_program("moses"):
        return print("skipped: no real Moses in $MOSES_BIN or on PATH", file=sys.stderr)
    rows = []
    for corpus in available(options.against_moses):
        ours, theirs = kept(
            corpus.work / "scale" / "race.json", partial(race, corpus, options.jobs)
        )
        seconds = ours["Seconds"]
        rows.append([corpus, f"{seconds:.0f} / {theirs:.0f}", f"{theirs / seconds:.1f}"])
    return print_table(["Corpus", "Seconds, ours / Moses", "Speed-up"], rows)


if __name__ == "__main__":
    main()
