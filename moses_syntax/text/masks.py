"""Content as one string, in which each code is a single character that says its kind.

Patterns can then see a sentence whole, and cannot cut a code.
"""

from typing import NamedTuple

import regex

from converters.documents.segment import Code, Content, Kind, content_of

# Unicode sets these aside for a program's own use.
PLACEHOLDER, OPENING, CLOSING, POINT, ACCESS_KEY, BREAK = MASKS = (
    "\ufdd0\ufdd1\ufdd2\ufdd3\ufdd4\ufdd5"
)
WITHOUT_ROOM = OPENING + CLOSING + POINT + ACCESS_KEY  # a word goes on through these
ANY_MASK = regex.compile(f"[{MASKS}]")

MASK_OF = dict(zip(Kind, MASKS, strict=True))
# Emoji, and whatever would be taken for a word of our own spelling, are kept as codes are.
_VERBATIM = regex.compile(
    r"(?P<sign>(?<=\S)[™®℠]\ufe0f?)"
    r"|(?:(?=[\p{Extended_Pictographic}\p{Regional_Indicator}]|[#*0-9]\ufe0f?\u20e3)\X)++"
    rf"|[\p{{Co}}\0-\x08\x0e-\x1b\x7f￭▁‿⁀{MASKS}]\p{{M}}*+|\{{[0-9]++(?::[0-9]++)?\}}|@-@"
)
_VERBATIM_KEY = "verbatim "


class Masked(NamedTuple):
    text: str
    codes: list[Code]  # one for each mask, in order

    def content(self) -> Content:
        if not self.codes:
            return content_of([self.text])
        first, *rest = ANY_MASK.split(self.text)
        pairs = zip(map(unmasked, self.codes), rest, strict=True)
        return content_of([first, *(part for pair in pairs for part in pair)])


def masked(content: Content) -> Masked:
    codes: list[Code] = []

    def mask(code: Code) -> str:
        codes.append(code)
        return MASK_OF[code.kind]

    def verbatim(match: regex.Match[str]) -> str:
        kind = Kind.POINT if match["sign"] else Kind.PLACEHOLDER
        return mask(Code(kind, match[0], _VERBATIM_KEY + match[0]))

    parts = (_VERBATIM.sub(verbatim, p) if isinstance(p, str) else mask(p) for p in content)
    return Masked("".join(parts), codes)


def unmasked(code: Code) -> str | Code:
    """What `masked` took from the text becomes text again."""
    return code.text if code.key.startswith(_VERBATIM_KEY) else code


def partners(codes: list[Code]) -> dict[int, int]:
    """For each opening code that is closed, and for each closing one, the other's number."""
    found: dict[int, int] = {}
    waiting: dict[str, list[int]] = {}
    for number, code in enumerate(codes):
        if code.kind is Kind.OPENING:
            waiting.setdefault(code.key, []).append(number)
        elif code.kind is Kind.CLOSING and waiting.get(code.key):
            found[number] = opening = waiting[code.key].pop()
            found[opening] = number
    return found
