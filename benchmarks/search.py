"""The default search against real Moses, and on a long sentence. Run nothing else meanwhile.

Every time is that of a whole process on one thread.
"""

import argparse
import bisect
import os
import shutil
import statistics
import sys
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from corpora import ROOT, Corpus, available, print_table
from measuring import OURS, bleu, kept, measure, program_in
from speed import Scored, agreement, for_moses, scored

import moses_syntax
from converters.escaping import unescape
from converters.formats.conll import format_conllu
from converters.formats.reader import ReadOptions, read_sentences
from converters.trees.dependency import ROOT as NO_HEAD
from converters.trees.dependency import DependencyTree
from moses_syntax.model.folder import Model
from moses_syntax.moses.binaries import find_program, need_program
from moses_syntax.runtime.folders import link_or_copy
from moses_syntax.systems.system import System

POPS_A_WORD = 12, 25, 50, 100, 200, 400, 1000
_USUAL = {"pops_a_word": System.pops_a_word}


class Point(NamedTuple):
    seconds: float
    megabytes: float
    found: Scored

    @property
    def score(self) -> float:
        return statistics.mean(score for _, score in self.found)

    def bleu(self, corpus: Corpus) -> float:
        return bleu([text for text, _ in self.found], corpus.target("test"))


def tuned(corpus: Corpus, system: str) -> Model:
    return Model.load(corpus.model(system, runs=1))


def linked(model: Model, folder: Path, **changes: object) -> Path:
    """The same files under another model.toml."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.parent.mkdir(parents=True, exist_ok=True)
    link_or_copy(model.folder, folder)
    replace(model, folder=folder, **changes).save()
    measure(OURS, "translate", folder, os.devnull)
    return folder


def translate(model: Path, source: Path, *flags: object) -> Point:
    run = measure(OURS, "translate", model, source, "--n-best", 1, "--jobs", 1, *flags)
    return Point(run.seconds, run.megabytes, scored(run))


def joined(trees: list[DependencyTree]) -> DependencyTree:
    """One tree, with each root under the one before."""
    heads: list[int] = []
    root = NO_HEAD
    for tree in trees:
        start = len(heads)
        heads += [root if head == NO_HEAD else start + head for head in tree.heads]
        root = start + tree.heads.index(NO_HEAD)
    columns = ("words", "tags", "relations")
    words, tags, relations = (sum((getattr(t, name) for t in trees), ()) for name in columns)
    return DependencyTree(words, tags, tuple(heads), relations)


def long_sentence(corpus: Corpus, system: str) -> list[object]:
    """The same test sentences as ten of about 100 words, and as one. Start-up is taken off."""
    model, hundreds = tuned(corpus, system).folder, []
    trees = read_sentences(corpus.source("test"), ReadOptions())
    while len(hundreds) < 10:
        parts: list[DependencyTree] = []
        while sum(len(tree.words) for tree in parts) < 90:
            parts += islice(trees, 1)
        hundreds.append(joined(parts))
    runs, file = [], corpus.work / "search" / "long.conllu"
    for sentences in [], hundreds, [joined(hundreds)]:
        file.write_text("".join(f"{format_conllu(tree, 1)}\n" for tree in sentences), "utf-8")
        runs.append(sorted(translate(model, file) for _ in range(5))[2])
    none, ten, one = runs
    return [
        *(f"`{system}`", sum(len(tree.words) for tree in hundreds)),
        f"{one.seconds:.2f} / {ten.seconds:.2f} / {none.seconds:.2f}",
        f"{(one.seconds - none.seconds) / (ten.seconds - none.seconds):.1f}",
        f"{one.megabytes:.0f} / {ten.megabytes:.0f}",
    ]


def presets(corpus: Corpus, systems: list[str]) -> None:
    """Each with the default's search, as the quickest of three runs in turn."""
    models = [
        linked(model, corpus.work / "search" / name, system=replace(model.system, **_USUAL))
        for name, model in ((name, tuned(corpus, name)) for name in systems)
    ]
    runs = [[translate(model, corpus.source("test")) for model in models] for _ in range(3)]
    best = [min(own) for own in zip(*runs, strict=True)]
    rows = [
        [
            name,
            f"{p.seconds:.1f}",
            f"{p.seconds / best[0].seconds:.2f}",
            f"{p.megabytes:.0f}",
        ]
        for name, p in zip(systems, best, strict=True)
    ]
    print_table([corpus.name, "Seconds", "Against the first", "Peak MB"], rows)


def tuning(corpus: Corpus) -> None:
    """With $MOSES_SYNTAX_RELEASE_SOURCE, the program in that folder too, on a model of its own."""
    programs, rows = {"Ours": ROOT}, []
    if release := os.environ.get("MOSES_SYNTAX_RELEASE_SOURCE"):
        programs["The release"] = Path(release)
    for name, source in programs.items():
        folder, program = corpus.work / "search" / "tuning", program_in(source)
        shutil.rmtree(folder, ignore_errors=True)
        measure(*program, "train", *corpus.flags(), "-o", folder)
        dev = "--source", corpus.source("dev"), "--target", corpus.target("dev")
        run = measure(*program, "tune", folder, *dev, "--jobs", 1)
        score = Model.load(folder).tuning()["tuning"]["bleu"]
        rows.append([name, f"{run.seconds:.0f}", f"{run.megabytes:.0f}", score])
    print_table(["Tuning", "Seconds", "Peak MB", "Dev BLEU"], rows)


def moses(folder: Path, pop_limit: int) -> Point:
    flags = "-f", folder / "moses.ini", "-i", folder / "input.xml", "-v", 0, "-output-hypo-score"
    run = measure(need_program("moses"), *flags, "-cube-pruning-pop-limit", pop_limit)
    parts = (line.partition(" ") for line in run.lines)
    return Point(*run[1:3], [(unescape(text).strip(), float(score)) for score, _, text in parts])


def curves(corpus: Corpus, pop_limits: list[int]) -> None:
    """On the test set of `corpus`, which is a part, since Moses is slow."""
    model, work = tuned(replace(corpus, test_every=1), "d2s-plus"), corpus.work / "search"
    test = corpus.source("test")
    folder = for_moses(model, test, work / "moses")

    def guided(pops: int) -> Point:
        system = replace(model.system, pops_a_word=pops)
        return translate(linked(model, work / "guided", system=system), test)

    def side_by_side(limit: int) -> list[Point]:
        exact = translate(model.folder, test, "--pop-limit", limit)
        return [exact, moses(folder, limit), translate(model.folder, test)]

    def score_at(limit: int | None) -> float:
        """By our mirror of Moses's search, which is quicker to ask."""
        lists = moses_syntax.translate_n_best(model.folder, test, 1, pop_limit=limit, jobs=2)
        return statistics.mean(best.score for (best,) in lists)

    equal = kept(
        work / "equal.json",
        lambda: 1 + bisect.bisect_left(range(1, 128), score_at(None), key=score_at),
    )
    ours = {n: Point(*kept(work / f"guided-{n}.json", partial(guided, n))) for n in POPS_A_WORD}
    exact, theirs, rows = {}, {}, []
    for limit in sorted({*pop_limits, equal}):
        points = kept(work / f"limit-{limit}.json", partial(side_by_side, limit))
        exact[limit], theirs[limit], default = (Point(*point) for point in points)
        both = exact[limit], theirs[limit]
        rows.append(
            [
                f"**{limit}**" if limit == equal else limit,
                " / ".join(f"{point.seconds:.1f}" for point in both),
                f"{both[1].seconds / both[0].seconds:.1f}",
                " / ".join(f"{point.megabytes:.0f}" for point in both),
                agreement(both[0].found, both[1].found),
                f"{both[1].score - default.score:+.3f}",
                f"{both[1].seconds / default.seconds:.1f}",
            ]
        )
    header = ["Pop limit", "Seconds", "Speed-up", "Peak MB", "Agree"]
    print_table([*header, "Moses's score against our default", "Speed-up of our default"], rows)
    lines = {"Guided search, by pops a word": ours, "Our mirror of Moses, by pop limit": exact}
    plot(corpus, lines | {"Moses, by pop limit": theirs})


def plot(corpus: Corpus, lines: dict[str, dict[int, Point]]) -> None:
    from matplotlib.figure import Figure

    words = sum(len(tree.words) for tree in read_sentences(corpus.source("test"), ReadOptions()))
    best = max(point.score for points in lines.values() for point in points.values())
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    measures = {
        "BLEU": lambda p: p.bleu(corpus),
        "Mean model score, below the best": lambda p: p.score - best,
    }
    for axes, (name, value) in zip(figure.subplots(1, 2), measures.items(), strict=True):
        for label, points in lines.items():
            places = [(words / point.seconds, value(point)) for point in points.values()]
            axes.plot(*zip(*places, strict=True), "o-", markersize=4, label=label)
            for beam, place in zip(points, places, strict=True):
                axes.annotate(str(beam), place, (3, 3), textcoords="offset points", fontsize=7)
        axes.set(xscale="log", xlabel="Source words a second", ylabel=name)
        axes.grid(alpha=0.3, which="both")
    axes.legend(fontsize=8)
    figure.savefig(ROOT / "docs" / "search.png", dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", default="long,presets,tuning,moses")
    parser.add_argument("--presets", default="d2s-plus,d2s-max,hybrid:network_epochs=1")
    parser.add_argument("--corpus", default="news-zh")
    parser.add_argument("--pop-limits", default="5,100")
    options = parser.parse_args()
    parts, corpora = options.parts.split(","), available(options.corpus)
    systems = "d2s-plus", "d2s-max"
    if not corpora:
        return
    first = corpora[0]
    if "long" in parts:
        header = ["System", "Words", "Seconds: one / ten / none", "Ratio", "Peak MB: one / ten"]
        print_table(header, [long_sentence(first, system) for system in systems])
    if "presets" in parts:
        presets(first, options.presets.split(","))
    if "tuning" in parts:
        tuning(first)
    if not find_program("moses"):
        print("skipped: no real Moses in $MOSES_BIN or on PATH", file=sys.stderr)
    elif "moses" in parts:
        curves(replace(first, test_every=2), list(map(int, options.pop_limits.split(","))))


if __name__ == "__main__":
    main()
