"""moses-syntax and real Moses side by side: tuning, and whether they agree.

Every time is that of a whole process. Moses gets its best set-up, which is not timed: binary
LMs, and an on-disk table that is already built, cut and filtered. Run nothing else meanwhile.
"""

import argparse
import shutil
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from corpora import WORK, Corpus, available, print_table
from measuring import OURS, Run, bleu, kept, measure, untuned

import moses_syntax
from converters.escaping import escape, unescape
from converters.formats.reader import ReadOptions
from moses_syntax.corpus.sources import read_input
from moses_syntax.decode.task import Task
from moses_syntax.model.folder import Model
from moses_syntax.moses.binaries import call, find_program, need_program
from moses_syntax.moses.export import write_files

# Those that stock Moses decodes. forests.py has the forest systems.
CHART_PRESETS = ["d2s-plus", "hiero", "d2s", "d2s-forest", "d2s-sub", "d2s-sub-forest"]
CHART_PRESETS += "d2s-sub-phrase", "d2s-full", "d2s-relaxed", "wf-d2s-mono", "mwu"

Scored = list[tuple[str, float]]


def for_moses(model: Model, trees: Path, folder: Path) -> Path:
    """A folder with moses.ini and input.xml, which is reused while the model is the same."""
    manifest = (model.folder / "model.toml").read_text("utf-8")
    if (folder / "made-from").exists() and (folder / "made-from").read_text("utf-8") == manifest:
        return folder
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    tasks = list(map(Task, read_input(trees, model.system, ReadOptions())))
    write_files(model, model.config(), tasks, folder, prefix=f"{folder}/", for_input_only=True)
    for arpa in sorted(folder.glob("*.arpa")):
        call(["build_binary", arpa.name, f"{arpa.stem}.bin"], folder)
    ini = folder / "moses.ini"
    ini.write_text(ini.read_text("utf-8").replace(".arpa", ".bin"), "utf-8")
    (folder / "made-from").write_text(manifest, "utf-8")
    return folder


def agreement(ours: Scored, theirs: Scored) -> str:
    """The same translation, or one of equal score as far as Moses prints it."""
    pairs = zip(ours, theirs, strict=True)
    same = sum(a == b or abs(x - y) <= 1e-4 + 1e-5 * abs(y) for (a, x), (b, y) in pairs)
    return f"{same}/{len(ours)}"


def scored(run: Run) -> Scored:
    return [(found.text, found.score) for found in run.n_best().found]


def tuning(corpus: Corpus, model: Model, moses: Path, options: argparse.Namespace) -> list[object]:
    """MERT on both sides. One decoder then scores both sets of weights on dev."""
    binaries, work = Path(need_program("moses")).parent, moses / "mert"
    shutil.rmtree(work, ignore_errors=True)
    references = moses / "references"
    references.write_text(escape(corpus.target("dev").read_text("utf-8")), "utf-8")
    dev = ["--source", corpus.source("dev"), "--target", corpus.target("dev")]
    limits = ["--pop-limit", options.tuning_pop_limit, "--jobs", options.jobs]
    measure(OURS, "translate", model.folder, "/dev/null")  # the caches are checked once, untimed
    ours = measure(
        OURS,
        "tune",
        model.folder,
        *dev,
        *limits,
        "--optimizer",
        "mert",
        "--iterations",
        options.iterations,
    )
    theirs = measure(
        *("perl", binaries.parent / "scripts" / "training" / "mert-moses.pl"),
        *(moses / "input.xml", references, binaries / "moses", moses / "moses.ini"),
        *("--mertdir", binaries, "--working-dir", work, "--inputtype", 3, "--predictable-seeds"),
        *("--no-filter-phrase-table", "--return-best-dev", "--threads", options.jobs),
        *("--maximum-iterations", options.iterations, "--decoder-flags"),
        f"-v 0 -threads {options.jobs} -cube-pruning-pop-limit {options.tuning_pop_limit}",
    )
    outputs = (
        measure(OURS, "translate", model.folder, corpus.source("dev"), *limits).lines,
        measure(f"{OURS}-decoder", "-f", work / "moses.ini", "-i", moses / "input.xml").lines,
    )
    return [
        corpus.name,
        f"{ours.seconds:.1f} / {theirs.seconds:.1f}",
        f"{theirs.seconds / ours.seconds:.1f}",
        " / ".join(
            f"{bleu(list(map(unescape, lines)), corpus.target('dev')):.2f}" for lines in outputs
        ),
    ]


def parity(corpus: Corpus, system: str, jobs: int) -> list[object]:
    """At the preset's weights, on every fourth test sentence."""
    model = corpus.work / "parity" / system
    measure(OURS, "train", *corpus.flags(), "--system", system, "--jobs", jobs, "-o", model)
    test = replace(corpus, test_every=4).source("test")

    def found(engine: str, limit: int) -> Scored:
        lists = moses_syntax.translate_n_best(model, test, 1, engine=engine, pop_limit=limit)
        return [(best.text, best.score) for (best,) in lists]

    counts = []
    for limit in 50, 1000:  # the second is Moses's default, and far slower
        ours = found("native", limit)
        counts.append(agreement(ours, found("moses", limit)))
        if counts[-1] == agreement(ours, ours):
            break
    return [corpus.name, f"`{system}`", ", and at pop limit 1,000 ".join(counts)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="atis,tanaka,wmt")
    parser.add_argument("--system", default="d2s-plus")
    parser.add_argument("--parts", default="tuning,parity")
    parser.add_argument("--parity", default=",".join(CHART_PRESETS), help="on the first corpus")
    parser.add_argument("--iterations", type=int, default=4, help="of tuning, on both sides")
    parser.add_argument("--tuning-pop-limit", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=2, help="for training and tuning")
    parser.add_argument("--prepare-only", action="store_true", help="do all that is not timed")
    options = parser.parse_args()
    if not find_program("moses"):
        return print("skipped: no real Moses in $MOSES_BIN or on PATH", file=sys.stderr)
    corpora = available(options.corpora)
    to_tune = []
    for corpus in corpora if "tuning" in options.parts else ():
        work = WORK / corpus.name / "speed"
        shutil.rmtree(work / "model", ignore_errors=True)
        copy = untuned(shutil.copytree(corpus.model(options.system, options.jobs), work / "model"))
        to_tune.append((corpus, copy, for_moses(copy, corpus.source("dev"), work / "dev")))
    if options.prepare_only:
        return None
    print("Pairs of figures are moses-syntax / Moses.\n")
    if to_tune:
        header = ["Corpus", "Tuning seconds", "Speed-up", "Dev BLEU"]
        print_table(header, [tuning(*job, options) for job in to_tune])
    if "parity" in options.parts and corpora:
        rows = [
            kept(
                corpora[0].work / "parity" / f"{s}.json",
                partial(parity, corpora[0], s, options.jobs),
            )
            for s in options.parity.split(",")
        ]
        print_table(["Corpus", "System", "Our mirror agrees with Moses"], rows)
    return None


if __name__ == "__main__":
    main()
