"""HTML pages and fragments. Only text changes, in elements and in attributes that people read."""

import html
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from converters.documents.document import Document, Edit, Gap, Reading
from converters.documents.flow import Passage, Piece, Source, Writer, gap_of, trimmed
from converters.documents.html_names import PAGE_BLOCKS, names
from converters.documents.html_syntax import Event, Markup, declared_encoding, template_kind
from converters.documents.segment import Content, Kind
from converters.documents.text import Lines
from converters.errors import InputError
from converters.io.reading import decode_whole

_ENDS_PARAGRAPH = PAGE_BLOCKS - names(
    "base body caption col colgroup datalist frame frameset head html legend link meta noframes "
    "noscript optgroup option select tbody td template tfoot th thead title tr audio video canvas"
)
_VOID = names("area base br col embed frame hr img input link meta param source track wbr")
_UNSEEN = names("script style noembed rt rp wbr area param source track")
_RAW = names("script style textarea xmp iframe noembed")
_KEPT = _RAW | names("pre code kbd samp var tt svg math rt rp")
_LINKS = names("a button label")
# A start tag ends an open element of the first names, unless one of the second lies within that.
_IMPLIED = {
    "li": ("li", "ul ol menu"),
    "dt": ("dt dd", "dl"),
    "dd": ("dt dd", "dl"),
    "td": ("td th", "table"),
    "th": ("td th", "table"),
    "tr": ("tr", "table"),
    "tbody": ("thead tbody", "table"),
    "tfoot": ("thead tbody", "table"),
    "option": ("option", "select"),
    "optgroup": ("optgroup", "select"),
    "rt": ("rt rp", "ruby"),
    "body": ("head", ""),
}
_READ = names(
    "alt title placeholder aria-label aria-description aria-placeholder aria-roledescription "
    "aria-valuetext"
)
_READ_IN = {"option": "label", "optgroup": "label", "track": "label", "th": "abbr"}
_DESCRIBES = re.compile(r"(?:og:|twitter:)?(?:description|title|image:alt)|keywords")
_ENTITY = re.compile(r"&(?:#[0-9]{1,8}+|#[xX][0-9a-fA-F]{1,8}+|[a-zA-Z][a-zA-Z0-9]{1,31}+);?")
_IN_TEXT = {ord("&"): "&amp;", ord("<"): "&lt;", ord(">"): "&gt;", ord("\n"): " ", ord("\r"): " "}
# A tag may stand in the cell of a Markdown table, which a bar would end.
_IN_VALUE = _IN_TEXT | {ord("|"): "&#124;"}
_QUOTES = {'"': "&quot;", "'": "&#39;"}
_MAX_NESTING = 100  # of elements that stay, within translated ones that lie in such elements


def html_document(data: bytes, reading: Reading) -> Document:
    text, encoding = decode_whole(data, reading.name, declared_encoding(data) or reading.encoding)
    body = text.removeprefix("\ufeff")
    source, markup = Source(body, [0], [len(text) - len(body)]), Markup(body)
    page = Page(reading, Lines(text))
    for event in markup.events():
        page.take(event, markup, source)
    page.close_to(0, len(text))
    return Document(text, page.gaps, encoding, "xmlcharrefreplace")


@dataclass(slots=True)
class _Element:
    name: str
    translated: bool  # its text is
    is_block: bool = True  # no sentence runs into it or out of it
    tag: Piece | None = None  # its start tag
    flow: list[Piece] | None = None  # the running text that it began in
    is_whole: bool = False  # with all that it holds, it is one code of `flow`
    relabel: tuple[Edit, ...] = ()  # what makes the `lang` of its text true, once translated


class Page:
    """Follows the open elements of a page, and makes a gap of each run of text between blocks.

    Markdown, which may have HTML anywhere, adds pieces of its own and sets `write`."""

    def __init__(self, reading: Reading, lines: Lines) -> None:
        self.gaps: list[Gap] = []
        self.write: Writer | None = None  # for running text that is not HTML
        self._reading, self._lines = reading, lines
        self._open = [_Element("", translated=True)]
        self._depths = defaultdict[str, list[int]](list)  # of the open elements, by name
        self._blocks = [0]  # the depths of the open blocks
        self._wholes = 0
        self._flow: list[Piece] = []
        self._due: dict[Edit, None] = {}  # once `_flow` is translated
        self._language = ""  # that the page claims
        self._relabel: tuple[Edit, ...] = ()  # of the page

    @property
    def depth(self) -> int:
        return len(self._open) - 1

    @property
    def translated(self) -> bool:
        """Whether text at this point is."""
        return self._open[-1].translated

    def take(self, event: Event, markup: Markup, source: Source) -> None:
        tag = source.piece(event.start, event.end, Kind.BREAK)
        if event.what == "text":
            self.add(_pieces(markup, source, event.start, event.end))
        elif event.what == "comment":
            self.add([source.piece(event.start, event.end, Kind.POINT)])
        elif event.what == "end":
            self.end(event.name, tag)
        elif event.what == "unfinished":
            line = self._lines.at(tag.span.start)
            self._reading.tally.add("tags or comments that never end, left with all after", line)
        else:
            self._start(event, tag, markup, source)

    def add(self, pieces: Iterable[Piece]) -> None:
        if self.translated:
            self._flow += pieces
            self._due.update(dict.fromkeys(self._open[-1].relabel))

    def begin(self, name: str, tag: Piece) -> None:
        """Opens an inline element that has no attributes."""
        self._push(_Element(name, self.translated, False, tag, relabel=self._open[-1].relabel))

    def end(self, name: str, tag: Piece) -> None:
        depth = self._innermost(name)
        if not depth or (name not in PAGE_BLOCKS and depth < self._blocks[-1]):
            self.flush() if name in PAGE_BLOCKS else self.add([tag])  # it ends nothing
            return
        self._pop_to(depth, tag.span.start)
        self._pop(tag.span.stop, tag)

    def close_to(self, depth: int, end: int) -> None:
        """Ends the running text at `end`, and all but the outermost `depth` elements."""
        self._pop_to(depth, end)
        self.flush()

    def flush(self) -> None:
        pieces = self._flow if self.write else trimmed(self._flow)
        self._gap(pieces, self.write or partial(_write, _IN_TEXT, ""), self._due)
        self._flow = []
        if not self._wholes:
            self._due = {}

    def _gap(self, pieces: list[Piece], write: Writer, also: Iterable[Edit]) -> None:
        if pieces:
            line = self._lines.at(pieces[0].span.start)
            self.gaps += gap_of(pieces, line, write, (*self._relabel, *also))

    def _innermost(self, listed: str) -> int:
        return max((self._depths[name] or [0])[-1] for name in listed.split() or [""])

    def _start(self, event: Event, tag: Piece, markup: Markup, source: Source) -> None:
        name, spans = event.name, markup.attributes(event)
        paragraph = ("p", "button table object") if name in _ENDS_PARAGRAPH else None
        for ended, within in filter(None, (paragraph, _IMPLIED.get(name))):
            if (depth := self._innermost(ended)) > self._innermost(within):
                self._pop_to(depth - 1, tag.span.start)
        values = {key: source.text[slice(*span)].strip("\"'") for key, span in spans.items()}
        translated, relabel = self._mode(name, values, tag), self._open[-1].relabel
        if translated and (labels := self._relabelled(spans, source)):
            relabel = labels
            self._relabel = labels if name == "html" else self._relabel
        for key, (start, end) in sorted(spans.items(), key=lambda item: item[1]):
            if translated and _is_read(name, key, values):
                self._attribute(markup, source, start, end, relabel)
        if name in _RAW or (name in _KEPT and values.get("translate", "").lower() != "yes"):
            translated = False
        is_block = name in PAGE_BLOCKS or (translated and not self.translated)
        if name not in _VOID and event.what == "start":
            tag.is_link = name in _LINKS
            self._push(_Element(name, translated, is_block, tag, relabel=relabel))
        elif is_block:
            self.flush()
        else:
            is_seen = name not in _UNSEEN and values.get("type") != "hidden"
            tag.kind = Kind.BREAK if name == "br" else Kind.PLACEHOLDER if is_seen else Kind.POINT
            self.add([tag])

    def _mode(self, name: str, values: dict[str, str], tag: Piece) -> bool:
        """Whether an element asks to be translated."""
        asked, language = values.get("translate", "inherit").lower(), values.get("lang", "")
        if asked == "no" or "notranslate" in values.get("class", "").split():
            return False
        if name in ("html", "body"):  # their `lang` is often a template's, and says little
            self._language = language or self._language
        elif self.translated and language not in ("", self._language):
            direction = self._reading.direction
            if direction and language[0].isalpha() and not direction.source.among([language]):
                line = self._lines.at(tag.span.start)
                self._reading.tally.add("elements in another language, left as they are", line)
                return False
        return asked in ("yes", "") or self.translated

    def _relabelled(self, spans: dict[str, tuple[int, int]], source: Source) -> tuple[Edit, ...]:
        if not (direction := self._reading.direction):
            return ()
        found = (spans[key] for key in ("lang", "xml:lang") if key in spans)
        tags = (re.compile(r"""["']?([\w-]+)["']?""").fullmatch(source.text, *s) for s in found)
        places = (source.span(*tag.span(1)) for tag in tags if tag)
        return tuple(Edit(place.start, place.stop, str(direction.target)) for place in places)

    def _attribute(
        self, markup: Markup, source: Source, start: int, end: int, also: tuple[Edit, ...]
    ) -> None:
        quote = source.text[start]
        if quote in _QUOTES:
            pieces = trimmed(list(_pieces(markup, source, start + 1, end - 1)))
            write = partial(_write, _IN_VALUE | {ord(quote): _QUOTES[quote]}, "")
        else:
            pieces = list(_pieces(markup, source, start, end))
            write = partial(_write, _IN_VALUE | {ord('"'): _QUOTES['"']}, '"')
        self._gap(pieces, write, also)

    def _push(self, element: _Element) -> None:
        if element.is_block:
            self.flush()
            self._blocks.append(self.depth + 1)
        elif element.tag and self.translated:
            element.flow, element.is_whole = self._flow, not element.translated
            self.add([element.tag])  # as a break, until its end tag shows that it is more
            if element.is_whole:
                self._flow, self._wholes = [], self._wholes + 1
                if self._wholes > _MAX_NESTING:
                    place = f"{self._reading.name}:{self._lines.at(element.tag.span.start)}"
                    cause = f'translate="no" and "yes" are nested over {_MAX_NESTING} deep'
                    raise InputError(f"{place}: {cause}; close these elements")
        self._open.append(element)
        self._depths[element.name].append(self.depth)

    def _pop_to(self, depth: int, end: int) -> None:
        while self.depth > depth:
            self._pop(end, None)

    def _pop(self, end: int, closing: Piece | None) -> None:
        element = self._open.pop()
        self._depths[element.name].pop()
        opening = element.tag
        if element.is_block:
            self._blocks.pop()
            self.flush()
        elif element.is_whole and opening and element.flow is not None:
            self.flush()
            self._flow, self._wholes = element.flow, self._wholes - 1
            opening.span = range(opening.span.start, end)
            if closing:  # or else it would take in whatever came to stand after it
                opening.written += closing.written
                opening.kind = Kind.POINT if element.name in _UNSEEN else Kind.PLACEHOLDER
        elif closing and opening and element.flow is self._flow:
            if self._flow[-1] is opening and not closing.rewritten:  # an icon or an anchor
                opening.span = range(opening.span.start, end)
                opening.written, opening.kind = opening.written + closing.written, Kind.POINT
            else:
                opening.kind, closing.kind, closing.partner = Kind.OPENING, Kind.CLOSING, opening
                self.add([closing])
        elif closing:
            self.add([closing])


def _is_read(name: str, key: str, values: dict[str, str]) -> bool:
    """Whether an attribute's value is text for people."""
    if key == "value":
        return name == "input" and values.get("type", "").lower() in ("button", "submit", "reset")
    if key == "content" and name == "meta":
        return bool(_DESCRIBES.fullmatch(values.get("name", values.get("property", "")).lower()))
    return (key in _READ and name not in ("link", "style")) or key == _READ_IN.get(name)


def _pieces(markup: Markup, source: Source, start: int, end: int) -> Iterator[Piece]:
    for first, last in markup.templates(start, end):
        yield from _text_pieces(source, start, first)
        yield source.piece(first, last, template_kind(source.text[first:last]))
        start = last
    yield from _text_pieces(source, start, end)


def _text_pieces(source: Source, start: int, end: int) -> Iterator[Piece]:
    """Text with entities in it."""
    for entity in _ENTITY.finditer(source.text, start, end):
        if (meaning := html.unescape(entity[0])) != entity[0]:
            yield from source.words(start, entity.start())
            yield source.piece(*entity.span(), None, meaning)
            start = entity.end()
        elif entity[0].endswith(";"):  # one that the page defines itself
            yield from source.words(start, entity.start())
            yield source.piece(*entity.span(), Kind.PLACEHOLDER)
            start = entity.end()
    yield from source.words(start, end)


def _write(escapes: dict[int, str], quote: str, passage: Passage, content: Content) -> list[Edit]:
    table = escapes | {key: text for key, text in passage.spellings.items() if text[-1] == ";"}
    parts = (p.translate(table) if isinstance(p, str) else passage.places[p] for p in content)
    return [Edit(passage.span.start, passage.span.stop, (quote, *parts, quote))]
