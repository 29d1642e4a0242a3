"""Quotation marks. A model knows only “ ” ‘ ’ and the apostrophe ', whatever was typed."""

import regex

from moses_syntax.text.masks import BREAK, WITHOUT_ROOM
from moses_syntax.text.scripts import LETTER

PLAIN = "“”‘’"

_DOUBLE = regex.compile('["“”„‟«»「」＂]')
_SINGLE = regex.compile(
    r"(?<![\w.,!?])['‘‚‹]((?:[^\s'‘’].{0,300}?)?[^\s'‘’])['’‘›](?!\w)"
    r"|(?<![A-Za-z])[‘『](.{1,300}?)[’』](?![A-Za-z])"
)
_BEFORE_OPENING = regex.compile(rf"[\s(\[（：—–{BREAK}]|$")
_AFTER_CLOSING = regex.compile(rf"[\s.,;:!?)\]。，；！？）{BREAK}]|$")
_INCHES_OR_LETTER = regex.compile(rf'(?V1)(?<=[0-9])"|(?<={LETTER})"(?={LETTER})')
_GERSHAYIM = regex.compile(r'(?<=\p{Hebrew})"(?=\p{Hebrew}\b)')
_APOSTROPHES = str.maketrans("‘’", "''")


def plain_quotes(text: str, letters: str = "") -> str:
    """Of masked text. Each character stays in its place. A " that quotes nothing stays as it is.

    If the apostrophe is among the language's `letters`, it opens no quotation.
    """
    inside = False

    def double(match: regex.Match[str]) -> str:
        nonlocal inside
        at = match.start()
        if _GERSHAYIM.match(text, at) or (not inside and _INCHES_OR_LETTER.match(text, at)):
            return match[0]
        before = text[max(at - 9, 0) : at].rstrip(WITHOUT_ROOM)[-1:]
        after = text[at + 1 : at + 10].lstrip(WITHOUT_ROOM)
        may_open, may_close = _BEFORE_OPENING.match(before), _AFTER_CLOSING.match(after)
        if bool(may_open) != bool(may_close):
            inside = bool(may_open)
        else:
            inside = match[0] in "„«「" or (match[0] in '"＂“' and not inside)
        return "“" if inside else "”"

    def single(match: regex.Match[str]) -> str:
        is_letter = "'" in letters and match[0][0] in "'‘"
        return match[0] if is_letter else f"\1{match[1] or match[2]}\2"  # masked text has neither

    plain = _SINGLE.sub(single, _DOUBLE.sub(double, text))
    return plain.translate(_APOSTROPHES).replace("\1", "‘").replace("\2", "’")
