"""The one way from a text to its translations: split, down the stages, the engine, and back up."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import cached_property, partial
from itertools import chain, tee
from typing import NamedTuple

from converters.documents.segment import Content, Segment
from converters.io.paths import StrPath
from moses_syntax.decode.config import NBest
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.inputs import Input, InputOptions, RawInput, Text, TokenInput
from moses_syntax.pipeline.job import Draft, Job, Stage
from moses_syntax.pipeline.loaded import Decoding, Engine, LoadedModel
from moses_syntax.pipeline.stages import Parsing, Terms, Tokenising
from moses_syntax.pipeline.text_model import TextModel
from moses_syntax.pipeline.translation import Translation, best_choices, translation_of
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.workers import Workers, batched, map_threads
from moses_syntax.text.glossary import Glossary

_TOGETHER = 64  # sentences that go down the stages at once

_Decode = Callable[[Iterable[Task]], Iterator[list[Decoded]]]


class Plan(NamedTuple):
    """A text, with a job for each of its sentences."""

    text: Text
    pieces: list[list[Job | Content]]  # of each segment: its jobs, and what is copied between them

    @property
    def jobs(self) -> list[Job]:
        return [piece for pieces in self.pieces for piece in pieces if isinstance(piece, Job)]


class Pipeline:
    """Threads may share it, once it is `opened`."""

    def __init__(
        self, model: Model, decoding: Decoding, given: InputOptions, glossary: StrPath | None = None
    ) -> None:
        self.model, self.decoding, self.given = model, decoding, given
        self.direction = model.text.direction if model.text else None
        self.stages: list[Stage] = []
        self.input: Input
        if text := model.text and TextModel.open(model.folder, model.text, given.parser):
            self.input = RawInput(text, given)
            self.stages.append(Tokenising(text))
            if text.raw.parser:
                self.stages.append(Parsing(text.raw, model.system))
        else:
            self.input = TokenInput(model.system, model.system.read_options(*given))
        if glossary:
            self.stages.append(Terms(Glossary(glossary, self.direction, given.encoding), text))

    @cached_property
    def loaded(self) -> LoadedModel:
        return LoadedModel(self.model, self.decoding)

    def opened(self) -> "Pipeline":
        """With all loaded that the first sentence would wait for."""
        if self.direction or (self.given.parser and self.given.format in (None, "text")):
            self.answers([self.input.of_string("A test. Another.", "text")], NBest())
        self.loaded  # noqa: B018
        return self

    def translate(
        self, texts: Sequence[Text], workers: Workers, engine: Engine | None = None
    ) -> Iterator[list[Translation]]:
        """Gives the best translations of each text, by the model's own decoder or by `engine`."""
        wanted, engine = self.decoding.wanted, engine or self.loaded
        plans = [self.plan(text, wanted) for text in texts]
        total = sum(len(plan.jobs) for plan in plans)

        def decode(tasks: Iterable[Task]) -> Iterator[list[Decoded]]:
            return track(engine.translate(tasks, wanted, workers), "Translating", total)

        return self._through(plans, wanted, decode)

    def answers(
        self, texts: Sequence[Text], wanted: NBest, threads: int = 1
    ) -> list[list[Translation]]:
        """Gives the same at once, in this process."""
        plans = [self.plan(text, wanted) for text in texts]
        threads = min(threads, sum(len(plan.jobs) for plan in plans)) or 1
        work = partial(self.loaded.decode, wanted=wanted)
        return list(self._through(plans, wanted, lambda tasks: map_threads(work, tasks, threads)))

    def in_turns(self, text: Text, wanted: NBest) -> Generator[None, None, list[Translation]]:
        """Returns the same for one text, and yields between its sentences."""
        plan, drafts = self.plan(text, wanted), list[list[Draft]]()
        for job in plan.jobs:
            if drafts:
                yield
            self.down([job])
            drafts.append(self.up(job, self.loaded.decode(job.task, wanted)))
        return self.assembled(plan, drafts, wanted)

    def tasks(self, sentences: Iterable[Segment]) -> list[Task]:
        """Gives what the engine would get, for tuning and exporting. No sentence is split."""
        return [job.task for job in self.sent_down(map(Job.of, sentences))]

    def plan(self, text: Text, wanted: NBest) -> Plan:
        pieces = [
            [Job.of(p, wanted.steps) if isinstance(p, Segment) else p for p in self.input.split(s)]
            for s in text.segments
        ]
        return Plan(text, pieces)

    def down(self, jobs: Sequence[Job]) -> Sequence[Job]:
        for stage in self.stages:
            stage.down(jobs)
        return jobs

    def up(self, job: Job, found: Sequence[Decoded]) -> list[Draft]:
        """A sentence without a parse gets one draft too, so that it keeps its place."""
        drafts = list(map(Draft.of, found or [Decoded("", 0.0, {})]))
        for stage in reversed(self.stages):
            drafts = [stage.up(job, draft) for draft in drafts]
        return drafts

    def assembled(
        self, plan: Plan, drafts: Sequence[Sequence[Draft]], wanted: NBest
    ) -> list[Translation]:
        """Gives the best ways to take one draft of each sentence."""
        found: list[Translation] = []
        seen: set[str] = set()
        for choice in best_choices(drafts, wanted.count):
            waiting = iter(choice)
            text = plan.text.filled(
                self.input.joined([next(waiting).content if isinstance(p, Job) else p for p in own])
                for own in plan.pieces
            )
            if not (wanted.distinct and text in seen):
                found.append(translation_of(text, plan.jobs, choice))
                seen.add(text)
        return found

    def sent_down(self, jobs: Iterable[Job]) -> Iterator[Job]:
        """Takes them down the stages some at a time, as they are asked for."""
        return chain.from_iterable(map(self.down, batched(jobs, _TOGETHER)))

    def _through(
        self, plans: list[Plan], wanted: NBest, decode: _Decode
    ) -> Iterator[list[Translation]]:
        """The engine reads ahead, so the next sentences are parsed while it searches."""
        ours, theirs = tee(_taken(plans))
        jobs = self.sent_down(job for plan in theirs for job in plan.jobs)
        with closing(found for found in decode(job.task for job in jobs)) as decoded:
            for plan in ours:
                drafts = [self.up(job, next(decoded)) for job in plan.jobs]
                yield self.assembled(plan, drafts, wanted)
            next(decoded, None)  # so that the engine ends, and says what it has counted


def _taken(plans: list[Plan]) -> Iterator[Plan]:
    """Empties the list, so that the tokens and trees of a finished plan can be freed."""
    plans.reverse()
    while plans:
        yield plans.pop()
