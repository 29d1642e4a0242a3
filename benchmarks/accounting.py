"""From Moses's hierarchical system to our `hiero`, one part at a time, on held-out pairs."""

import argparse
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

from corpora import Corpus, available, print_table
from drop_in import run
from measuring import OURS, kept
from moses_baseline import baseline

import moses_syntax
from converters.escaping import unescape
from converters.io.reading import read_lines
from moses_syntax.model.folder import Model
from moses_syntax.report.scores import bleu_metric

# One pair in so many trains, and one in so many of the others is held out.
SHARES = {"tanaka": (2, 24), "news-zh": (3, 18), "atis": (2, 2), "wmt": (2, 10), "news-de": (6, 36)}
POP_LIMIT = 200
WHOLE, MIRROR = ":prune=false", f":pops_a_word=0:pop_limit={POP_LIMIT}"


def scored(corpus: Corpus, *outputs: Sequence[str]) -> list[float]:
    """Gives the mean BLEU, and the mean length as a share of the references'."""
    references = [list(read_lines(corpus.target("test")))]
    scores = [bleu_metric().corpus_score(lines, references) for lines in outputs]
    return [fmean(s.score for s in scores), fmean(s.sys_len / s.ref_len for s in scores)]


def of_moses(corpus: Corpus, test: Path, jobs: int) -> list[float]:
    flags = "-i", "input", "-v", 0, "-threads", jobs, "-cube-pruning-pop-limit", POP_LIMIT
    lines = run(f"{OURS}-decoder", "-f", "tuned.ini", *flags, folder=test).lines
    return scored(corpus, [unescape(line.strip()) for line in lines])


def at_its_weights(corpus: Corpus, test: Path, jobs: int, settings: str) -> list[float]:
    lines = (test / "tuned.ini").read_text("utf-8").partition("[weight]")[2].strip().split("\n")
    named = (line.split("=") for line in lines if "=" in line and "Unknown" not in line)
    shutil.rmtree(folder := corpus.work / "untuned", ignore_errors=True)
    moses_syntax.train(
        *(corpus.source("train"), corpus.target("train"), folder),
        alignment=corpus.file("train.align"),
        system="hiero",
        settings=dict(own.split("=") for own in settings.split(":")[1:]),
        jobs=jobs,
    )
    weights = {name: [*map(float, values.split())] for name, values in named}
    replace(Model.load(folder), weights=weights).save()
    return scored(corpus, moses_syntax.translate(folder, corpus.source("test"), jobs=jobs))


def tuned(corpus: Corpus, runs: int, jobs: int, settings: str) -> list[float]:
    corpus.compare(["hiero"], runs, jobs, settings)
    folder = corpus.folder("hiero", settings)
    return scored(corpus, *([*read_lines(folder / f"test.{k}.out")] for k in range(runs)))


def rows(corpus: Corpus, runs: int, jobs: int) -> Iterator[list[str]]:
    test = baseline(corpus, jobs, 8)
    steps = {
        "Moses's rules, LM, weights and search": partial(of_moses, corpus, test, jobs),
        "Our rules, scores and LM": partial(at_its_weights, corpus, test, jobs, WHOLE + MIRROR),
        "Our pruning": partial(at_its_weights, corpus, test, jobs, MIRROR),
        "The guided search": partial(at_its_weights, corpus, test, jobs, ""),
        "Our tuner": partial(tuned, corpus, runs, jobs, ""),
    }
    for number, (name, work) in enumerate(steps.items()):
        bleu, length = kept(corpus.work / f"accounting.{number}.json", work)
        yield [name, f"{bleu:.2f}", f"{length:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="tanaka,news-zh")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    for whole in available(options.corpora):
        every, test_every = SHARES[whole.name]
        corpus = replace(whole, every=every, test_every=test_every, held_out=True)
        print_table([whole.name, "BLEU", "Length"], [*rows(corpus, options.runs, options.jobs)])


if __name__ == "__main__":
    main()
