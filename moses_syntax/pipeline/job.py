"""One sentence on its way down to the engine, a translation on its way back, and their stages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from converters.documents.document import Answer
from converters.documents.segment import Content, Segment
from converters.parsing.rows import Rows
from converters.trees.spans import LabelledSpans
from converters.words import Words, split_words
from moses_syntax.decode.config import NBest
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import Decoded
from moses_syntax.meaning.checks import Check
from moses_syntax.meaning.confidence import Signs
from moses_syntax.memory.entries import Entry
from moses_syntax.text.draft import Word
from moses_syntax.text.finishing import Source
from moses_syntax.text.glossary import Term

TOGETHER = 64  # sentences that go down the stages at once

Again = Callable[[Task, NBest], list[Decoded]]  # decodes a sentence once more


@dataclass(eq=False)
class Job:
    """Each stage adds what it knows."""

    sentence: Segment
    task: Task
    typed: Words  # the source words as the user wrote them. All links lead to these in the end
    source: Source | None = None  # of raw text
    rows: Rows = field(default_factory=list)  # of its parser
    places: list[int] = field(default_factory=list)  # of each word in the task, if some are terms
    terms: dict[int, str] = field(default_factory=dict)  # the translation of each, by its place
    glossed: Sequence[Term] = ()  # all its terms, also those that are left to the rules
    unforced: Task | None = None  # as it was before any term was forced
    recalled: Answer | None = None  # if the memory has this very sentence
    similarity: float = 0  # of its nearest match
    nearest: Entry | None = None  # that match, as it was typed
    assessed: bool = False  # whether its confidence is wanted
    rivals: Sequence[Decoded] = ()  # if so, its few best translations
    checks: dict[int, Check] = field(default_factory=dict)  # by the id of their translation
    checked: tuple[Task, NBest] | None = None  # the search that gave the best, if it was a second

    @classmethod
    def of(cls, sentence: Segment, links: bool = False) -> "Job":
        parse = sentence.parse or LabelledSpans(())
        return cls(sentence, Task(parse, links=links), parse.words)


class Draft(NamedTuple):
    decoded: Decoded
    words: list[Word]
    content: Content
    doubts: tuple[str, ...] = ()
    signs: Signs | None = None  # of its confidence
    confidence: float | None = None

    @classmethod
    def of(cls, decoded: Decoded) -> "Draft":
        words = list(map(Word, split_words(decoded.text)))
        for i, j in decoded.alignment:
            words[j] = words[j]._replace(sources=(*words[j].sources, i))
        for i, j in decoded.loose:
            words[j] = words[j]._replace(loose=(*words[j].loose, i))
        return cls(decoded, words, (decoded.text,) if words else ())


class Stage:
    """Jobs go down through the stages in order, and their translations come up in reverse."""

    def down(self, jobs: Sequence[Job]) -> None:
        """It gets several at once, since a parser is quicker so."""

    def choose(self, job: Job, found: Sequence[Decoded], again: Again | None) -> Sequence[Decoded]:
        """Gives the translations that go up, best first. Real Moses cannot decode `again`."""
        return found

    def up(self, job: Job, draft: Draft) -> Draft:
        return draft
