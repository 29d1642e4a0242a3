"""Markup inside a string: HTML and numbered tags, and the lighter kinds that people type."""

import re
from collections.abc import Iterator

from converters.documents.html_names import AMBIGUOUS_BLOCKS, PLAIN_BLOCKS, WORDY_BLOCKS
from converters.documents.masking import HELD, LETTER, MASKS, Masked, Span, compiled
from converters.documents.segment import Kind

_VALUE = r"""(?:"[^"]*+"|'[^']*+'|[^\s"'<>]+?)"""
_ATTRIBUTE = rf"(?:\s++|(?=[{HELD}]))[\w:.@{HELD}-]++(?:\s*+=\s*+{_VALUE})?"
_TAG = rf"(?<!<)<(/?)([^\W\d][\w:.-]*+|[0-9]++)((?:{_ATTRIBUTE}){{0,50}})\s*+(/?)>"
_BREAKS = PLAIN_BLOCKS | {"br", "html"}
_BREAKS_IF_SURE = WORDY_BLOCKS | AMBIGUOUS_BLOCKS
_INLINE = {"a", "b", "big", "em", "i", "small", "span", "strong", "sub", "sup", "u"}
_VERBATIM = "code|kbd|samp|script|style|tt|xliff:g"

_ROLE = rf"(?<![{LETTER}:]):(?:[a-z][\w+.-]*+:){{1,3}}"
_NOT_AFTER = rf"(?<![{LETTER}`])"
_NOT_BEFORE = rf"(?![{LETTER}`])"
# Each is a sign that the text must have, and a pattern for a whole that is kept as it is.
_LITERALS = [
    ("``", rf"(?s){_NOT_AFTER}(``++)(?:[^`]|`(?!`)){{1,2000}}+(?<![\s'])\1{_NOT_BEFORE}"),
    ("`", rf"(?:{_ROLE}|{_NOT_AFTER})`[^`\n]{{1,200}}+(?<![\s(])`_{{0,2}}{_NOT_BEFORE}"),
    ("</", rf"(?si)<({_VERBATIM})\b[^<>]*+>(?:(?!</?\1\b).){{0,2000}}+</\1>"),
    ("[/", r"(?i)\[(code|img|url|email)\][^\[\]]*+\[/\1\]"),
]
# Each is a sign, and a pattern with the two ends of a pair as its groups.
_ROLES = [
    ("`", rf"({_ROLE}`)[^`<>]+?( ?<[^`<>]++>`)"),
    ("`_", rf"{_NOT_AFTER}(`)[^`<>]+?( ?<[^`<>]++>`__?)"),
    (":`", r"(:(?:guilabel|menuselection|dfn|emphasis|strong):`)[^`]++(`)"),
]
_TARGET = r"""\((?:[^\s()]|\([^\s()]*+\)){1,2000}+(?: "[^"]*+")?\)"""
_PAIRS = [
    ("](", rf"(!\[)[^\[\]]*+(\]{_TARGET})"),
    ("](", rf"(\[)[^\[\]]++(\]{_TARGET})"),
    ("][", rf"(?<![{LETTER}\]])(\[)[^\W\d][\w ]*+(\]\[\w[\w -]*+\])(?!\[)"),
    *(
        (
            mark,
            rf"(?<![{LETTER}{mark[0]}/\\.])({re.escape(mark)})(?=[\w{MASKS}\"'(\[„“«¿¡*_])"
            rf"(?!{re.escape(mark[0])}|(?<=__)[a-z_]++(?<=__))(?:(?!{re.escape(mark)}).|\n(?!\n))++"
            rf"(?<![\s(/])({re.escape(mark)})(?![{LETTER}{mark[0]}])",
        )
        for mark in ("***", "**", "*", "__", "_", "~~")
    ),
]

_USFM_LINES = (
    r"[cv] ++[0-9][\w,-]*+|id ++\w++|[fx]e? ++[-+?\w]|(?:fr|xo) ++[0-9][\w:.,-]*+|[fx]e?\*"
    r"|f[klpqtvw]a?|x[kqt]|(?:i?[mp]i?|p[chmor]{1,2}|i?q[acdmr]?|i?m[st]e?|i?s[dpr]?|i?li|l[fh]|mr"
    r"|t[hc][cr]?|toca?|io[t]?|tr|nb|c[dlp]|ide|rem|[bdhr])[0-9]?"
)
_USFM = (
    rf"\\(?:(?P<line>{_USFM_LINES})(?:(?<=\*)|(?![\w*]) ?)"
    r"|\+?(?P<opening>[a-z]++[0-9]?) )"
    r"|(?:\|[^\\|]*+)?\\\+?(?P<closing>[a-z]++[0-9]?)\*"
)


def mark_tags(masked: Masked) -> None:
    """What holds other markup as mere text, as a `code` span does, is found first."""
    _mark_pairs(masked, _ROLES)
    for sign, pattern in _LITERALS:
        if sign in masked.text:
            masked.mark(Span(*match.span()) for match in masked.matches(pattern))
    if "<!" in masked.text or "<?" in masked.text:
        comment = r"(?s)<!--(?:(?!-->|<!--).)*+-->|<(?:!(?i:doctype)|\?xml)[^<>]*+>"
        masked.mark(Span(*match.span(), Kind.BREAK) for match in masked.matches(comment))
    for sign, spans in ("\x1b", _colours), ("<", _html), ("[X", _weblate), ("[/", _bbcode):
        if sign in masked.text:
            masked.mark(spans(masked))
    if "\\" in masked.text and masked.has(rf"^\s*+\\(?:{_USFM_LINES}) |\\[cv] [0-9]|\\[a-z]++\*"):
        masked.mark(_usfm(masked))
    _mark_pairs(masked, _PAIRS)


def _mark_pairs(masked: Masked, rules: list[tuple[str, str]]) -> None:
    for sign, pattern in rules:
        if sign in masked.text:
            masked.mark(
                Span(*match.span(group), kind, match[1])
                for match in masked.matches(pattern)
                for group, kind in ((1, Kind.OPENING), (2, Kind.CLOSING))
            )


def _html(masked: Masked) -> Iterator[Span]:
    tags = list(masked.matches(_TAG))
    closed = {tag[2].lower() for tag in tags if tag[1]}
    for tag in tags:
        closes, name, attributes, empty = tag[1], tag[2].lower(), tag[3], tag[4]
        sure = name in closed or name.isdigit() or "=" in attributes or bool(empty)
        if name in _BREAKS or (sure and name in _BREAKS_IF_SURE):
            yield Span(*tag.span(), Kind.BREAK)
        elif name == "wbr":
            yield Span(*tag.span(), Kind.POINT)
        elif closes:
            yield Span(*tag.span(), Kind.CLOSING, name)
        elif empty or name in ("img", "input"):
            yield Span(*tag.span())
        elif sure or (name in _INLINE and not attributes):
            yield Span(*tag.span(), Kind.OPENING, name)
        elif not attributes or (len(attributes.split()) < 3 and tag[0] != masked.text):
            yield Span(*tag.span())  # as <file> or <new branch>


def _colours(masked: Masked) -> Iterator[Span]:
    """A terminal's colours do not nest, so they keep their order."""
    for match in masked.matches(rf"(?:\x1b\[[0-9;?{HELD}]*+[A-Za-z])++"):
        resets = compiled(r"\[(?:0*|2[2-9]|[34]9(?:;49)?(?:;00)?)m(?:\x1b\[K)?$").search(match[0])
        kind = Kind.CLOSING if resets else Kind.OPENING if match[0][-1] == "m" else Kind.POINT
        yield Span(*match.span(), kind, "colour", ordered=True)


def _weblate(masked: Masked) -> Iterator[Span]:
    """Weblate sends [X6X] for a tag or a placeholder alike. Two that hug words are a pair."""
    marks = list(masked.matches(r"(?:\[X[0-9]++X\])++"))
    kinds = [Kind.PLACEHOLDER] * len(marks)
    for k in range(1, len(marks)):
        between = masked.text[marks[k - 1].end() : marks[k].start()]
        hugged = between == between.strip() and between[0].isalnum()
        if hugged and kinds[k - 1] is Kind.PLACEHOLDER:
            kinds[k - 1 : k + 1] = Kind.OPENING, Kind.CLOSING
    for mark, kind in zip(marks, kinds, strict=True):
        yield Span(*mark.span(), kind, "" if kind is Kind.PLACEHOLDER else "[X]")


def _bbcode(masked: Masked) -> Iterator[Span]:
    tags = list(masked.matches(r"\[(/?)([A-Za-z]\w*+|\*)(?:=[^\[\]]*+)?\]"))
    opened, closed = ({tag[2].lower() for tag in tags if tag[1] == end} for end in ("", "/"))
    for tag in tags:
        name = tag[2].lower()
        if name in ("*", "list", "quote", "table", "tr", "td"):
            yield Span(*tag.span(), Kind.BREAK)
        elif name in opened and name in closed:
            yield Span(*tag.span(), Kind.CLOSING if tag[1] else Kind.OPENING, f"[{name}]")


def _usfm(masked: Masked) -> Iterator[Span]:
    """The space after a marker belongs to it."""
    for match in masked.matches(_USFM):
        if match["line"]:
            yield Span(*match.span(), Kind.BREAK)
        else:
            kind = Kind.OPENING if match["opening"] else Kind.CLOSING
            yield Span(*match.span(), kind, "\\" + (match["opening"] or match["closing"]))
