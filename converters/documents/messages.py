"""What a string holds in any format: directives, tags, ICU's branches and wrapped lines."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from converters.documents.segment import Content, Segment


class Message(NamedTuple):
    segments: Sequence[Segment]  # with every code typed
    # From a translation of each segment, to content with only the codes that it came with.
    assembled: Callable[[Sequence[Content]], Content]


def message(segment: Segment) -> Message:
    return Message([segment], lambda translations: translations[0])


def paired(source: Segment, target: Segment) -> Iterator[tuple[Segment, Segment]]:
    """The segments of a message and of its translation that belong together."""
    yield source, target
