"""Training time beside Moses's, and how time, memory and disk grow. Run nothing else meanwhile."""

import argparse
import random
import shutil
import sys
from collections import Counter
from pathlib import Path

from corpora import Corpus, available, print_table
from measuring import OURS, Run, measure

from converters.errors import Tally
from converters.escaping import escape
from converters.files import write_text
from converters.formats.conll import format_conllu
from converters.trees.dependency import DependencyTree
from moses_syntax.corpus.links import format_links
from moses_syntax.corpus.pairs import CorpusFiles, read_pairs
from moses_syntax.corpus.shards import Pair
from moses_syntax.model.folder import Model
from moses_syntax.model.settings import load_preset
from moses_syntax.moses.binaries import find_program, need_program

_RESPELLED = 0.3  # of the linked words in a copy
_FUNCTION_WORDS = 50  # the most frequent, which stay


def pairs_of(corpus: Corpus) -> list[Pair]:
    system, _ = load_preset("d2s")
    files = CorpusFiles(corpus.source("train"), corpus.target("train"), corpus.file("train.align"))
    return list(read_pairs(files, system, system.read_options(None, "utf-8"), Tally()))


def fresh(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def train(flags: list[object], model: Path, jobs: int) -> Run:
    return measure(
        OURS, "train", *flags, "-j", jobs, "--memory", "4G", "-o", fresh(model), disk=model
    )


def train_moses(corpus: Corpus, jobs: int) -> float:
    """lmplz, and the steps of train-model.perl from the lexical tables to the rule table."""
    folder, pairs = fresh(corpus.work / "scale" / "moses"), pairs_of(corpus)
    sides = {
        "corpus.f": (escape(" ".join(pair.source.words)) for pair in pairs),
        "corpus.e": (escape(" ".join(pair.target)) for pair in pairs),
        "aligned.links": (format_links(pair.links) for pair in pairs),
    }
    for name, lines in sides.items():
        (folder / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")
    (folder / "model").mkdir()
    lm = "-o", 5, "-S", "1G", "--text", folder / "corpus.e", "--arpa", folder / "lm.arpa"
    script = Path(need_program("moses")).parent.parent / "scripts" / "training" / "train-model.perl"
    flags: list[object] = ["-root-dir", folder, "-corpus", folder / "corpus", "-f", "f", "-e", "e"]
    flags += ["-alignment-file", folder / "aligned", "-alignment", "links", "-first-step", 4]
    flags += ["-last-step", 6, "-hierarchical", "-glue-grammar", "-cores", jobs, "-parallel"]
    flags += ["-sort-buffer-size", "1G", "-score-options", "--GoodTuring --MinScore 2:0.0001"]
    runs = measure(need_program("lmplz"), *lm), measure("perl", script, *flags)
    if not (folder / "model" / "rule-table.gz").stat().st_size > 1000:
        sys.exit(f"Moses's training left no rule table in {folder}")
    return sum(run.seconds for run in runs)


def enlarged(corpus: Corpus, copies: int, folder: Path) -> list[object]:
    """Each further copy respells some source words and the target words linked to them."""
    pairs, rng = pairs_of(corpus), random.Random(0)
    counts = Counter(word for pair in pairs for word in pair.source.words)
    frequent = {word for word, _ in counts.most_common(_FUNCTION_WORDS)}
    paths = [folder / name for name in ("source", "target", "links")]
    with (
        write_text(paths[0]) as sources,
        write_text(paths[1]) as targets,
        write_text(paths[2]) as links,
    ):
        for copy in range(copies):
            for number, (tree, target, points, *_) in enumerate(pairs, 1):
                assert isinstance(tree, DependencyTree)
                chosen = {
                    i
                    for i, word in enumerate(tree.words)
                    if copy and word not in frequent and rng.random() < _RESPELLED
                }
                linked = {j for i, j in points if i in chosen}
                words = tuple(f"{w}~{copy}" if i in chosen else w for i, w in enumerate(tree.words))
                varied = DependencyTree(words, tree.tags, tree.heads, tree.relations)
                print(format_conllu(varied, number), file=sources)
                print(
                    *(f"{w}~{copy}" if j in linked else w for j, w in enumerate(target)),
                    file=targets,
                )
                print(format_links(points), file=links)
    return ["--source", paths[0], "--target", paths[1], "--alignment", paths[2]]


def growth_row(corpus: Corpus, model: Path, run: Run) -> list[object]:
    first = model.parent / "first.conllu"
    first.write_text(corpus.source("test").read_text("utf-8").split("\n\n")[0] + "\n\n", "utf-8")
    records = Model.load(model).records
    size = sum(path.stat().st_size for path in model.rglob("*")) / 2**20
    return [
        *(corpus.name, f"{records['corpus']['pairs']:,}", f"{sum(records['rules'].values()):,}"),
        *(f"{value:,.0f}" for value in (run.seconds, run.megabytes, run.disk_megabytes, size)),
        f"{measure(OURS, 'translate', model, first).seconds:.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="tanaka,wmt")
    parser.add_argument("--parts", default="moses,growth")
    parser.add_argument("--copies", type=int, default=10, help="of the first corpus")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with_moses = "moses" in options.parts and find_program("moses")
    if "moses" in options.parts and not with_moses:
        print("skipped: no real Moses in $MOSES_BIN or on PATH", file=sys.stderr)
    rows, ratios = [], []
    for number, corpus in enumerate(available(options.corpora)):
        model = corpus.work / "scale" / "model"
        ours = train(corpus.flags(), model, options.jobs)
        rows.append(growth_row(corpus, model, ours))
        if with_moses:
            theirs = train_moses(corpus, options.jobs)
            ratios.append(
                [corpus.name, f"{ours.seconds:.0f} / {theirs:.0f}", f"{theirs / ours.seconds:.1f}"]
            )
            print(*ratios[-1], file=sys.stderr)
        if "growth" in options.parts and number == 0:
            flags = enlarged(corpus, options.copies, fresh(corpus.work / "scale" / "large"))
            rows.append(growth_row(corpus, model, train(flags, model, options.jobs)))
        print(*rows[-1], file=sys.stderr)
    if ratios:
        print_table(["Corpus", "Seconds, ours / Moses", "Speed-up"], ratios)
    header = ["Corpus", "Pairs", "Rules", "Seconds", "Peak MB", "Peak disk, MB", "Model, MB"]
    print_table([*header, "First line, s"], rows)


if __name__ == "__main__":
    main()
