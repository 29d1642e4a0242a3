"""Tuning a model that is already trained."""

from collections.abc import Sequence
from pathlib import Path

from converters.io.paths import StrPath
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.model.folder import MANIFEST, Model
from moses_syntax.model.text import TextModel
from moses_syntax.runtime.folders import check_output, locked
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.tune.loop import Tuning, read_dev_set, tuned


def tune_model(
    model: StrPath,
    source: Source,
    target: StrPath | Sequence[StrPath],
    *,
    optimizer: str = "mira",
    iterations: int = Tuning.iterations,
    pop_limit: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
) -> float:
    """Set the weights of `model` to those that are best on a dev set, and return their BLEU.

    `target` is one file of references, or several.
    """
    tuning = Tuning(optimizer, seed, iterations, pop_limit)
    check_output(Model.load(model).folder / MANIFEST)
    with locked(model), Workers(Resources(jobs, scheduler=scheduler)) as workers:
        stored = Model.load(Path(model).resolve())
        options = stored.system.read_options(format, encoding, parser)
        dev = read_dev_set(
            as_file(source), target, stored.system, options, TextModel.of(stored, parser)
        )
        result = tuned(stored, dev, tuning, workers)
        result.save()
    return float(result.records["tuning"]["bleu"])
