"""A text cut into jobs, and put together again from their translations."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from converters.documents.document import Answer, Origin
from converters.documents.segment import Content
from moses_syntax.memory.repair import FEATURE
from moses_syntax.pipeline.inputs import Text
from moses_syntax.pipeline.job import Draft, Job


class Passage(NamedTuple):
    """What goes into one gap of a text."""

    pieces: list[list[Job | Content]]  # of each segment: its jobs, and what is copied between them
    assembled: Callable[[Sequence[Content]], Content]  # from a translation of each segment
    recalled: Answer | None = None  # if the memory has it whole

    @property
    def jobs(self) -> Iterator[Job]:
        return (piece for pieces in self.pieces for piece in pieces if isinstance(piece, Job))


@dataclass(frozen=True)
class Plan:
    text: Text
    passages: list[Passage]
    jobs: list[Job]  # those that the engine gets
    joined: Callable[[Sequence[Content]], Content]  # the pieces of a segment

    @property
    def recalls(self) -> bool:
        return any(p.recalled or any(job.recalled for job in p.jobs) for p in self.passages)

    def answers(self, drafts: Sequence[Draft], *, recalled: bool) -> list[Answer]:
        """Takes a draft for each of `jobs`. If they are `recalled`, exact matches come first."""
        own = dict(zip(self.jobs, drafts, strict=True))
        return [(recalled and p.recalled) or self._answer(p, own, recalled) for p in self.passages]

    def _answer(self, passage: Passage, drafts: Mapping[Job, Draft], recalled: bool) -> Answer:
        found = {
            job: (recalled and job.recalled) or _decoded(job, drafts[job]) for job in passage.jobs
        }
        segments = [
            self.joined([found[p].content if isinstance(p, Job) else p for p in pieces])
            for pieces in passage.pieces
        ]
        return overall(list(found.values()), passage.assembled(segments))


def _decoded(job: Job, draft: Draft) -> Answer:
    is_repaired = any(draft.decoded.features.get(FEATURE, ())[:1])
    origin = Origin.REPAIRED if is_repaired else Origin.MACHINE
    return Answer(
        draft.content, origin, min(round(100 * job.similarity), 99), draft.confidence, draft.doubts
    )


def overall(answers: Sequence[Answer], content: Content = ()) -> Answer:
    """Says of a text what is known of its parts. It is right only if all of them are, and longer
    ones count more for its match."""
    origins = {answer.origin for answer in answers} or {Origin.MACHINE}
    origin = origins.pop() if len(origins) == 1 else Origin.REPAIRED
    sizes = [1 + sum(len(part) for part in a.content if isinstance(part, str)) for a in answers]
    total = sum(answer.match * size for answer, size in zip(answers, sizes, strict=True))
    match = 100 if origin is Origin.MEMORY else min(round(total / (sum(sizes) or 1)), 99)
    known = [answer.confidence for answer in answers if answer.confidence is not None]
    doubts = dict.fromkeys(doubt for answer in answers for doubt in answer.doubts)
    return Answer(content, origin, match, math.prod(known) if known else None, tuple(doubts))
