"""The edits that put a translation into a unit of XLIFF, and where its marks go."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from converters.documents.document import Answer, Edit
from converters.documents.review import AUTHOR
from converters.documents.segment import Content, plain
from converters.documents.xliff_quality import Candidate, Candidates
from converters.documents.xliff_review import (
    Note,
    Tag,
    UnitMarks,
    Values,
    has_vendor,
    of_segment,
    of_target,
    of_trados,
    of_unit,
)
from converters.documents.xliff_units import Slot, XliffUnit, first, marks, our_note
from converters.documents.xliff_writing import written
from converters.errors import Tally
from converters.io.xml_places import Place, opened, tag_name, with_attributes
from converters.io.xml_stream import Element, attributes_of, children, name_of

_MATCHES = "urn:oasis:names:tc:xliff:matches:2.0"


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
        text = self.before + "".join(written(content, self.newline)) + self.after
        return [*self.others, Edit(self.start, self.end, text)]


@dataclass
class UnitEditor:
    text: str  # of the whole file
    newline: str
    unit: XliffUnit
    places: dict[Element, Place]
    language: str  # of the translations, or "" if that is not known
    _marks: UnitMarks = field(default_factory=UnitMarks)

    def edits(
        self, gaps: dict[int, Slot], others: dict[int, str]
    ) -> tuple[list[Filler], UnitMarks]:
        """A filler for each of these segments, and the marks for all of them. `others` is what a
        note should say of the unit's other segments."""
        unit, slots = self.unit.entry.element, list(gaps.values())
        is_2, given, target = name_of(unit) == "unit", attributes_of(unit), first(unit, "target")
        if is_2:
            fillers = [self._whole(slot, slot.target) for slot in slots]
        elif slots[0].source.get("mtype") != "seg":
            fillers = [self._whole(slots[0], target)]
        elif target is not None and all(slot.target is not None for slot in slots):
            fillers = self._into_marks(slots, target)
        else:
            fillers = self._with_new_marks(slots, target)
        for number, slot in gaps.items():
            if slot.status is not None:
                self._mark(slot.status, of_segment if is_2 else of_trados, number)
        if not is_2 and (values := of_unit(given, self._tag(unit))):
            self._mark(unit, values)
        has_own = not is_2 and (has_vendor(given) or all(s.status is not None for s in slots))
        self._marks.note = Note(*self._note(is_2), others, has_own)
        self._marks.candidates = self._matches(gaps) if is_2 else self._alternatives(gaps)
        return fillers, self._marks

    def _whole(self, slot: Slot, target: Element | None) -> Filler:
        start, end, closing = self._target(slot.source, target)
        return Filler(start, end, "", closing, self._newline(slot))

    def _into_marks(self, slots: list[Slot], target: Element) -> list[Filler]:
        fillers = []
        for slot in slots:
            assert slot.target is not None
            place, tag = self.places[slot.target], opened(self._tag(slot.target))
            end_tag = f"</{tag_name(tag)}>"
            fillers.append(Filler(place.start, place.end, tag, end_tag, self._newline(slot)))
        self._mark(target, self._target_values(target, {}))
        return fillers

    def _with_new_marks(self, slots: list[Slot], target: Element | None) -> list[Filler]:
        """The target is made from the <seg-source>, with all that stands between its segments.
        Each filler adds its part at one place, and edits at one place keep their order."""
        frame = first(self.unit.entry.element, "seg-source")
        assert frame is not None
        start, end, closing = self._target(frame, target)
        wanted = {slot.source: slot for slot in slots}
        locked = {slot.source for slot in self.unit.slots if slot.locked}
        fillers, pending, position = list[Filler](), list[str](), self.places[frame].inner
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

    def _target(self, source: Element, target: Element | None) -> tuple[int, int, str]:
        """The range that the new <target> takes after its start tag, and its end tag. The start
        tag is among the marks."""
        values: Values = {}
        if attributes_of(source).get("space") == "preserve" and (
            target is None or attributes_of(target).get("space") != "preserve"
        ):
            values["xml:space"] = "preserve"
        if target is not None:
            start, inner, _, end = self.places[target]
            before, tag = "", opened(self._tag(target))
        else:
            parent = source.getparent()
            assert parent is not None
            segmented = first(parent, "seg-source")
            inner = end = self.places[source if segmented is None else segmented].end
            # It takes in the > before it, and so comes before all that is added after that.
            start, before = end - 1, ">" + self._indent(source)
            tag = f"<{self._prefix(source)}target>"
        self._marks.tags.append(
            Tag(start, inner, tag, self._target_values(target, values), None, before)
        )
        return inner, end, f"</{tag_name(tag)}>"

    def _target_values(self, target: Element | None, values: Values) -> Callable[[Answer], Values]:
        given = {} if target is None else attributes_of(target)
        if given.get("lang") == self.unit.languages[0] and self.language:  # it came with a copy
            values["xml:lang"] = self.unit.languages[1] or self.language
        if name_of(self.unit.entry.element) == "unit":
            return lambda _: values
        return lambda answer: of_target(answer) | values

    def _note(self, is_2: bool) -> tuple[int, int, str, str]:
        """Our note replaces an earlier one, or else goes where the schema allows it."""
        unit = self.unit.entry.element
        prefix = self._prefix(unit)
        author = f'category="{AUTHOR}" appliesTo' if is_2 else f'from="{AUTHOR}" annotates'
        opening, closing = f'<{prefix}note {author}="target">', f"</{prefix}note>"
        if (earlier := our_note(unit)) is not None:
            return *self._with_indent(earlier), self._indent(earlier) + opening, closing
        if not is_2:
            last = children(unit, "source", "seg-source", "target")[-1]
        elif (notes := first(unit, "notes")) is not None and len(notes):
            last = notes[-1]
        else:
            core = children(unit, "notes", "originalData", "segment", "ignorable")[0]
            start, *_, end = self.places[core]
            end, indent = (start, self._indent(core)) if notes is None else (end, "")
            return start, end, f"<{prefix}notes>{opening}", f"{closing}</{prefix}notes>{indent}"
        return self.places[last].end, self.places[last].end, self._indent(last) + opening, closing

    def _alternatives(self, gaps: dict[int, Slot]) -> Candidates:
        """XLIFF 1.2 has an <alt-trans> for each segment, which may stand last in the unit."""
        unit = self.unit.entry.element
        prefix, indent = self._prefix(unit), self._indent(unit[-1])
        mids = {
            k: slot.source.get("mid") if name_of(slot.source) == "mrk" else None
            for k, slot in gaps.items()
        }
        ours = (own for own in children(unit, "alt-trans") if own.get("origin") == AUTHOR)
        due = {None, *mids.values()}
        stale = [self._with_indent(own) for own in ours if own.get("mid") in due]
        each = {
            k: Candidate(
                indent + with_attributes(f"<{prefix}alt-trans>", {"mid": mid, "origin": AUTHOR}),
                f"<{prefix}target>",
                f"</{prefix}target></{prefix}alt-trans>",
                self._newline(gaps[k]),
            )
            for k, mid in mids.items()
        }
        closing = self.places[unit].closing
        return Candidates(closing - len(self._space_before(closing)), each, stale)

    def _matches(self, gaps: dict[int, Slot]) -> Candidates:
        """XLIFF 2 has one <mtc:matches>, before the unit's own children. A match refers to the
        id of its segment."""
        unit, each = self.unit.entry.element, dict[int, Candidate]()
        core, box = (
            self._prefix(unit),
            next(iter(unit.iterchildren(f"{{{_MATCHES}}}matches")), None),
        )
        prefix, taken = (
            "mtc:" if box is None else self._prefix(box),
            {e.get("id") for e in unit.iter()},
        )
        refs = set[str]()
        for k, slot in gaps.items():
            assert slot.status is not None
            if not (name := slot.status.get("id")):
                name = next(
                    new for n in count(k, len(self.unit.slots)) if (new := f"s{n}") not in taken
                )
                self._marks.ids[k] = name
            refs.add(ref := f"#{name}")
            source = "".join(written((plain(slot.segment.content),), self._newline(slot)))
            each[k] = Candidate(
                with_attributes(f"<{prefix}match>", {"ref": ref, "origin": AUTHOR}),
                f"<{core}source>{source}</{core}source><{core}target>",
                f"</{core}target></{prefix}match>",
                self._newline(slot),
            )
        if box is None:
            frame = f'{self._indent(unit[0])}<mtc:matches xmlns:mtc="{_MATCHES}">', "</mtc:matches>"
            return Candidates(self.places[unit].inner, each, [], True, frame)
        stale = [own for own in box if own.get("origin") == AUTHOR and own.get("ref") in refs]
        if len(stale) < len(box):
            return Candidates(
                self.places[box[-1]].end, each, [*map(self._with_indent, stale)], True
            )
        tag = opened(self._tag(box))  # it may not be empty, so it goes with its last match
        frame = self._indent(box) + tag, f"</{tag_name(tag)}>"
        return Candidates(self.places[box].end, each, [self._with_indent(box)], True, frame)

    def _with_indent(self, element: Element) -> tuple[int, int]:
        return self.places[element].start - len(self._indent(element)), self.places[element].end

    def _indent(self, element: Element) -> str:
        """The white space before it."""
        return self._space_before(self.places[element].start)

    def _space_before(self, end: int) -> str:
        start = end
        while self.text[start - 1].isspace():
            start -= 1
        return self.text[start:end]

    def _prefix(self, element: Element) -> str:
        return "".join(tag_name(self._tag(element)).rpartition(":")[:2])

    def _newline(self, slot: Slot) -> str:
        space = attributes_of(slot.source).get("space", self.unit.facts.get("space"))
        return self.newline if space == "preserve" else "&#10;"

    def _tag(self, element: Element) -> str:
        return self.text[self.places[element].start : self.places[element].inner]

    def _mark(
        self, element: Element, values: Callable[[Answer], Values], part: int | None = None
    ) -> None:
        self._marks.tags.append(Tag(*self.places[element][:2], self._tag(element), values, part))
