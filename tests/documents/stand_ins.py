"""Translators that need no model, for testing the document formats."""

import re

from support.documents import filled_with, segments_of

from converters.documents.document import Reading
from converters.documents.registry import read_document
from converters.documents.segment import Kind, content_of, spelled
from converters.languages import Direction, Language

HOSTILE = "<b>&amp; \"q\" 'a' \\ * _ ` [x](y) | # --> {\\an8} </p> ~~"


def opened(format, text, target="de"):
    """The document, and the tally of its reader."""
    direction = Direction(Language.parse("en"), Language.parse(target))
    reading = Reading("a", direction)
    data = text if isinstance(text, bytes) else text.encode()
    return read_document(format, data, reading), reading.tally


def sources(format, text):
    """Each gap's text, with the format's own codes shown by their kind."""
    marks = {Kind.OPENING: "(", Kind.CLOSING: ")", Kind.PLACEHOLDER: "X", Kind.POINT: "."}
    return [
        "".join(p if isinstance(p, str) else f"<{marks.get(p.kind, '/')}>" for p in gap.segment[0])
        for gap in opened(format, text)[0].gaps
    ]


def translated(format, text, translator, target="de"):
    """Bytes for bytes, and text for text."""
    document, _ = opened(format, text, target)
    filled = filled_with(
        document, [translator(segment.content) for segment in segments_of(document)]
    )
    return document.encoded(filled, "a") if isinstance(text, bytes) else filled


def copy(content):
    return content


def upper(content):
    return tuple(part.upper() if isinstance(part, str) else part for part in content)


def backwards(content):
    """Reverses the words and placeholders between breaks. Paired codes keep their words."""
    levels, done = [[]], []
    for part in content:
        if isinstance(part, str):
            levels[-1] += [[piece] for piece in re.findall(r"\s+|\S+", part)]
        elif part.markup and part.kind is Kind.OPENING:
            levels += [[part], []]
        elif part.markup and part.kind is Kind.CLOSING:
            inside, opening = levels.pop(), levels.pop()
            levels[-1].append([*opening, *(p for piece in inside[::-1] for p in piece), part])
        elif part.kind is Kind.BREAK and len(levels) == 1:
            done += [*levels.pop()[::-1], [part]]
            levels = [[]]
        else:
            levels[-1].append([part])
    return content_of(part for piece in done + levels[0][::-1] for part in piece)


def hostile(content):
    """Puts the syntax of every format before the first word."""
    first = next((n for n, part in enumerate(content) if isinstance(part, str) and part.strip()), 0)
    return content_of([*content[:first], HOSTILE + " ", *content[first:]])


def saying(text):
    return lambda content: (text,) if spelled(content) else content


def saved_variously():
    """Ways to save a text: with CRLF, a byte-order mark, or as UTF-16."""
    for newline, encoding in (("\r\n", "utf-8"), ("\n", "utf-8-sig"), ("\r\n", "utf-16")):
        yield lambda text, n=newline, e=encoding: text.replace("\n", n).encode(e)
