"""Raw text in several processes. Most of its time is Python's, which threads cannot share."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import tee
from typing import NamedTuple, Protocol

from converters.errors import log
from converters.words import Words
from moses_syntax.decode.config import NBest
from moses_syntax.decode.translation import Decoded
from moses_syntax.pipeline.job import Draft, Job
from moses_syntax.pipeline.loaded import LoadedModel, report_unknown
from moses_syntax.runtime.messages import collected
from moses_syntax.runtime.workers import Workers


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
    reopen: Callable[[], _Pipeline], batches: Iterable[list[Job]], wanted: NBest, workers: Workers
) -> Iterator[list[Draft]]:
    """Each process opens a pipeline of its own, once. A job gets back what its answer needs."""
    (ours, theirs), has_rule, said = tee(batches), Counter[bool](), set[str]()
    with workers:
        results = workers.map(partial(_draft, os.urandom(8), reopen, wanted), theirs)
        for jobs, done in zip(ours, results, strict=True):
            for level, message in done.messages:
                if message not in said:
                    said.add(message)
                    log.log(level, "%s", message)
            has_rule += done.has_rule
            for job, sentence in zip(jobs, done.sentences, strict=True):
                job.typed, job.similarity, drafts = sentence
                yield drafts
    report_unknown(has_rule)


@lru_cache(1)
def _opened_in_worker(_token: bytes) -> list[_Pipeline]:
    return []


def _draft(token: bytes, reopen: Callable[[], _Pipeline], wanted: NBest, jobs: list[Job]) -> _Done:
    with collected() as messages:
        if not (opened := _opened_in_worker(token)):
            opened.append(reopen())
        pipeline, done = opened[0], _Done([], Counter(), messages)
        for job in pipeline.down(jobs):
            done.has_rule.update(pipeline.loaded.has_rules(job.task))
            drafts = pipeline.up(job, pipeline.loaded.decode(job.task, wanted))
            done.sentences.append((job.typed, job.similarity, drafts))
    return done
