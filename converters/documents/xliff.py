"""XLIFF 1.2 and 2, also as Trados and memoQ write it: reading its finished segments, and filling
its empty or unreviewed ones."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeVar

from converters.documents.document import Answer, Document, Edit, Gap, Reading
from converters.documents.inline import Spelling
from converters.documents.plurals import plural_sources, usual_forms
from converters.documents.review import KEPT, REDO, said_of, shared_reviews
from converters.documents.segment import Code, Content, Kind, Segment, plain
from converters.documents.unit import SOURCE, TARGET, Unit, date_of
from converters.documents.xliff_edits import Filler, UnitEditor, Width
from converters.documents.xliff_states import State
from converters.documents.xliff_units import (
    Plural,
    Slot,
    XliffUnit,
    our_note,
    written_date,
    xliff_units,
)
from converters.errors import Tally
from converters.io.reading import decode_whole
from converters.io.xml_places import Place, Places, with_attributes
from converters.io.xml_stream import Element, Entry, name_of, text_of, xml_encoding
from converters.languages import Language

T = TypeVar("T")
_Writers = tuple[Filler, Callable[[Answer], Iterable[Edit]]]  # a gap's `fill` and `review`


class _Found(NamedTuple):
    """A segment, with all that its place among gettext's plural forms depends on."""

    segment: Segment
    plural: Plural | None
    language: str  # of the translation


def read_xliff(blocks: Iterable[bytes], name: str, encoding: str, tally: Tally) -> Iterator[Unit]:
    """A unit for each segment whose translation a person has finished."""

    def translations() -> Iterator[tuple[_Found, tuple[Slot, tuple[str, str], str]]]:
        for unit in xliff_units(blocks, name, encoding, tally):
            for slot in unit.slots:
                yield _found(unit, slot, ""), (slot, unit.languages, written_date(unit, slot))

    for segment, (slot, (source, target), written) in _with_plural_sources(translations()):
        if not _has_substance(slot.translation):
            tally.add("segments without a translation, skipped", segment.line)
        elif slot.state is not State.FINISHED:
            tally.add(f"{slot.state.value}, skipped", segment.line)
        else:
            date = date_of(written, segment.line, tally)
            translation = segment._replace(content=slot.translation, date=date)
            yield Unit(segment.line, {source or SOURCE: segment, target or TARGET: translation})


def xliff_document(data: bytes, reading: Reading) -> Document:
    """The gaps are the segments with no translation, or with only a new copy of their source.
    With `redo_fuzzy`, so are those whose translation is a draft."""
    text, encoding = decode_whole(data, reading.name, xml_encoding(data, reading.encoding))
    gaps, left_alone = list[Gap](), 0
    for segment, writers in _with_plural_sources(_Gaps(text, reading).of(data)):
        if writers:
            gaps.append(Gap(segment, *writers))
        elif not _is_blank(segment):
            left_alone += 1
    return Document(text, gaps, encoding, "xmlcharrefreplace", True, left_alone)


class _Gaps:
    def __init__(self, text: str, reading: Reading) -> None:
        self.text, self.reading, self.tally = text, reading, reading.tally
        self.language = str(reading.direction.target) if reading.direction else ""
        self.newline = "\r\n" if text.endswith("\r", 0, max(text.find("\n"), 0)) else "\n"
        self.finder = Places(text)
        self.places: dict[Element, Place] = {}  # in the unit at hand

    def of(self, data: bytes) -> Iterator[tuple[_Found, _Writers | None]]:
        """Every segment of the file, with its writers if it is a gap."""
        reading, checked = self.reading, None
        for unit in xliff_units([data], reading.name, reading.encoding, self.tally, self._spelling):
            if unit.languages != checked:
                reading.check_languages(unit.entry.line, *unit.languages)
                checked = unit.languages
            writers = self._writers(unit)
            for number, slot in enumerate(unit.slots, 1):
                yield _found(unit, slot, self.language), writers.get(number)

    def _spelling(self, entry: Entry) -> Spelling:
        self.places = self.finder.of(entry)
        return partial(_spelled, self.text, self.places)

    def _writers(self, unit: XliffUnit) -> dict[int, _Writers]:
        """By the number of each gap among the unit's segments, from 1."""
        slots, note = dict(enumerate(unit.slots, 1)), our_note(unit.entry.element)
        said = said_of(slots, "" if note is None else text_of(note))
        for k, slot in slots.items():
            if slot.state is State.FINISHED and not _is_free(slot):
                said[k] = KEPT
            elif said[k] == KEPT and slot.status is None:  # its neighbour's mark is on it
                slots[k] = slot._replace(state=State.FINISHED, is_draft=False)
        # A segment that the target lacks can be added only by writing the whole target anew.
        is_fixed = name_of(unit.entry.element) == "trans-unit" and any(
            not self._may_replace(slot) or (slot.locked and slot.translation)
            for slot in slots.values()
        )
        gaps = {k: slot for k, slot in slots.items() if self._is_gap(slot, is_fixed)}
        if not gaps:
            return {}
        editor = UnitEditor(self.text, self.newline, unit, self.places, self.language)
        fillers, marks = editor.edits(gaps, {k: said[k] for k in slots if k not in gaps})
        if limit := unit.slots[0].segment.width:
            lengths = [len(plain(slot.translation)) for slot in unit.slots]
            width = Width(limit, unit.entry.line, self.tally, lengths, max(gaps) - 1)
            for number, filler in zip(gaps, fillers, strict=True):
                filler.index, filler.width = number - 1, width
        if name_of(unit.entry.element) == "unit" and self.language and "trgLang" not in unit.facts:
            start, end = self.finder.root  # XLIFF 2 demands it of a file that has targets
            tag = with_attributes(self.text[start:end], {"trgLang": self.language})
            fillers[0].others.append(Edit(start, end, tag))
        writers = zip(fillers, shared_reviews(list(gaps), marks), strict=True)
        return dict(zip(gaps, writers, strict=True))

    def _may_replace(self, slot: Slot) -> bool:
        return (self.reading.redo_fuzzy and slot.is_draft) or _is_free(slot)

    def _is_gap(self, slot: Slot, is_fixed: bool) -> bool:
        may_replace, why = self._may_replace(slot), ""
        if _is_blank(slot.segment) or (slot.state is State.FINISHED and not may_replace):
            return False
        if slot.locked:
            why = "locked segments, left as they are"
        elif not may_replace:
            why = f"{slot.state.value}, {REDO if slot.is_draft else 'left as they are'}"
        elif slot.target is None and is_fixed:
            why = "segments that their partly translated target lacks, left out"
        if why:
            self.tally.add(why, slot.segment.line)
        return not why


def _is_blank(segment: Segment) -> bool:
    return not any(isinstance(part, Code) or part.strip() for part in segment.content)


def _spelled(text: str, places: dict[Element, Place], element: Element) -> tuple[str, str, str]:
    start, inner, closing, end = places[element]
    return text[start:inner], text[inner:closing], text[closing:end]


def _is_free(slot: Slot) -> bool:
    """Whether filling it loses nobody's work. An empty frame of formatting is none."""
    if slot.target is None:
        return True
    if slot.state is State.NEW and text_of(slot.target).split() == text_of(slot.source).split():
        return True
    inside = slot.target.iterdescendants()
    return not _has_substance(slot.translation) and not any(
        name_of(inner) in ("x", "ph") or (name_of(inner) == "mrk" and text_of(inner).strip())
        for inner in inside
    )


def _has_substance(content: Content) -> bool:
    return any(
        part.strip() if isinstance(part, str) else part.kind is Kind.PLACEHOLDER for part in content
    )


def _found(unit: XliffUnit, slot: Slot, language: str) -> _Found:
    plural = unit.plural if len(unit.slots) == 1 else None
    return _Found(slot.segment, plural, unit.languages[1] or language)


def _with_plural_sources(found: Iterable[tuple[_Found, T]]) -> Iterator[tuple[Segment, T]]:
    """Converters give a plural's first form the singular as its source, whatever numbers it
    serves. Here each form gets the source that it would have in a PO file."""
    for plural, group in groupby(found, lambda both: both[0].plural):
        if plural is None:
            yield from ((one.segment, other) for one, other in group)
            continue
        members = list(group)
        segments, forms = [one.segment for one, _ in members], plural.forms
        if forms is None:
            language = Language.parse(members[0][0].language)
            forms = usual_forms(language.code if language else "", len(members))
        if len(forms) == len(members) > 1 and all(forms):
            sources = {segment.text: segment.content for segment in segments[:2]}
            chosen = plural_sources(segments[0].text, segments[1].text, forms)
            segments = [
                segment._replace(content=sources[text], plural=number)
                for segment, (text, number) in zip(segments, chosen, strict=True)
            ]
        yield from zip(segments, (other for _, other in members), strict=True)
