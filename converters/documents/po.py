"""gettext catalogues: reading their pairs, and filling their empty or fuzzy entries."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from converters.documents.document import Document, Edit, Gap, Reading
from converters.documents.plurals import Forms, declared_forms, plural_sources, usual_forms
from converters.documents.po_syntax import Entry, as_comment, comments, decode_po, entries, quoted
from converters.documents.review import AUTHOR, KEPT, REDO, Answers, remark, said_of, shared_reviews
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
_OURS = f"# {AUTHOR}: "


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
    """The gaps are the empty translations, and with `redo_fuzzy` those of fuzzy entries."""
    text, encoding = decode_po(data, reading.name, reading.encoding)
    newline, gaps, checked, total = line_end(text), list[Gap](), _Header(), 0
    for entry, header in _messages(text, reading.name, encoding, reading.tally):
        if header is not checked:
            reading.check_languages(header.line, header.source_language, header.language)
            checked = header
        sources = _sources(entry, header)
        total += len(sources)
        staying = {form for form, found in enumerate(entry.translations) if found.text}
        is_draft = bool(staying) and "fuzzy" in entry.flags
        if is_draft:
            staying &= _kept(text, entry)
        if not (forms := [form for form in range(len(sources)) if form not in staying]):
            continue
        if "read-only" in entry.flags:
            reading.tally.add("read-only entries, left as they are", entry.line)
        elif is_draft and not reading.redo_fuzzy:
            reading.tally.add(f"fuzzy entries, {REDO}", entry.line)
        else:
            editor = _Editor(text, newline, encoding, entry, sources, staying, is_draft)
            for form, review in zip(forms, shared_reviews(forms, editor.marks), strict=True):
                gaps.append(Gap(sources[form], partial(editor.fill, form), review))
    return Document(text, gaps, encoding, left_alone=total - len(gaps))


def _kept(text: str, entry: Entry) -> set[int]:
    """The forms of a fuzzy entry that were finished when we filled its others. With `#|`, the
    source has changed since, so they are finished no more."""
    lines = [comment[0].rstrip() for comment in comments(text, entry)]
    if any(line.startswith("#|") for line in lines):
        return set()
    ours = next((line.removeprefix(_OURS) for line in lines if line.startswith(_OURS)), "")
    said = said_of(range(len(entry.translations)), ours)
    return {form for form in said if said[form] == KEPT}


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


@dataclass(slots=True)
class _Editor:
    """The edits of one entry. An empty answer makes none."""

    text: str  # of the whole file
    newline: str
    encoding: str
    entry: Entry
    sources: list[Segment]
    staying: set[int]  # the forms whose translation stays
    is_draft: bool  # the others have one that is replaced

    def fill(self, form: int, content: Content) -> Iterator[Edit]:
        if not (text := self._translation(form, content)):
            return
        keyword = f"msgstr[{form}]" if "msgid_plural" in self.entry.texts else "msgstr"
        written = f"{keyword} {quoted(text, self.encoding, self.newline)}"
        places, count = self.entry.translations, len(self.sources)
        # msgfmt wants as many forms as the header says, and a template always has two.
        if form < len(places):
            yield Edit(places[form].start, places[form].end, written)
        else:
            yield Edit(places[-1].end, places[-1].end, self.newline + written)
        if max(self.staying, default=0) < count < len(places):
            yield Edit(places[count - 1].end, places[-1].end, "")

    def marks(self, answers: Answers) -> Iterator[Edit]:
        """Our comment follows the translator's, and takes the place of any earlier one."""
        answers = {form: a for form, a in answers.items() if self._translation(form, a.content)}
        if not answers:
            return
        entry, found = self.entry, comments(self.text, self.entry)

        def first(*starts: str) -> int:
            return next((line.start() for line in found if line[0].startswith(starts)), entry.start)

        others = {
            k: KEPT * (k in self.staying) for k in range(len(self.sources)) if k not in answers
        }
        at = first("#.", "#:", "#,", "#!", "#=", "#|")
        said = as_comment(remark("form", answers, others), self.encoding)
        yield Edit(at, at, _OURS + said + self.newline)
        if entry.flags_start < 0:
            yield Edit(first("#|"), first("#|"), "#, fuzzy" + self.newline)
        elif "fuzzy" not in entry.flags:
            yield Edit(entry.flags_start, entry.flags_start, " fuzzy,")
        # `#|` gives the source of the translation that has just been replaced.
        stale = (_OURS, "#|") if self.is_draft else _OURS
        yield from (Edit(*line.span(), "") for line in found if line[0].startswith(stale))

    def _translation(self, form: int, content: Content) -> str:
        """msgfmt wants it to begin and end as its source does, with a line break or without."""
        source, text = self.sources[form].text, spelled(content)
        if not (words := source.strip("\n")):
            return source
        if not text.strip("\n"):
            return ""
        before, _, after = source.partition(words)
        if text.startswith("\n") != bool(before):
            text = before + text.lstrip("\n")
        return text if text.endswith("\n") == bool(after) else text.rstrip("\n") + after
