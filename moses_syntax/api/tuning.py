"""Tuning a model that is already trained."""

from collections.abc import Sequence

from converters.errors import InputError
from converters.io.paths import StrPath, as_paths
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.model.changing import changing
from moses_syntax.model.folder import Model, faults_of_manifest
from moses_syntax.model.history import EarlierTuning, Score, Tuned
from moses_syntax.pipeline.dev_set import read_dev_set
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.tune.loop import Tuning, tuned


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
    force: bool = False,
) -> float:
    """Set the weights of `model` to those that are best on a dev set, and return their BLEU.

    `target` is one file of references, or several. References that are out of line with their
    sources are refused, and so is a read-only model, unless `force` is set. `undo_tuning` brings
    back the earlier weights.
    """
    tuning, source = Tuning(optimizer, seed, iterations, pop_limit), as_file(source)
    with (
        changing(model, [source, *as_paths(target)], force) as (stored, manifest),
        Workers(Resources(jobs, scheduler=scheduler)) as workers,
    ):
        given = InputOptions(format, encoding, parser)
        dev = read_dev_set(stored, [source, *as_paths(target)], given)
        result = tuned(stored, dev._replace(trusted=force), tuning, workers)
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
