"""From Moses's hierarchical system to our `hiero`, one part at a time, on held-out pairs."""

import argparse
import re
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
from moses_syntax.lm.files import LmFile
from moses_syntax.lm.table import write_for_kenlm
from moses_syntax.model.folder import Model
from moses_syntax.moses.ini import read_job
from moses_syntax.report.scores import bleu_metric

# One pair in so many trains, and one in so many of the others is held out.
SHARES = {"tanaka": (2, 24), "news-zh": (3, 18), "wmt": (2, 10), "news-de": (6, 36)}
POP_LIMIT = 200


def scored(corpus: Corpus, *outputs: Sequence[str]) -> list[float]:
    """Gives the mean BLEU, and the mean length as a share of the references'."""
    references = [list(read_lines(corpus.target("test")))]
    scores = [bleu_metric().corpus_score(lines, references) for lines in outputs]
    return [fmean(s.score for s in scores), fmean(s.sys_len / s.ref_len for s in scores)]


def trained(corpus: Corpus, jobs: int, **settings: object) -> Path:
    files = corpus.source("train"), corpus.target("train"), corpus.work / "untuned"
    how = {"alignment": corpus.file("train.align"), "system": "hiero", "settings": settings}
    moses_syntax.train(*files, **how, jobs=jobs)
    return files[2]


def by_ini(corpus: Corpus, test: Path, jobs: int, our_files: bool) -> list[float]:
    ini = (test / "tuned.ini").read_text("utf-8")
    if our_files:
        ours = trained(corpus, jobs, prune=False)
        write_for_kenlm(LmFile(ours / "lm.arpa", plain=True), lm := test / "our.arpa")
        for theirs, own in ("phrase-table", ours / "rule-table.gz"), ("lm.arpa", lm):
            ini = re.sub(rf"path=\S*{theirs}\S*", f"path={own}", ini)
    (test / "mixed.ini").write_text(ini, "utf-8")
    flags = "-i", "input", "-v", 0, "-threads", jobs, "-cube-pruning-pop-limit", POP_LIMIT
    lines = run(f"{OURS}-decoder", "-f", "mixed.ini", *flags, folder=test).lines
    return scored(corpus, [unescape(line.strip()) for line in lines])


def by_model(corpus: Corpus, test: Path, jobs: int, pop_limit: int | None) -> list[float]:
    """At Moses's weights. Our index keeps the 20 likeliest rules, and Moses the 20 best scored."""
    weights = dict(read_job(["-f", str(test / "tuned.ini")]).config.weights)
    del weights["UnknownWordPenalty0"]
    replace(Model.load(folder := trained(corpus, jobs)), weights=weights).save()
    found = moses_syntax.translate(folder, corpus.source("test"), pop_limit=pop_limit, jobs=jobs)
    return scored(corpus, found)


def tuned(corpus: Corpus, runs: int, jobs: int) -> list[float]:
    corpus.compare(["hiero"], runs, jobs)
    folder = corpus.folder("hiero")
    return scored(corpus, *([*read_lines(folder / f"test.{k}.out")] for k in range(runs)))


def rows(corpus: Corpus, runs: int, jobs: int) -> Iterator[list[str]]:
    test = baseline(corpus, jobs, 8)
    steps = {
        "Moses's rules, LM, weights and search": partial(by_ini, corpus, test, jobs, False),
        "Our rules, scores and LM": partial(by_ini, corpus, test, jobs, True),
        "Our pruning": partial(by_model, corpus, test, jobs, POP_LIMIT),
        "The guided search": partial(by_model, corpus, test, jobs, None),
        "Our tuner": partial(tuned, corpus, runs, jobs),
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
