"""A model's decoder as the work of tasks, wherever they run."""

import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain

from converters.reader import Sentence
from moses_syntax.decode.config import DecoderConfig, Limits, NBest
from moses_syntax.decode.decoder import Decoder
from moses_syntax.decode.engines import Searchable
from moses_syntax.decode.hypergraph import Derivation
from moses_syntax.decode.translation import Translation
from moses_syntax.labelling import prepare
from moses_syntax.system import System
from moses_syntax.workers import Workers, batched

_BATCH = 8  # sentences for a task that leaves this process

_Numbered = list[tuple[int, Sentence]]


@dataclass
class _Opened:
    decoder: Decoder | None = None
    matched: dict[int, Searchable] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)


@lru_cache(1)
def _opened_in_worker(_token: bytes) -> _Opened:
    return _Opened()


class Translator:
    """It is sent to a worker without its decoder, which the worker opens once."""

    def __init__(self, config: DecoderConfig, system: System, engine: str = "native") -> None:
        self.config, self.system, self.engine = config, system, engine
        self._token = os.urandom(8)
        self._opened = _Opened(Decoder(config, engine))  # the indexes are built here, and once

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_opened"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._opened = _opened_in_worker(self._token)

    def translate(
        self, sentences: Sequence[Sentence], wanted: NBest, workers: Workers
    ) -> Iterator[list[Translation]]:
        threads = not self.system.takes_forests  # forests are matched in Python
        batches = batched(sentences, 1 if threads and not workers.scheduler else _BATCH)
        work = partial(self._translate, wanted)
        return chain.from_iterable(workers.map(work, batches, releases_gil=threads))

    def search(
        self,
        sentences: Sequence[Sentence],
        weights: Sequence[float],
        limits: Limits,
        wanted: NBest,
        workers: Workers,
    ) -> Iterator[list[Derivation]]:
        """For tuning. Always give the same sentences: a process matches each only once."""
        batches = batched(enumerate(sentences), _BATCH if workers.scheduler else 1)
        work = partial(self._search, weights, limits, wanted)
        return chain.from_iterable(workers.map(work, batches, releases_gil=True))

    @property
    def decoder(self) -> Decoder:
        with self._opened.lock:
            self._opened.decoder = self._opened.decoder or Decoder(self.config, self.engine)
            return self._opened.decoder

    def _translate(self, wanted: NBest, batch: list[Sentence]) -> list[list[Translation]]:
        return [self.decoder.decode(prepare(s, self.system), wanted, s) for s in batch]

    def _search(
        self, weights: Sequence[float], limits: Limits, wanted: NBest, batch: _Numbered
    ) -> list[list[Derivation]]:
        matched = self._opened.matched
        for number, sentence in batch:
            if number not in matched:
                matched[number] = self.decoder.match(prepare(sentence, self.system), sentence)
        return [matched[number](weights, limits, wanted) for number, _ in batch]
