"""Raw text in several processes. Most of its time is Python's, which threads cannot share."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import tee
from typing import NamedTuple, Protocol

from converters.errors import log
from converters.words import Words
from moses_syntax.decode.config import NBest
from moses_syntax.decode.translation import Decoded
from moses_syntax.pipeline.job import TOGETHER, Draft, Job
from moses_syntax.pipeline.loaded import LoadedModel, report_unknown
from moses_syntax.runtime.messages import collected
from moses_syntax.runtime.workers import PerProcess, Workers, batched


class _Pipeline(Protocol):
    @property
    def loaded(self) -> LoadedModel: ...
    def down(self, jobs: Sequence[Job]) -> Sequence[Job]: ...
    def up(self, job: Job, found: Sequence[Decoded]) -> list[Draft]: ...


class _Done(NamedTuple):
    sentences: list[tuple[Words, float, list[Draft]]]  # `typed` and `similarity` of each job
    has_rule: Counter[bool]
    messages: list[tuple[int, str]]


def drafted_apart(
    reopen: Callable[[], _Pipeline], jobs: Iterable[Job], wanted: NBest, workers: Workers
) -> Iterator[list[Draft]]:
    """Each process opens a pipeline of its own, once. A job gets back what its answer needs."""
    ours, theirs = tee(batched(jobs, TOGETHER))
    has_rule, said = Counter[bool](), set[str]()
    with workers:
        results = workers.map(partial(_draft, PerProcess(), reopen, wanted), theirs)
        for batch, done in zip(ours, results, strict=True):
            for level, message in done.messages:
                if message not in said:
                    said.add(message)
                    log.log(level, "%s", message)
            has_rule += done.has_rule
            for job, sentence in zip(batch, done.sentences, strict=True):
                job.typed, job.similarity, drafts = sentence
                yield drafts
    report_unknown(has_rule)


def _draft(
    opened: PerProcess[_Pipeline], reopen: Callable[[], _Pipeline], wanted: NBest, jobs: list[Job]
) -> _Done:
    with collected() as messages:
        pipeline, done = opened.get(reopen), _Done([], Counter(), messages)
        for job in pipeline.down(jobs):
            done.has_rule.update(pipeline.loaded.has_rules(job.task))
            drafts = pipeline.up(job, pipeline.loaded.decode(job.task, wanted))
            done.sentences.append((job.typed, job.similarity, drafts))
    return done
