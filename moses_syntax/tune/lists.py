"""The dev set's translations so far, and the step in the weights that they call for."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, repeat

import numpy as np

from moses_syntax.decode.config import UNKNOWN_PENALTY, WORD_PENALTY
from moses_syntax.decode.engines import Trials
from moses_syntax.decode.task import Task
from moses_syntax.hypergraph.graph import Derivation
from moses_syntax.kernel import _native
from moses_syntax.pipeline.loaded import LoadedModel
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.workers import Workers
from moses_syntax.tune.pool import Candidates, Pool, Vector, normalised
from moses_syntax.units.joining import joined_text

Optimizer = Callable[[Candidates, Vector, np.random.Generator, int], Vector]

_NOISE = 0.7  # of the mean size of a weight
_MATCHED_4_GRAMS = 5  # among the statistics
_SPARSE = 0.15  # of the sentences have one


class Lists:
    """Its weights are whole vectors of the decoder's."""

    def __init__(
        self,
        loaded: LoadedModel,
        tasks: Sequence[Task],
        references: Sequence[Sequence[str]],
        workers: Workers,
        seed: int,
        chrf_share: float,
    ) -> None:
        self.loaded, self.tasks, self.workers = loaded, tasks, workers
        self.pool, self.rng = Pool(references, chrf_share), np.random.default_rng(seed % 2**64)
        self.best = [""] * len(tasks)  # the latest translation of each, by its first trial
        self.bleu = 0.0  # of those
        self.is_sparse = False  # whether too few of those match enough words for BLEU to tell
        config = loaded.config
        self.tunable = [config.index[f.name] + k for f in config.tunable for k in range(f.size)]
        # No list shows what a model in the search prevents. A rescorer's lists are all there is.
        models = [] if config.rescorers else [config.index[f.name] for f in config.stateful]
        self.guarded = np.isin(self.tunable, models)

    def explore(self, weights: Vector, share: float) -> tuple[float, int]:
        """The translations of one list differ only in details. So that share of the sentences is
        also searched with weights of their own, drawn near these, to show the larger scale."""
        size = len(self.tunable)
        noise = self.rng.normal(0, _NOISE / size, (len(self.tasks), size))
        noise[:, self.tunable.index(self.loaded.config.penalty(WORD_PENALTY))] *= 2
        drawn = self.rng.random(len(self.tasks)) < share
        return self.add(
            [weights.tolist(), *[self._moved(weights, step).tolist()] * is_drawn]
            for step, is_drawn in zip(noise, drawn.tolist(), strict=True)
        )

    def add(self, trials: Iterable[Trials] = repeat(())) -> tuple[float, int]:
        """Returns the metric of the first trials, and the number of new candidates."""
        results = self.loaded.search(self.tasks, trials, self.workers)
        total, new, unknown = (
            np.zeros(_native.METRIC_STATS),
            0,
            self.loaded.config.penalty(UNKNOWN_PENALTY),
        )
        with_4_grams = 0
        for number, lists in enumerate(track(results, "Decoding the dev set", len(self.tasks))):
            found = list(chain.from_iterable(lists))
            self.best[number] = self._text(found[0]) if found else ""
            total += (stats := self.pool.stats(number, self.best[number]))
            with_4_grams += stats[_MATCHED_4_GRAMS] > 0
            # The unknown-word penalty is not tuned, and outweighs all that is.
            found = [d for d in found if abs(d.values[unknown] - found[0].values[unknown]) < 1]
            if found:
                values = np.array([d.values for d in found])[:, self.tunable]
                new += self.pool.add(number, [*map(self._text, found)], values)
        self.is_sparse = with_4_grams < _SPARSE * len(self.tasks)
        self.bleu = _native.metric(total.tolist(), 0)
        return _native.metric(total.tolist(), self.pool.chrf_share), new

    def optimised(
        self, weights: Vector, optimizer: Optimizer, share: float
    ) -> tuple[Vector, float]:
        """After that share of the optimizer's step. With the metric that the lists promise."""
        candidates, start = self.pool.candidates(), normalised(weights[self.tunable])
        found = optimizer(candidates, start, self.rng, self.workers.jobs)
        weights = self._moved(weights, share * (found - start))
        return weights, candidates.metric(weights[self.tunable])

    def mean(self, vectors: Sequence[Vector], shares: Sequence[float] | None = None) -> Vector:
        mean = vectors[0].copy()
        own = [normalised(weights[self.tunable]) for weights in vectors]
        mean[self.tunable] = normalised(np.average(own, 0, shares)).round(6)
        return mean

    def bleu_with(self, weights: Vector) -> float:
        """Gives the BLEU of the candidates that these weights choose."""
        return self.pool.candidates()._replace(chrf_share=0).metric(weights[self.tunable])

    def _text(self, derivation: Derivation) -> str:
        return joined_text(derivation.bare_text) if self.loaded.piecing else derivation.bare_text

    def _moved(self, weights: Vector, step: Vector) -> Vector:
        start, moved = normalised(weights[self.tunable]), weights.copy()
        least = np.where(self.guarded, start / 3, -np.inf)
        moved[self.tunable] = normalised(np.maximum(start + step, least)).round(6)
        return moved
