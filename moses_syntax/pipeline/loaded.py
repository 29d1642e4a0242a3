"""The stage that turns tasks into translations, and a model with its own decoder open for it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count
from typing import Protocol

from converters.errors import InputError, log
from converters.trees.sentence import Sentence
from converters.words import split_words
from moses_syntax.decode.config import Given, NBest
from moses_syntax.decode.decoder import Decoder, all_given, own_positions
from moses_syntax.decode.engines import ENGINES, Trials
from moses_syntax.decode.matching import Source
from moses_syntax.decode.native_engine import KEPT_BYTES
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded, unescaped
from moses_syntax.hypergraph.graph import Derivation, Hypergraph
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.piecing import Piecing, in_words, pieces_of, with_twins
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import PerProcess, Workers, batched
from moses_syntax.systems.labelling import prepare

_BATCH = 8  # sentences for a task that leaves this process
_KEPT_TOGETHER = 64  # sentences whose hypergraphs share their rules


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


class Engine(Protocol):
    """What decodes for the pipeline: a `LoadedModel`, or a real Moses."""

    def translate(
        self, tasks: Iterable[Task], wanted: NBest, workers: Workers
    ) -> Iterator[list[Decoded]]:
        """Gives the best translations of each task, in order and in plain words.

        They have word links if the task asks for them, and each of its kept words.
        """


def settle(
    tasks: Sequence[Task], decode: Callable[[Sequence[Task]], Iterable[list[Decoded]]]
) -> list[tuple[Task, list[Decoded]]]:
    """Decodes so that no kept word is lost or doubled. Also returns each task as it was decoded.

    Rules know best where a kept word goes. So it is taken from them, and the task is decoded
    again, only if the best translation is not whole.
    """
    tasks = [task._replace(links=True) if task.kept and task.given else task for task in tasks]
    settled, again = [], {}
    for number, (task, found) in enumerate(zip(tasks, decode(tasks), strict=True)):
        settled.append((task, [decoded for decoded in found if _is_whole(task, decoded)]))
        if found and not _is_whole(task, found[0]):
            copies = (Given(k, k + 1, task.sentence.words[k], exclusive=True) for k in task.kept)
            again[number] = task._replace(given=[*task.given, *copies])
    if again:
        for number, found in zip(again, decode([*again.values()]), strict=True):
            settled[number] = again[number], found
    return settled


def _is_whole(task: Task, decoded: Decoded) -> bool:
    """A word that comes from a given translation does not count."""
    if not task.kept:
        return True
    kept = Counter(task.sentence.words[k] for k in task.kept)
    starts = {term.start for term in task.given}
    taken = {j for i, j in decoded.alignment if i in starts}
    output = enumerate(split_words(decoded.text))
    return Counter(word for j, word in output if word in kept and j not in taken) == kept


def report_unknown(has_rule: Counter[bool]) -> None:
    if unknown := has_rule[False]:
        log.info(
            "Unknown words, with no rule of their own: %d of %d (%.1f%%)",
            *(unknown, has_rule.total(), 100 * unknown / has_rule.total()),
        )


@dataclass
class _Opened:
    decoder: Decoder
    sources: dict[int, tuple[Source, Sentence]] = field(default_factory=dict)
    keeping: dict[int, Decoder] = field(default_factory=dict)  # by the first sentence of a batch


class LoadedModel:
    """An engine in this process. It is sent to a worker without its decoder, and the worker opens
    that once."""

    def __init__(self, model: Model, decoding: Decoding) -> None:
        self.folder, self.system = model.folder, model.system
        self.config, self.engine = model.config(decoding.pop_limit), decoding.engine
        if not decoding.rescoring:
            self.config = self.config.without_rescorers()
        self.wanted, self.piecing = decoding.wanted, Piecing.of(model)
        self._own = PerProcess[_Opened]()
        self.decoder  # noqa: B018 (it builds the indexes, once)

    def translate(
        self, tasks: Iterable[Task], wanted: NBest, workers: Workers
    ) -> Iterator[list[Decoded]]:
        """See `Engine`. It reads only a little ahead of the translations that it has given."""
        threads = not self.system.takes_forests  # half of their time is pruning, in Python
        has_rule = Counter[bool]()

        def counted(task: Task) -> Task:
            has_rule.update(self.has_rules(task))
            return task

        batches = batched(map(counted, tasks), 1 if threads and not workers.scheduler else _BATCH)
        with workers:
            workers.check_shared(self.folder)
            work = partial(self._translate, wanted)
            yield from chain.from_iterable(workers.map(work, batches, releases_gil=threads))
        report_unknown(has_rule)

    def has_rules(self, task: Task) -> Iterator[bool]:
        """Tells of each word whether it has a rule of its own, or needs none."""
        own, words = own_positions(task), enumerate(pieces_of(task))
        return (k in own or self.decoder.has_rule(word[0]) for k, word in words)

    def decode(self, task: Task, wanted: NBest) -> list[Decoded]:
        """Translates one sentence in this thread, as `translate` would."""
        return self.settled(task, wanted)[1]

    def settled(self, task: Task, wanted: NBest) -> tuple[Task, list[Decoded]]:
        """Like `decode`, but also returns the task as it was decoded in the end, for `derive`."""
        return settle([task], lambda tasks: (self._decode(own, wanted) for own in tasks))[0]

    def derive(self, task: Task, wanted: NBest) -> tuple[Hypergraph, list[Derivation]]:
        """Gives the rules that match a settled task and its best derivations, for `trace`."""
        task = self.in_pieces(task)
        labelled, given = prepare(task.sentence, self.system), all_given(task, self.decoder)
        return self.decoder.derive(labelled, wanted, task.sentence, given, task.zones)

    def derivation_of(
        self, task: Task, derivations: Sequence[Derivation], text: str
    ) -> Derivation | None:
        """Gives the first of the task's that has these words."""
        for derivation in derivations:
            found = unescaped([self.decoder.linked(derivation)])
            if (in_words(task, found, NBest()) if self.piecing else found)[0].text == text:
                return derivation
        return None

    def search(
        self, tasks: Sequence[Task], trials: Iterable[Trials], workers: Workers
    ) -> Iterator[list[list[Derivation]]]:
        """For tuning: a list for each of a task's trials, or if it has none, the model's own.

        Always give the same tasks, since a process prepares each only once, and keeps their
        hypergraphs as far as the memory allows. Kept words are left to the rules, so that the
        weights are tuned on one search for each.
        """
        workers.check_shared(self.folder)
        numbered = zip(count(), tasks, trials, strict=False)
        size = _BATCH if workers.scheduler else min(_KEPT_TOGETHER, len(tasks) // workers.jobs + 1)
        kept = 0 if workers.scheduler else size * (workers.memory_for_data() * 2 // 3 // KEPT_BYTES)
        work, batches = partial(self._search, kept), batched(numbered, size)
        return chain.from_iterable(workers.map(work, batches, releases_gil=True))

    @property
    def decoder(self) -> Decoder:
        return self._opened.decoder

    @property
    def _opened(self) -> _Opened:
        return self._own.get(lambda: _Opened(Decoder(self.config, self.engine)))

    def in_pieces(self, task: Task) -> Task:
        return self.piecing.in_pieces(task) if self.piecing else task

    def _source(self, task: Task) -> Source:
        labelled, given = prepare(task.sentence, self.system), all_given(task, self.decoder)
        return self.decoder.source(labelled, task.sentence, given, task.zones)

    def _decode(self, task: Task, wanted: NBest) -> list[Decoded]:
        def decode(own: Task, wanted: NBest) -> list[Decoded]:
            how = replace(wanted, steps=own.links)
            return unescaped(self.decoder.translations(self._source(own), own.sentence, how))

        if not self.piecing:
            return decode(task, wanted)
        return in_words(task, decode(self.in_pieces(task), with_twins(wanted)), wanted)

    def _translate(self, wanted: NBest, batch: list[Task]) -> list[list[Decoded]]:
        return [self.decode(task, wanted) for task in batch]

    def _search(
        self, kept: int, batch: list[tuple[int, Task, Trials]]
    ) -> list[list[list[Derivation]]]:
        """The sentences before number `kept` keep their hypergraphs."""
        sources, keeping, first = self._opened.sources, self._opened.keeping, batch[0][0]
        if first < kept and first not in keeping:
            keeping[first] = self.decoder.keeping()
        decoder = keeping.get(first, self.decoder)
        for number, task, _ in batch:
            if number not in sources:
                own = self.in_pieces(task)
                sources[number] = self._source(own), own.sentence
        return [
            decoder.search_each(*sources[n], trials, self.wanted)
            if trials
            else [decoder.search(*sources[n], self.wanted)]
            for n, _, trials in batch
        ]
