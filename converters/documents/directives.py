"""Directives: the places where a program puts a value into a message, as %s or {name}.

gettext's flags name the syntax. Where no flag speaks of a sign, its use is guessed.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from converters.documents.masking import (
    LETTER,
    MASKS,
    NUMBER,
    Found,
    Masked,
    Span,
    compiled,
    opened,
)
from converters.documents.segment import Code, Content, Kind, content_of


class Syntax(NamedTuple):
    """Its pattern may have these groups, which tell what a directive takes.

    `text` is no directive but escaped text. `name` names the argument, or is empty for the next
    one. `fixed` takes no argument but keeps its place in the order. `line` is a line break.
    `number` takes a number. A directive with none of the first four may go anywhere.
    """

    signs: str  # a directive has the first of them
    pattern: str
    doubles: bool = False  # a sign that is meant as text is written twice
    quotes: bool = False  # or it is written between apostrophes
    layer: str = ""

    def read(self, masked: Masked) -> None:
        """Makes codes of the directives, and reads escaped text as what it stands for."""
        if any(sign in masked.text for sign in self.signs):
            masked.mark(self._spans(masked), self.layer)
            if self.quotes:
                masked.text = compiled(_QUOTED).sub(lambda m: unquoted(m[0]), masked.text)
            elif self.doubles:
                for sign in self.signs:
                    masked.text = masked.text.replace(sign * 2, sign)

    def _spans(self, masked: Masked) -> Iterator[Span]:
        sign, taken = self.signs[0], 0
        # Java's %<s takes the argument of the directive before it.
        relative = self.layer == "java-printf" and "%<" in masked.text
        for match in masked.matches(self.pattern):
            groups = match.groupdict()
            if groups.get("text"):
                continue
            name, key, ordered = groups.get("name"), "", relative or bool(groups.get("fixed"))
            if name is not None:
                if not name:  # printf counts from 1, and a width of * takes an argument too
                    taken += 1 + (sign == "%") * match[0].count("*")
                    name, ordered = str(taken - (sign == "{")), True
                key = f"{{{name}}}" if sign == "{" else sign + name.strip("$:()<>{}[]")
            kind = Kind.BREAK if groups.get("line") else Kind.PLACEHOLDER
            yield Span(*match.span(), kind, key, ordered, groups.get("number") is not None)

    def written(self, content: Content) -> Content:
        """Undoes `read`. The program will find the directives that are codes, and no others."""
        if self.doubles or self.quotes:
            content = tuple(self._escaped(p) if isinstance(p, str) else p for p in content)
        elif any(isinstance(part, str) and self.signs[0] in part for part in content):
            content = self._without_directives(content)
        parts = list[str | Code]()
        for before, part, after in zip(("", *content), content, (*content[1:], ""), strict=False):
            if isinstance(part, Found) and part.layer == self.layer:
                parts += self._apart(before, part, after)
            else:
                parts.append(part)
        return content_of(opened(parts, self.layer))

    def _escaped(self, text: str) -> str:
        if self.quotes:
            return compiled(r"[{}][{}']*|'").sub(lambda match: quoted(match[0]), text)
        for sign in self.signs:
            text = text.replace(sign, sign * 2)
        return text

    def _without_directives(self, content: Content) -> Content:
        def left(match: re.Match[str]) -> str:
            if match.groupdict().get("text"):
                return match[0]
            if compiled(r"\$\w+|%[0-9]{2,}").fullmatch(match[0]):  # a word, or Turkish per cent
                return match[0][1:]
            if match[0][-1].isalpha() and compiled("[A-Za-z]").match(match.string, match.end()):
                return f"{match[0][0]} {match[0][1:]}"  # a sign has run into a word
            return "".join(character for character in match[0] if character in MASKS)

        masked, pattern = Masked(content), compiled(self.pattern)
        masked.text = pattern.sub(left, masked.text)
        if pattern.sub(left, masked.text) != masked.text:  # what was left has formed another
            masked.text = masked.text.replace(self.signs[0], "")
        return masked.content()

    def _apart(self, before: str | Code, code: Code, after: str | Code) -> Iterator[str | Code]:
        """Adds a space where a neighbour would become part of the directive, as 0 after %1."""
        match = compiled(self.pattern).match
        sign = self.signs[0]
        follows_sign = isinstance(before, str) and before.endswith(sign) and not self.doubles
        if follows_sign and match(sign + code.text):
            yield " "
        yield code
        if isinstance(after, str) and (found := match(code.text + after[:8])):
            yield " " * (found.end() > len(code.text))


def quoted(text: str) -> str:
    """How Java and ICU write an apostrophe, or a run that starts with a sign of their syntax."""
    doubled = text.replace("'", "''")
    return doubled if text.startswith("'") else f"'{doubled}'"


def unquoted(text: str) -> str:
    inside = text if text == "''" else text[1:]
    return compiled("'('?)").sub(r"\1", inside)


_QUOTED = r"''|'(?:[^']|'')*+'?"
_AT = r"[0-9]++\$"
_SIZE = rf"(?:\*(?:{_AT})?|[0-9]*+)"
_WIDTH = rf"{_SIZE}(?:\.{_SIZE})?"
_NUMERIC = "diouxXeEfFgG"
_C_SIZES = "hh|ll|I64|I32|[hlLqjzZt]"
_IN_BRACKETS = r"\((?:[^()]|\([^()]*+\))*+\)"


def _printf(
    flags: str = "[-+ #0]",
    sizes: str = "",
    name: str = _AT,
    first: str = "(?!)",
    last: str = "(?!)",
) -> Syntax:
    """`first` and `last` are what else may stand after the % and as the conversion."""
    conversion = rf"(?:{sizes})?(?:(?P<number>[{_NUMERIC}]|<PRI\w++>)|{last}|[A-Za-z])"
    rest = rf"(?P<name>{name}|)(?:{flags})*+{_WIDTH}{conversion}"
    return Syntax("%", rf"(?a)(?P<text>%%)|%(?:{first}|{rest}|[-+#0-9.]++%)", doubles=True)


_NAME = r"[A-Za-z_]\w*+"
_IN_BRACES = r"(?:[^{}]|\{[^{}]*+\})*+"
_TAKES_NUMBER = (
    r"(?P<number>(?=(?:,-?[0-9]++)?:(?:[-+ <>^=#0-9.,_]{0,12}[dfn%,]|[CDFNP][0-9]*+|[#0,.]++)\}"
    r"|\s*+,\s*+number\b))?"
)
_FIELD = rf"\{{(?P<name>[^{{}}:!,]*+){_TAKES_NUMBER}{_IN_BRACES}\}}"
_BRACES = Syntax("{}", rf"(?P<text>\{{\{{|\}}\}})|{_FIELD}", doubles=True)
_C = _printf("[-+ #0'I]", _C_SIZES, first="m", last="@")
_LISP = Syntax(
    "~",
    r"(?s)(?P<text>~~)|~(?P<line>[%&])|~(?P<fixed>(?:[-+0-9,vV#:@]|'.)*+(?:/[^/~]*+/|\n\s*+|.))",
    doubles=True,
)
_DIGIT = Syntax("%", r"(?P<text>%%)|%[1-9]", doubles=True)
_KDE = Syntax("%", r"%[1-9][0-9]*+")
_FLAGGED = {
    **dict.fromkeys(["c", "objc"], _C),
    **dict.fromkeys(["awk", "d", "elisp", "librep", "lua", "modula2", "sh-printf"], _printf()),
    **dict.fromkeys(["c++", "csharp", "python-brace", "rust"], _BRACES),
    **dict.fromkeys(["lisp", "scheme"], _LISP),
    **dict.fromkeys(["smalltalk", "ycp"], _DIGIT),
    **dict.fromkeys(["kde", "kde-kuit"], _KDE),
    "boost": _printf("[-+ #0'_=]", "[hlL]+", first=r"[1-9][0-9]*+%|(?P<fixed>\|[^|%]*+\|)"),
    "gcc-internal": _printf("[q+#]", "ll|[lw]", first=r"m|(?P<fixed>[<>'{}R])", last="@"),
    "gfc-internal": _printf(sizes="l"),
    "go": _printf(name=r"\[[0-9]++\]"),
    "java": Syntax("{'", rf"(?P<text>{_QUOTED})|{_FIELD}", quotes=True),
    "java-printf": _printf("[-+ #0,(<]", first="(?P<line>n)", last="[tT][A-Za-z]"),
    "javascript": _printf("[-+ 0I]"),
    "object-pascal": _printf(r"-|\*:", name="[0-9]++:"),
    "ocaml": _printf(sizes="[lLn]"),
    "perl": _printf(rf"[-+ #0]|(?:\*(?:{_AT})?)?v", "ll|I64|I32|[hlLqVI]", last="_"),
    "perl-brace": Syntax("{", r"\{[A-Za-z_][\w ]*+\}"),
    "php": _printf("[-+ 0]|'.", "l"),
    "python": _printf(sizes="[hlL]", name=_IN_BRACKETS),
    "qt": Syntax("%", r"%(?P<number>L)?(?P<name>[0-9]{1,2})"),
    "qt-plural": Syntax("%", r"%L?(?P<number>)(?P<name>n)"),
    "ruby": _printf(
        name=rf"{_AT}|[-+ #0-9.]*+<[^<>%]*+>", first=r"[-+ #0-9.]*+\{[^{}]*+\}|\n", last="[bB]"
    ),
    "sh": Syntax("$", r"(?a)\$(?P<name>\{[^{}$]*+\}|\w++)|\$"),
    "tcl": _printf(sizes="ll|[hl]"),
}

_GUESSED_BRACES = Syntax(
    "{",
    r"[$%#]?\{\{(?:[^{}]*+|\{[^{}]*+\})\}\}|(?P<fixed>\{%[^{}]*+(?<=%)\})"
    rf"|[$%#]?\{{(?: (?=[$\w-]))?(?P<name>\$?[\w.<>^#|\[\]-]*+){_TAKES_NUMBER}"
    r"(?:[:!,][^{}]*+| )?\}",
    layer="{",
)
_GUESSED_PRINTF = Syntax(
    "%",
    rf"(?a)(?P<text>%%)|%[A-Z_][A-Z0-9_]++%|%[a-z_]{{3,}}+%(?![%\w(])|(?<![0-9{NUMBER}])%"
    r"(?!L[0-9]|ige?[mnrs]?\b|-[A-Z][a-zäöü])"  # Qt's %L1, and German's 5 %ig and 5 %-Marke
    rf"(?P<name>{_AT}|\([\w.-]++\)|<(?!PRI)\w++>|)(?:#@\w++@|(?<=%)(?![sdlz])[a-z_]{{4,}}+|"
    rf"(?:'(?=[difu]\b))?[-+#0]*+{_WIDTH}(?:{_C_SIZES})?"
    rf"(?:(?P<number>[{_NUMERIC}]|<PRI\w++>)|[A-Za-z@]))",
    layer="%",
)
_SECOND_ROUND = Syntax(
    "%", rf"(?<![0-9{NUMBER}])(?:%\(\w++\)|(?P<fixed>%))[A-Za-z](?![a-z])", layer="%%"
)
_TIME = Syntax("%", r"(?P<text>%%)|(?<![0-9])%[-_^:]?[EO]?[A-Za-z]", layer="%")
_NUMBERED = Syntax("%", r"%(?P<number>L)?(?P<name>[1-9][0-9]?)(?![0-9]|[.,][0-9])", layer="%1")
_VARIABLE = Syntax(
    "$",
    rf"(?a)(?<![{LETTER}])\$(?:t?\([\w.:-]++\)|{_NAME}(?:\$(?![\w{{]))?)",
    layer="$",
)


def syntaxes(formats: Sequence[str], text: str) -> list[Syntax]:
    """Those in which a message and its translation are read, in this order."""
    flagged, denied = dict[str, Syntax](), ""
    for flag in formats:
        name = flag.removesuffix("-format").removeprefix("possible-")
        if syntax := _FLAGGED.get(name):
            flagged[syntax.pattern] = syntax._replace(layer=name)
        elif syntax := _FLAGGED.get(name.removeprefix("no-")):
            denied += syntax.signs[0]
    found = list(flagged.values())
    known = denied + "".join(syntax.signs[0] for syntax in found)
    escaped = "".join(syntax.signs[0] for syntax in found if syntax.doubles or syntax.quotes)
    # What a flag escapes is often a directive of a second round, as %%s or {{name}}.
    if "{" not in known or "{" in escaped:
        found.append(_GUESSED_BRACES)
    if "%" in escaped:
        found.append(_SECOND_ROUND)
    elif _is_time(text):
        found.append(_TIME)
    elif "%" not in known:
        doubles = _doubles_per_cent(text)
        found += [_GUESSED_PRINTF._replace(doubles=doubles), *[_SECOND_ROUND] * doubles]
        found += [_NUMBERED] * _occurs(_NUMBERED, text)
    return found + [_VARIABLE] * ("$" not in known and _occurs(_VARIABLE, text))


def has_braces(flag: str) -> bool:
    syntax = _FLAGGED.get(flag.removesuffix("-format"))
    return syntax is not None and "{" in syntax.signs


def _occurs(syntax: Syntax, text: str) -> bool:
    return syntax.signs in text and bool(compiled(syntax.pattern).search(text))


def _is_time(text: str) -> bool:
    """Whether it is a pattern for strftime, whose directives may go in any order."""
    return (
        "%" in text
        and bool(compiled(r"(?<![0-9])%-?[YyBbHIMAZ](?![A-Za-zäöüß0-9])").search(text))
        and not compiled(r"%(?:s|[(0-9.*]|[lhz]+[dux])").search(text)
    )


def _doubles_per_cent(text: str) -> bool:
    """Whether it is surely for printf: it has a %, and each belongs to a directive or to %%."""
    if "%" not in text:
        return False
    if compiled(r"%(?:\w{2,}%(?![%\w])|(?![sdlz])[a-z_]{4})").search(text):  # %NAME% or %name
        return False
    return "%" not in compiled(_GUESSED_PRINTF.pattern).sub("", text)
