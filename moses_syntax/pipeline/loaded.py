"""A model with its decoder open, as the work of tasks, wherever they run."""

import os
import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain, count

from converters.errors import InputError, log
from converters.escaping import escape
from converters.trees.sentence import Sentence
from converters.words import split_words
from moses_syntax.decode.config import Given, NBest
from moses_syntax.decode.decoder import Decoder
from moses_syntax.decode.engines import ENGINES, Trials
from moses_syntax.decode.matching import Source
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded, unescaped
from moses_syntax.hypergraph.graph import Derivation
from moses_syntax.model.folder import Model
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import Workers, batched
from moses_syntax.systems.labelling import prepare

_BATCH = 8  # sentences for a task that leaves this process


@dataclass(frozen=True)
class Decoding:
    """How to translate."""

    wanted: NBest = field(default_factory=NBest)
    engine: str = "native"
    pop_limit: int | None = None  # None: the model's own
    rescoring: bool = True

    def __post_init__(self) -> None:
        if self.engine not in (*ENGINES, "moses"):
            raise InputError(f"unknown engine {self.engine!r}; choose native, reference or moses")
        check_range("--n-best", self.wanted.count, 1)
        check_range("--pop-limit", self.pop_limit, 1)


@dataclass
class _Opened:
    decoder: Decoder | None = None
    sources: dict[int, Source] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)


@lru_cache(1)
def _opened_in_worker(_token: bytes) -> _Opened:
    return _Opened()


class LoadedModel:
    """It is sent to a worker without its decoder, which the worker opens once."""

    def __init__(self, model: Model, decoding: Decoding) -> None:
        self.folder, self.system = model.folder, model.system
        self.config, self.engine = model.config(decoding.pop_limit), decoding.engine
        if not decoding.rescoring:
            kept = tuple(f for f in self.config.features if f not in self.config.rescorers)
            self.config = replace(self.config, features=kept)
        self.wanted = decoding.wanted
        self._token = os.urandom(8)
        self._opened = _Opened(Decoder(self.config, self.engine))  # builds the indexes, once

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_opened"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._opened = _opened_in_worker(self._token)

    def translate(
        self, lines: Iterable[Sequence[Task | None]], workers: Workers, total: int
    ) -> Iterator[list[list[Decoded]]]:
        threads = not self.system.takes_forests  # half of their time is pruning, in Python
        has_rule = Counter[bool]()

        def counted(line: Sequence[Task | None]) -> Sequence[Task | None]:
            for task in filter(None, line):
                own = {*task.kept, *(term.start for term in task.given)}
                words = enumerate(task.sentence.words)
                has_rule.update(k in own or self.decoder.has_rule(word) for k, word in words)
            return line

        batches = batched(map(counted, lines), 1 if threads and not workers.scheduler else _BATCH)
        with workers:
            workers.check_shared(self.folder)
            lists = chain.from_iterable(workers.map(self._translate, batches, releases_gil=threads))
            yield from track(lists, "Translating", total)
        if unknown := has_rule[False]:
            log.info(
                "Unknown words, with no rule of their own: %d of %d (%.1f%%)",
                *(unknown, has_rule.total(), 100 * unknown / has_rule.total()),
            )

    def decode(self, task: Task | None, wanted: NBest) -> list[Decoded]:
        """In plain words, not in the table's spelling."""
        return self.settled(task, wanted)[1] if task else []

    def settled(self, task: Task, wanted: NBest) -> tuple[list[Given], list[Decoded]]:
        """Rules know best where a kept word goes, so it is taken from them only if they lose it.

        Also returns what the decoder was given.
        """
        labelled, words = prepare(task.sentence, self.system), task.sentence.words
        given = [term._replace(text=escape(term.text)) for term in task.given]
        given += self.decoder.guesses(task.sentence, {*task.kept, *(term.start for term in given)})
        wanted, kept = replace(wanted, steps=task.links), Counter(words[k] for k in task.kept)

        def decode() -> list[Decoded]:
            return unescaped(self.decoder.decode(labelled, wanted, task.sentence, given))

        def is_whole(translation: Decoded) -> bool:
            if not kept:
                return True
            taken = {j for i, j in translation.alignment for term in task.given if term.start == i}
            output = enumerate(split_words(translation.text))
            return Counter(w for j, w in output if w in kept and j not in taken) == kept

        if not (found := decode()) or is_whole(found[0]):
            return given, list(filter(is_whole, found))
        given += [Given(k, k + 1, escape(words[k]), exclusive=True) for k in task.kept]
        return given, decode()

    def search(
        self, sentences: Sequence[Sentence], trials: Iterable[Trials], workers: Workers
    ) -> Iterator[list[list[Derivation]]]:
        """For tuning: a list for each of a sentence's trials, or if it has none, the model's own.

        Always give the same sentences, since a process prepares each only once.
        """
        workers.check_shared(self.folder)
        numbered = zip(count(), sentences, trials, strict=False)
        batches = batched(numbered, _BATCH if workers.scheduler else 1)
        return chain.from_iterable(workers.map(self._search, batches, releases_gil=True))

    @property
    def decoder(self) -> Decoder:
        with self._opened.lock:
            self._opened.decoder = self._opened.decoder or Decoder(self.config, self.engine)
            return self._opened.decoder

    def _translate(self, batch: list[Sequence[Task | None]]) -> list[list[list[Decoded]]]:
        return [[self.decode(task, self.wanted) for task in line] for line in batch]

    def _search(self, batch: list[tuple[int, Sentence, Trials]]) -> list[list[list[Derivation]]]:
        sources, decoder = self._opened.sources, self.decoder
        for number, sentence, _ in batch:
            if number not in sources:
                labelled = prepare(sentence, self.system)
                sources[number] = decoder.source(labelled, sentence, decoder.guesses(sentence))
        return [
            decoder.search_each(sources[n], parse, trials, self.wanted)
            if trials
            else [decoder.search(sources[n], parse, self.wanted)]
            for n, parse, trials in batch
        ]
