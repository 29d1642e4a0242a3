"""Where the benchmark corpora are, and comparing systems on one of them."""

import logging
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import moses_syntax

ROOT = Path(__file__).resolve().parent.parent
FOLDER = Path(os.environ.get("MOSES_SYNTAX_CORPORA", ROOT.parent / "shared" / "corpora"))
WORK = Path(os.environ.get("MOSES_SYNTAX_WORK", ROOT / "benchmarks" / "work")).resolve()
TARGET_LANGUAGES = {"atis": "tr", "tanaka": "ja", "wmt": "de"}


@dataclass(frozen=True)
class Corpus:
    name: str
    forests: bool = False  # source forests and target trees, where there are such

    @property
    def work(self) -> Path:
        return WORK / f"{self.name}{'-forests' * self.forests}"

    def file(self, name: str) -> Path:
        path = FOLDER / self.name / name
        return path if path.exists() else path.with_name(f"{name}.gz")

    def source(self, split: str) -> Path:
        return self.file(f"{split}.en.{'forest' if self.forests else 'conllu'}")

    def target(self, split: str) -> Path:
        return self.file(f"{split}.{TARGET_LANGUAGES[self.name]}")

    @property
    def training_target(self) -> Path:
        return Path(f"{self.target('train')}{'.conllu' * self.forests}")

    def flags(self) -> list[object]:
        """For `train`."""
        sides = "--source", self.source("train"), "--target", self.training_target
        return [*sides, "--alignment", self.file("train.align")]

    def compare(self, systems: Sequence[str], runs: int, jobs: int) -> list[moses_syntax.Result]:
        """Finished steps are kept in the work folder, so all benchmarks share their models."""
        return moses_syntax.compare(
            systems,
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
        )

    def model(self, system: str, jobs: int) -> Path:
        """Trained and tuned."""
        self.compare([system], 1, jobs)
        return self.work / system / "model"


def available(names: str, forests: bool = False) -> list[Corpus]:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("moses_syntax").setLevel(logging.INFO)
    found = []
    for name in names.split(","):
        if (FOLDER / name).is_dir():
            found.append(Corpus(name, forests))
        else:
            print(f"skipped: {FOLDER / name} is missing; set MOSES_SYNTAX_CORPORA", file=sys.stderr)
    return found


def bleu_cell(result: moses_syntax.Result) -> str:
    return f"{result.bleu:.2f}" + (f" ± {result.bleu_spread:.2f}" if result.bleu_runs[1:] else "")


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
