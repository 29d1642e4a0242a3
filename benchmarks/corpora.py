"""Where the benchmark corpora are, and comparing systems on one of them."""

import logging
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import moses_syntax
from converters.errors import Tally
from converters.formats.reader import ReadOptions
from converters.io.reading import read_lines
from converters.io.writing import write_text
from moses_syntax.corpus.pairs import CorpusFiles, read_pairs
from moses_syntax.corpus.shards import Pair
from moses_syntax.model.settings import load_preset
from moses_syntax.report.comparison import Entry
from moses_syntax.systems.system import System

ROOT = Path(__file__).resolve().parent.parent
FOLDER = Path(os.environ.get("MOSES_SYNTAX_CORPORA", ROOT.parent / "shared" / "corpora"))
WORK = Path(os.environ.get("MOSES_SYNTAX_WORK", ROOT / "benchmarks" / "work")).resolve()
TARGET_LANGUAGES = {
    "atis": "tr",
    "tanaka": "ja",
    "wmt": "de",
    "news-zh": "en",
    "news-de": "en",
    "kyoto": "ja",
}


@dataclass(frozen=True)
class Corpus:
    name: str
    forests: bool = False  # source forests and target trees, where there are such
    every: int = 1  # take only every n-th training pair
    test_every: int = 1
    held_out: bool = False  # the test pairs are training pairs that `every` leaves out

    def __str__(self) -> str:
        return self.name + f"-1-in-{self.every}" * (self.every > 1)

    @property
    def work(self) -> Path:
        return WORK / f"{self}{'-forests' * self.forests}{'-held-out' * self.held_out}"

    def file(self, name: str) -> Path:
        split, _, kind = name.partition(".")
        is_held_out = self.held_out and split == "test"
        path = FOLDER / self.name / (f"train.{kind}" if is_held_out else name)
        path = path if path.exists() else path.with_name(f"{path.name}.gz")
        every = {"train": self.every, "test": self.test_every}.get(split, 1)
        if every == 1:
            return path
        if not (part := self.work / f"1-in-{every}" / name).exists() and path.exists():
            part.parent.mkdir(parents=True, exist_ok=True)
            end = "\n\n" if name.endswith(".conllu") else "\n"
            records = "".join(f"{line}\n" for line in read_lines(path)).split(end)[:-1]
            with write_text(part) as out:
                out.writelines(record + end for record in records[is_held_out::every])
        return part

    @property
    def language(self) -> str:
        """Is that of the source."""
        return self.name.removeprefix("news-") if self.name.startswith("news-") else "en"

    def source(self, split: str) -> Path:
        return self.file(f"{split}.{self.language}.{'forest' if self.forests else 'conllu'}")

    def words(self, split: str) -> Path:
        """Gives the source without its trees."""
        return self.file(f"{split}.{self.language}")

    def target(self, split: str) -> Path:
        return self.file(f"{split}.{TARGET_LANGUAGES[self.name]}")

    @property
    def training_target(self) -> Path:
        return Path(f"{self.target('train')}{'.conllu' * self.forests}")

    def pairs(self, system: System) -> Iterator[Pair]:
        """Of training, as that system reads them."""
        files = CorpusFiles(self.source("train"), self.target("train"), self.file("train.align"))
        return read_pairs(files, system, system.read_options(None, "utf-8"), Tally())

    def flags(self) -> list[object]:
        """For `train`."""
        sides = "--source", self.source("train"), "--target", self.training_target
        return [*sides, "--alignment", self.file("train.align")]

    def compare(
        self, systems: Sequence[str], runs: int, jobs: int, settings: str = ""
    ) -> list[moses_syntax.Result]:
        """Finished steps are kept in the work folder, so all benchmarks share their models."""
        results = moses_syntax.compare(
            [system + settings for system in systems],
            self.work,
            source=self.source("train"),
            target=self.training_target,
            alignment=self.file("train.align"),
            dev_source=self.source("dev"),
            dev_target=self.target("dev"),
            test_source=self.source("test"),
            test_target=self.target("test"),
            runs=runs,
            jobs=jobs,
            force=True,  # other benchmarks keep their files there too
        )
        return [replace(r, system=name) for r, name in zip(results, systems, strict=True)]

    def folder(self, system: str, settings: str = "") -> Path:
        return self.work / Entry.parse(system + settings, ReadOptions()).folder

    def model(self, system: str, jobs: int = 2, runs: int = 3) -> Path:
        """It is the model of the tables of BLEU, with the best of so many tunings."""
        self.compare([system], runs, jobs)
        return self.folder(system) / "model"


def available(names: str, forests: bool = False) -> list[Corpus]:
    """kyoto/10 is every tenth training pair of kyoto."""
    logging.basicConfig(format="%(message)s")
    logging.getLogger("moses_syntax").setLevel(logging.INFO)
    found = []
    for name, _, every in (name.partition("/") for name in names.split(",") if name):
        if (FOLDER / name).is_dir():
            found.append(Corpus(name, forests, int(every or 1)))
        else:
            print(f"skipped: {FOLDER / name} is missing; set MOSES_SYNTAX_CORPORA", file=sys.stderr)
    return found


def pairs_of(corpus: Corpus) -> list[Pair]:
    return list(corpus.pairs(load_preset("d2s")[0]))


def bleu_cell(result: moses_syntax.Result) -> str:
    return f"{result.bleu:.2f}" + (f" ± {result.bleu_spread:.2f}" if result.bleu_runs[1:] else "")


def moses_cell(corpus: Corpus) -> str:
    """The test BLEU of a recorded run of Moses, or of that of moses_baseline.py, or nothing."""
    for output in corpus.file("test.moses-hpb"), corpus.work / "test.moses-hpb":
        if output.exists():
            return f"{moses_syntax.score(output, corpus.target('test')).bleu:.2f}"
    return ""


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if not rows:
        return
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
