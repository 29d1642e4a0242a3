"""The tags and the text of HTML with their places, from Python's own parser."""

import codecs
import re
from bisect import bisect_left
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Literal, NamedTuple

from converters.documents.segment import Kind

# Jinja, Django, Liquid, Handlebars, Vue, Hugo, PHP, ERB and JSP. None reaches over the start of
# another, so that one which is never closed costs little.
TEMPLATE = re.compile(
    r"""\{\{\{[^{}]*+\}\}\} | \{\{(?:(?!\{\{|</s).)*?\}\} | \{%(?:(?!\{%).)*?%\}
    | \{\#\s(?:(?!\{\#).)*?\#\} | <%(?:(?!<%).)*?%> | <\?(?:php|=)(?:(?!<\?).)*?\?>""",
    re.VERBOSE | re.DOTALL,
)
_VALUE = re.compile(r"<[%?]=|\{\{(?![-~]?\s*+(?:[#/^!<>%]|(?:else|end|if|range|with|define)\b))")
_ATTRIBUTE = re.compile(r"""([^\s/>][^\s/>=]*+)(?:\s*+=\s*+("[^"]*+"|'[^']*+'|[^\s>]*+))?""")
_DECLARED = re.compile(
    rb"""(?is)<!--.*?(?:-->|\Z)
    | <(?:meta\s[^<>]*?charset|\?xml\s[^<>]*?encoding)\s*+=\s*+["']?([\w.:-]++)""",
    re.VERBOSE,
)
# Browsers read each of these as a larger charset. Markup that is legible as ASCII is not UTF-16.
_IN_BROWSERS = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "gb2312": "gbk",
    "euc_kr": "cp949",
    "shift_jis": "cp932",
    "utf-16": "utf-8",
}
_SAMPLE = 1 << 16  # bytes


class Event(NamedTuple):
    what: Literal["text", "start", "empty", "end", "comment", "unfinished"]
    start: int
    end: int
    name: str = ""  # of a tag, in lower case


def declared_encoding(data: bytes) -> str | None:
    """That of a <meta> or of the XML declaration. As in a browser, an unknown one is ignored."""
    for found in filter(None, _DECLARED.findall(data[:_SAMPLE])):
        try:
            name = codecs.lookup(found.decode()).name
        except LookupError:
            continue
        return _IN_BROWSERS.get(name, name)
    return None


def template_kind(written: str) -> Kind:
    """A value stands for a word. A statement, such as an `if`, must keep its place."""
    return Kind.PLACEHOLDER if _VALUE.match(written) else Kind.BREAK


class Markup(HTMLParser):
    """Parses a text at once. Template syntax is hidden from the parser, since it may hold any
    character, and so are entities, so that all lengths stay as they are."""

    CDATA_CONTENT_ELEMENTS = ("script", "style", "textarea", "title", "xmp", "iframe", "noembed")  # type: ignore[misc]

    def __init__(self, text: str) -> None:
        super().__init__()
        self._templates = [found.span() for found in TEMPLATE.finditer(text)]
        self._masked = TEMPLATE.sub(lambda found: "x" * len(found[0]), text).replace("&", "x")
        self._lines = [0, *(found.end() for found in re.finditer("\n", self._masked))]
        self._found: list[Event] = []
        # `close` would search the rest again for each tag that is never finished.
        self.feed(self._masked + "\n")
        self._add("unfinished")
        self._found.append(Event("unfinished", len(text), 0))

    def events(self) -> Iterator[Event]:
        """They cover the whole text."""
        for event, following in zip(self._found, self._found[1:], strict=False):
            end = min(following.start, len(self._masked))
            if event.what == "text" and event.end < end:  # the parser passes over </> in silence
                yield event
                yield Event("comment", event.end, end)
            elif event.start < end:
                yield event._replace(end=end)

    def attributes(self, tag: Event) -> dict[str, tuple[int, int]]:
        """Where each value stands, with its quotation marks. Of two with a name, the first."""
        found = _ATTRIBUTE.finditer(self._masked, tag.start + len(tag.name) + 1, tag.end)
        return {each[1].lower(): each.span(2) for each in reversed([*found]) if each[2]}

    def templates(self, start: int, end: int) -> list[tuple[int, int]]:
        """The template syntax that begins in a range."""
        spans = self._templates
        return spans[bisect_left(spans, (start,)) : bisect_left(spans, (end,))]

    def _add(self, what: str, name: str = "", length: int = 0) -> None:
        line, column = self.getpos()
        start = self._lines[line - 1] + column if line <= len(self._lines) else len(self._masked)
        self._found.append(Event(what, start, start + length, name))  # type: ignore[arg-type]

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._add("start", tag)

    def handle_startendtag(self, tag: str, attrs: object) -> None:
        self._add("empty", tag)

    def handle_endtag(self, tag: str) -> None:
        self._add("end", tag)

    def handle_data(self, data: str) -> None:
        is_broken_tag = re.match("<[a-zA-Z]", data) and not self.cdata_elem
        self._add("comment" if is_broken_tag else "text", length=len(data))

    def handle_comment(self, data: str) -> None:
        self._add("comment")

    def handle_decl(self, decl: str) -> None:
        self._add("comment")

    def handle_pi(self, data: str) -> None:
        self._add("comment")

    def parse_html_declaration(self, i: int) -> int:
        """To a browser, <![...> is a comment. Python would raise an error for most of them."""
        return self.parse_bogus_comment(i)
