"""Quotation marks. A model knows only “ ” ‘ ’ and the apostrophe ', whatever was typed."""

import re

from moses_syntax.text.placeholders import BREAK, CLOSING, OPENING

PLAIN = "“”‘’"

_DOUBLE = re.compile('["“”„‟«»「」＂]')
_SINGLE = re.compile(
    r"(?<![\w.,!?])['‘‚‹]((?:[^\s'‘’].{0,300}?)?[^\s'‘’])['’‘›](?!\w)"
    r"|(?<![A-Za-z])[‘『](.{1,300}?)[’』](?![A-Za-z])"
)
_BEFORE_OPENING = re.compile(rf"[\s(\[（：—–{BREAK}]|$")
_AFTER_CLOSING = re.compile(rf"[\s.,;:!?)\]。，；！？）{BREAK}]|$")


def plain_quotes(text: str) -> str:
    """Of masked text. Each character stays in its place."""
    inside = False

    def double(match: re.Match[str]) -> str:
        nonlocal inside
        before = text[max(match.start() - 9, 0) : match.start()].rstrip(OPENING)[-1:]
        after = text[match.end() : match.end() + 9].lstrip(CLOSING)
        may_open, may_close = _BEFORE_OPENING.match(before), _AFTER_CLOSING.match(after)
        if bool(may_open) != bool(may_close):
            inside = bool(may_open)
        else:
            inside = match[0] in "„«「" or (match[0] in '"＂“' and not inside)
        return "“" if inside else "”"

    text = _DOUBLE.sub(double, text)
    text = _SINGLE.sub(lambda match: f"\1{match[1] or match[2]}\2", text)  # masked text has neither
    return text.replace("’", "'").replace("‘", "'").replace("\1", "‘").replace("\2", "’")
