"""The edits that put a translation into a unit of XLIFF, and mark it for review."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from converters.documents.document import Edit
from converters.documents.inline import escaped
from converters.documents.segment import Content, Kind, plain
from converters.documents.xliff_states import MEMOQ
from converters.documents.xliff_units import Slot, XliffUnit, first, marks
from converters.errors import Tally
from converters.io.xml_places import Place, opened, tag_name, with_attributes
from converters.io.xml_stream import Element, attributes_of, name_of

_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TRADOS: dict[str, str | None] = {"conf": "Draft", "origin": "mt", "origin-system": "moses-syntax"}
_TRADOS |= dict.fromkeys(("percent", "text-match", "struct-match"))  # these were an old match's


@dataclass
class Width:
    """A limit is for the whole unit, so its last gap checks the sum over the segments."""

    limit: int
    line: int
    tally: Tally
    lengths: list[int]  # of each segment's translation
    last: int

    def record(self, index: int, content: Content) -> None:
        self.lengths[index] = len(plain(content))
        if index == self.last and sum(self.lengths) > self.limit:
            self.tally.add("translations that are longer than their unit allows", self.line)


@dataclass(slots=True)
class Filler:
    """Fills one segment. It keeps only text and offsets, so that the file's tree can go."""

    start: int
    end: int
    before: str
    after: str
    newline: str  # how a line break in the translation is written
    index: int = 0  # among the unit's segments
    width: Width | None = None
    others: list[Edit] = field(default_factory=list)

    def __call__(self, content: Content) -> list[Edit]:
        if self.width:
            self.width.record(self.index, content)
        text = self.before + "".join(_written(content, self.newline)) + self.after
        return [*self.others, Edit(self.start, self.end, text)]


def _written(content: Content, newline: str) -> Iterator[str]:
    """End tags are written for the innermost open element, so the XML nests in any case."""
    unclosed: list[str] = []
    for part in content:
        if isinstance(part, str) or not part.markup:
            text = escaped(_FORBIDDEN.sub(" ", part if isinstance(part, str) else part.text))
            yield text.replace("&#13;\n", "&#13;&#10;").replace("\n", newline)
        elif part.kind is Kind.CLOSING and part.text.startswith("</"):
            yield unclosed.pop() if unclosed else ""
        else:
            if part.kind is Kind.OPENING and part.text.count("<") == 1 and part.text[-2] != "/":
                unclosed.append(f"</{tag_name(part.text)}>")
            yield part.text
    yield from reversed(unclosed)


@dataclass
class UnitEditor:
    text: str  # of the whole file
    newline: str
    unit: XliffUnit
    places: dict[Element, Place]
    language: str  # of the translations, or "" if that is not known

    def fillers(self, slots: list[Slot]) -> list[Filler]:
        """One for each of these slots of the unit."""
        if name_of(self.unit.entry.element) == "unit":
            return [self._segment(slot) for slot in slots]
        target = first(self.unit.entry.element, "target")
        if slots[0].source.get("mtype") != "seg":
            fillers = [self._whole(slots[0], target)]
        elif target is not None and all(slot.target is not None for slot in slots):
            fillers = self._into_marks(slots, target)
        else:
            fillers = self._with_new_marks(slots, target)
        fillers[0].others += self._unit_marks()
        for slot, filler in zip(slots, fillers, strict=True):
            if slot.status is not None:
                filler.others.append(self._set(slot.status, _TRADOS))
        return fillers

    def _segment(self, slot: Slot) -> Filler:
        assert slot.status is not None
        filler = self._whole(slot, slot.target)
        review: dict[str, str | None] = {"state": "translated", "subState": "mt:needs-review"}
        filler.others.append(self._set(slot.status, review))
        return filler

    def _whole(self, slot: Slot, target: Element | None) -> Filler:
        return Filler(*self._target(slot.source, target), self._newline(slot))

    def _into_marks(self, slots: list[Slot], target: Element) -> list[Filler]:
        fillers = []
        for slot in slots:
            assert slot.target is not None
            place, tag = self.places[slot.target], opened(self._tag(slot.target))
            end_tag = f"</{tag_name(tag)}>"
            fillers.append(Filler(place.start, place.end, tag, end_tag, self._newline(slot)))
        fillers[0].others.append(self._set(target, self._target_marks(target)))
        return fillers

    def _with_new_marks(self, slots: list[Slot], target: Element | None) -> list[Filler]:
        """The target is made from the <seg-source>, with all that stands between its segments.
        Each filler adds its part at one place, and edits at one place keep their order."""
        frame = first(self.unit.entry.element, "seg-source")
        assert frame is not None
        start, end, opening, closing = self._target(frame, target)
        wanted = {slot.source: slot for slot in slots}
        locked = {slot.source for slot in self.unit.slots if slot.locked}
        fillers, pending, position = list[Filler](), [opening], self.places[frame].inner
        for mark in marks(frame):
            place = self.places[mark]
            if mark in wanted or mark in locked:
                pending.append(self.text[position : place.inner])
                position = place.closing
            if slot := wanted.get(mark):
                fillers.append(Filler(end, end, "".join(pending), "", self._newline(slot)))
                pending = []
        pending += self.text[position : self.places[frame].closing], closing
        fillers[-1].after = "".join(pending)
        fillers[0].others.append(Edit(start, end, ""))
        return fillers

    def _target(self, source: Element, target: Element | None) -> tuple[int, int, str, str]:
        """The range that the new <target> takes, and what stands before and after its content."""
        values = self._target_marks(target)
        if attributes_of(source).get("space") == "preserve" and (
            target is None or attributes_of(target).get("space") != "preserve"
        ):
            values["xml:space"] = "preserve"
        if target is not None:
            start, *_, end = self.places[target]
            indent, tag = "", opened(self._tag(target))
        else:
            parent = source.getparent()
            assert parent is not None
            segmented = first(parent, "seg-source")
            start = end = self.places[source if segmented is None else segmented].end
            before = self.text[self.places[parent].inner : self.places[source].start]
            indent = before[len(before.rstrip()) :]
            prefix = "".join(tag_name(self._tag(source)).rpartition(":")[:2])
            tag = f"<{prefix}target>"
        return start, end, indent + with_attributes(tag, values), f"</{tag_name(tag)}>"

    def _target_marks(self, target: Element | None) -> dict[str, str | None]:
        given = {} if target is None else attributes_of(target)
        values: dict[str, str | None] = {}
        if name_of(self.unit.entry.element) == "trans-unit":
            values["state"] = "needs-review-translation"
        if "state-qualifier" in given:
            values["state-qualifier"] = "mt-suggestion"
        if given.get("lang") == self.unit.languages[0] and self.language:  # it came with a copy
            values["xml:lang"] = self.unit.languages[1] or self.language
        return values

    def _unit_marks(self) -> list[Edit]:
        unit = self.unit.entry.element
        given = attributes_of(unit)
        values: dict[str, str | None] = {}
        if given.get("approved") == "yes":
            values["approved"] = "no"
        if given.get("status") in MEMOQ:
            values["status"] = "MachineTranslated"
        if given.get("confirmed", "0") != "0":  # Phrase's
            values["confirmed"] = "0"
        return [self._set(unit, values)] if values else []

    def _newline(self, slot: Slot) -> str:
        space = attributes_of(slot.source).get("space", self.unit.facts.get("space"))
        return self.newline if space == "preserve" else "&#10;"

    def _tag(self, element: Element) -> str:
        return self.text[self.places[element].start : self.places[element].inner]

    def _set(self, element: Element, values: dict[str, str | None]) -> Edit:
        return Edit(*self.places[element][:2], with_attributes(self._tag(element), values))
