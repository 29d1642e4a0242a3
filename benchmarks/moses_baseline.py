"""Moses's own hierarchical system, from training to test, for a corpus with no recorded output."""

import argparse
import shutil
import sys
from pathlib import Path

from corpora import Corpus, available, moses_cell, pairs_of, print_table
from drop_in import run, script, step
from measuring import OURS, measure

from converters.escaping import escape, unescape
from converters.io.writing import write_text
from moses_syntax.corpus.links import format_links
from moses_syntax.moses.binaries import need_program


def check_table(path: Path) -> None:
    """Moses's scripts succeed although a program that they call is missing."""
    if path.stat().st_size < 1000:
        sys.exit(f"{path} has no rules; build all of Moses's programs")


def train_moses(corpus: Corpus, folder: Path, jobs: int) -> float:
    """The seconds of lmplz, and of train-model.perl from the lexical tables on."""
    pairs = pairs_of(corpus)
    sides = {
        "corpus.f": (escape(" ".join(pair.source.words)) for pair in pairs),
        "corpus.e": (escape(" ".join(pair.target)) for pair in pairs),
        "aligned.links": (format_links(pair.links) for pair in pairs),
    }
    (folder / "model").mkdir(parents=True)
    for name, lines in sides.items():
        (folder / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")
    lm = "-o", 5, "-S", "1G", "--text", folder / "corpus.e", "--arpa", folder / "lm.arpa"
    flags: list[object] = ["-root-dir", folder, "-corpus", folder / "corpus", "-f", "f", "-e", "e"]
    flags += ["-alignment-file", folder / "aligned", "-alignment", "links", "-do-steps", "4-6,9"]
    flags += ["-hierarchical", "-glue-grammar", "-cores", jobs, "-parallel"]
    flags += ["-sort-buffer-size", "1G", "-score-options", "--GoodTuring --MinScore 2:0.0001"]
    flags += ["-lm", f"0:5:{folder / 'lm.arpa'}:8"]
    runs = measure(need_program("lmplz"), *lm), measure("perl", script("train-model.perl"), *flags)
    check_table(folder / "model" / "rule-table.gz")
    return sum(run.seconds for run in runs)


def filtered(corpus: Corpus, split: str, ini: Path) -> Path:
    """A folder with the split's words as `input`, and the system cut to them."""
    with step(folder := corpus.work / "moses" / split) as to_make:
        if to_make:
            words = corpus.words(split).read_text("utf-8")
            (text := folder.with_suffix(".txt")).write_text(escape(words), "utf-8")
            command = "perl", script("filter-model-given-input.pl")
            run(*command, folder, ini, text, "-Hierarchical", folder=folder.parent)
            check_table(folder / "phrase-table.0-0.1.1.gz")
            shutil.move(text, folder / "input")
    return folder


def tuned(corpus: Corpus, dev: Path, jobs: int, iterations: int) -> Path:
    """A file of the weights that did best on dev. The drop-in decoder saves Moses's hours here."""
    with step(folder := dev.with_name("mert")) as to_make:
        if to_make:
            moses, references = Path(need_program("moses")), dev / "references"
            references.write_text(escape(corpus.target("dev").read_text("utf-8")), "utf-8")
            run(
                *("perl", script("mert-moses.pl"), dev / "input", references, f"{OURS}-decoder"),
                *(dev / "moses.ini", "--mertdir", moses.parent, "--working-dir", folder),
                *("--no-filter-phrase-table", "--return-best-dev", "--predictable-seeds"),
                *("--threads", jobs, "--maximum-iterations", iterations),
                *("--decoder-flags", f"-v 0 -threads {jobs} -cube-pruning-pop-limit 200"),
                folder=dev,
            )
            weights = (folder / "moses.ini").read_text("utf-8").partition("[weight]")[2]
            (folder / "weights").write_text(weights, "utf-8")
    return folder / "weights"


def baseline(corpus: Corpus, jobs: int, iterations: int) -> Path:
    """Gives a folder with the test set as `input`, and its system as `tuned.ini`."""
    with step(system := corpus.work / "moses" / "trained") as to_make:
        if to_make:
            train_moses(corpus, system, jobs)
    ini = system / "model" / "moses.ini"
    weights = tuned(corpus, filtered(corpus, "dev", ini), jobs, iterations)
    test = filtered(corpus, "test", ini)
    features = (test / "moses.ini").read_text("utf-8").partition("[weight]")[0]
    (test / "tuned.ini").write_text(f"{features}[weight]{weights.read_text('utf-8')}", "utf-8")
    return test


def translate(corpus: Corpus, test: Path, jobs: int) -> None:
    flags = "-f", "tuned.ini", "-i", "input", "-v", 0, "-threads", jobs
    lines = run(need_program("moses"), *flags, folder=test).lines
    with write_text(corpus.work / "test.moses-hpb") as out:
        out.writelines(f"{unescape(line.strip())}\n" for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="news-zh")
    parser.add_argument("--iterations", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    corpora = available(options.corpora)
    for corpus in corpora:
        if not moses_cell(corpus):
            translate(corpus, baseline(corpus, options.jobs, options.iterations), options.jobs)
    print_table(["Corpus", "Test BLEU"], [[corpus, moses_cell(corpus)] for corpus in corpora])


if __name__ == "__main__":
    main()
