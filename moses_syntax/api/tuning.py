"""Tuning a model that is already trained."""

from collections.abc import Sequence

from converters.errors import InputError
from converters.io.paths import StrPath, as_paths
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.model.changing import changing
from moses_syntax.model.folder import Model, faults_of_manifest
from moses_syntax.model.history import EarlierTuning, Score, Tuned
from moses_syntax.model.meaning import Calibration
from moses_syntax.pipeline.dev_set import left_out, read_dev_set
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.training.calibrating import with_calibration
from moses_syntax.tune.loop import Tuning, tuned

_ENOUGH = 300  # pairs, to calibrate the confidence anew


def tune_model(
    model: StrPath,
    source: Source,
    target: StrPath | Sequence[StrPath],
    *,
    optimizer: str = "mira",
    metric: str | None = None,
    iterations: int = Tuning.iterations,
    pop_limit: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    force: bool = False,
) -> float:
    """Set the weights of `model` to those that are best on a dev set, and return their BLEU.

    `target` is one file of references, or several. Pairs that the model's memory holds are left
    out. A set that is mostly such pairs, references that are out of line with their sources, and a
    read-only model are refused, unless `force` is set. `undo_tuning` brings back the earlier
    weights.
    """
    tuning, source = Tuning(optimizer, seed, iterations, pop_limit, metric), as_file(source)
    with (
        changing(model, [source, *as_paths(target)], force) as (stored, manifest),
        Workers(Resources(jobs, scheduler=scheduler)) as workers,
    ):
        given = InputOptions(format, encoding, parser)
        dev = read_dev_set(stored, [source, *as_paths(target)], given)
        learnt = left_out(dev.learnt, source, force)
        result = tuned(stored, dev.without(learnt)._replace(trusted=force), tuning, workers)
        unseen = len(dev.tasks) - sum(dev.learnt)
        if stored.text and unseen >= (_ENOUGH if stored.part(Calibration) else 1) and not force:
            result = with_calibration(result, [dev.files], given, workers, learnt)
        _with_history(result, stored).save(manifest)
    return float(result.tuning()[Tuned.TABLE]["bleu"])


def undo_tuning(model: StrPath, *, force: bool = False) -> None:
    """Bring back the weights that `model` had before `tune_model` last changed them.

    Their dev and test scores come back with them. Doing it twice restores the tuned weights.
    """
    with changing(model, [], force) as (stored, manifest):
        if not (earlier := stored.part(EarlierTuning)):
            raise InputError(f"{model}: there are no earlier weights, as `tune` has changed none")
        with faults_of_manifest(stored.folder):
            result = stored.with_tuning(earlier.tuning)
            result.checked_config()
        result.with_parts(EarlierTuning(stored.tuning())).save(manifest)


def _with_history(result: Model, before: Model) -> Model:
    """If tuning found nothing better, the test score holds, and there is nothing new to undo."""
    if result.config() != before.config():
        return result.with_parts(EarlierTuning(before.tuning()))
    return result.with_parts(*filter(None, [before.part(Score)]))
