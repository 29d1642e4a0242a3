"""The marks on a filled unit of XLIFF: that it awaits review, and where its answers came from."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from converters.documents.document import Answer, Edit, Origin
from converters.documents.inline import escaped
from converters.documents.review import AUTHOR, Answers, percent, remark, says_more
from converters.documents.xliff_quality import Candidates
from converters.documents.xliff_states import MEMOQ
from converters.io.xml_places import with_attributes

Values = dict[str, str | None]  # of attributes. None removes one

_QUALIFIERS = {
    Origin.MACHINE: "mt-suggestion",
    Origin.REPAIRED: "fuzzy-match",
    Origin.MEMORY: "exact-match",
}


class Tag(NamedTuple):
    """A start tag that takes the place of a range, with attributes that depend on an answer."""

    start: int
    end: int
    text: str
    values: Callable[[Answer], Values]
    part: int | None = None  # whose answer. None is for the unit's least certain one
    before: str = ""


class Note(NamedTuple):
    """The range that our note takes, and what stands before and after its text."""

    start: int
    end: int
    before: str
    after: str
    others: dict[int, str]  # what it says of the segments that are not filled
    is_optional: bool  # a vendor's marks give the origin, so it is written only if it says more


@dataclass(slots=True)
class UnitMarks:
    """Like a filler, it keeps only text and offsets."""

    tags: list[Tag] = field(default_factory=list)
    note: Note | None = None
    candidates: Candidates | None = None
    ids: dict[int, str] = field(default_factory=dict)  # for segments that a candidate must name

    def __call__(self, answers: Answers) -> Iterator[Edit]:
        weakest = min(answers.values(), key=lambda answer: percent(answer) or 0)
        for start, end, text, values, part, before in self.tags:
            answer = weakest if part is None else answers[part]
            own = values(answer)
            if part in self.ids and answer.confidence is not None:
                own = {"id": self.ids[part], **own}
            yield Edit(start, end, before + with_attributes(text, own))
        # Edits at one place keep their order, and XLIFF 2 wants its candidates before its notes.
        candidates = list(self.candidates.edits(answers) if self.candidates else ())
        is_2 = self.candidates and self.candidates.is_2
        yield from candidates if is_2 else ()
        if self.note:
            start, end, before, after, others, is_optional = self.note
            text = before + escaped(remark("segment", answers, others)) + after
            if not is_optional or says_more(answers, others):
                yield Edit(start, end, text)
            elif start < end:
                yield Edit(start, end, "")
        yield from () if is_2 else candidates


def of_target(answer: Answer) -> Values:
    """For XLIFF 1.2."""
    return {"state-qualifier": _QUALIFIERS[answer.origin], "state": "needs-review-translation"}


def of_segment(answer: Answer) -> Values:
    """For XLIFF 2, whose segments have no attribute for an origin."""
    return {"state": "translated", "subState": "mt:needs-review"}


def of_trados(answer: Answer) -> Values:
    match = percent(answer)
    return {
        "conf": "Draft",
        "origin": "mt" if match is None else "tm",
        "origin-system": AUTHOR,
        "percent": None if match is None else str(match),
        "text-match": None,  # these two were an old match's
        "struct-match": None,
    }


def of_unit(given: dict[str, str], tag: str) -> Callable[[Answer], Values] | None:
    """For a <trans-unit> with these attributes and this start tag. None if it needs no change."""
    if given.get("status") in MEMOQ:
        return partial(_of_memoq, _prefix("status", tag), _unapproved(given))
    if "confirmed" in given:
        return partial(_of_phrase, _prefix("confirmed", tag), _unapproved(given))
    return (lambda _: values) if (values := _unapproved(given)) else None


def has_vendor(given: dict[str, str]) -> bool:
    """Whether a unit with these attributes is memoQ's or Phrase's."""
    return given.get("status") in MEMOQ or "confirmed" in given


def _unapproved(given: dict[str, str]) -> Values:
    return {"approved": "no"} if given.get("approved") == "yes" else {}


def _of_memoq(prefix: str, others: Values, answer: Answer) -> Values:
    match = percent(answer)
    return others | {
        "status": "MachineTranslated" if match is None else "PreTranslated",
        f"{prefix}percent": None if match is None else str(match),
    }


def _of_phrase(prefix: str, others: Values, answer: Answer) -> Values:
    match = percent(answer)
    return others | {
        "confirmed": "0",
        f"{prefix}trans-origin": "mt" if match is None else "tm",
        f"{prefix}score": str((match or 0) / 100),
        f"{prefix}gross-score": str((match or 0) / 100),
    }


def _prefix(attribute: str, tag: str) -> str:
    found = re.search(rf"\s([\w.-]++:){attribute}\s*=", tag)
    return found[1] if found else ""
