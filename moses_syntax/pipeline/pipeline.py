"""From a user's input to the translations that they get: what lies around the decoder."""

import heapq
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial, reduce
from itertools import chain, islice, tee
from typing import NamedTuple

from converters.errors import InputError, OnError, report
from converters.formats.reader import ReadOptions, read_record
from converters.formats.records import records
from converters.io.paths import StrPath
from converters.transforms.contraction import contracted
from converters.trees.sentence import Sentence
from converters.words import split_words
from moses_syntax.corpus.sources import raw_lines, read_input
from moses_syntax.decode.config import Given, NBest
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded
from moses_syntax.model.folder import Model
from moses_syntax.model.text import TextModel
from moses_syntax.pipeline.loaded import Decoding, LoadedModel
from moses_syntax.pipeline.translation import Translation
from moses_syntax.runtime.workers import Workers, batched, map_threads
from moses_syntax.text.finishing import finish, kept_positions, needs_links
from moses_syntax.text.glossary import Glossary, Term
from moses_syntax.text.segments import Segment

Piece = Segment | Sentence  # of raw text, or as it was read. A line of output is one or more

_LONE_SURROGATE = re.compile("[\ud800-\udfff]")
_PARSED_TOGETHER = 64  # lines


class Job(NamedTuple):
    piece: Piece
    task: Task | None  # what the decoder gets of it
    terms: list[Term]
    places: list[int]  # of each word in the task's sentence


class Pipeline:
    """Threads may share it, once it is `opened`."""

    def __init__(
        self, model: Model, decoding: Decoding, given: ReadOptions, glossary: StrPath | None = None
    ) -> None:
        self.model, self.decoding, self.text = model, decoding, TextModel.of(model, given.parser)
        self.options = model.system.read_options(given.format, given.encoding, given.parser)
        self.direction = self.text.raw.direction if self.text else None
        self.glossary = Glossary(glossary, self.direction, given.encoding) if glossary else None

    @cached_property
    def loaded(self) -> LoadedModel:
        return LoadedModel(self.model, self.decoding)

    def opened(self) -> "Pipeline":
        """With all loaded that the first sentence would wait for."""
        if self.text or (self.options.parser and self.options.format in (None, "text")):
            self.answers([self.pieces("A test. Another.")], NBest())
        self.loaded  # noqa: B018
        return self

    def pieces(self, text: str) -> list[Piece]:
        """Of a whole text, whose translations will be joined."""
        if _LONE_SURROGATE.search(text):
            raise InputError("the text has a lone surrogate, which is no character; decode it anew")
        lines = text.split("\n")
        if not self.text:
            return list(
                chain.from_iterable(self.split((x.rstrip("\r") for x in lines), "the text"))
            )
        return [piece for line in self.split(lines, "") for piece in (*line, Segment("\n"))][:-1]

    def sentences(self, path: StrPath, on_error: OnError = None) -> list[Sentence]:
        """One for each line, even of raw text."""
        if not self.text:
            return read_input(path, self.model.system, self.options, on_error)
        lines = raw_lines(path, self.options, on_error)
        return self.text.sentences(list(map(self.text.raw.source.whole, lines)))

    def split(
        self, lines: Iterable[str], name: str, on_error: OnError = None
    ) -> Iterator[Sequence[Piece]]:
        """The pieces of each line or tree, as soon as it is read."""
        if self.text:
            yield from map(self.text.raw.source.split, lines)
            return
        system = self.model.system
        for number, record in enumerate(records(lines, self.options.format), 1):
            place = f"{name}, sentence {number}"
            try:
                yield [
                    *map(system.fit, read_record(record, place, self.options, system.needs_trees))
                ]
            except InputError as error:
                report(error, on_error)
                yield []

    def translate(
        self, lines: Iterable[Sequence[Piece]], workers: Workers, total: int
    ) -> Iterator[list[Translation]]:
        wanted = self.loaded.wanted

        def prepared(batch: list[Sequence[Piece]]) -> Iterator[list[Job]]:
            jobs = iter(self.jobs(list(chain.from_iterable(batch)), wanted))
            return (list(islice(jobs, len(pieces))) for pieces in batch)

        ours, theirs = tee(chain.from_iterable(map(prepared, batched(lines, _PARSED_TOGETHER))))
        tasks = ([job.task for job in jobs] for jobs in theirs)
        both = zip(self.loaded.translate(tasks, workers, total), ours, strict=True)
        return (self.joined([*map(self.finished, jobs, lists)], wanted) for lists, jobs in both)

    def answers(
        self, lines: Sequence[Sequence[Piece]], wanted: NBest, threads: int = 1
    ) -> list[list[Translation]]:
        """The same at once, in this process."""
        jobs = self.jobs(list(chain.from_iterable(lines)), wanted)
        lists = map_threads(partial(self.run, wanted=wanted), jobs, min(threads, len(jobs)) or 1)
        with closing(lists):
            return [self.joined(list(islice(lists, len(pieces))), wanted) for pieces in lines]

    def run(self, job: Job, wanted: NBest) -> list[Translation]:
        return self.finished(job, self.loaded.decode(job.task, wanted))

    def jobs(self, pieces: Sequence[Piece], wanted: NBest) -> list[Job]:
        segments = [piece for piece in pieces if isinstance(piece, Segment) and piece.words]
        parsed = iter(self.text.sentences(segments) if self.text else ())
        jobs = []
        for piece in pieces:
            if not isinstance(piece, Segment):
                jobs.append(self._job(piece, piece, wanted.steps))
            elif piece.words:
                jobs.append(self._job(piece, next(parsed), wanted.steps or needs_links(piece)))
            else:
                jobs.append(Job(piece, None, [], []))
        return jobs

    def _job(self, piece: Piece, sentence: Sentence, links: bool) -> Job:
        """A term becomes one word, so that every system has a node for it."""
        is_raw = isinstance(piece, Segment)
        typed = piece.literal_words if isinstance(piece, Segment) else piece.words
        terms = self.glossary.find(typed) if self.glossary else []
        sentence, places = contracted(sentence, [term[:2] for term in terms])
        given = {places[start]: self._target_words(text) for start, _, text in terms}
        kept = [k for k in kept_positions(sentence.words) if k not in given] if is_raw else []
        fixed = [Given(k, k + 1, text, exclusive=True) for k, text in given.items()]
        return Job(
            piece,
            Task(sentence, fixed, kept, links or bool(kept or (terms and is_raw))),
            terms,
            places,
        )

    def _target_words(self, text: str) -> str:
        return " ".join(self.text.reference(text, Segment("")) if self.text else ()) or text

    def finished(self, job: Job, decoded: list[Decoded]) -> list[Translation]:
        piece, done = job.piece, []
        found = [
            Translation(d.text, d.score, d.features, d.tags, d.heads, (), (), d.alignment)
            for d in decoded
        ]
        if isinstance(piece, Segment) and not (piece.words and found):
            return [Translation(piece.text, 0.0, {})]
        if not isinstance(piece, Segment) and not (job.task and job.task.links):
            return found
        sources: dict[int, list[int]] = {}
        for position, place in enumerate(job.places):
            sources.setdefault(place, []).append(position)
        for best in found:
            links = sorted((i, j) for place, j in best.alignment for i in sources[place])
            text, words, typed = best.text, split_words(best.text), piece.words
            if isinstance(piece, Segment) and self.text:
                terms = {i: term.translation for term in job.terms for i in range(*term[:2])}
                text, words, links = finish(piece, words, links, terms, self.text.style)
                typed = piece.literal_words
            done.append(
                replace(best, text=text, source_words=typed, words=words, alignment=tuple(links))
            )
        return done

    def joined(self, lists: Sequence[list[Translation]], wanted: NBest) -> list[Translation]:
        """The best ways to take one translation of each piece."""
        if not self.text:
            return lists[0] if len(lists) == 1 else self._best(lists, wanted, "\n")
        spaced, parts = self.text.style.language.has_spaces, list(lists[:1])
        for before, own, after in zip(lists, lists[1:], [*lists[2:], None], strict=False):
            if spaced and before[0].words and own[0].words:
                parts.append([Translation(" ", 0.0, {})])
            if spaced or not (before[0].words and own[0].text == " " and after and after[0].words):
                parts.append(own)
        return self._best(parts, wanted, "")

    @staticmethod
    def _best(lists: Sequence[list[Translation]], wanted: NBest, gap: str) -> list[Translation]:
        def extend(heads: list[Translation], tails: list[Translation]) -> list[Translation]:
            pairs = ((a, b) for i, a in enumerate(heads, 1) for b in tails[: wanted.count // i])
            best = heapq.nlargest(wanted.count, pairs, lambda both: both[0].score + both[1].score)
            return [a.followed_by(b, gap) for a, b in best]

        found = reduce(extend, lists) if lists else [Translation("", 0.0, {})]
        first = {translation.text: translation for translation in reversed(found)}
        return [t for t in found if first[t.text] is t or not wanted.distinct]
