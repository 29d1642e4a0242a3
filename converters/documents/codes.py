"""Finds what is no word in a text: placeholders, addresses, tags and breaks."""

import re
from collections.abc import Iterator
from functools import cache

from converters.documents.segment import Code, Kind

CJK = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"  # scripts without spaces

_W = rf"[^\W{CJK}]"
_DIGITS = r"[0-9]+(?:(?:[.,:/-]|[\xa0\u202f'](?=[0-9]{3}\b))[0-9]+)*"
_ALONE = rf"(?<!{_W}|\.)"
_CURRENCY = "[$¢£¥\u20a0-\u20bf]"
_IN_URL = rf"[^\s<>\"()\[\]`«»\u2018-\u201f…{CJK}]"
_URL_END = rf"(?:{_IN_URL}|\({_IN_URL}*\))+(?<![.,;:!?'])"
_NAME = r"[A-Za-z][\w:.-]*"
_ATTRIBUTES = r"""(?:\s++[\w:.-]++(?:\s*=\s*(?:"[^"]*+"|'[^']*+'|[^\s"'<>]+?))?){0,50}\s*+"""
_BLOCKS = (
    "address|article|aside|blockquote|body|br|caption|dd|div|dl|dt|footer|h[1-6]|head|header|hr|"
    "html|li|main|nav|ol|option|p|section|table|tbody|td|tfoot|th|thead|title|tr|ul"
)
_PLACEHOLDER = "|".join(
    [
        rf"(?<!{_W})(?:[a-z][a-z0-9+]{{1,9}}://|www\.|mailto:){_URL_END}",
        rf"(?<!{_W}|[.+-])(?:{_W}|[.+-])+@(?:(?:{_W}|-)+\.)+{_W}+",  # an e-mail address
        rf"(?<!{_W}|[.-])(?:(?:{_W}|-)+\.)+[a-z]{{2,6}}/{_URL_END}",  # example.org/page
        rf"(?<!{_W}|[/<])(?:[~.]{{0,2}}/(?={_W}+[/.]{_W})|[A-Z]:\\){_URL_END}",  # a path
        r"%%|%[A-Z_]{2,}%|%L?[1-9](?![\w$.])",
        r"(?<![0-9])%(?:[0-9]+\$|\(\w+\))?[-+#0]*[0-9*]*(?:\.[0-9*]+)?(?:hh?|ll?|[Ljzt])?[A-Za-z@]",
        r"[$%#]?\{\{[^{}]*\}\}|[$%#]?\{[\w.:!<>^#,\[\]-]*(?:, [^{}]*)?\}|\$[A-Z_]{2,}",
        rf"(?:US|HK|[ACR])?{_CURRENCY}[ \xa0]?{_DIGITS}(?:[kKmM]|bn)?(?!{_W})",
        rf"{_ALONE}{_DIGITS}[ \xa0\u202f]?{_CURRENCY}(?![0-9])",
        rf"(?<!{_W}|-)--[a-z][\w-]*|(?<!{_W})[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)+",
        r"`[^`'\n]{1,200}`|&(?:[A-Za-z]\w{1,30}|#\w{1,8});|\\[nt]|[\ue000-\uf8ff]",
        *(rf"<{name}\b[^<>]*>.{{0,2000}}?</{name}>" for name in ("code", "script", "style")),
        rf"<(?:{_NAME}{_ATTRIBUTES}/|(?:img|input|wbr)\b{_ATTRIBUTES}|[0-9]+/)>",
    ]
)
_BREAK = (
    rf"(?i:</?(?:{_BLOCKS}){_ATTRIBUTES}/?>)|<!--.{{0,2000}}?-->|[\0-\x1f\x7f-\x9f\u2028\u2029]+"
)
_BULLET = r" *+(?:[-*•·–>]|#{1,6}|[0-9]{1,2}\)) +"
_KINDS = {
    Kind.BREAK: rf"(?:{_BREAK})(?:{_BULLET})?|^{_BULLET}",
    Kind.PLACEHOLDER: _PLACEHOLDER,
    Kind.OPENING: rf"<(?:{_NAME}{_ATTRIBUTES}|[0-9]+)>",
    Kind.CLOSING: rf"</(?:{_NAME}|[0-9]+)\s*>",
}
_SIGN = re.compile(r"[\0-\x1f\x7f-\x9f<%{$@/\\`&_#*•·–\u2028\u2029\ue000-\uf8ff]|^ *-|--|www\.")
_is_positional = re.compile(r"\{(?:[:!][^{}]*)?\}|%(?![0-9]+\$|L?[1-9]$|[%({]|[A-Z_]+%).").match


@cache  # it takes a tenth of a second
def _any() -> re.Pattern[str]:
    return re.compile("|".join(f"({pattern})" for pattern in _KINDS.values()))


def typed(text: str) -> Iterator[str | Code]:
    position = 0
    for match in _any().finditer(text) if _SIGN.search(text) else ():
        kind, key = list(_KINDS)[(match.lastindex or 0) - 1], match[0]
        if kind in (Kind.OPENING, Kind.CLOSING):
            key = key.strip("</>").split()[0]
        yield text[position : match.start()]
        yield Code(kind, match[0], key, ordered=bool(_is_positional(match[0])))
        position = match.end()
    yield text[position:]
