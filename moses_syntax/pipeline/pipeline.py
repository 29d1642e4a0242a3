"""The one way from a text to its translations: split, down the stages, the engine, and back up."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, tee
from operator import itemgetter
from typing import TYPE_CHECKING

from converters.documents.document import Answer, Origin
from converters.documents.segment import Content, Segment
from converters.errors import InputError
from converters.io.paths import StrPath
from moses_syntax.decode.config import NBest
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded
from moses_syntax.memory.repair import FEATURE
from moses_syntax.model.folder import Model
from moses_syntax.model.meaning import Calibration
from moses_syntax.pipeline.amounts import Amounts
from moses_syntax.pipeline.apart import drafted_apart
from moses_syntax.pipeline.checking import Checking
from moses_syntax.pipeline.inputs import Input, InputOptions, RawInput, Text, TokenInput
from moses_syntax.pipeline.job import TOGETHER, Draft, Job, Stage
from moses_syntax.pipeline.loaded import Decoding, Engine, LoadedModel
from moses_syntax.pipeline.piecing import Piecing
from moses_syntax.pipeline.plan import Passage, Plan, overall
from moses_syntax.pipeline.recalling import MemoryFiles, Recall, Recalling
from moses_syntax.pipeline.stages import Parsing, Tokenising
from moses_syntax.pipeline.terms import Terms
from moses_syntax.pipeline.text_model import TextModel
from moses_syntax.pipeline.translation import Translation, best_choices, translation_of
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.workers import Workers, batched, map_threads

if TYPE_CHECKING:  # it imports numpy
    from moses_syntax.pipeline.learning import Learner

_WORTH_PROCESSES = 4 * TOGETHER  # each must load the parser

_Decode = Callable[[Iterable[Task]], Iterator[list[Decoded]]]
_Drafted = Callable[[Iterable[Job]], Iterator[list[Draft]]]


class Pipeline:
    """Threads may share it, once it is `opened`."""

    def __init__(
        self,
        model: Model,
        decoding: Decoding,
        given: InputOptions,
        glossary: StrPath | None = None,
        recall: Recall = Recall(),  # noqa: B008
    ) -> None:
        self.model, self.decoding, self.given, self.recall = model, decoding, given, recall
        self.direction = model.text.direction if model.text else None
        text = TextModel.open(model, given.parser) if model.text else None
        self.text = text
        self.memory = text and MemoryFiles(model, text.raw.direction)
        self._terms = None
        self.input: Input
        stages: list[Stage | None]
        if text and self.memory:
            self.input = RawInput(text, given, self._exact)
            repairs = FEATURE in model.weights and decoding.engine != "moses"
            later = [
                Amounts(text.raw.direction.target),
                *filter(None, [Piecing.of(model)]),
                Recalling(self.memory, recall, repairs, model.system.rule_features),
                Checking(model, self.memory),
            ]
            if glossary:
                self._terms = Terms(glossary, given.encoding, text, self.memory.now().corpus, later)
            stages = [
                Tokenising(text),
                Parsing(text, model.system) if text.raw.parser else None,
                self._terms,
                *later,
            ]
        else:
            self.input = TokenInput(model.system, model.system.read_options(*given))
            stages = [Terms(glossary, given.encoding) if glossary else None]
        self.stages = list(filter(None, stages))

    def learner(self) -> "Learner":
        from moses_syntax.pipeline.learning import Learner

        if not (self.text and self.memory):
            cure = "train it with --source-lang and --target-lang"
            raise InputError(f"{self.model.folder}: only a model of raw text can learn; {cure}")
        return Learner(self.text, self.memory)

    @cached_property
    def loaded(self) -> LoadedModel:
        return LoadedModel(self.model, self.decoding)

    def opened(self) -> "Pipeline":
        """With all loaded that the first sentence would wait for."""
        if self.direction or (self.given.parser and self.given.format in (None, "text")):
            self.answers([self.input.of_string("A test. Another.", "text")], NBest(steps=True))
        self.loaded  # noqa: B018
        return self

    def translate(
        self, texts: Sequence[Text], wanted: NBest, workers: Workers, engine: Engine | None = None
    ) -> Iterator[list[Translation]]:
        """Gives the best translations of each text, by the model's own decoder or by `engine`."""
        plans = [self.plan(text, wanted) for text in texts]
        total = sum(len(plan.jobs) for plan in plans)

        if not total and any(plan.recalls for plan in plans):  # so no decoder is opened
            return (self.assembled(plan, [], wanted) for plan in plans)
        own = engine or self.loaded  # which builds the indexes, before any worker needs them
        drafted = partial(self._drafted, lambda tasks: own.translate(tasks, wanted, workers))
        # A glossary may have come through a pipe, which no other process can read again.
        is_plain = self.text and not (engine or self._terms)
        if is_plain and workers.processes > 1 and total >= _WORTH_PROCESSES:
            reopen = partial(Pipeline, self.model, self.decoding, self.given, None, self.recall)
            drafted = partial(drafted_apart, reopen, wanted=wanted, workers=workers)
        return self._through(plans, wanted, lambda jobs: track(drafted(jobs), "Translating", total))

    def answers(
        self, texts: Sequence[Text], wanted: NBest, threads: int = 1
    ) -> list[list[Translation]]:
        """Gives the same at once, in this process."""
        plans = [self.plan(text, wanted) for text in texts]
        threads = min(threads, sum(len(plan.jobs) for plan in plans)) or 1
        work = partial(self.loaded.decode, wanted=wanted)
        drafted = partial(self._drafted, lambda tasks: map_threads(work, tasks, threads))
        return list(self._through(plans, wanted, drafted))

    def in_turns(self, text: Text, wanted: NBest) -> Generator[None, None, list[Translation]]:
        """Returns the same for one text, and yields between its sentences."""
        plan = self.plan(text, wanted)
        return self.assembled(plan, (yield from self.drafted(plan, wanted)), wanted)

    def drafted(self, plan: Plan, wanted: NBest) -> Generator[None, None, list[list[Draft]]]:
        """Returns the drafts of each job, and yields between them."""
        drafts: list[list[Draft]] = []
        for job in plan.jobs:
            if drafts:
                yield
            self.down([job])
            drafts.append(self.up(job, self.loaded.decode(job.task, wanted)))
        return drafts

    def tasks(self, sentences: Iterable[Segment]) -> list[Task]:
        """Gives what the engine would get, for tuning and exporting. No sentence is split."""
        return [job.task for job in self.sent_down(map(Job.of, sentences))]

    def assessed(self, sentences: Iterable[Segment], workers: Workers) -> Iterator[Draft]:
        """Gives the best draft of each, with the signs of its confidence. No sentence is split."""
        jobs = list(self.sent_down(replace(Job.of(own), assessed=True) for own in sentences))
        found = self.loaded.translate((job.task for job in jobs), NBest(), workers)
        return (self.up(job, own)[0] for job, own in zip(jobs, found, strict=True))

    def plan(self, text: Text, wanted: NBest) -> Plan:
        """An exact match goes to the engine only if other translations or links are wanted too."""
        is_assessed = wanted.confidence and bool(self.model.part(Calibration))
        is_lean = wanted.count == 1 and not wanted.steps

        def piece(part: Segment | Content) -> Job | Content:
            if not isinstance(part, Segment):
                return part
            job = Job.of(part, wanted.steps)
            job.recalled, job.assessed = self._exact(part), is_assessed
            return job

        def passage(source: Segment) -> Passage:
            if (recalled := self._exact(source)) and is_lean:
                return Passage([], itemgetter(0), recalled)
            segments, assembled = self.input.message(source)
            pieces = [list(map(piece, self.input.split(segment))) for segment in segments]
            return Passage(pieces, assembled, recalled)

        passages = list(map(passage, text.sources))
        jobs = [job for p in passages for job in p.jobs if not (is_lean and job.recalled)]
        return Plan(text, passages, jobs, self.input.joined)

    def _exact(self, source: Segment) -> Answer | None:
        """A glossary outranks the memory, so a match that lacks a term is left to be repaired."""
        found = self.memory.now().exact(source) if self.memory and self.recall.exact else None
        if not found or (self._terms and not self._terms.are_in(source, found.content)):
            return None
        sure = 1.0 if self.model.part(Calibration) else None
        if found.has_same_codes:
            return Answer(found.content, Origin.MEMORY, 100, sure)
        return Answer(found.content, Origin.REPAIRED, 99, sure) if self.recall.near else None

    def down(self, jobs: Sequence[Job]) -> Sequence[Job]:
        for stage in self.stages:
            stage.down(jobs)
        return jobs

    def up(self, job: Job, found: Sequence[Decoded]) -> list[Draft]:
        """A sentence without a parse gets one draft too, so that it keeps its place."""
        again = None if self.decoding.engine == "moses" else self.loaded.decode
        for stage in reversed(self.stages):
            found = stage.choose(job, found, again)
        return self.finished(job, found or [Decoded("", 0.0, {})])

    def finished(self, job: Job, found: Sequence[Decoded]) -> list[Draft]:
        """Takes just these up, without choosing among them."""
        drafts = list(map(Draft.of, found))
        for stage in reversed(self.stages):
            drafts = [stage.up(job, draft) for draft in drafts]
        return drafts

    def others(self, job: Job, found: Sequence[Decoded]) -> list[Draft]:
        """Finishes further translations of a job that has been up, if they obey the glossary."""
        kept = [own for own in found if not self._terms or self._terms.are_kept(job, own)]
        return self.finished(job, kept)

    def assembled(
        self, plan: Plan, drafts: Sequence[Sequence[Draft]], wanted: NBest
    ) -> list[Translation]:
        """Gives the best ways to take one draft of each sentence. The memory's answer comes
        before them, with the scores and links of the decoder's best."""
        found: list[Translation] = []
        choices = best_choices(drafts, wanted.count)
        ways = [(choices[0], True), *((choice, False) for choice in choices[not plan.recalls :])]
        for choice, recalled in ways[: wanted.count + (wanted.count > 1)]:
            answers = plan.answers(choice, recalled=recalled)
            text = plan.text.answered(answers)
            others = found if wanted.distinct else found[: choice is choices[0]]
            if all(text != other.text for other in others):
                found.append(translation_of(text, plan.jobs, choice).told(overall(answers)))
        return found[: wanted.count]

    def sent_down(self, jobs: Iterable[Job]) -> Iterator[Job]:
        """Takes them down the stages some at a time, as they are asked for."""
        return chain.from_iterable(map(self.down, batched(jobs, TOGETHER)))

    def _drafted(self, decode: _Decode, jobs: Iterable[Job]) -> Iterator[list[Draft]]:
        """The engine reads ahead, so the next sentences are parsed while it searches."""
        ours, theirs = tee(self.sent_down(jobs))
        with closing(found for found in decode(job.task for job in theirs)) as decoded:
            for found, job in zip(decoded, ours, strict=True):
                yield self.up(job, found)

    def _through(
        self, plans: list[Plan], wanted: NBest, drafted: _Drafted
    ) -> Iterator[list[Translation]]:
        ours, theirs = tee(_taken(plans))
        jobs = (job for plan in theirs for job in plan.jobs)
        with closing(own for own in drafted(jobs)) as drafts:
            for plan in ours:
                yield self.assembled(plan, [next(drafts) for _ in plan.jobs], wanted)
            next(drafts, None)  # so that the engine ends, and says what it has counted


def _taken(plans: list[Plan]) -> Iterator[Plan]:
    """Empties the list, so that the tokens and trees of a finished plan can be freed."""
    plans.reverse()
    while plans:
        yield plans.pop()
