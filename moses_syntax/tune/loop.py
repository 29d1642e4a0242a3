"""The tuning loop: match the dev set once; then search, merge the lists, optimise, and again."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from converters.errors import InputError, log
from converters.escaping import escape
from converters.files import (
    StrPath,
    as_paths,
    check_readable,
    check_writable,
    display_name,
)
from converters.reader import ReadOptions, Sentence, read_references
from moses_syntax import _native
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.decode.config import UNKNOWN_PENALTY, NBest
from moses_syntax.folders import locked
from moses_syntax.inputs import Source, as_file
from moses_syntax.model import MANIFEST, Model
from moses_syntax.progress import track
from moses_syntax.system import System
from moses_syntax.translating import read_input
from moses_syntax.translator import Translator
from moses_syntax.tune.mert import mert
from moses_syntax.tune.mira import mira
from moses_syntax.tune.pool import Pool, Vector, normalised
from moses_syntax.workers import Workers

_OPTIMIZERS = {"mert": mert, "mira": mira}
_N_BEST = NBest(100, distinct=True, exhaustive=True)
_POP_LIMIT = 100
_ITERATIONS = 10
_CAUTIOUS = 3  # the first iteration that takes the optimizer's whole step
_PATIENCE = 2  # iterations without a better dev BLEU, once the lists foretell it well
_FORETOLD = 0.3  # BLEU points between the lists' promise and the decoder's result


class DevSet(NamedTuple):
    sentences: list[Sentence]
    references: list[list[str]]  # for each sentence, spelled like the rule table


def tune_model(
    model: StrPath,
    source: Source,
    target: StrPath | Sequence[StrPath],
    *,
    optimizer: str = "mira",
    iterations: int = _ITERATIONS,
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
    check_optimizer(optimizer)
    check_writable(Model.load(model).folder / MANIFEST)
    with locked(model), Workers(jobs, scheduler=scheduler) as workers:
        loaded = Model.load(Path(model).resolve())
        system = loaded.system
        dev = read_dev_set(
            as_file(source), target, system, system.read_options(format, encoding, parser)
        )
        result = tuned(
            loaded,
            dev,
            optimizer=optimizer,
            seed=seed,
            workers=workers,
            iterations=iterations,
            pop_limit=pop_limit,
        )
        result.save()
    return float(result.records["tuning"]["bleu"])


def check_optimizer(name: str) -> None:
    if name not in _OPTIMIZERS:
        raise InputError(f"unknown optimizer {name!r}; choose {' or '.join(_OPTIMIZERS)}")


def read_dev_set(
    source: StrPath, target: StrPath | Sequence[StrPath], system: System, options: ReadOptions
) -> DevSet:
    targets = as_paths(target)
    check_readable(source, *targets)
    references = [(path, read_references(path, options)) for path in targets]
    rows = list(in_step([(source, read_input(source, system, options)), *references]))
    if not rows or not targets:
        raise InputError(f"{display_name(source)}: the dev set is empty; give some sentence pairs")
    return DevSet([row[0] for row in rows], [list(map(escape, row[1:])) for row in rows])


def tuned(
    model: Model,
    dev: DevSet,
    *,
    optimizer: str,
    seed: int,
    workers: Workers,
    iterations: int = _ITERATIONS,
    pop_limit: int | None = None,
) -> Model:
    """`model` with the best weights that were decoded with, the starting ones included."""
    if iterations < 1:
        raise InputError(f"--iterations is {iterations}; give 1 or more")
    config = model.config(pop_limit)
    limits = replace(config.limits, pop_limit=pop_limit or min(_POP_LIMIT, config.limits.pop_limit))
    tunable = [config.index[f.name] + k for f in config.tunable for k in range(f.size)]
    unknown = config.penalty(UNKNOWN_PENALTY)
    workers.check_shared(model.folder)
    translator = Translator(config, model.system)
    pool, rng = Pool(dev.references), np.random.default_rng(seed % 2**64)

    def decode(weights: Vector) -> tuple[float, int]:
        """Returns the dev BLEU, and the number of new candidates."""
        lists = translator.search(dev.sentences, weights.tolist(), limits, _N_BEST, workers)
        total, new = np.zeros(10), 0
        for number, found in enumerate(track(lists, "Decoding the dev set", len(dev.sentences))):
            total += pool.stats(number, found[0].bare_text if found else "")
            # The unknown-word penalty is not tuned, and outweighs all that is.
            found = [d for d in found if abs(d.values[unknown] - found[0].values[unknown]) < 1]
            if found:
                values = np.array([d.values for d in found])[:, tunable]
                new += pool.add(number, [d.bare_text for d in found], values)
        return _native.bleu(total.tolist()), new

    weights = np.array(config.vector(model.weights))
    best_bleu, best_weights, promised, stale = -1.0, weights, 0.0, 0
    for iteration in range(1, iterations + 1):
        started = time.monotonic()
        bleu, new = decode(weights)
        stale = 0 if bleu > best_bleu + 0.05 else stale + (promised - bleu < _FORETOLD)
        if bleu > best_bleu:
            best_bleu, best_weights = bleu, weights
        finished = not new or stale == _PATIENCE or iteration == iterations
        if not finished:
            candidates = pool.candidates()
            start = normalised(best_weights[tunable])
            weights = weights.copy()
            found = _OPTIMIZERS[optimizer](candidates, start, rng, workers.jobs)
            # The first lists hold no bad translations to warn of, so their optimum lies too far.
            share = min(1, iteration / _CAUTIOUS)
            weights[tunable] = normalised(start + share * (found - start)).round(6)
            promised = candidates.bleu(weights[tunable])
        log.info(
            "iteration %d: dev BLEU %.2f, best %.2f, %d new candidates, %.1f s",
            *(iteration, bleu, best_bleu, new, time.monotonic() - started),
        )
        if finished:
            break
    record = {"optimizer": optimizer, "seed": seed, "bleu": round(best_bleu, 2)}
    return replace(
        model,
        weights={**model.weights, **dict(config.by_name(best_weights.tolist()))},
        records={**model.records, "tuning": record},
    )
