"""moses-syntax-decoder and real Moses on the same moses.ini, as Moses's own scripts wrote it.

Times are CPU seconds of a whole process with one thread. Each finished step is kept in the work
folder, so a stopped run goes on where it was. `--again` measures anew.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from corpora import WORK, Corpus, available, print_table
from measuring import OURS

import moses_syntax
from converters.escaping import escape
from converters.io.reading import read_lines
from converters.io.writing import write_text
from moses_syntax.moses.binaries import need_program

# The source side, the target side, and the flags of train-model.perl.
_LABELS = "-unknown-word-label-file unknown-lhs"
KINDS = {
    "hierarchical": ("txt", "txt", ""),
    "string-to-tree": ("txt", "xml", f"-target-syntax {_LABELS}"),
    "ghkm": ("txt", "xml", f"-target-syntax -ghkm {_LABELS}"),
    "tree-to-string": ("xml", "txt", "-source-syntax"),
}
FORMS = ("trained", "filtered", "on-disk")


class Decoded(NamedTuple):
    lines: list[str]  # a score, then the translation
    seconds: float


@contextmanager
def step(folder: Path) -> Iterator[bool]:
    """Whether it is still to be made. Moses's files name their own folder, so it cannot move."""
    done = folder.with_name(f"{folder.name}.done")
    if not done.exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.parent.mkdir(parents=True, exist_ok=True)
        print(f"making {folder}", file=sys.stderr)
    yield not done.exists()
    done.touch()


def run(*command: object, folder: Path) -> Decoded:
    before = os.times()
    result = subprocess.run(
        [*map(str, command)], cwd=folder, capture_output=True, encoding="utf-8", errors="replace"
    )
    after = os.times()
    if result.returncode:
        sys.exit(f"{command[0]} failed:\n{result.stderr[-2000:]}")
    seconds = after.children_user + after.children_system
    seconds -= before.children_user + before.children_system
    return Decoded(result.stdout.split("\n")[:-1], seconds)


def script(name: str) -> Path:
    return Path(need_program("moses")).parent.parent / "scripts" / "training" / name


def texts(corpus: Corpus, folder: Path) -> Path:
    """Each side as escaped words and as phrase-structure trees, and a binary 5-gram model."""
    with step(folder) as to_make:
        if to_make:
            folder.mkdir()
            sides = {
                "source": corpus.source("train"),
                "target": Path(f"{corpus.target('train')}.conllu"),
                "test": corpus.source("test"),
            }
            for name, trees in sides.items():
                moses_syntax.convert(trees, folder / "penn", to="penn")
                moses_syntax.convert(folder / "penn", folder / f"{name}.xml", to="tree")
                moses_syntax.convert(folder / "penn", folder / "words", to="text")
                words = (folder / "words").read_text("utf-8")
                (folder / f"{name}.txt").write_text(escape(words), "utf-8")
            estimate = "-o 5 -S 200M --discount_fallback --text target.txt --arpa lm.arpa"
            run(need_program("lmplz"), *estimate.split(), folder=folder)
            run(need_program("build_binary"), "lm.arpa", "lm.bin", folder=folder)
    return folder


def trained(corpus: Corpus, kind: str, data: Path, lm: str) -> Path:
    source, target, flags = KINDS[kind]
    with step(folder := data.parent / kind / "trained") as to_make:
        if to_make:
            folder.mkdir()
            shutil.copyfile(data / f"source.{source}", folder / "corpus.f")
            shutil.copyfile(data / f"target.{target}", folder / "corpus.e")
            shutil.copyfile(corpus.file("train.align"), folder / "aligned.given")
            flags += " -root-dir . -model-dir . -corpus corpus -f f -e e -alignment given"
            flags += " -do-steps 4-6,9 -cores 1 -hierarchical -glue-grammar"
            command = "perl", script("train-model.perl"), "-lm", f"0:5:{data / lm}:8"
            run(*command, *flags.split(), folder=folder)
    return folder


def filtered(system: Path, test: Path, form: str) -> Path:
    with step(folder := system.with_name(form)) as to_make:
        if to_make:
            flags = ["-Hierarchical"]
            if form == "on-disk":
                flags += ["-Binarizer", f"{need_program('CreateOnDiskPt')} 1 1 4 100 2"]
            command = "perl", script("filter-model-given-input.pl")
            run(*command, folder, system / "moses.ini", test, *flags, folder=system)
            if not any(line for table in folder.glob("*.gz") for line in read_lines(table)):
                sys.exit(f"{folder}: the table is empty; does Moses lack filter-rule-table?")
    return folder


def compared(folder: Path, test: Path, options: argparse.Namespace) -> list[object]:
    lines = list(read_lines(test))[:: options.every]
    (folder / "test").write_text("".join(f"{line}\n" for line in lines), "utf-8")
    flags = f"-f moses.ini -i test -v 0 -output-hypo-score -cbp {options.pop_limit}".split()

    def decoded(name: str, program: str) -> Decoded:
        kept = folder / f"{name}.{options.every}.{options.pop_limit}.json"
        if not kept.exists() or options.again in ("both", name.partition("-")[0]):
            if name == "ours-first":
                shutil.rmtree(folder / "moses-syntax-cache", ignore_errors=True)
            result = run(program, *flags, folder=folder)
            with write_text(kept) as out:
                json.dump(result, out)
        return Decoded(*json.loads(kept.read_text("utf-8")))

    theirs = decoded("moses", need_program("moses"))
    first, ours = (decoded(name, f"{OURS}-decoder") for name in ("ours-first", "ours"))
    same = sum(map(agree, ours.lines, theirs.lines))
    return [
        f"{same}/{len(lines)}",
        f"{theirs.seconds:.1f}",
        f"{first.seconds:.1f} / {ours.seconds:.1f}",
        f"{theirs.seconds / first.seconds:.1f} / {theirs.seconds / ours.seconds:.1f}",
    ]


def agree(ours: str, theirs: str) -> bool:
    """The same translation, or one of equal score as far as Moses prints it."""
    (x, _, a), (y, _, b) = ours.partition(" "), theirs.partition(" ")
    return a == b or abs(float(x) - float(y)) < 1.5e-3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    parser.add_argument("--every", type=int, default=1, help="take every n-th test sentence")
    parser.add_argument("--pop-limit", type=int, default=1000)
    parser.add_argument("--lm", choices=["arpa", "bin"], default="arpa")
    parser.add_argument("--again", choices=["ours", "both"])
    options = parser.parse_args()

    def rows(corpus: Corpus) -> Iterator[list[object]]:
        data = texts(corpus, WORK / f"drop-in-{options.lm}" / "data")
        for kind in options.kinds:
            system = trained(corpus, kind, data, f"lm.{options.lm}")
            test = data / f"test.{KINDS[kind][0]}"
            for form in options.forms:
                folder = system if form == "trained" else filtered(system, test, form)
                row = [kind, form, *compared(folder, test, options)]
                print(*row, sep=" | ", file=sys.stderr)
                yield row

    for corpus in available("atis"):
        header = ["System", "Table", "Agree", "Moses, s", "Ours, first / later, s", "Ratio"]
        print_table(header, list(rows(corpus)))


if __name__ == "__main__":
    main()
