"""Tells the line breaks that only wrap a sentence from those that lay a text out."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from converters.documents.masking import BREAK, HELD, TAG, Masked, Span, compiled
from converters.documents.segment import Code, Content, Kind, content_of, spelled

_CONTROL = "\0-\x1f\x7f\x85\u2028\u2029"
_BULLET = r"(?:[-*•·–>]|#{1,6}|[0-9]{1,2}\)) ++"
_ITEM = rf"{_BULLET}|(?:[0-9]{{1,2}}\.|[a-z]\)|\(\w\)|\+) ++"
_WIDE = "\u2e80-\ua4cf\uf900-\ufaff\uff00-\uffef"  # Chinese and Japanese, which have no spaces
_WRAP = r"(?<![ \t])[ \t]*+\r?\n[ \t]*+"
_ENDS = rf"[.!?:…。！？：؟।][\"'”’»)\]{TAG}]*+$"
_COLUMNS = r"[^\s.!?] {2,}+\S|\S\t"
# How a line starts that stands alone: an item, a usage text, a name with its value, or a rule.
_STANDS_ALONE = rf"{_ITEM}|[\[|{BREAK}]|\S++ +- |\S++(?<=:)|[-=~_*#]{{3}}"
_USAGE = rf"(?i:usage):|[$#] |.*(?:[\]|{{}}\\{BREAK}]|[-=~_*]{{3}})$"


def mark_layout(masked: Masked) -> None:
    """Makes breaks of all layout. The line breaks that are left in the text wrap sentences."""
    if masked.has(rf"[{_CONTROL}{BREAK}]|  |^(?:\s|{_BULLET})| $"):
        masked.mark(_layout(masked.text))


def _layout(text: str) -> Iterator[Span]:
    wraps = set(_wraps(text))
    if first := compiled(_BULLET).match(text):
        yield Span(*first.span(), Kind.BREAK)
    position = first.end() if first else 0
    is_table = bool(compiled(r"\S {3,}+\S|^  |\n ").search(text))
    is_prose = bool(compiled(_ENDS).search(text[-10:].rstrip()))
    # A sentence with wide gaps between all its words is only spaced out, as some tools send it.
    is_spaced_out = is_prose and not compiled(r"\w \w|\n|^[ -]|  [^\W\da-z]").search(text)
    for gap in compiled(rf"[ {_CONTROL}]++|(?<={BREAK})(?={_BULLET})").finditer(text):
        start, end = gap.span()
        before, after = text[start - 1 : start], text[end : end + 1]
        if start < position or start in wraps:
            continue
        starts_line = before in ("", BREAK) or bool(gap[0].strip(" "))
        # Two spaces in a sentence are a slip.
        is_column = end - start > 2 or (
            end - start == 2
            and (is_table or before in f".!?:{HELD}" or (after.isupper() and not is_prose))
        )
        if starts_line or (is_column and not is_spaced_out) or after in ("", BREAK):
            item = starts_line and compiled(_ITEM if "\n" in gap[0] else _BULLET).match(text, end)
            position = item.end() if item else end
            yield Span(start, position, Kind.BREAK)


def _wraps(text: str) -> Iterator[int]:
    """Where the spaces start that only wrap a sentence."""
    if "\n" not in text:
        return
    gaps = list(compiled(_WRAP).finditer(text))
    starts, ends = [0, *(gap.end() for gap in gaps)], [*(gap.start() for gap in gaps), len(text)]
    lines = [text[start:end].strip() for start, end in zip(starts, ends, strict=True)]
    finished = False  # whether the lines from here on lead to the end of a sentence
    for k in reversed(range(len(gaps))):
        line, following = lines[k], lines[k + 1]
        finished = bool(following) and (finished or bool(compiled(_ENDS).search(following[-10:])))
        if line and following and _runs_on(line, following, finished):
            yield gaps[k].start()
        else:
            finished = False


def _runs_on(line: str, following: str, finished: bool) -> bool:
    words, next_word = line.split(), following.split()[0]
    if (
        compiled(_ENDS).search(line[-10:])
        or compiled(_USAGE).match(line)
        or compiled(_STANDS_ALONE).match(following)
        or compiled(_COLUMNS).search(following)
        or (words[0] == next_word and not finished)
    ):
        return False
    if len(words) < 2 and _width(line) < len(line) + 5:  # one word, in a script with spaces
        return finished and following[0].islower()
    if line.endswith((",", "，", "、")):
        return True
    if following[0].islower():
        return finished or len(line) >= 40 or (len(words) > 2 and line[0].isupper())
    if compiled(_COLUMNS).search(line) or compiled(rf": ?[{HELD}]$").search(line):
        return False
    # A heading is short, whereas a wrapped line had no room for the next word.
    is_full = len(line) + len(next_word[:15]) >= 0.8 * len(following)
    return is_full and (len(line) >= 55 or (finished and len(words) != 2))


class _Wrapped(NamedTuple):
    """The text between two breaks, as it was wrapped."""

    original: Content
    joined: Content
    column: int  # where it starts

    def rewrapped(self, content: Content) -> Content:
        if content == self.joined:
            return self.original
        lines = (" " * self.column + spelled(self.original)).expandtabs().split("\n")
        width = max(_width(line.rstrip()) for line in lines)
        texts = (part for part in self.original if isinstance(part, str))
        joint = next(match[0] for text in texts for match in compiled(_WRAP).finditer(text))
        parts, column = list[str | Code](), self.column
        for space, word in _words(content):
            size = _width(spelled(word))
            if parts and column + len(space) + size > width:
                space, column = joint, len(joint.rpartition("\n")[2].expandtabs())
            else:
                column += len(space)
            parts += space, *word
            column += size
        return content_of(parts)


class Wrapping:
    """Joins the lines of content whose layout is marked, and wraps its translation again."""

    def __init__(self, content: Content) -> None:
        self._wrapped: dict[int, _Wrapped] = {}
        parts, column = list[str | Code](), 0
        for k, (stretch, end) in enumerate(_stretches(content)):
            joined = tuple(_joined(p) if isinstance(p, str) else p for p in stretch)
            if joined != stretch:
                self._wrapped[k] = _Wrapped(stretch, joined, min(column, 80))
            parts += *joined, end
            _, broken, last = spelled((*stretch, end)).rpartition("\n")
            column = _width(last.expandtabs()) + (0 if broken else column)
        self.content = content_of(parts)

    def written(self, content: Content) -> Content:
        parts = list[str | Code]()
        for k, (stretch, end) in enumerate(_stretches(content)):
            parts += *(self._wrapped[k].rewrapped(stretch) if k in self._wrapped else stretch), end
        return content_of(parts)


def _stretches(content: Content) -> Iterator[tuple[Content, str | Code]]:
    """What stands between the breaks, each with the break after it."""
    start = 0
    for k, part in enumerate(content):
        if isinstance(part, Code) and part.kind is Kind.BREAK:
            yield content[start:k], part
            start = k + 1
    yield content[start:], ""


def _joined(text: str) -> str:
    def space(gap: re.Match[str]) -> str:
        sides = text[gap.start() - 1 : gap.start()] + text[gap.end() : gap.end() + 1]
        return "" if not sides.isascii() and compiled(f"[{_WIDE}]{{2}}").match(sides) else " "

    return compiled(_WRAP).sub(space, text)


def _words(content: Content) -> Iterator[tuple[str, list[str | Code]]]:
    """Each piece that may start a line, with the space before it. A dash or a number would look
    like a bullet there, so it stays with the word before."""
    gaps = (
        r"( (?![-*•·–>#+=| ]|[0-9]+[.)])|(?<=[\u3001\u3002\uff0c\u3041-\u9fff])(?=[\u4e00-\u9fff]))"
    )
    space, word = "", list[str | Code]()
    for part in content:
        first, *rest = compiled(gaps).split(part) if isinstance(part, str) else [part]
        word.append(first)
        for gap, piece in zip(rest[::2], rest[1::2], strict=True):
            yield space, word
            space, word = str(gap), [piece]
    yield space, word


def _width(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(c) in "WF" for c in text if c >= "\u1100")
