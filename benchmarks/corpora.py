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

    def file(self, name: str) -> Path:
        path = FOLDER / self.name / name
        return path if path.exists() else path.with_name(f"{name}.gz")

    def source(self, split: str) -> Path:
        return self.file(f"{split}.en.conllu")

    def target(self, split: str) -> Path:
        return self.file(f"{split}.{TARGET_LANGUAGES[self.name]}")

    def compare(self, systems: Sequence[str], runs: int, jobs: int) -> list[moses_syntax.Result]:
        """Finished steps are kept in the work folder, so all benchmarks share their models."""
        return moses_syntax.compare(
            systems,
            WORK / self.name,
            source=self.source("train"),
            target=self.target("train"),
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
        return WORK / self.name / system / "model"


def available(names: str) -> list[Corpus]:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("moses_syntax").setLevel(logging.INFO)
    found = []
    for name in names.split(","):
        if (FOLDER / name).is_dir():
            found.append(Corpus(name))
        else:
            print(f"skipped: {FOLDER / name} is missing; set MOSES_SYNTAX_CORPORA", file=sys.stderr)
    return found


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
