"""XLIFF 1.2 and 2: reading its pairs, and filling its empty targets."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple
from xml.sax.saxutils import escape

from converters.documents.gaps import Edit, Gap, Gaps
from converters.documents.inline import TAG, Codes, inline_text
from converters.documents.unit import FUZZY, SOURCE, TARGET, Unit
from converters.errors import Tally
from converters.io.xml_stream import Element, as_utf8, elements, xml_encoding

_UNITS = "trans-unit", "segment"
_UNFINISHED = re.compile(r"^(new|initial)$|(^|:)needs-")
_START_TAG = re.compile(rb"""<([^\s/>]+)(?:[^>"']|"[^"]*"|'[^']*')*+>""")


def read_xliff(blocks: Iterable[bytes], name: str, tally: Tally) -> Iterator[Unit]:
    for unit in elements(blocks, name, _UNITS, tally):
        source, target = (unit.children(side)[:1] for side in ("source", "target"))
        states = (e.attributes.get(k, "") for e in (unit, *target) for k in ("state", "subState"))
        if unit.inherited("translate") == "no":
            tally.add("entries that are not to be translated, skipped", unit.line)
        elif target and target[0].text.strip() and any(map(_UNFINISHED.search, states)):
            tally.add(FUZZY, unit.line)
        else:
            texts = ("".join(inline_text(e, {}) for e in side) for side in (source, target))
            yield Unit.of(unit.line, dict(zip(_languages(unit), texts, strict=True)))


def _languages(unit: Element) -> tuple[str, str]:
    source = unit.inherited("source-language") or unit.inherited("srcLang") or SOURCE
    own = (target.language for target in unit.children("target"))
    target = unit.inherited("target-language") or unit.inherited("trgLang") or next(own, "")
    # Templates often name the source language twice.
    return source, TARGET if target in ("", source) else target


class _Place(NamedTuple):
    start: int
    inner: int
    closing: int
    end: int


def xliff_gaps(raw: bytes, name: str, encoding: str, language: str, tally: Tally) -> Gaps:
    """`language` is written into a file of XLIFF 2 that names none, as that version demands."""
    data = b"".join(as_utf8(iter([raw]), name, encoding))
    gaps, edits = [], set()
    for unit in elements([data], name, _UNITS, tally):
        sources, targets = unit.children("source", "seg-source"), unit.children("target")
        if not sources or unit.inherited("translate") == "no" or not _is_empty(targets):
            continue
        codes: Codes = {}
        if (text := inline_text(sources[-1], codes)).strip():
            fill = partial(_fill, data, unit, sources[-1], codes)
            gaps.append(Gap(unit.line, text, _languages(unit), fill))
            if unit.name == "segment" and not unit.inherited("trgLang"):
                root = unit
                while root.parent:
                    root = root.parent
                edits.add(_with_attributes(data, root, trgLang=language))
    return Gaps(data, xml_encoding(raw, encoding), "xmlcharrefreplace", gaps, sorted(edits))


def _is_empty(targets: list[Element]) -> bool:
    """An empty frame of segments or formatting counts as empty."""
    return not any(
        TAG.sub("", inline_text(target, {})).strip() or any(target.descendants("x", "ph"))
        for target in targets
    )


def _fill(data: bytes, unit: Element, source: Element, codes: Codes, text: str) -> list[Edit]:
    def original(tag: str) -> bytes:
        element, part = codes[tag]
        start, inner, closing, end = _place(data, element)
        return data[
            slice(*{"start": (start, inner), "end": (closing, end)}.get(part, (start, end)))
        ]

    parts = TAG.split(text)
    content = b"".join(original(p) if p in codes else escape(p).encode() for p in parts)
    if targets := unit.children("target"):
        start, inner, _, end = _place(data, targets[0])
        tag, indent = data[start:inner].removesuffix(b">").removesuffix(b"/").rstrip() + b">", b""
    else:
        start = end = _place(data, source).end
        before = data[unit.start : source.start]
        indent = before[len(before.rstrip()) :]
        tag = b"<%btarget>" % b"".join(_name(data, source.start).rpartition(b":")[:2])
    if unit.name == "segment":
        edits = [_with_attributes(data, unit, state="translated", subState="mt:needs-review")]
    else:
        edits, tag = [], _set(tag, state="needs-review-translation")
    return [*edits, (start, end, b"%b%b%b</%b>" % (indent, tag, content, _name(tag, 0)))]


def _place(data: bytes, element: Element) -> _Place:
    inner = _start_tag(data, element.start).end()
    if data.endswith(b"/>", 0, inner):
        return _Place(element.start, inner, inner, inner)
    return _Place(element.start, inner, element.closing, data.index(b">", element.closing) + 1)


def _start_tag(data: bytes, start: int) -> re.Match[bytes]:
    tag = _START_TAG.match(data, start)
    assert tag
    return tag


def _name(data: bytes, start: int) -> bytes:
    return _start_tag(data, start)[1]


def _with_attributes(data: bytes, element: Element, **values: str) -> Edit:
    tag = _start_tag(data, element.start)
    return *tag.span(), _set(tag[0], **values)


def _set(tag: bytes, **values: str) -> bytes:
    for key, value in values.items():
        tag = re.sub(rb"""\s+%b\s*=\s*("[^"]*"|'[^']*')""" % key.encode(), b"", tag)
        tag = tag[:-1] + f' {key}="{value}">'.encode()
    return tag
