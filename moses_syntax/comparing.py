"""Training, tuning and testing several systems on one corpus, without doing a step twice."""

import hashlib
import json
import os
import re
import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from converters.errors import InputError, log
from converters.files import (
    StrPath,
    as_paths,
    check_readable,
    check_writable,
    read_lines,
    write_text,
)
from converters.reader import ReadOptions
from moses_syntax import __version__
from moses_syntax.corpus.pairs import write_alignment
from moses_syntax.decode.config import NBest
from moses_syntax.decode.decoder import Decoder
from moses_syntax.model import MANIFEST, Model
from moses_syntax.parallel import check_jobs
from moses_syntax.report import table
from moses_syntax.report.scores import corpus_bleu, score
from moses_syntax.report.table import Result
from moses_syntax.system import System, Weights, load_preset
from moses_syntax.training import (
    TrainingFiles,
    build_model,
    estimate_lm,
    file_hash,
    model_folder,
    starting_weights,
)
from moses_syntax.translating import best_text, translate_sentences
from moses_syntax.tune.loop import DevSet, check_optimizer, read_dev_set, tuned

Record = dict[str, Any]


def compare(
    systems: Sequence[str],
    output: StrPath,
    *,
    source: StrPath,
    target: StrPath,
    dev_source: StrPath,
    dev_target: StrPath | Sequence[StrPath],
    test_source: StrPath,
    test_target: StrPath | Sequence[StrPath],
    alignment: StrPath | None = None,
    lm: StrPath | None = None,
    runs: int = 1,
    optimizer: str = "mira",
    seed: int = 0,
    jobs: int = 1,
    format: str | None = None,
    encoding: str = "utf-8",
) -> list[Result]:
    """Train each system, tune it with `runs` seeds from `seed` on, test it, and save the table.

    A system may carry settings: `wf-d2s:table_limit=10:reordering=words+tags`. Steps that
    `output` holds from an earlier call with the same inputs are not done again.
    """
    if not systems or runs < 1:
        raise InputError("nothing to compare; give at least one system and one run")
    entries = [_Entry.parse(text) for text in dict.fromkeys(systems)]
    check_jobs(jobs)
    check_optimizer(optimizer)
    dev, test = [dev_source, *as_paths(dev_target)], [test_source, *as_paths(test_target)]
    for path in (source, target, alignment, lm, *dev, *test):
        check_readable(path)
        if path is not None and not os.path.isfile(path):
            raise InputError(f"{path}: compare reads its inputs many times; give a regular file")
    folder = Path(output)
    check_writable(folder / "results.md")
    job = _Comparison(folder, source, target, dev, test, optimizer, jobs, format, encoding)
    for entry in entries:  # faults show before hours of training
        job.held_out(entry.system)
    folder.mkdir(parents=True, exist_ok=True)
    links = alignment or job.alignment()
    results: list[Result] = []
    baseline = None
    for entry in entries:
        log.info("== %s", entry.text)
        trained = job.trained(entry, links, lm or job.lm(entry.system.lm_order))
        tried = [job.run(entry, trained, number) for number in range(seed, seed + runs)]
        result, median = job.result(entry, trained, tried, baseline)
        results.append(result)
        baseline = baseline or median
        table.save(results, folder)
    return results


@dataclass(frozen=True)
class _Entry:
    text: str
    settings: dict[str, object]
    system: System
    weights: Weights

    @classmethod
    def parse(cls, text: str) -> "_Entry":
        name, *changes = text.split(":")
        settings: dict[str, object] = {
            key: value.replace("+", ",") for key, _, value in (c.partition("=") for c in changes)
        }
        return cls(text, settings, *load_preset(name, settings))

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
        jobs: int,
        format: str | None,
        encoding: str,
    ) -> None:
        self.folder, self.source, self.target = folder, source, target
        self.dev, self.test = dev, test  # the source, then the references
        self.optimizer, self.jobs, self.format, self.encoding = optimizer, jobs, format, encoding
        self.tables: dict[object, tuple[Path, float]] = {}  # a model with it; its seconds
        self.held_out = cache(self._read_held_out)

    def _read_held_out(self, system: System) -> tuple[DevSet, DevSet]:
        options = system.read_options(self.format, self.encoding)
        dev, test = (read_dev_set(f[0], f[1:], system, options) for f in (self.dev, self.test))
        return dev, test

    @cached_property
    def references(self) -> list[Path]:
        """Those of the test set, in UTF-8 like the translations."""
        copies = [self.folder / f"reference.{k}" for k in range(len(self.test) - 1)]
        for path, copy in zip(self.test[1:], copies, strict=True):
            with write_text(copy) as out:
                out.writelines(f"{line}\n" for line in read_lines(path, self.encoding))
        return copies

    def step(
        self, product: Path, files: Sequence[StrPath], facts: object, work: Callable[[], object]
    ) -> Record:
        """Do `work`, unless `product` is there from the same files and facts.

        Returns the step's record: its key, its seconds, and what `work` returned as "value".
        """
        given = [__version__, self.format, self.encoding, facts, *map(file_hash, files)]
        key = hashlib.sha256(json.dumps(given).encode()).hexdigest()
        note = self.folder / "steps" / f"{'.'.join(product.relative_to(self.folder).parts)}.json"
        with suppress(OSError, ValueError, KeyError):
            record: Record = json.loads(note.read_text("utf-8"))
            if record["key"] == key and product.exists():
                log.info("Reusing %s", product)
                return record
        note.unlink(missing_ok=True)
        started = time.monotonic()
        value = work()
        record = {"key": key, "seconds": time.monotonic() - started, "value": value}
        with write_text(note) as out:
            json.dump(record, out)
        return record

    def alignment(self) -> Path:
        path = self.folder / "alignment"

        def work() -> None:
            with tempfile.TemporaryDirectory() as scratch:
                options = ReadOptions(self.format, self.encoding)
                write_alignment(self.source, self.target, options, path, Path(scratch))

        self.step(path, [self.source, self.target], None, work)
        return path

    def lm(self, order: int) -> Path:
        path = self.folder / f"lm{order}.arpa"
        self.step(
            path,
            [self.target],
            order,
            lambda: estimate_lm(self.target, path, order=order, encoding=self.encoding),
        )
        return path

    def trained(self, entry: _Entry, alignment: StrPath, lm: StrPath) -> Record:
        model = self.folder / entry.folder / "model"

        files, system = TrainingFiles(self.source, self.target, alignment, lm), entry.system
        donor, saved = self.tables.get(system.table_settings(), (None, 0.0))

        def work() -> Record:
            options = system.read_options(self.format, self.encoding)
            same_rules = Model.load(donor) if donor else None
            with model_folder(model) as (folder, scratch):
                _, seconds = build_model(
                    files, system, entry.weights, options, folder, scratch, self.jobs, same_rules
                )
            return {"rule_seconds": seconds + saved, "saved_seconds": saved}

        inputs = [self.source, self.target, alignment, lm]
        record = self.step(model / MANIFEST, inputs, system.changed_settings(), work)
        self.tables.setdefault(system.table_settings(), (model, record["value"]["rule_seconds"]))
        return record

    def run(self, entry: _Entry, trained: Record, seed: int) -> Record:
        output = self.folder / entry.folder / f"test.{seed}.out"
        dev, test = self.held_out(entry.system)

        def work() -> Record:
            model = Model.load(self.folder / entry.folder / "model")
            model = replace(model, weights=starting_weights(entry.weights, model))
            started = time.monotonic()
            decoder = Decoder(model.config())
            model = tuned(model, decoder, dev, optimizer=self.optimizer, seed=seed, jobs=self.jobs)
            tuned_at = time.monotonic()
            decoder = Decoder(model.config())
            lists = translate_sentences(decoder, model.system, test.sentences, NBest(), self.jobs)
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

        facts = [trained["key"], entry.weights, self.optimizer, seed]
        run: Record = self.step(output, [*self.dev, *self.test], facts, work)["value"]
        return run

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
