"""The tuning loop: search the dev set, merge the lists, optimise, and again."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from converters.errors import InputError, log
from converters.escaping import escape
from converters.files import (
    StrPath,
    as_paths,
    check_readable,
    display_name,
)
from converters.formats.reader import ReadOptions, read_references
from converters.trees.sentence import Sentence
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.corpus.sources import raw_lines, read_input
from moses_syntax.decode.config import UNKNOWN_PENALTY, NBest
from moses_syntax.kernel import _native
from moses_syntax.model.folder import Model
from moses_syntax.model.loaded import Decoding, LoadedModel
from moses_syntax.model.text import TextModel
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.system import System
from moses_syntax.tune.mert import mert
from moses_syntax.tune.mira import mira
from moses_syntax.tune.pool import Pool, Vector, normalised

_OPTIMIZERS = {"mert": mert, "mira": mira}
_N_BEST = NBest(100, distinct=True, exhaustive=True)
_POP_LIMIT = 100
_CAUTIOUS = 3  # the first iteration that takes the optimizer's whole step
_PATIENCE = 2  # iterations without a better dev BLEU, once the lists foretell it well
_FORETOLD = 0.3  # BLEU points between the lists' promise and the decoder's result


class DevSet(NamedTuple):
    sentences: list[Sentence]
    references: list[list[str]]  # for each sentence, spelled like the rule table


@dataclass(frozen=True)
class Tuning:
    """How to tune."""

    optimizer: str = "mira"
    seed: int = 0
    iterations: int = 10
    pop_limit: int | None = None

    def __post_init__(self) -> None:
        if self.optimizer not in _OPTIMIZERS:
            choices = " or ".join(_OPTIMIZERS)
            raise InputError(f"unknown optimizer {self.optimizer!r}; choose {choices}")
        check_range("--iterations", self.iterations, 1)
        check_range("--pop-limit", self.pop_limit, 1)


def read_dev_set(
    source: StrPath,
    target: StrPath | Sequence[StrPath],
    system: System,
    options: ReadOptions,
    text: TextModel | None = None,
) -> DevSet:
    """With `text`, the files are raw, and each line is taken for one sentence."""
    targets = as_paths(target)
    check_readable(source, *targets)
    read = raw_lines if text else read_references
    sources = raw_lines(source, options) if text else read_input(source, system, options)
    rows = list(in_step([(source, sources), *((path, read(path, options)) for path in targets)]))
    if not rows or not targets:
        raise InputError(f"{display_name(source)}: the dev set is empty; give some sentence pairs")
    if text:
        segments = [text.raw.source.whole(row[0]) for row in rows]
        rows = [
            (sentence, *(" ".join(text.reference(line, segment)) for line in row[1:]))
            for sentence, segment, row in zip(text.sentences(segments), segments, rows, strict=True)
        ]
    return DevSet([row[0] for row in rows], [list(map(escape, row[1:])) for row in rows])


def tuned(model: Model, dev: DevSet, tuning: Tuning, workers: Workers) -> Model:
    """`model` with the best weights that were decoded with, the starting ones included."""
    own_limit = None if model.system.pops_a_word else min(_POP_LIMIT, model.system.pop_limit)
    pop_limit = own_limit if tuning.pop_limit is None else tuning.pop_limit
    loaded = LoadedModel(model, Decoding(_N_BEST, pop_limit=pop_limit))
    config = loaded.config
    tunable = [config.index[f.name] + k for f in config.tunable for k in range(f.size)]
    unknown = config.penalty(UNKNOWN_PENALTY)
    pool, rng = Pool(dev.references), np.random.default_rng(tuning.seed % 2**64)

    def decode(weights: Vector) -> tuple[float, int]:
        """Returns the dev BLEU, and the number of new candidates."""
        lists = loaded.search(dev.sentences, weights.tolist(), workers)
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
    for iteration in range(1, tuning.iterations + 1):
        started = time.monotonic()
        bleu, new = decode(weights)
        stale = 0 if bleu > best_bleu + 0.05 else stale + (promised - bleu < _FORETOLD)
        if bleu > best_bleu:
            best_bleu, best_weights = bleu, weights
        finished = not new or stale == _PATIENCE or iteration == tuning.iterations
        if not finished:
            candidates = pool.candidates()
            start = normalised(best_weights[tunable])
            weights = weights.copy()
            found = _OPTIMIZERS[tuning.optimizer](candidates, start, rng, workers.jobs)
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
    record = {"optimizer": tuning.optimizer, "seed": tuning.seed, "bleu": round(best_bleu, 2)}
    return replace(
        model,
        weights={**model.weights, **dict(config.by_name(best_weights.tolist()))},
        records={**model.records, "tuning": record},
    )
