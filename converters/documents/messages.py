"""What a string holds in any format: directives, tags, ICU's branches and wrapped lines."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from converters.documents.codes import typed
from converters.documents.segment import Code, Content, Kind, Segment, content_of


class Message(NamedTuple):
    segments: Sequence[Segment]  # with every code typed
    # From a translation of each segment, to content with only the codes that it came with.
    assembled: Callable[[Sequence[Content]], Content]


def message(segment: Segment) -> Message:
    parts = (typed(part) if isinstance(part, str) else [part] for part in segment.content)
    content = content_of(part for found in parts for part in found)
    return Message([segment._replace(content=content)], _assembled)


def _assembled(translations: Sequence[Content]) -> Content:
    return content_of(p if isinstance(p, str) or p.markup else p.text for p in translations[0])


def paired(source: Segment, target: Segment) -> Iterator[tuple[Segment, Segment]]:
    """The segments of a message and of its translation that belong together."""
    yield message(source).segments[0], message(target).segments[0]


def as_line(content: Content) -> str:
    """One line of plain text, in which `message` finds equivalent codes again."""
    numbers: dict[str, int] = {}

    def written(code: Code) -> str:
        if not code.markup:
            return code.text
        shape = {Kind.OPENING: "<{}>", Kind.CLOSING: "</{}>"}.get(code.kind, "<{}/>")
        return shape.format(numbers.setdefault(code.key, len(numbers) + 1))

    return " ".join("".join(p if isinstance(p, str) else written(p) for p in content).splitlines())
