"""Shows a message's codes, and stands in for the translator."""

from converters.documents.messages import message
from converters.documents.segment import Code, Kind, Segment, content_of, spelled

_SHAPES = {
    Kind.PLACEHOLDER: "⟦{}⟧",
    Kind.OPENING: "⟨{}¦",
    Kind.CLOSING: "¦{}⟩",
    Kind.POINT: "°{}°",
    Kind.ACCESS_KEY: "^{}",
    Kind.BREAK: "‖{}‖",
}


def segment(content, formats=""):
    parts = [content] if isinstance(content, str) else content
    return Segment(content_of(parts), formats=tuple(f"{f}-format" for f in formats.split()))


def shown(content):
    return "".join(p if isinstance(p, str) else _SHAPES[p.kind].format(p.text) for p in content)


def unmarked(marked):
    return marked.translate(dict.fromkeys(map(ord, "⟦⟧⟨⟩¦°^‖")))


def typed(content, formats=""):
    return [shown(one.content) for one in message(segment(content, formats)).segments]


def codes(content, formats=""):
    found = message(segment(content, formats)).segments
    return [part for one in found for part in one.content if isinstance(part, Code)]


def translated(content, translate, formats=""):
    """`translate` takes the content of a segment, and gives the parts of its translation."""
    found = message(segment(content, formats))
    return found.assembled([content_of(translate(one.content)) for one in found.segments])


def rewritten(text, *parts, formats=""):
    """The text with a translation made of `parts`, where a number stands for a code."""
    found = codes(text, formats)
    parts = [found[part] if isinstance(part, int) else part for part in parts]
    return spelled(translated(text, lambda _: parts, formats))


def in_capitals(content):
    return [part.upper() if isinstance(part, str) else part for part in content]
