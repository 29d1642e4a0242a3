"""The steps of a comparison, each of which is done once."""

import re
import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple, dataclass
from functools import cache, cached_property
from pathlib import Path

from converters.errors import InputError
from converters.formats.reader import ReadOptions, read_references, read_targets
from converters.io.paths import StrPath
from converters.io.writing import write_text
from moses_syntax.corpus.aligner import write_alignment
from moses_syntax.corpus.overlap import in_corpus
from moses_syntax.corpus.pairs import CorpusFiles, TrainingFiles
from moses_syntax.decode.config import NBest
from moses_syntax.lm import kneser_ney
from moses_syntax.model.folder import MANIFEST, Model
from moses_syntax.model.rules import Rules
from moses_syntax.model.settings import load_preset
from moses_syntax.pipeline.dev_set import DevSet, left_out, read_dev_set
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding, LoadedModel
from moses_syntax.report import table
from moses_syntax.report.result import Result
from moses_syntax.report.scores import Texts, corpus_bleu, read_scored, scores_of
from moses_syntax.runtime.folders import Ledger
from moses_syntax.runtime.marks import TRAIN, file_hash
from moses_syntax.runtime.outputs import Gate
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import Record, key_of, remembered
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.system import System, Weights
from moses_syntax.training import checks
from moses_syntax.training.building import Builder, starting_weights
from moses_syntax.tune.loop import Tuning, check_before_training, tuned


@dataclass(frozen=True)
class Entry:
    text: str
    system: System
    weights: Weights

    @classmethod
    def parse(cls, text: str, shared: ReadOptions) -> "Entry":
        name, *changes = text.split(":")
        settings: dict[str, object] = {
            key: value.replace("+", ",") for key, _, value in (c.partition("=") for c in changes)
        }
        if settings.keys() & (
            spelling := {"lowercase": shared.lowercase, "tokenize": shared.tokenize}
        ):
            raise InputError(
                f"{text}: all systems share the references; pass --lowercase or --tokenize"
            )
        return cls(text, *load_preset(name, settings | spelling))

    @property
    def folder(self) -> str:
        return re.sub(r"[^\w+=-]", ".", self.text)


class Comparison:
    def __init__(
        self,
        gate: Gate,
        ledger: Ledger,
        source: StrPath,
        target: StrPath,
        dev: list[StrPath],
        test: list[StrPath],
        options: ReadOptions,
        workers: Workers,
    ) -> None:
        self.gate, self.ledger, self.folder = gate, ledger, ledger.folder
        self.source, self.target = source, target
        self.dev, self.test = dev, test  # the source, then the references
        self.options, self.workers, self.temp_dir = options, workers, workers.temp_dir
        self.tables: dict[object, tuple[Path, float]] = {}  # a model with it; its seconds
        self.held_out = cache(self._read_held_out)

    def read_options(self, system: System) -> ReadOptions:
        return system.read_options(self.options.format, self.options.encoding, self.options.parser)

    def check(
        self, entries: Sequence[Entry], alignment: StrPath | None, lm: StrPath | None
    ) -> None:
        """So that a fault of the last system shows before the first is trained."""
        must_align = alignment is None and not (self.folder / "alignment").exists()
        if must_align:
            checks.check_aligner()
        files = TrainingFiles(self.source, self.target, alignment, lm)
        for entry in entries:
            self.gate.folder(self.folder / entry.folder / "model", TRAIN)
            checks.check_inputs(files, entry.system, self.read_options(entry.system))
            for held_out in self.held_out(entry.system):
                check_before_training(held_out)
        # The steps that all systems share come before training, which would check these two.
        if lm and must_align:
            checks.check_lm(lm, self.temp_dir, entries[0].system)
        if alignment and not lm and not (self.folder / "steps").exists():
            pairs, first = CorpusFiles(self.source, self.target, alignment), entries[0].system
            checks.check_pairs(pairs, first, self.read_options(first))

    def _read_held_out(self, system: System) -> tuple[DevSet, DevSet]:
        given = InputOptions(self.options.format, self.options.encoding, self.options.parser)
        model = Model(self.folder, system, {})
        dev, test = (read_dev_set(model, files, given) for files in (self.dev, self.test))
        dev, test = (own._replace(trusted=self.gate.force) for own in (dev, test))
        return dev.without(self.left_out[0]), test

    @cached_property
    def left_out(self) -> list[set[int]]:
        """Gives the dev and the test pairs that are in the corpus, and would flatter a score."""
        corpus = self.source, self.target
        return [
            left_out(in_corpus(files, corpus, self.options), files[0], self.gate.force)
            for files in (self.dev, self.test)
        ]

    @cached_property
    def references(self) -> list[Path]:
        """Those of the test set, in UTF-8 like the translations."""
        copies = [self.folder / f"reference.{k}" for k in range(len(self.test) - 1)]
        for path, copy in zip(self.test[1:], copies, strict=True):
            with self.ledger.writing(copy), write_text(copy) as out:
                out.writelines(f"{line}\n" for line in read_references(path, self.options))
        return copies

    def step(
        self, product: Path, files: Sequence[StrPath], facts: object, work: Callable[[], object]
    ) -> Record:
        """Do `work`, unless `product` is there from the same files and facts.

        Returns the step's record: its key, its seconds, and what `work` returned as "value".
        """
        note = self.folder / "steps" / f"{'.'.join(product.relative_to(self.folder).parts)}.json"
        if not product.exists():
            note.unlink(missing_ok=True)
        key = key_of(*astuple(self.options), facts, *map(file_hash, files))

        def noted() -> object:
            with self.ledger.writing(product):
                return work()

        return remembered(note, noted, key, product)

    def alignment(self) -> Path:
        path = self.folder / "alignment"

        def work() -> None:
            with tempfile.TemporaryDirectory(dir=self.temp_dir) as scratch:
                write_alignment(self.source, self.target, self.options, path, Path(scratch))

        self.step(path, [self.source, self.target], None, work)
        return path

    def lm(self, order: int) -> Path:
        path = self.folder / f"lm{order}.arpa"

        def work() -> None:
            text = (s.words for s in read_targets(self.target, self.options))
            kneser_ney.estimate(text, order, path, str(self.target), self.temp_dir, self.workers)

        self.step(path, [self.target], order, work)
        return path

    def trained(self, entry: Entry, alignment: StrPath, lm: StrPath) -> Record:
        model = self.folder / entry.folder / "model"

        files, system = TrainingFiles(self.source, self.target, alignment, lm), entry.system
        donor, saved = self.tables.get(system.table_settings(), (None, 0.0))

        def work() -> Record:
            options = self.read_options(system)
            with self.gate.folder(model, TRAIN, resumable=True, temp_dir=self.temp_dir) as site:
                donors = [model, *filter(None, [donor])]
                builder = Builder(files, system, options, site, self.workers, donors)
                builder.build(entry.weights).save()
            return {"rule_seconds": builder.steps.seconds["rules"] + saved, "saved_seconds": saved}

        inputs = [self.source, self.target, alignment, lm]
        record = self.step(model / MANIFEST, inputs, [system.name, system.changed_settings()], work)
        self.tables.setdefault(system.table_settings(), (model, record["value"]["rule_seconds"]))
        return record

    def runs(self, entry: Entry, trained: Record, tunings: Sequence[Tuning]) -> list[Record]:
        dev, test = self.held_out(entry.system)

        def work(tuning: Tuning, output: Path) -> Record:
            model = Model.load(self.folder / entry.folder / "model")
            untuned = Model(model.folder, entry.system, starting_weights(entry.weights, model))
            model = model.with_tuning(untuned.tuning())
            started = time.monotonic()
            model = tuned(model, dev, tuning, self.workers)
            tuned_at = time.monotonic()
            lists = LoadedModel(model, Decoding()).translate(test.tasks, NBest(), self.workers)
            lists = track(lists, "Translating", len(test.tasks))
            with write_text(output) as out:
                out.writelines(f"{found[0].text}\n" if found else "\n" for found in lists)
            return {
                "output": output.name,
                **model.tuning(),
                "tune_seconds": tuned_at - started,
                "test_seconds": time.monotonic() - tuned_at,
                "bleu": corpus_bleu(self._scored(output, None)),
            }

        def run(tuning: Tuning) -> Record:
            output = self.folder / entry.folder / f"test.{tuning.seed}.out"
            facts = [trained["key"], entry.weights, astuple(tuning), [*map(sorted, self.left_out)]]
            return self.step(output, [*self.dev, *self.test], facts, lambda: work(tuning, output))

        return [run(tuning)["value"] for tuning in tunings]

    def _scored(self, output: Path, baseline: Path | None) -> Texts:
        return read_scored(output, self.references, baseline, "utf-8", self.left_out[1])

    def result(
        self, entry: Entry, trained: Record, runs: list[Record], baseline: Path | None
    ) -> tuple[Result, Path]:
        """Also returns the median run's output. The model keeps the weights best on dev."""
        folder = self.folder / entry.folder
        best = max(runs, key=lambda run: run["tuning"]["bleu"])
        model = Model.load(folder / "model").with_tuning(best)
        with self.ledger.writing(model.folder / MANIFEST):
            model.save()
        median = folder / sorted(runs, key=lambda run: run["bleu"])[(len(runs) - 1) // 2]["output"]
        scores = self.step(
            folder,
            [median, *self.test[1:], *filter(None, [baseline])],
            sorted(self.left_out[1]),
            lambda: asdict(scores_of(self._scored(median, baseline))),
        )["value"]
        kinds = dict(rules.kinds) if (rules := model.part(Rules)) else {}
        bleus = [run["bleu"] for run in runs]
        return Result(
            system=entry.text,
            bleu=statistics.mean(bleus),
            bleu_spread=table.spread(bleus),
            bleu_runs=bleus,
            dev_bleu=statistics.mean(run["tuning"]["bleu"] for run in runs),
            chrf=scores["chrf"],
            ter=scores["ter"],
            p_value=scores["p_value"],
            rules=sum(kinds.values()),
            rules_by_kind=kinds,
            train_seconds=trained["seconds"] + trained["value"]["saved_seconds"],
            tune_seconds=statistics.mean(run["tune_seconds"] for run in runs),
            test_seconds=statistics.mean(run["test_seconds"] for run in runs),
        ), median
