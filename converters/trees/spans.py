"""A sentence as Moses's chart decoder sees it."""

from collections.abc import Callable
from dataclasses import dataclass

from converters.words import Words

Span = tuple[int, int]
Label = tuple[int, int, str]  # start, end, name


@dataclass(frozen=True, slots=True)
class LabelledSpans:
    """Words, and labels on their spans, which may cross. Without labels, it is plain text.

    Labels of one span are listed outermost first.
    """

    words: Words
    labels: tuple[Label, ...] = ()

    def respelled(self, spell: Callable[[str], str]) -> "LabelledSpans":
        return LabelledSpans(
            tuple(map(spell, self.words)),
            tuple((start, end, spell(name)) for start, end, name in self.labels),
        )
