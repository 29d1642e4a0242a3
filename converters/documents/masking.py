"""Content as one string with a character for each code, so that patterns can search it.

Codes are found in layers. A later code may hold earlier ones, as a URL holds a %s, and each
layer takes only its own codes apart again.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import NamedTuple

from converters.documents.segment import Code, Content, Kind, content_of, spelled

# Unicode keeps these characters for a program's own use. NUMBER and THING mask the placeholders
# that we found, and OTHER masks points and the format's own placeholders.
NUMBER, THING, OTHER, TAG, BREAK = MASKS = "\ufdd0\ufdd1\ufdd2\ufdd3\ufdd4"
HELD = NUMBER + THING + OTHER  # another code may hold these, but never half a pair or a break
# What names are made of. Scripts that put no space beside a name are not among them.
LETTER = "0-9A-Za-z_\xc0-\u052f\u1e00-\u1fff"

_MASK = re.compile(f"[{MASKS}]")


@cache
def compiled(pattern: str) -> re.Pattern[str]:
    """Patterns are compiled on first use, to keep the import quick."""
    return re.compile(pattern)


@dataclass(frozen=True, slots=True)
class Found(Code):
    """A code that was found in a text, with the text and codes that it was made from."""

    parts: Content = ()
    layer: str = ""


class Span(NamedTuple):
    """A range of the masked text that is to become a code."""

    start: int
    end: int
    kind: Kind = Kind.PLACEHOLDER
    key: str = ""  # by default its text, with the keys of the codes in it
    ordered: bool = False
    number: bool = False


class Masked:
    """`text` may be edited in any way that keeps its masks in their order."""

    def __init__(self, content: Iterable[str | Code]) -> None:
        self._masked: list[str | Code] = []
        pieces = []
        for part in content:
            if isinstance(part, str):
                self._masked += _MASK.findall(part)  # a text's own such characters mask themselves
                pieces.append(_MASK.sub(OTHER, part))
            else:
                self._masked.append(part)
                pieces.append(_mask(part))
        self.text = "".join(pieces)

    def matches(self, pattern: str) -> Iterator[re.Match[str]]:
        return compiled(pattern).finditer(self.text)

    def has(self, pattern: str) -> bool:
        return bool(compiled(pattern).search(self.text))

    def mark(self, spans: Iterable[Span], layer: str = "") -> None:
        """Makes a code of each span. They come in order, and do not overlap."""
        waiting, masked, pieces, position = iter(self._masked), list[str | Code](), [], 0
        for start, end, kind, key, ordered, number in spans:
            before, inside = self.text[position:start], self.text[start:end]
            if TAG in inside or BREAK in inside:
                continue
            masked += islice(waiting, len(_MASK.findall(before)))
            parts = _unmasked(inside, waiting)
            key = key or "".join(part if isinstance(part, str) else part.key for part in parts)
            ordered = ordered or any(isinstance(part, Code) and part.ordered for part in parts)
            code = Found(kind, spelled(parts), key, False, ordered, number, parts, layer)
            masked.append(code)
            pieces += [before, _mask(code)]
            position = end
        if pieces:
            self.text, self._masked = "".join([*pieces, self.text[position:]]), [*masked, *waiting]

    def content(self) -> Content:
        return _unmasked(self.text, iter(self._masked))


def opened(content: Iterable[str | Code], layer: str = "") -> Iterator[str | Code]:
    """Puts back what the layer's codes were made from."""
    for part in content:
        if isinstance(part, Found) and part.layer == layer:
            yield from opened(part.parts, layer)
        else:
            yield part


def _mask(code: Code) -> str:
    if code.kind is Kind.PLACEHOLDER and not code.markup:
        return NUMBER if code.number else THING
    if code.kind in (Kind.PLACEHOLDER, Kind.POINT):
        return OTHER
    return BREAK if code.kind is Kind.BREAK else TAG


def _unmasked(text: str, waiting: Iterator[str | Code]) -> Content:
    first, *rest = _MASK.split(text)
    if not rest:
        return (first,) if first else ()
    return content_of([first, *(part for piece in rest for part in (next(waiting), piece))])
