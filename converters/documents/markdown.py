"""Markdown: CommonMark, with what GitHub and the usual site generators add. Only text changes."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import accumulate

from converters.documents.document import Document, Edit, Gap, Reading
from converters.documents.flow import Passage, Piece, Source
from converters.documents.html import Page
from converters.documents.html_syntax import Markup, template_kind
from converters.documents.markdown_syntax import Environment, Mark, blocks, marks, title_of
from converters.documents.segment import Code, Content, Kind, Segment, content_of, plain, spelled
from converters.documents.text import Lines, ends_sentence
from converters.io.reading import decode_whole

_KINDS = {"hardbreak": Kind.BREAK, "fixed": Kind.BREAK, "note": Kind.POINT}
_AS_HTML = {"*": "em", "_": "em", "**": "strong", "__": "strong", "~~": "del"}
_ENTITY = r"&(?=#?\w+;)"
_ALWAYS = re.compile(rf"\\|{_ENTITY}")
_ALL = re.compile(
    rf"[\\`*~\[\]<>|#${{]|{_ENTITY}|(?<![^\W_])_|_(?![^\W_])|!\Z|\A[-+=:!]|:(?=[a-z][\w+-]*:)"
    r"|(?<=\d)[.)](?!\S)"
)
_IN_TITLE = {ord(character): f"\\{character}" for character in "\"'()|"} | {ord("\\"): "&#92;"}
# A text is tried in a small document of its own, in which it must stay what it is.
_SETTINGS = {"paragraph": "- {}", "heading": "# {}", "cell": "|{}|\n|-|", "alt": "- [ {} ]"}


def markdown_document(data: bytes, reading: Reading) -> Document:
    text, encoding = decode_whole(data, reading.name, reading.encoding)
    reader = _Reader(text, reading)
    return Document(text, reader.gaps(), encoding, "xmlcharrefreplace")


class _Reader:
    def __init__(self, text: str, reading: Reading) -> None:
        self._text, self._reading, self._lines = text, reading, Lines(text)
        self._environment: Environment = {}

    def gaps(self) -> list[Gap]:
        """One page runs through all blocks, since an HTML element may enclose some."""
        page = Page(self._reading, self._lines)
        for within, source in blocks(self._text, self._environment):
            if within != "html":
                self._inline(page, source, within)
                continue
            page.write, markup = None, Markup(source.text)
            for event in markup.events():
                page.take(event, markup, source)
                if not event.start:  # its first tag makes it a block of HTML, and must stay first
                    page.flush()
            page.flush()
        page.close_to(0, len(self._text))
        return page.gaps

    def _inline(self, page: Page, source: Source, within: str, also: Edit | None = None) -> None:
        line, depth, position = self._lines.at(source.place(0)), page.depth, 0
        page.write = partial(self._write, within, line, also)
        for mark in marks(source.text, self._environment):
            page.add(_words(source, position, mark.start))
            self._mark(page, source, mark)
            position = mark.end
        page.add(_words(source, position, len(source.text)))
        page.close_to(depth, source.place(len(source.text)))

    def _mark(self, page: Page, source: Source, mark: Mark) -> None:
        start, end, token = mark
        piece = source.piece(start, end, Kind.BREAK)
        if token.type == "html_inline":
            markup, tag = Markup(piece.written), _part(source, start, end)
            for event in markup.events():
                page.take(event, markup, tag)
        elif token.type == "text_special":
            piece.kind, piece.meaning = None, token.content
            page.add([piece])
        elif token.type.endswith("_open"):
            piece.is_link = token.type == "link_open"
            page.begin(f"*{token.tag}", piece)  # no tag of HTML can end it
        elif token.type.endswith("_close"):
            if token.type == "link_close" and page.translated:
                self._title(page, source, mark)
                if reference := _reference(source.text, mark):
                    piece.written, piece.rewritten = reference, True
            page.end(f"*{token.tag}", piece)
        else:
            piece.kind = _KINDS.get(token.type, Kind.PLACEHOLDER)
            if token.type == "template":
                piece.kind = template_kind(piece.written)
            elif token.type == "image" and page.translated:
                self._image(page, source, mark)
            page.add([piece])

    def _image(self, page: Page, source: Source, mark: Mark) -> None:
        start, end = mark.token.meta["label"]
        tail, reference = source.span(end, mark.end), _reference(source.text, mark)
        also = Edit(tail.start, tail.stop, reference) if reference else None
        alt = Page(self._reading, self._lines)
        self._inline(alt, _part(source, start, end), "alt", also)
        page.gaps += alt.gaps
        self._title(page, source, mark)

    def _title(self, page: Page, source: Source, mark: Mark) -> None:
        title = " ".join(mark.token.meta["title"].split())
        if (found := title_of(source.text, mark)) and any(map(str.isalpha, title)):
            span = source.span(*found)
            segment = Segment((title,), self._lines.at(span.start))
            page.gaps.append(Gap(segment, partial(_write_title, span)))

    def _write(
        self, within: str, line: int, also: Edit | None, passage: Passage, content: Content
    ) -> list[Edit]:
        """Takes the plainest spelling in which the text stays text and each mark stays a mark."""
        content = _tidied(content)
        count = len(self._marks("".join(_spelled(passage.content, passage, _ALL, as_html=False))))
        # GitHub strikes out between single tildes too, which our parser does not see.
        least = _ALL if plain(content).count("~") > plain(passage.content).count("~") else _ALWAYS
        for escaped, as_html in ((least, False), (_ALL, False), (_ALL, True)):
            texts = list(_spelled(content, passage, escaped, as_html))
            if self._holds(content, texts, within, count):
                parts = (
                    text if isinstance(part, str) or text != part.text else passage.places[part]
                    for part, text in zip(content, texts, strict=True)
                )
                edit = Edit(passage.span.start, passage.span.stop, tuple(parts))
                return [edit, also] if also else [edit]
        self._reading.tally.add("translations that would change the structure, not used", line)
        return []

    def _marks(self, text: str) -> list[Mark]:
        found = marks(text, self._environment)
        return [mark for mark in found if mark.token.type not in ("text_special", "url")]

    def _holds(self, content: Content, texts: list[str], within: str, count: int) -> bool:
        text = "".join(texts)
        document = _SETTINGS[within].format(text.replace("\n", "\n  "))
        found = [block.source.text for block in blocks(document, {}) if block.within != "html"]
        expected = f"[ {text} ]" if within == "alt" else text
        if [block.split() for block in found] != [expected.split()]:
            return False
        own = bytearray(len(text))  # 1 where the translation's own characters stand
        for part, written, end in zip(content, texts, accumulate(map(len, texts)), strict=True):
            if isinstance(part, str):
                if within == "alt" and re.search(r"(?<!\\)[\[\]]", written):
                    return False
                own[end - len(written) : end] = b"\1" * len(written)
        marked = self._marks(text)
        return len(marked) == count and not any(1 in own[start:end] for start, end, _ in marked)


def _words(source: Source, start: int, end: int) -> Iterator[Piece]:
    """A line break is a space within a sentence. Between two sentences it stays."""
    before = ""
    for piece in source.words(start, end):
        start += len(piece.written)
        if (
            "\n" in piece.written
            and ends_sentence(before)
            and not source.text[start : start + 1].islower()
        ):
            piece.kind, piece.meaning = Kind.BREAK, ""
        before = piece.written
        yield piece


def _part(source: Source, start: int, end: int) -> Source:
    text = source.text[start:end]
    starts = [0, *(found.end() for found in re.finditer("\n", text))]
    return Source(text, starts, [source.place(start + at) for at in starts])


def _reference(text: str, mark: Mark) -> str:
    """How to end a link such as [the book], whose own words name its target, once they change."""
    start, end = mark.token.meta["label"]
    if text[end : mark.end] not in ("]", "][]"):
        return ""
    return f"][{' '.join(text[start:end].split())}]"


def _tidied(content: Content) -> Content:
    """White space would undo a mark of emphasis from within, and could make or hide a break."""
    parts, space, opened = list[str | Code](), "", list[Code]()
    for part in content:
        if isinstance(part, Code) and part.text in _AS_HTML and part.kind is Kind.OPENING:
            opened.append(part)
        elif isinstance(part, Code) and part.text in _AS_HTML and not opened:
            parts.append(part)
        else:
            words = part if isinstance(part, Code) else re.sub(r"[ \t\r\n]+", " ", part).strip(" ")
            space = " " if isinstance(part, str) and part[0] in " \t\r\n" else space
            if words:
                is_bare = not parts or _ends_line(parts[-1]) or _ends_line(words)
                parts += "" if is_bare else space, *opened, words
                space, opened = " " if isinstance(part, str) and part[-1] in " \t\r\n" else "", []
    return content_of([*parts, *opened])


def _ends_line(part: str | Code) -> bool:
    return isinstance(part, Code) and part.kind is Kind.BREAK and "\n" in part.text


def _spelled(
    content: Content, passage: Passage, escaped: re.Pattern[str], as_html: bool
) -> Iterator[str]:
    def spelling(found: re.Match[str]) -> str:
        if found[0] == "\\" and found.end() == len(found.string):
            return "&#92;"  # a table takes even a doubled backslash to escape the bar after it
        return passage.spellings.get(ord(found[0]), f"\\{found[0]}")

    own = re.escape("".join(map(chr, passage.spellings)))
    escaped = re.compile(f"{escaped.pattern}|[{own}]") if own else escaped
    for part in content:
        if isinstance(part, str):
            yield escaped.sub(spelling, part)
        elif as_html and part.text in _AS_HTML and part.kind is not Kind.BREAK:
            yield f"<{'/' * (part.kind is Kind.CLOSING)}{_AS_HTML[part.text]}>"
        else:
            yield part.text


def _write_title(span: range, content: Content) -> list[Edit]:
    text = re.sub(_ENTITY, "&amp;", " ".join(spelled(content).split()))
    return [Edit(span.start, span.stop, text.translate(_IN_TITLE))]
