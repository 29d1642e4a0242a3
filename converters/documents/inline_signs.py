"""What a code of TMX or XLIFF stands for, as far as the tool that wrote it left any sign.

A `<ph>` or `<x>` may be a variable, a line break, a bookmark, or half of a pair of tags. The signs
are its native code, such as `<b>` or `\\par`, its type, and the names that Angular gives.
"""

import re
from enum import Enum, auto
from html import unescape
from typing import NamedTuple

from converters.documents.html_names import PLAIN_BLOCKS, WORDY_BLOCKS


class Role(Enum):
    WORD = auto()
    OPENS = auto()
    CLOSES = auto()
    TOGGLES = auto()  # formatting that does not say whether it starts or ends
    BREAK = auto()
    NOTHING = auto()
    UNKNOWN = auto()


class Sign(NamedTuple):
    role: Role
    name: str = ""  # of the native tag, by which an opening and a closing code find each other


FORMATTING = re.compile(
    "a|abbr|b|bdi|big|bold|cite|code|del|em|font|i|ins|italic|kbd|link|mark|q|s|small|span|strong"
    "|sub|sup|tt|u|underlined?"
)
_BREAK = re.compile(
    f"{'|'.join(sorted(PLAIN_BLOCKS | WORDY_BLOCKS))}"
    "|br|lb|pb|cr|tab|(?:line|page|column)[-_ ]?break|newline"
    r"|paragraph|list_item|(?:un)?ordered_list|heading_level\d|table_\w+"
    r"|block_\w+"  # a branch of Angular's @if, or the like
)
_NOTHING = re.compile(r"wbr|shy|soft[-_ ]?hyphen|bookmark.*|anchor|index|[fe]note|(?:foot|end)note")
_WORD = re.compile(r"img|image|input|var|variable|ui|xref|field|date|time|placeholder")
_TYPE_PREFIX = re.compile(r"^(?:x-(?:html-)?|\w+:)")
_TAG = re.compile(r"<(/?)(?:\w++:)?([\w.-]++)[^<>]*+>")
_ANGULAR = re.compile(r"(START|CLOSE)_(?:TAG_)?(\w+?)(?:_\d+)?")
_MEMOQ = re.compile(r'<mq:[^<>]*?\sval="([^"]*+)"')
_NATIVE_BREAK = re.compile(r"(?:[\t\n\r\u2028\u2029 ]|\\(?:par|line|tab|page|[nrt])\b)++")
_NATIVE_NOTHING = {"\\-", "\xad", "&shy;", "\u200b"}


def sign(native: str, type: str, label: str) -> Sign:
    """`label` is the code's id, or in XLIFF 2 its `equiv`."""
    if wrapped := _MEMOQ.match(native):
        native = unescape(wrapped[1])
    type = _TYPE_PREFIX.sub("", type.lower())
    tags = _TAG.findall(native) if native.lstrip().startswith("<") else []
    names = [type, *(tag[1].lower() for tag in tags)]
    if angular := _ANGULAR.fullmatch(label):
        names.append(angular[2].lower())
    if (
        any(map(_BREAK.fullmatch, names))
        or label.startswith(("LINE_BREAK", "HORIZONTAL_RULE"))
        or (native.strip(" ") and _NATIVE_BREAK.fullmatch(native))
    ):
        return Sign(Role.BREAK)
    if angular:
        return Sign(Role.OPENS if angular[1] == "START" else Role.CLOSES, angular[2].lower())
    if native in _NATIVE_NOTHING or any(map(_NOTHING.fullmatch, names)):
        return Sign(Role.NOTHING)
    if any(map(_WORD.fullmatch, names)):
        return Sign(Role.WORD)
    if tags:
        return _of_tags(native, tags)
    if native == "}" or (native.startswith("{\\") and "}" not in native):  # a group of RTF
        return Sign(Role.CLOSES if native == "}" else Role.OPENS, "{")
    if FORMATTING.fullmatch(type):
        return Sign(Role.TOGGLES, type)
    is_named = label.isupper() and len(label.rstrip("_0123456789")) > 1  # as INTERPOLATION is
    return Sign(Role.WORD if is_named or native.strip() not in ("", "{}") else Role.UNKNOWN)


def _of_tags(native: str, tags: list[tuple[str, str]]) -> Sign:
    """Several tags in one code are named for the outermost."""
    if _TAG.sub("", native).strip():
        return Sign(Role.WORD)
    slashes = {slash for slash, _ in tags}
    if slashes == {"/"}:
        return Sign(Role.CLOSES, tags[-1][1].lower())
    if slashes == {""} and "/>" not in native:
        return Sign(Role.OPENS, tags[0][1].lower())
    return Sign(Role.UNKNOWN)
