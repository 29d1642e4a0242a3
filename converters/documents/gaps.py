"""A file's empty targets. They are filled by editing its bytes, so all else stays as it was."""

import codecs
from collections.abc import Callable, Sequence
from typing import NamedTuple

from converters.errors import InputError

Edit = tuple[int, int, bytes]  # what replaces this range of the file, as UTF-8


class Gap(NamedTuple):
    line: int
    source: str
    languages: tuple[str, str]  # as in a Unit
    fill: Callable[[str], list[Edit]]  # which also marks it for review


class Gaps(NamedTuple):
    data: bytes  # the file as UTF-8
    encoding: str
    errors: str  # what becomes of a character that the encoding lacks
    gaps: list[Gap]
    edits: Sequence[Edit] = ()  # that are due whatever the translations are

    def filled(self, translations: Sequence[str], name: str) -> bytes:
        edits = {*self.edits}
        for gap, text in zip(self.gaps, translations, strict=True):
            edits.update(gap.fill(text))
        parts, position = list[bytes](), 0
        for start, end, new in sorted(edits):
            parts += self.data[position:start], new
            position = end
        text = b"".join([*parts, self.data[position:]]).decode()
        try:
            return codecs.encode(text, self.encoding, self.errors)
        except UnicodeEncodeError as error:
            raise InputError(
                f"{name}: its charset {self.encoding} lacks {text[error.start]!r}; convert it "
                "with `msgconv -t UTF-8`"
            ) from None
