"""A document yields segments and takes their translations back. It changes nothing else."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from converters.documents.segment import Content, Segment
from converters.errors import InputError, Tally
from converters.languages import Direction


class Edit(NamedTuple):
    """What replaces a range of the document's characters.

    A range within `text` moves those characters here, with the edits that begin after the first
    of them. So a link can move in its sentence while another gap translates its title."""

    start: int
    end: int
    text: str | tuple[str | range, ...]


class Origin(StrEnum):
    MEMORY = "memory"  # an exact match
    REPAIRED = "repaired"  # a near match, with the difference decoded
    MACHINE = "machine"


class Answer(NamedTuple):
    """What goes into a gap, with what a reviewer should know of it."""

    content: Content
    origin: Origin = Origin.MACHINE
    match: int = 0  # how like the nearest source of the memory its own is, from 0 to 100
    confidence: float | None = None  # from 0 to 1, if the model can tell
    doubts: tuple[str, ...] = ()


class Gap(NamedTuple):
    """A place for a translation. Its segment, and the content that `fill` gets, have only the
    codes that the format itself found. All else is plain text, for `fill` to escape."""

    segment: Segment
    fill: Callable[[Content], Iterable[Edit]]
    # In a catalogue: marks the answer for review, and says where it came from.
    review: Callable[[Answer], Iterable[Edit]] = lambda _: ()


@dataclass(frozen=True)
class Reading:
    """What a format's reader is told beside the file's bytes."""

    name: str  # of the file, for messages
    direction: Direction | None = None  # of the model
    encoding: str = "utf-8"  # unless the file says otherwise
    tally: Tally = field(default_factory=Tally)  # it is reported once the document is filled
    redo_fuzzy: bool = False  # a translation that awaits review is replaced, as an empty one is

    def check_languages(self, line: int, source: str, target: str) -> None:
        """Refuses a file that names other languages than the model's. "" names none."""
        if not (ours := self.direction):
            return
        if (source and not ours.source.among([source])) or (
            target and not ours.target.fills(target)
        ):
            theirs = f"{source} to {target}" if source and target else source or target
            cause = f"this is for {theirs}, but the model translates {ours.source} to {ours.target}"
            raise InputError(f"{self.name}:{line}: {cause}; use another model")


@dataclass(frozen=True)
class Document:
    text: str
    gaps: Sequence[Gap]
    encoding: str = "utf-8"  # it gives the file's bytes again, with any byte-order mark
    errors: str = "strict"  # what becomes of a character that the encoding lacks
    keeps_source: bool = False  # it has both languages, so it may be filled in place
    left_alone: int = 0  # of a catalogue: its messages that are no gaps, as the translated ones

    @property
    def sources(self) -> list[Segment]:
        return [gap.segment for gap in self.gaps]

    def answered(self, answers: Iterable[Answer]) -> str:
        """Takes one for each of `sources`. Gaps may ask for the same edit."""
        edits: dict[Edit, None] = {}
        for gap, answer in zip(self.gaps, answers, strict=True):
            if self.keeps_source or answer.content != gap.segment.content:
                edits.update(dict.fromkeys([*gap.fill(answer.content), *gap.review(answer)]))
        ordered = sorted(edits, key=lambda edit: edit[:2])
        starts = [edit.start for edit in ordered]

        def edited(span: range, inside: list[Edit]) -> str:
            parts, position = list[str](), span.start
            for start, end, text in inside:
                if start >= position:  # or else it lies in a range that an earlier edit moved
                    parts.append(self.text[position:start])
                    parts += [text] if isinstance(text, str) else map(written, text)
                    position = end
            return "".join([*parts, self.text[position : span.stop]])

        def written(part: str | range) -> str:
            if isinstance(part, str):
                return part
            first, last = bisect_right(starts, part.start), bisect_left(starts, part.stop)
            return edited(part, ordered[first:last])

        return edited(range(len(self.text)), ordered)

    def encoded(self, text: str, name: str) -> bytes:
        """`text` is what `answered` gave."""
        try:
            return text.encode(self.encoding, self.errors)
        except UnicodeEncodeError as error:
            raise InputError(
                f"{name}: its encoding {self.encoding} lacks {text[error.start]!r}; save it as "
                "UTF-8 (a PO file with `msgconv -t UTF-8`)"
            ) from None
