"""The units of XLIFF 1.2 and 2, each as a list of segments with their translations and states."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from converters.documents.inline import InlineReader, Spelling, frees_text
from converters.documents.plurals import Forms, declared_forms
from converters.documents.review import AUTHOR
from converters.documents.segment import Content, Segment
from converters.documents.xliff_states import State, is_draft, is_locked, state_of
from converters.errors import Tally
from converters.io.xml_stream import (
    Element,
    Entry,
    attributes_of,
    children,
    entries,
    name_of,
    text_of,
)

_PLURAL_RULE = re.compile(r"(?im)^\s?Plural-Forms:(.*)")
_NO_CONTEXT = re.compile(r"sourcefile|linenumber|.*comment")
_WIDTH = re.compile(r"(?:\d{1,9},)?(\d{1,9})")
_MEANT_BREAK = re.compile(r"(?i)&#(?:0*10|x0*a);")
_TRADOS_DATE = re.compile(r"^(\d\d)/(\d\d)/(\d{4})")


class Slot(NamedTuple):
    """A segment and its translation."""

    segment: Segment
    translation: Content
    state: State
    is_draft: bool  # it awaits review or translation
    locked: bool
    source: Element  # a <source>, or a <mrk> of a <seg-source>
    target: Element | None  # a <target>, or a <mrk> of one
    status: Element | None  # XLIFF 2's <segment>, or Trados's <sdl:seg>


class Plural(NamedTuple):
    """Gettext's forms are the units of a group, in their order."""

    group: Element
    forms: Forms | None  # by the catalogue's header


class XliffUnit(NamedTuple):
    """Its elements can be used only until the next unit is asked for."""

    entry: Entry
    facts: dict[str, str]  # its attributes, over those of the groups and the file around it
    languages: tuple[str, str]  # "" where the file names none
    slots: list[Slot]
    plural: Plural | None


def xliff_units(
    blocks: Iterable[bytes],
    name: str,
    encoding: str,
    tally: Tally,
    spelling: Callable[[Entry], Spelling] | None = None,
) -> Iterator[XliffUnit]:
    """What is not to be translated is counted, and has no slot."""
    parent, around, forms = None, dict[str, str](), None
    for entry in entries(blocks, name, encoding, ("trans-unit", "unit"), tally):
        unit = entry.element
        if unit.getparent() is not parent:
            parent, around = unit.getparent(), {}
            for ancestor in reversed(list(unit.iterancestors())):
                around |= attributes_of(ancestor)
        own = attributes_of(unit)
        facts, slots, plural = around | own, [], None
        if own.get("restype") == "x-gettext-domain-header":
            tally.add("headers of gettext catalogues, left alone", entry.line)
            rules = _PLURAL_RULE.findall("\n".join(map(text_of, unit)))
            forms = next(filter(None, map(declared_forms, reversed(rules))), None)
        elif facts.get("translate") == "no" and not frees_text(unit):
            tally.add("entries that are not to be translated, skipped", entry.line)
        else:
            inline = InlineReader(name, entry.line, tally, spelling(entry) if spelling else None)
            slots = list(_slots(entry, own, facts, inline))
            if parent is not None and parent.get("restype") == "x-gettext-plurals":
                plural = Plural(parent, forms)
        yield XliffUnit(entry, facts, _languages(unit, facts), slots, plural)


def marks(element: Element) -> list[Element]:
    """The segments of a <seg-source> or <target> of XLIFF 1.2."""
    found = []
    for child in element:
        found += [child] if child.get("mtype") == "seg" else marks(child)
    return found


def first(element: Element, name: str) -> Element | None:
    return next(iter(children(element, name)), None)


def our_note(unit: Element) -> Element | None:
    """The note that an earlier fill left."""
    notes = (
        note for parent in (unit, *children(unit, "notes")) for note in children(parent, "note")
    )
    return next((n for n in notes if AUTHOR in (n.get("from"), n.get("category"))), None)


def written_date(unit: XliffUnit, slot: Slot) -> str:
    """When the translation was last changed. Only Trados, memoQ and Phrase say."""
    values = () if slot.status is None else children(slot.status, "value")
    trados = {value.get("key"): text_of(value) for value in values}
    if date := trados.get("modified_on") or trados.get("created_on"):
        return _TRADOS_DATE.sub(r"\3-\1-\2", date)
    return unit.facts.get("lastchangedtimestamp") or unit.facts.get("modified-at", "")


def _languages(unit: Element, facts: dict[str, str]) -> tuple[str, str]:
    def own(side: str) -> str:
        element = first(unit, side)
        return "" if element is None else attributes_of(element).get("lang", "")

    source = facts.get("source-language") or facts.get("srcLang") or own("source")
    target = facts.get("target-language") or facts.get("trgLang") or own("target")
    return source, "" if target == source else target  # templates often name the source twice


def _slots(
    entry: Entry, own: dict[str, str], facts: dict[str, str], inline: InlineReader
) -> Iterator[Slot]:
    unit, translate = entry.element, facts.get("translate") != "no"
    for data in children(unit, "originalData"):
        inline.natives |= {native.get("id", ""): text_of(native) for native in data}
    targets = inline.for_translations()
    context, is_2 = _context(unit, own), name_of(unit) == "unit"
    limit = facts.get("maxwidth") if facts.get("size-unit", "char") == "char" else None
    width = _WIDTH.fullmatch(limit or facts.get("sizeRestriction", ""))
    for frame, source, target, holder, status in (_parts_2 if is_2 else _parts_1)(unit):
        given = {} if holder is None else attributes_of(holder)
        trados = {} if is_2 or status is None else attributes_of(status)
        preserve = attributes_of(frame).get("space", facts.get("space")) == "preserve"
        if inline.spelling and not preserve:
            preserve = bool(_MEANT_BREAK.search(inline.spelling(source)[1]))
        content = inline.content(source, preserve, translate)
        translation: Content = ()
        if target is not None:
            keep = preserve or given.get("space") == "preserve"
            translation = targets.content(target, keep, translate)
        if status is not None and name_of(status) == "ignorable":
            continue  # it was read only for the annotations that start or end in it
        line = entry.line_of(source) if is_2 else entry.line
        segment = Segment(content, line, context, width=int(width[1]) or None if width else None)
        # Editors leave our qualifier when a translator confirms what we marked for review.
        if "state-qualifier" in given and given.get("state") == "translated":
            given = given if our_note(unit) is None else given | {"state-qualifier": ""}
        state, locked = state_of(own, given, trados), is_locked(facts, given, trados)
        draft = state is not State.FINISHED and is_draft(own, given, trados)
        yield Slot(segment, translation, state, draft, locked, source, target, status)


class _Parts(NamedTuple):
    frame: Element  # the <source> or <seg-source>
    source: Element
    target: Element | None
    holder: Element | None  # of the attribute `state`
    status: Element | None


def _parts_2(unit: Element) -> Iterator[_Parts]:
    for segment in children(unit, "segment", "ignorable"):
        if (source := first(segment, "source")) is not None:
            yield _Parts(source, source, first(segment, "target"), segment, segment)


def _parts_1(unit: Element) -> Iterator[_Parts]:
    source, segmented, target = (first(unit, n) for n in ("source", "seg-source", "target"))
    sources = [] if segmented is None else marks(segmented)
    targets = {} if target is None else {mark.get("mid"): mark for mark in marks(target)}
    trados = {seg.get("id"): seg for defs in children(unit, "seg-defs") for seg in defs}

    def status(mark: Element) -> Element | None:
        return trados.get(mark.get("mid", "").replace("_x0020_", " "))

    is_whole = not targets and target is not None and text_of(target).strip()
    if segmented is not None and sources and (not is_whole or _is_copy(segmented, target)):
        for mark in sources:
            yield _Parts(segmented, mark, targets.get(mark.get("mid")), target, status(mark))
    elif source is not None:
        yield _Parts(source, source, target, target, status(sources[0]) if sources else None)


def _is_copy(segmented: Element, target: Element | None) -> bool:
    """Whether a target without segments is a new copy of its source, which a fill replaces."""
    if target is None or state_of({}, attributes_of(target), {}) is not State.NEW:
        return False
    return text_of(target) == text_of(segmented)


def _context(unit: Element, own: dict[str, str]) -> str:
    """The name of the resource, else a context that is more than a place or a comment."""
    if named := own.get("resname") or own.get("name"):
        return named
    for child in unit:
        name = name_of(child)
        if name == "context-group" and child.get("purpose") != "location":
            for context in child:
                if not _NO_CONTEXT.fullmatch(context.get("context-type", "")):
                    return text_of(context)
        for note in [child] if name == "note" else child if name == "notes" else ():
            if "meaning" in (note.get("from"), note.get("category")):  # as Angular writes it
                return text_of(note)
    return ""
