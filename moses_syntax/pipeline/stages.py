"""The stages between a sentence and the engine. A model of tokens has only `Terms`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from converters.documents.segment import Code, Content, Segment, spelled
from converters.errors import Tally
from converters.formats.conll import tree_of_rows
from converters.transforms.contraction import contracted
from converters.trees.dependency import projectivise
from converters.trees.spans import LabelledSpans
from moses_syntax.decode.config import Given
from moses_syntax.decode.task import Task, Zone
from moses_syntax.pipeline.job import Draft, Job, Stage
from moses_syntax.pipeline.text_model import TextModel
from moses_syntax.systems.system import System
from moses_syntax.text.brackets import MARKS, marks_of
from moses_syntax.text.finishing import Source, finish
from moses_syntax.text.glossary import Glossary, Term
from moses_syntax.text.placing import tags_of
from moses_syntax.text.tokens import Tokens, is_kept


@dataclass(frozen=True)
class Tokenising(Stage):
    """From characters and codes to true-cased words, and back."""

    text: TextModel

    def down(self, jobs: Sequence[Job]) -> None:
        side = self.text.raw.source
        for job in jobs:
            tokens = side.tokens(job.sentence)
            words = self.text.source_case(tokens.words)
            job.source = Source(tokens, words, side.style)
            job.typed = tuple(tokens.typed(k) or word for k, word in enumerate(words))
            kept = [k for k, word in enumerate(words) if is_kept(word)]
            places = len(tokens.codes) > len(tokens.placeholders) or not MARKS.isdisjoint(words)
            zones = _zones(tokens) if places else []
            job.task = Task(LabelledSpans(words), (), kept, job.task.links or places, zones)

    def up(self, job: Job, draft: Draft) -> Draft:
        assert job.source
        content, words = finish(job.source, draft.words, self.text.raw.target.style)
        return draft._replace(words=words, content=content)


def _zones(tokens: Tokens) -> list[Zone]:
    """Of brackets, quotation marks and paired codes. Of two that overlap, the first counts."""
    found = [
        Zone(m.number, m.partner + 1, True) for m in marks_of(tokens.words) if m.opens and m.partner
    ]
    tags = {tag.number: tag for tag in tags_of(tokens)}
    found += [
        Zone(t.position, tags[t.partner].position) for t in tags.values() if t.opens and t.partner
    ]
    zones, path = list[Zone](), list[Zone]()
    for zone in sorted(set(found), key=lambda zone: (zone.start, -zone.end, zone.marked)):
        while path and path[-1].end <= zone.start:
            path.pop()
        if zone.end - zone.start > 1 and (not path or zone.end <= path[-1].end):
            path.append(zone)
            zones.append(zone)
    return zones


@dataclass(frozen=True)
class Parsing(Stage):
    text: TextModel
    system: System

    def down(self, jobs: Sequence[Job]) -> None:
        self.text.check_parser  # noqa: B018
        parsed = self.text.raw.parse([job.task.sentence.words for job in jobs])
        for job, rows in zip(jobs, parsed, strict=True):
            tree = tree_of_rows(list(enumerate(rows)), self.system.tags, Tally())
            tree = projectivise(tree) if self.system.lift else tree
            job.task = job.task._replace(sentence=self.system.fit(tree))


@dataclass(frozen=True)
class Terms(Stage):
    """Each term of the glossary becomes one word, so that every system has a node for it, and
    its translation is given."""

    glossary: Glossary
    text: TextModel | None

    def down(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            if terms := [t for t in self.glossary.find(job.typed) if _loses_no_code(job, t)]:
                self._give(job, terms)

    def are_in(self, source: Segment, target: Content) -> bool:
        """Tells whether a translation has all the terms of its source. It loads no parser."""
        assert self.text
        tokens, text = self.text.raw.plain_source.tokens(source), spelled(target)
        words = tuple(map(tokens.typed, range(len(tokens.words))))
        return all(term.translation in text for term in self.glossary.find(words))

    def _give(self, job: Job, terms: Sequence[Term]) -> None:
        task = job.task
        sentence, places = contracted(task.sentence, [term[:2] for term in terms])
        job.places, job.terms = places, {places[start]: text for start, _, text in terms}
        job.task = Task(
            sentence,
            [Given(k, k + 1, self._words(text), exclusive=True) for k, text in job.terms.items()],
            [places[k] for k in task.kept if places[k] not in job.terms],
            task.links or bool(self.text),
            list(_moved(task.zones, job)),
        )

    def _words(self, text: str) -> str:
        words = self.text.reference(Segment(()), Segment((text,))) if self.text else ()
        return " ".join(words) or text

    def up(self, job: Job, draft: Draft) -> Draft:
        if not job.terms:
            return draft
        sources: dict[int, list[int]] = {}
        for position, place in enumerate(job.places):
            sources.setdefault(place, []).append(position)
        words = [
            word._replace(
                sources=tuple(i for place in word.sources for i in sources[place]),
                loose=tuple(i for place in word.loose for i in sources[place]),
                term=next(filter(None, map(job.terms.get, word.sources)), ""),
            )
            for word in draft.words
        ]
        return draft._replace(words=words)


def _loses_no_code(job: Job, term: Term) -> bool:
    """A term may stand for a name such as max_size, but not for what a program fills in."""

    def is_safe(code: Code) -> bool:
        is_name = not (code.ordered or any(sign in code.text for sign in "%{$<&"))
        return not code.markup and (is_name or code.text in term.translation)

    if not job.source:
        return True
    tokens = job.source.tokens
    inside = (k for i, k in tokens.placeholders.items() if term.start <= i < term.end)
    return all(is_safe(tokens.codes[k]) for k in inside)


def _moved(zones: Sequence[Zone], job: Job) -> Iterator[Zone]:
    """Those that no term reaches into, at the places of their words."""
    places = [-1, *job.places, -1]
    for start, end, marked in zones:
        first, last = places[start + 1], places[end]
        cuts_term = places[start] == first or places[end + 1] == last
        if not (cuts_term or (marked and (first in job.terms or last in job.terms))):
            yield Zone(first, last + 1, marked)
