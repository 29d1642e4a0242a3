"""gettext catalogues: reading their pairs, and filling their empty entries."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from converters.documents.document import Document, Edit, Gap, Reading
from converters.documents.plurals import Forms, declared_forms, plural_sources, usual_forms
from converters.documents.po_syntax import Entry, decode_po, entries, quoted
from converters.documents.segment import Content, Segment, content_of, spelled
from converters.documents.text import line_end
from converters.documents.unit import FUZZY, SOURCE, TARGET, Unit
from converters.errors import Tally
from converters.io.reading import read_whole
from converters.languages import Language

# These ask for the translator's own name or address: GNOME's, and KDE's in three generations.
_CREDITS = re.compile(
    r"(?is)translator[-_ ]credits|your (?:names|emails)|_: (?:NAME|EMAIL) OF TRANSLATORS\n.*"
)
_CREDITS_CONTEXT = re.compile(r"(?:NAME|EMAIL|ROLES|CREDIT)S? (?:OF|FOR) TRANSLATORS")
_FIELD = re.compile(r"^[ \t]*+([\w-]++):(.*)", re.MULTILINE)
_WIDTH = re.compile(r"max-length:(\d{1,9})")  # Weblate's flag, as is read-only


class _Header(NamedTuple):
    line: int = 0
    language: str = ""
    source_language: str = ""
    forms: Forms | None = None


def read_po(blocks: Iterable[bytes], name: str, encoding: str, tally: Tally) -> Iterator[Unit]:
    """A unit for each translation, so one for each form of a plural entry."""
    text, encoding = decode_po(read_whole(blocks, name), name, encoding)
    for entry, header in _messages(text, name, encoding, tally):
        if "fuzzy" in entry.flags:
            tally.add(FUZZY, entry.line)
            continue
        for source, target in zip(_sources(entry, header), entry.translations, strict=False):
            translated = source._replace(content=content_of([target.text]))
            yield Unit(entry.line, {SOURCE: source, header.language or TARGET: translated})


def po_document(data: bytes, reading: Reading) -> Document:
    """The gaps are the empty translations. An entry that is filled is marked fuzzy."""
    text, encoding = decode_po(data, reading.name, reading.encoding)
    newline, gaps, checked = line_end(text), list[Gap](), _Header()
    for entry, header in _messages(text, reading.name, encoding, reading.tally):
        if header is not checked:
            reading.check_languages(header.line, header.source_language, header.language)
            checked = header
        done = {form for form, translation in enumerate(entry.translations) if translation.text}
        if done and "fuzzy" in entry.flags:
            reading.tally.add("fuzzy entries, left as they are", entry.line)
            continue
        sources = _sources(entry, header)
        empty = [form for form in range(len(sources)) if form not in done]
        if empty and "read-only" in entry.flags:
            reading.tally.add("read-only entries, left empty", entry.line)
            continue
        fill = partial(_fill, entry, sources, newline, encoding)
        gaps += [Gap(sources[form], partial(fill, form)) for form in empty]
    return Document(text, gaps, encoding)


def _messages(text: str, name: str, encoding: str, tally: Tally) -> Iterator[tuple[Entry, _Header]]:
    """The entries that hold a message, each with the last header before it."""
    header = _Header()
    for entry in entries(text, name, encoding, tally):
        source, context = entry.texts["msgid"], entry.texts.get("msgctxt")
        if _CREDITS.fullmatch(source) or _CREDITS_CONTEXT.fullmatch(context or ""):
            tally.add("entries for the translator's own name, left to them", entry.line)
        elif source:
            if "msgid_plural" in entry.texts and header.line and not header.forms:
                tally.add("plural entries with no valid Plural-Forms in the header", entry.line)
            yield entry, header
        elif context is None:
            found = _FIELD.findall(entry.translations[0].text)
            fields = {key.lower(): value.strip() for key, value in found}
            languages = fields.get("language", ""), fields.get("x-source-language", "")
            header = _Header(entry.line, *languages, declared_forms(fields.get("plural-forms", "")))


def _sources(entry: Entry, header: _Header) -> list[Segment]:
    """What each of the entry's translations should translate."""
    one, many = entry.texts["msgid"], entry.texts.get("msgid_plural")
    texts: Iterable[tuple[str, int | None]] = [(one, None)]
    if many is not None:
        language = None if header.forms else Language.parse(header.language)
        code = language.code if language else ""
        texts = plural_sources(
            one, many, header.forms or usual_forms(code, len(entry.translations))
        )
    context = entry.texts.get("msgctxt", "")
    formats = tuple(flag for flag in entry.flags if flag.endswith("-format"))
    width = next((int(found[1]) for found in map(_WIDTH.fullmatch, entry.flags) if found), None)
    return [
        Segment(content_of([text]), entry.line, context, formats, plural, width)
        for text, plural in texts
    ]


def _fill(
    entry: Entry, sources: list[Segment], newline: str, encoding: str, form: int, content: Content
) -> Iterator[Edit]:
    source, text = sources[form].text, spelled(content).strip("\n")
    if words := source.strip("\n"):
        if not text:
            return
        # msgfmt wants both to begin and end alike, with a line break or without.
        before, _, after = source.partition(words)
        source = before + text + after
    keyword = f"msgstr[{form}]" if "msgid_plural" in entry.texts else "msgstr"
    written, places = f"{keyword} {quoted(source, encoding)}", entry.translations
    # msgfmt also wants as many forms as the header says, and a template always has two.
    if form < len(places):
        yield Edit(places[form].start, places[form].end, written)
    else:
        yield Edit(places[-1].end, places[-1].end, newline + written)
    if (surplus := places[len(sources) :]) and not any(place.text for place in surplus):
        yield Edit(places[len(sources) - 1].end, places[-1].end, "")
    if entry.flags_start < 0:
        yield Edit(entry.start, entry.start, "#, fuzzy" + newline)
    elif "fuzzy" not in entry.flags:
        yield Edit(entry.flags_start, entry.flags_start, " fuzzy,")
