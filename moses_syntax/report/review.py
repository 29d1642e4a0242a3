"""A translated text as a reviewer needs it: whole, and sentence by sentence with its doubts."""

from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from converters.documents.document import Answer, Document
from converters.documents.segment import Content, Kind, spelled
from converters.trees.spans import Span
from moses_syntax.decode.config import NBest
from moses_syntax.pipeline.inputs import Text
from moses_syntax.pipeline.job import Draft, Job
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.plan import Passage, Plan


class Marked(NamedTuple):
    text: str
    doubted: Sequence[Span] = ()  # of characters, in order


class Item(NamedTuple):
    """One sentence, or a whole message that the memory has."""

    source: Marked
    translation: Marked
    answer: Answer
    jobs: Sequence[Job]
    draft: Draft | None = None  # of its one job, unless the memory answered


class Review(NamedTuple):
    text: str  # just what `translate` gives
    items: list[Item]
    starts: list[int | None]  # of each item's translation in `text`, where it can be told


def reviewed(pipeline: Pipeline, text: Text) -> Generator[None, None, Review]:
    """Yields between the sentences."""
    # With steps, the memory's sentences have jobs too. They wait until they are explained.
    plan, wanted = pipeline.plan(text, NBest(steps=True)), NBest()
    jobs = [job for p in plan.passages if not p.recalled for job in p.jobs if not job.recalled]
    plan = replace(plan, jobs=jobs)
    drafts = yield from pipeline.drafted(plan, wanted)
    (whole,) = pipeline.assembled(plan, drafts, wanted)
    items = list(_items(plan, [best for best, *_ in drafts]))
    if isinstance(text, Document) and text.keeps_source:  # a source might be taken for its copy
        return Review(whole.text, items, [None] * len(items))
    return Review(whole.text, items, list(_starts(whole.text, (i.translation.text for i in items))))


def _items(plan: Plan, drafts: Sequence[Draft]) -> Iterator[Item]:
    own = dict(zip(plan.jobs, drafts, strict=True))
    for source, passage in zip(plan.text.sources, plan.passages, strict=True):
        if answer := passage.recalled:
            yield Item(
                Marked(source.text), Marked(spelled(answer.content)), answer, [*passage.jobs]
            )
            continue
        for job in passage.jobs:
            if answer := job.recalled:
                yield Item(
                    Marked(job.sentence.text), Marked(spelled(answer.content)), answer, [job]
                )
            else:
                yield _decoded(plan, job, own[job])


def _decoded(plan: Plan, job: Job, draft: Draft) -> Item:
    alone = replace(plan, passages=[Passage([[job]], lambda parts: parts[0])], jobs=[job])
    (answer,) = alone.answers([draft], recalled=False)
    check = job.checks.get(id(draft.decoded))
    places = {place for doubt in check.doubts for place in doubt.sources} if check else ()
    ours = {i for i, place in enumerate(job.places or range(len(job.typed))) if place in places}
    theirs = {j for j, word in enumerate(draft.words) if word.doubt}
    source = _marked(job.sentence.content or (" ".join(job.typed),), job.typed, ours)
    translation = _marked(draft.content, [word.text for word in draft.words], theirs)
    return Item(source, translation, answer, [job], draft)


def _marked(content: Content, words: Sequence[str], doubted: Collection[int]) -> Marked:
    """Finds the words among the characters. Tags are passed over, also inside a word."""
    text, offsets, position = spelled(content), list[int](), 0
    for part in content if doubted else ():
        end = position + len(spelled([part]))
        if isinstance(part, str) or part.kind is Kind.PLACEHOLDER:
            offsets += range(position, end)
        position = end
    starts = enumerate(_starts("".join(text[k] for k in offsets), words))
    found = ((start, len(words[k])) for k, start in starts if k in doubted and start is not None)
    return Marked(text, [(offsets[start], offsets[start + n - 1] + 1) for start, n in found])


def _starts(text: str, parts: Iterable[str]) -> Iterator[int | None]:
    """Finds each part after the one before it."""
    position = 0
    for part in parts:
        start = text.find(part, position) if part else -1
        yield None if start < 0 else start
        position = position if start < 0 else start + len(part)
