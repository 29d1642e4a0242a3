"""The tuning loop: search the dev set, merge the lists, optimise, and again."""

import math
import statistics
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from converters.errors import InputError, log
from converters.escaping import escape
from converters.io.paths import display_name
from moses_syntax.decode.config import DecoderConfig, NBest
from moses_syntax.model.folder import Model
from moses_syntax.model.history import Score, SearchWeights, Tuned
from moses_syntax.pipeline.dev_set import DevSet
from moses_syntax.pipeline.loaded import Decoding, LoadedModel
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.system import POPS_A_WORD
from moses_syntax.tune.lists import Lists
from moses_syntax.tune.mert import mert
from moses_syntax.tune.mira import mira
from moses_syntax.tune.pairing import check_outputs, check_sources
from moses_syntax.tune.pool import Vector

_OPTIMIZERS = {"mert": mert, "mira": mira}
_METRICS = {"bleu": ("BLEU", 0.0), "chrf": ("chrF", 1.0), "both": ("mean of BLEU and chrF", 0.5)}
_N_BEST = NBest(25, distinct=True, exhaustive=True)
_POP_LIMIT = 100
_FIRST_STEP = 0.5  # of the optimizer's: the first lists hold no bad translations to warn of
_EXPLORED = 200  # sentences in each iteration, once the first steps have explored them all
_FIRST_STEPS = 2
_GAIN = 0.5  # of the luck
_PATIENCE = 4  # iterations without such a gain, although the lists foretold their score
_FORETOLD = 2  # times the luck, between the lists' promise and the decoder's result
_TRUSTED = 200  # sentences, from which the starting weights count for nothing
_PROBED = 100  # sentences
_WIDE = 1000  # pops a word, which take about twice the time of the default
_WORTH_WIDENING = 0.5  # points


@dataclass(frozen=True)
class Tuning:
    """How to tune."""

    optimizer: str = "mira"
    seed: int = 0
    iterations: int = 15
    pop_limit: int | None = None
    metric: str | None = None  # None leaves it to the model and the dev set

    def __post_init__(self) -> None:
        if self.optimizer not in _OPTIMIZERS:
            choices = " or ".join(_OPTIMIZERS)
            raise InputError(f"unknown optimizer {self.optimizer!r}; choose {choices}")
        if self.metric not in (None, *_METRICS):
            raise InputError(f"unknown metric {self.metric!r}; choose bleu, chrf or both")
        check_range("--iterations", self.iterations, 1)
        check_range("--pop-limit", self.pop_limit, 1)


class _Tried(NamedTuple):
    score: float
    bleu: float
    weights: Vector


def check_before_training(dev: DevSet) -> None:
    """Raise Misaligned if the sources alone show that references are out of line."""
    sources = [escape(" ".join(task.sentence.words)) for task in dev.tasks]
    for name, references in _to_check(dev):
        check_sources(sources, references, name)


def _to_check(dev: DevSet) -> Iterator[tuple[str, list[str]]]:
    for column, path in enumerate(() if dev.trusted else dev.files[1:]):
        yield display_name(path), [row[column] for row in dev.references]


def tuned(model: Model, dev: DevSet, tuning: Tuning, workers: Workers) -> Model:
    """`model` with new weights, whose dev score is no lower than that of the starting ones.

    A rescorer takes over part of the other features' work. The search must do without it, so it
    is tuned first, and keeps weights of its own. If the first translations show that references
    are out of line, it raises Misaligned.
    """
    model = model.without(Score)
    tuning = replace(tuning, metric=tuning.metric or _suitable_metric(model, dev, workers))
    rescorers = {feature.name: feature.candidates for feature in model.config().rescorers}
    if not rescorers:
        return _search_tuned(model, dev, tuning, workers)
    plain = model.with_tuning({"weights": model.config().without_rescorers().weights})
    own = _search_tuned(plain, dev, tuning, workers)
    model = replace(own, weights=model.weights).with_parts(SearchWeights(own.weights))
    loaded = LoadedModel(
        model, Decoding(NBest(max(rescorers.values())), pop_limit=tuning.pop_limit)
    )
    lists = _lists(loaded, dev, tuning, workers)
    best = np.array(loaded.config.vector(model.weights))
    start_score = lists.add()[0]
    if tuning.iterations > 1:
        weights, score = lists.optimised(best, _OPTIMIZERS[tuning.optimizer], 1)
        best = weights if score > start_score else best
    bleu = lists.bleu_with(best)
    log.info("rescoring: dev BLEU %.2f", bleu)
    return _with_weights(model, loaded.config, best, bleu, tuning)


def dev_score(model: Model, dev: DevSet, tuning: Tuning, workers: Workers) -> float:
    """Gives the metric that tuning maximises, for the model as it is, without rescoring."""
    return _lists(LoadedModel(model, Decoding(rescoring=False)), dev, tuning, workers).add()[0]


def _suitable_metric(model: Model, dev: DevSet, workers: Workers) -> str:
    """Few sentences cannot show that BLEU is sparse, and many are not needed for it."""
    if len(dev.tasks) >= _PROBED:
        lists = _lists(
            LoadedModel(model, Decoding(rescoring=False)),
            dev.sample(2 * _PROBED),
            Tuning(),
            workers,
        )
        lists.add()
        if lists.is_sparse:
            log.info("Few runs of four words match, so BLEU says little; tuning is for chrF")
            return "chrf"
    return "both" if model.text else "bleu"


def _lists(loaded: LoadedModel, dev: DevSet, tuning: Tuning, workers: Workers) -> Lists:
    chrf_share = _METRICS[tuning.metric or "bleu"][1]
    return Lists(loaded, dev.tasks, dev.references, workers, tuning.seed, chrf_share)


def _with_weights(
    model: Model, config: DecoderConfig, weights: Vector, bleu: float, tuning: Tuning
) -> Model:
    return replace(
        model.with_parts(
            Tuned(tuning.optimizer, tuning.seed, round(bleu, 2), tuning.metric or "bleu")
        ),
        weights={**model.weights, **dict(config.by_name(weights.tolist()))},
    )


def _search_tuned(model: Model, dev: DevSet, tuning: Tuning, workers: Workers) -> Model:
    own_limit = None if model.system.pops_a_word else min(_POP_LIMIT, model.system.pop_limit)
    pop_limit = own_limit if tuning.pop_limit is None else tuning.pop_limit
    loaded = LoadedModel(model, Decoding(_N_BEST, pop_limit=pop_limit, rescoring=False))
    lists, metric = _lists(loaded, dev, tuning, workers), _METRICS[tuning.metric or "bleu"][0]
    weights, tried = np.array(loaded.config.vector(model.weights)), list[_Tried]()
    to_beat, promised, stale = -1.0, 0.0, 0
    for iteration in range(1, tuning.iterations + 1):
        started = time.monotonic()
        is_early = iteration <= _FIRST_STEPS
        score, new = lists.explore(weights, 1 if is_early else _EXPLORED / len(dev.tasks))
        tried.append(_Tried(score, lists.bleu, weights))
        for name, references in _to_check(dev) if iteration == 1 else ():
            check_outputs(lists.best, references, name)
        if score > to_beat:
            to_beat, stale = score + _GAIN * _luck(score), 0
        elif promised - score <= _FORETOLD * _luck(score) and not is_early:
            stale += 1
        finished = not new or stale == _PATIENCE or iteration == tuning.iterations
        if not finished:
            share = _FIRST_STEP if iteration == 1 else 1
            weights, promised = lists.optimised(weights, _OPTIMIZERS[tuning.optimizer], share)
        log.info(
            "iteration %d: dev %s %.2f, best %.2f, %d new candidates, %.1f s",
            *(
                iteration,
                metric,
                score,
                max(t.score for t in tried),
                new,
                time.monotonic() - started,
            ),
        )
        if finished:
            break
    chosen = _for_new_text(tried, lists)
    model = _with_weights(model, loaded.config, chosen.weights, chosen.bleu, tuning)
    if loaded.config.limits.pops_a_word != POPS_A_WORD or tuning.iterations == 1:
        return model
    del lists, loaded  # before another decoder opens
    usual = statistics.median(own.score for own in tried[len(tried) // 2 :])  # not a lucky score
    worth = max(usual, tried[0].score) + _WORTH_WIDENING / _trust(len(dev.tasks))
    return _widened(model, max(worth, chosen.score), dev._replace(trusted=True), tuning, workers)


def _luck(score: float) -> float:
    """So near a score, the dev set cannot tell what is better."""
    return 0.1 * math.sqrt(score)


def _trust(sentences: int) -> float:
    """Is below 1 for a small dev set, whose luck is so much the greater."""
    return min(1, math.sqrt(sentences / _TRUSTED))


def _for_new_text(tried: Sequence[_Tried], lists: Lists) -> _Tried:
    """The best iteration is partly lucky, and the mean of those near it does better on new text.
    On a small dev set all are lucky, so the weights go only part of the way to that mean."""
    start, best = tried[0], max(tried, key=attrgetter("score"))
    luck = _luck(best.score)
    least = max(best.score - luck, start.score)
    level = [own.weights for own in tried if own.score >= least]
    if best is start or (len(level) == 1 and len(lists.tasks) >= _TRUSTED):
        return best
    weights = lists.mean(level)
    if (share := _trust(len(lists.tasks))) < 1:
        weights = lists.mean([start.weights, weights], [1 - share, share])
        least = max(best.score - 2 * luck / share, start.score)  # or the start is just poor
    score = lists.add(repeat([weights.tolist()]))[0]
    log.info("the averaged weights have %.2f", score)
    return _Tried(score, lists.bleu, weights) if score >= least else best


def _widened(model: Model, to_beat: float, dev: DevSet, tuning: Tuning, workers: Workers) -> Model:
    """The guide sees no language model, so it errs most where that decides the word order.

    Only such corpora are worth the time of a wider search.
    """
    wide = replace(model, system=replace(model.system, pops_a_word=_WIDE))
    score, metric = dev_score(wide, dev, tuning, workers), _METRICS[tuning.metric or "bleu"][0]
    if score <= to_beat:
        return model
    log.info(
        "a wider search has dev %s %.2f; tuning goes on with pops_a_word=%d", metric, score, _WIDE
    )
    return _search_tuned(wide, dev, tuning, workers)
