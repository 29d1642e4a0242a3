"""The stages that make words and a tree of a raw sentence, and text of its translation."""

from collections.abc import Sequence
from dataclasses import dataclass

from converters.documents.segment import Segment
from converters.errors import Tally
from converters.formats.conll import tree_of_rows
from converters.trees.dependency import projectivise
from converters.trees.spans import LabelledSpans
from moses_syntax.decode.task import Task, Zone
from moses_syntax.pipeline.job import Draft, Job, Stage
from moses_syntax.pipeline.text_model import TextModel
from moses_syntax.systems.system import System
from moses_syntax.text.brackets import MARKS, marks_of
from moses_syntax.text.finishing import Source, finish
from moses_syntax.text.placing import tags_of
from moses_syntax.text.quotes import PLAIN
from moses_syntax.text.tokens import Tokens, is_kept

_ALIKE = 0.5  # a match that is so similar shows which quotation marks to set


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
        side = self.text.raw.target
        style = side.style
        if job.nearest and job.similarity >= _ALIKE and any(w.text in PLAIN for w in draft.words):
            style = style.quoting_as(side.tokens(Segment((job.nearest.typed[1],))))
        content, words = finish(job.source, draft.words, style)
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
            job.rows, job.task = rows, job.task._replace(sentence=self.system.fit(tree))
