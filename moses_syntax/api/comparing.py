"""Training, tuning and testing several systems on one corpus, without doing a step twice."""

import os
import re
import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from converters.errors import InputError, log
from converters.files import (
    StrPath,
    as_paths,
    check_readable,
    check_writable,
    write_text,
)
from converters.reader import ReadOptions, read_references, read_targets
from moses_syntax.building import Builder, TrainingFiles, model_folder, starting_weights
from moses_syntax.corpus.aligner import write_alignment
from moses_syntax.decode.config import NBest
from moses_syntax.decode.translation import best_text
from moses_syntax.folders import check_temp_dir, locked
from moses_syntax.inputs import Source, as_file
from moses_syntax.lm import kneser_ney
from moses_syntax.model import MANIFEST, Model
from moses_syntax.report import table
from moses_syntax.report.scores import corpus_bleu, score
from moses_syntax.report.table import Result
from moses_syntax.steps import Record, file_hash, key_of, remembered
from moses_syntax.system import System, Weights, load_preset
from moses_syntax.translating import translate_sentences
from moses_syntax.translator import Translator
from moses_syntax.tune.loop import DevSet, check_optimizer, read_dev_set, tuned
from moses_syntax.workers import Workers


def compare(
    systems: Sequence[str],
    output: StrPath,
    *,
    source: Source,
    target: Source,
    dev_source: Source,
    dev_target: StrPath | Sequence[StrPath],
    test_source: Source,
    test_target: StrPath | Sequence[StrPath],
    alignment: StrPath | None = None,
    lm: StrPath | None = None,
    runs: int = 1,
    lowercase: bool = False,
    tokenize: str = "none",
    optimizer: str = "mira",
    seed: int = 0,
    jobs: int = 1,
    memory: str | None = None,
    temp_dir: StrPath | None = None,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
) -> list[Result]:
    """Train each system, tune it with `runs` seeds from `seed` on, test it, and save the table.

    A system may carry settings: `wf-d2s:table_limit=10:reordering=words+tags`. Steps that
    `output` holds from an earlier call with the same inputs are not done again.
    """
    if not systems or runs < 1:
        raise InputError("nothing to compare; give at least one system and one run")
    options = ReadOptions(format, encoding, parser=parser, lowercase=lowercase, tokenize=tokenize)
    entries = [_Entry.parse(text, options) for text in dict.fromkeys(systems)]
    workers = Workers(jobs, memory, scheduler)
    check_optimizer(optimizer)
    source, target, dev_source, test_source = map(
        as_file, (source, target, dev_source, test_source)
    )
    dev, test = [dev_source, *as_paths(dev_target)], [test_source, *as_paths(test_target)]
    for path in (source, target, alignment, lm, *dev, *test):
        check_readable(path)
        if path is not None and not os.path.isfile(path):
            raise InputError(f"{path}: compare reads its inputs many times; give a regular file")
    check_writable(Path(output, "results.md"))
    folder, scratch = Path(output).resolve(), check_temp_dir(temp_dir) if temp_dir else None
    job = _Comparison(folder, source, target, dev, test, optimizer, workers, scratch, options)
    for entry in entries:  # faults show before hours of training
        job.held_out(entry.system)
    folder.mkdir(parents=True, exist_ok=True)
    results: list[Result] = []
    baseline = None
    with locked(folder), workers:
        links = alignment or job.alignment()
        for entry in entries:
            log.info("== %s", entry.text)
            trained = job.trained(entry, links, lm or job.lm(entry.system.lm_order))
            tried = job.runs(entry, trained, range(seed, seed + runs))
            result, median = job.result(entry, trained, tried, baseline)
            results.append(result)
            baseline = baseline or median
            table.save(results, folder)
    return results


@dataclass(frozen=True)
class _Entry:
    text: str
    system: System
    weights: Weights

    @classmethod
    def parse(cls, text: str, shared: ReadOptions) -> "_Entry":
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


class _Comparison:
    def __init__(
        self,
        folder: Path,
        source: StrPath,
        target: StrPath,
        dev: list[StrPath],
        test: list[StrPath],
        optimizer: str,
        workers: Workers,
        temp_dir: Path | None,
        options: ReadOptions,
    ) -> None:
        self.folder, self.source, self.target = folder, source, target
        self.dev, self.test = dev, test  # the source, then the references
        self.optimizer, self.workers, self.temp_dir = optimizer, workers, temp_dir
        self.options = options
        self.tables: dict[object, tuple[Path, float]] = {}  # a model with it; its seconds
        self.held_out = cache(self._read_held_out)

    def read_options(self, system: System) -> ReadOptions:
        return system.read_options(self.options.format, self.options.encoding, self.options.parser)

    def _read_held_out(self, system: System) -> tuple[DevSet, DevSet]:
        options = self.read_options(system)
        dev, test = (read_dev_set(f[0], f[1:], system, options) for f in (self.dev, self.test))
        return dev, test

    @cached_property
    def references(self) -> list[Path]:
        """Those of the test set, in UTF-8 like the translations."""
        copies = [self.folder / f"reference.{k}" for k in range(len(self.test) - 1)]
        for path, copy in zip(self.test[1:], copies, strict=True):
            with write_text(copy) as out:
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
        return remembered(note, work, key, product)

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

    def trained(self, entry: _Entry, alignment: StrPath, lm: StrPath) -> Record:
        model = self.folder / entry.folder / "model"

        files, system = TrainingFiles(self.source, self.target, alignment, lm), entry.system
        donor, saved = self.tables.get(system.table_settings(), (None, 0.0))

        def work() -> Record:
            options = self.read_options(system)
            with model_folder(model, self.temp_dir) as site:
                donors = [model, *filter(None, [donor])]
                builder = Builder(files, system, options, site, self.workers, donors)
                builder.build(entry.weights).save()
            return {"rule_seconds": builder.steps.seconds["rules"] + saved, "saved_seconds": saved}

        inputs = [self.source, self.target, alignment, lm]
        record = self.step(model / MANIFEST, inputs, system.changed_settings(), work)
        self.tables.setdefault(system.table_settings(), (model, record["value"]["rule_seconds"]))
        return record

    def runs(self, entry: _Entry, trained: Record, seeds: range) -> list[Record]:
        dev, test = self.held_out(entry.system)

        def work(seed: int, output: Path) -> Record:
            model = Model.load(self.folder / entry.folder / "model")
            model = replace(model, weights=starting_weights(entry.weights, model))
            started = time.monotonic()
            model = tuned(model, dev, optimizer=self.optimizer, seed=seed, workers=self.workers)
            tuned_at = time.monotonic()
            translator = Translator(model.config(), model.system)
            lists = translate_sentences(model, translator, test.sentences, NBest(), self.workers)
            with write_text(output) as out:
                out.writelines(f"{best_text(translations)}\n" for translations in lists)
            return {
                "output": output.name,
                "weights": model.weights,
                "tuning": model.records["tuning"],
                "tune_seconds": tuned_at - started,
                "test_seconds": time.monotonic() - tuned_at,
                "bleu": corpus_bleu(output, self.references),
            }

        def run(seed: int) -> Record:
            output = self.folder / entry.folder / f"test.{seed}.out"
            facts = [trained["key"], entry.weights, self.optimizer, seed]
            return self.step(output, [*self.dev, *self.test], facts, lambda: work(seed, output))

        return [run(seed)["value"] for seed in seeds]

    def result(
        self, entry: _Entry, trained: Record, runs: list[Record], baseline: Path | None
    ) -> tuple[Result, Path]:
        """Also returns the median run's output. The model keeps the weights best on dev."""
        folder = self.folder / entry.folder
        best = max(runs, key=lambda run: run["tuning"]["bleu"])
        model = Model.load(folder / "model")
        records = {**model.records, "tuning": best["tuning"]}
        replace(model, weights=best["weights"], records=records).save()
        median = folder / sorted(runs, key=lambda run: run["bleu"])[(len(runs) - 1) // 2]["output"]
        scores = self.step(
            folder,
            [median, *self.test[1:], *filter(None, [baseline])],
            None,
            lambda: asdict(score(median, self.references, baseline=baseline)),
        )["value"]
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
            rules=sum(records["rules"].values()),
            rules_by_kind=records["rules"],
            train_seconds=trained["seconds"] + trained["value"]["saved_seconds"],
            tune_seconds=statistics.mean(run["tune_seconds"] for run in runs),
            test_seconds=statistics.mean(run["test_seconds"] for run in runs),
        ), median
