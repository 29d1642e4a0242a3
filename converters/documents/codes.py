"""Things that are no words, as addresses, paths and options. Each becomes one placeholder.

A false code leaves words untranslated, so each pattern asks for something that prose lacks. Each
starts only where a word starts, or at a rare sign, which keeps the search linear.
"""

import html
from collections.abc import Iterator

from converters.documents.masking import (
    HELD,
    LETTER,
    NUMBER,
    THING,
    Masked,
    Span,
    compiled,
)
from converters.documents.segment import Kind

CURRENCY = "$¢£¥\u20a0-\u20bf"

_L = f"[{LETTER}]"
_START, _END = f"(?<!{_L})", f"(?!{_L})"
_OURS = f"[{NUMBER}{THING}]"
_DIGITS = r"[0-9]++(?:(?:[.,:/-]|[\xa0\u202f'](?=[0-9]{3}\b))[0-9]++)*+"
_IN_URL = rf"[!#-'*-;=?-Z\\^_a-~\xc0-\u0dff\u1e00-\u1fff{HELD}]"
_URL_END = rf"(?:{_IN_URL}|\({_IN_URL}*+\))+(?<![.,;:!?'])"
_LABEL = f"[{LETTER}{HELD}-]++"
_MODIFIER = (
    "(?:(?i:ctrl|strg|altgr|shift|umschalt|cmd)|ALT|Alt|Befehl|Command|Control|Maj|Mayús|Meta"
    "|Option|Super|Win)(?:taste)?"
)
_NOUN = "-[A-ZÄÖÜ][a-zäöü]{2}"  # German joins a name to a noun, as in .git-Datei
_OPTION_VALUE = rf"(?:={_URL_END}|\[=[^\s\[\]]++\])?"
_AMOUNT = (
    rf"(?:{_START}(?:US|HK|[ACR]))?[{CURRENCY}][ \xa0]?{_DIGITS}(?:[kKmM]|bn)?{_END}"
    rf"|(?<![{LETTER}.])(?<![0-9][,:/'\xa0\u202f-]){_DIGITS}[ \xa0\u202f]?[{CURRENCY}](?![0-9])"
)
_ENTITY = r"&(?:[A-Za-z][\w.]{1,30}|#\w{1,8});"
# Soft hyphens, and the controls that quotation marks become in a wrong encoding.
_POINT = r"(?i)&(?:shy|#173|#xad|#8203|#x200b);|[\x80-\x84\x86-\x9f\xad]"
_UNITS = "[mµn]?s|min|[hmd]|px|pt|em|dpi|[kKMGT]i?[Bb]?|[kMG]?Hz|x"

# Each is a cheap pattern that the text must have, and the pattern of the thing. That may
# have a group with the part that a translator leaves alone.
_ADDRESSES = [
    (r"://|www\.|mailto:", rf"{_START}(?:[a-z][a-z0-9+]{{1,9}}://|www\.|mailto:){_URL_END}"),
    ("@", rf"(?<![{LETTER}{HELD}.+-])[{LETTER}{HELD}.+-]++@{_LABEL}(?:\.{_LABEL})++"),
    (r"\.[a-z]+/", rf"(?<![{LETTER}{HELD}./-])(?:{_LABEL}\.)+[a-z]{{2,6}}/{_URL_END}"),
    (r"\\", rf"(?:{_START}[A-Z]:|(?<![{LETTER}\\])\\(?=\\\w\w)|{THING})\\(?![nt]\b){_URL_END}"),
]
_NAMES = [
    (
        "--",
        rf"(?<![{LETTER}{HELD}.!?-])(?<!\w,)(?P<key>--(?:\[no-\])?[a-z{HELD}]"
        rf"(?:(?!{_NOUN})[{LETTER}{HELD}-])*+){_OPTION_VALUE}",
    ),
    (
        r"-(?<!\w-)[A-Za-z]",
        r"(?<![^\s\[(|/'\"`‘“„«»])-(?!(?<=^-)[AEIOUY] [a-z])"
        r"(?:[A-Za-z]|[b-df-hj-np-tv-xz]{2,5}|[a-z][A-Z]++|[a-z]++(?==)|(?<=['\[]-)[\w-]++(?=['\]]))"
        rf"(?![{LETTER}]|['’]\w|-[a-z]){_OPTION_VALUE}",
    ),
    (r"\(\)", rf"(?<![{LETTER}.:])[A-Za-z_]\w*+(?:(?:\.|::)[A-Za-z_]\w*+)*+\(\)"),
    (r"\([1-8]\)", rf"(?<![{LETTER}.-])[a-z][a-z0-9_.-]++\([1-8]\)"),  # a manual page
    ("::", rf"(?a)(?<![{LETTER}:])[A-Za-z_]\w++(?:::[A-Za-z_]\w++)++"),
    (r"#|\+", rf"(?<![{LETTER}+'])(?:[CFJ]#|(?:C|[cg]|clang|Notepad)\+\+[0-9]*+|GTK\+){_END}"),
    (r"\.NET", rf"{_START}[A-Z]*+\.NET{_END}"),
    (
        r"[-+][\w]",
        rf"(?<![{LETTER}+-])(?:(?:{_MODIFIER} ?\+ ?){{1,4}}(?:{_L}++|[^\s\w])"
        rf"|(?:{_MODIFIER}-){{1,4}}(?:F[0-9]++|[A-Z]){_END})",
    ),
    (
        r"T[0-9]",
        r"(?<![0-9])[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:]{5,8}(?:\.[0-9]++)?(?:Z|[-+][0-9:]{4,5})?",
    ),
    (
        r"[0-9]\.[0-9]",
        rf"(?<![{LETTER}.])(?:v[0-9]++(?:\.[0-9]++)++|[0-9]++(?:\.[0-9]++)++(?=-?(?:alpha|beta|rc|dev)"
        r"[0-9]*+\b))(?:-?(?:alpha|beta|rc|dev|pre)(?:\.?[0-9]++)?)?(?:\+\w++)?" + _END,
    ),
]
_OTHERS = [
    ("=", rf"(?<![{LETTER}.-])[A-Za-z_][{LETTER}.-]*+=(?=[{LETTER}{HELD}/]){_URL_END}"),
    (  # a filter of a search, as state:empty; in many languages other words may have a colon
        ":[a-z]",
        rf"(?<![{LETTER}:'])(?:author|filetype|has|is|label|language|site|state|status|tag|type)"
        rf":[a-z][a-z-]++(?![{LETTER}:])",
    ),
    ("[@#][A-Za-z]", rf"(?<![^\s(\"“„'])[@#][A-Za-z]{_L}++"),
    (r"\\", r"\\(?:[nrt](?![a-z]*+\{)|[A-Za-z]++)"),
    ("TRUE|FALSE|NULL", rf"{_START}(?<![A-Z] )(?:TRUE|FALSE|NULL){_END}(?! [A-Z]{{2}})"),
    ("[\ue000-\uf8ff]", "[\ue000-\uf8ff]"),
]
_IDENTIFIER = rf"(?<![{LETTER}{HELD}])(?=[{LETTER}{HELD}]*?_)[0-9A-Za-z_{HELD}]++{_END}"

_PATH = rf"[{LETTER}{HELD}~*./-]++"
_ENDINGS = "cfg|com|cpp|css|csv|exe|gz|html?|ini|jpe?g|js|json|log|md|org|pdf|png|po|py|sh|txt|xml"
_FOLDERS = "api|app|bin|build|config|dev|docs?|etc|lib|origin|refs|share|src|tests?|tmp|usr|var"
_IS_PATH = [
    rf"(?:~|\.\.?)/|/(?:{_FOLDERS}|home|opt|proc)\b|/[^/-]{{2}}[^/]*+/[^/]|/\.[a-z]|\*\.[\w*]",
    rf"(?:{_FOLDERS})/(?:[^/]*+/|$)|{THING}/[a-z.]|[a-z]++/[^/]*+(?<={THING})",
    rf"\.[a-z][a-z0-9_-]++(?:[./]|$)|.*\.(?:{_ENDINGS}|{_ENDINGS.upper()})$",
    rf"(?:.*/)?[\w{HELD}*-]{{3,}}+\.[cho]$",
    # Two words that lack a space after a full stop look alike, but the second has a capital.
    rf"(?a)(?:.*/)?(?=[0-9_-]*+[A-Za-z{THING}])(?:[\w-]{{3,}}+|[\w-]*+{THING})"
    rf"(?:\.(?:[a-z][\w-]++|{THING}|\*))++$",
]


def mark_things(masked: Masked) -> None:
    _mark(masked, _ADDRESSES)
    if masked.has("[&\x80-\x9f\xad]"):
        masked.mark(Span(*match.span(), Kind.POINT) for match in masked.matches(_POINT))
        masked.mark(_entities(masked))
    _mark(masked, _NAMES)
    if masked.has(rf"/|\.[A-Za-z*{HELD}]"):
        masked.mark(_paths(masked))
    _mark(masked, _OTHERS)
    if masked.has(f"[{CURRENCY}]"):
        # $5.50 and 5,50 $ are the same amount.
        masked.mark(
            Span(*match.span(), key="¤" + "".join(filter(str.isdigit, match[0])))
            for match in masked.matches(_AMOUNT)
        )


def mark_compounds(masked: Masked) -> None:
    """Names with underscores, and placeholders with what belongs to them, as %d/%d and %dms."""
    if "_" in masked.text:
        masked.mark(
            Span(*match.span()) for match in masked.matches(_IDENTIFIER) if match[0].strip("_")
        )
    if NUMBER in masked.text or THING in masked.text:
        joined = rf"{_OURS}(?:[-/:=.,x]?{_OURS})*+(?:(?<={NUMBER})(?:{_UNITS}){_END})?"
        masked.mark(
            Span(*match.span(), number=THING not in match[0])
            for match in masked.matches(joined)
            if len(match[0]) > 1
        )
    if masked.has("[\u2066-\u2068]"):  # isolates keep the direction of a value from its sentence's
        isolated = masked.matches(f"[\u2066-\u2068][{HELD}]\u2069")
        masked.mark(Span(*match.span(), number=NUMBER in match[0]) for match in isolated)
        masked.mark(
            Span(*match.span(), Kind.CLOSING if match[0] == "\u2069" else Kind.OPENING, "isolate")
            for match in masked.matches("[\u2066-\u2069]")
        )


def _mark(masked: Masked, rules: list[tuple[str, str]]) -> None:
    for sign, pattern in rules:
        if masked.has(sign):
            matches = masked.matches(pattern)
            masked.mark(Span(*m.span(), key=m["key"] if m.lastgroup else "") for m in matches)


def _paths(masked: Masked) -> Iterator[Span]:
    for match in masked.matches(_PATH):
        path = compiled(rf"{_NOUN}[^\W_]*+$").sub("", match[0].rstrip(".-"))
        if ("/" not in path and "." not in path) or ".." in path.replace("../", ""):
            continue
        if any(compiled(pattern).match(path) for pattern in _IS_PATH):
            yield Span(match.start(), match.start() + len(path))


def _entities(masked: Masked) -> Iterator[Span]:
    """A word with a letter's entity in it, as caf&eacute;, stays whole."""
    for run in masked.matches(rf"(?:{_L}|{_ENTITY})++"):
        start, spelt = run.start(), False
        for entity in compiled(_ENTITY).finditer(masked.text, *run.span()):
            if html.unescape(entity[0]).isalpha():
                spelt = True
                continue
            if spelt:
                yield Span(start, entity.start())
            yield Span(*entity.span())
            start, spelt = entity.end(), False
        if spelt:
            yield Span(start, run.end())
