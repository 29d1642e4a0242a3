"""An answer's confidence as XLIFF's match quality. Both versions allow that only on a candidate
beside the target, so the answer is repeated there."""

from collections.abc import Iterator
from typing import NamedTuple

from converters.documents.document import Answer, Edit, Origin
from converters.documents.review import Answers, percent, quality
from converters.documents.segment import plain
from converters.documents.xliff_writing import written
from converters.io.xml_places import with_attributes


class Candidate(NamedTuple):
    """Its start tag, and what stands before and after the translation."""

    tag: str
    before: str
    after: str
    newline: str


class Candidates(NamedTuple):
    """Of one unit."""

    at: int
    each: dict[int, Candidate]  # by the number of its segment
    stale: list[tuple[int, int]]  # the ranges of those that we wrote for the same segments
    is_2: bool = False
    frame: tuple[str, str] = "", ""  # what must stand around them

    def edits(self, answers: Answers) -> Iterator[Edit]:
        yield from (Edit(start, end, "") for start, end in self.stale)
        known = (k for k, answer in answers.items() if answer.confidence is not None)
        if text := "".join(self._written(self.each[k], answers[k]) for k in known):
            yield Edit(self.at, self.at, text.join(self.frame))

    def _written(self, own: Candidate, answer: Answer) -> str:
        values: dict[str, str | None] = {"match-quality": str(quality(answer))}
        content = answer.content
        if self.is_2:  # a code would need its original data once more, inside the match
            content, match = (plain(content),), percent(answer)
            values = {
                "type": "mt" if answer.origin is Origin.MACHINE else "tm",
                "matchQuality": str(quality(answer)),
                "similarity": None if match is None else str(match),
            }
        parts = with_attributes(own.tag, values), own.before, *written(content, own.newline)
        return "".join(parts) + own.after
