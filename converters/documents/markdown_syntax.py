"""Markdown's blocks and inline marks with their places, from markdown-it-py.

It gives only the lines of a block, so its inline rules are wrapped to note where they match."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from markdown_it import MarkdownIt, rules_inline
from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.admon import admon_plugin
from mdit_py_plugins.deflist import deflist_plugin
from mdit_py_plugins.footnote import footnote_plugin

from converters.documents.flow import Source
from converters.documents.html_syntax import TEMPLATE

Environment = dict[str, Any]  # markdown-it's, with the document's reference definitions
_Rule = Callable[[StateInline, bool], bool]

# Lines that site generators read: front matter, displayed formulas and code, containers and tags.
_KEPT_LINES = re.compile(
    r"""(?: \A(---|\+\+\+)[ \t]*+\n(?!\s*\n)(?:.*+\n)*?(?:\1|\.\.\.)
    | \$\$(?:[^$]|\$(?!\$))*+\$\$.*+
    | (?:\{%|\{\{[<%])\s*+highlight\b(?:(?!highlight\b)[\s\S])*+highlight\b.*+
    | :::.*+ | \{%.*%\} | \{\{[<%].*[>%]\}\} | \{:.*\} | \[TOC\] | ===[ ]".*" | \*\[[^\]\n]++\]:.*+
    )[ \t]*+$""",
    re.VERBOSE | re.MULTILINE,
)
# What GitHub and site generators add within a line. Each group names a type of mark.
_EXTRAS = re.compile(
    rf"""(?P<template>{TEMPLATE.pattern})
    | (?P<fixed> \A\[(?:[ xX]|![A-Za-z]++)\](?=\s|\Z) | \{{(?::|[#.][A-Za-z])[^{{}}\n]*+\}}\Z )
    | (?P<note> \[\^[^\s\[\]]++\] | (?<=[)\]])\{{(?::|[#.][A-Za-z])[^{{}}\n]*+\}} )
    | (?P<kept> \[\[[^\[\]\n]++\]\](?![(\[]) | \$\$[^$]++\$\$ | \$(?!\s)[^$`\n]++(?<![\s\\])\$(?!\d)
        | (?<!\w):[a-z][a-z0-9_+-]*+:(?!\w) | \{{[\w:-]++\}}`[^`]++` )
    | (?P<url> (?<=[a-z])://(?:[^\s<>\[\]()"`*|\\]|\(\w*+\))*(?:[\w/=#-](?<!_)|\(\w*+\)) )""",
    re.VERBOSE | re.DOTALL,
)
_SCHEME = re.compile(r"[a-z]{1,10}\Z")


class Mark(NamedTuple):
    """Whatever is not plain text in a block."""

    start: int
    end: int
    token: Token


class Block(NamedTuple):
    within: str  # html, or what holds its inline text: a paragraph, a heading with #, or a cell
    source: Source


def blocks(text: str, environment: Environment) -> Iterator[Block]:
    """Those that may hold text for people. `environment` is complete before the first."""
    body = text.removeprefix("\ufeff")
    lines = re.findall(r"[^\r\n]*+(?:\r\n?|\n|\Z)", body)
    places = list(accumulate(map(len, lines), initial=len(text) - len(body)))
    tokens, column = _parser().parse(body, environment), 0
    for before, token in zip([Token("", "", 0), *tokens], tokens, strict=False):
        column = 0 if token.type == "tr_open" else column
        if token.type not in ("inline", "html_block") or not token.map or not token.content:
            continue
        first = token.map[0]
        within = "heading" if before.markup.startswith("#") else "paragraph"
        if before.type in ("td_open", "th_open"):
            within = "cell"
            parts = [token.content.replace("|", "\\|")]
            columns = [lines[first].find(parts[0], column)]
            column = columns[0] + len(parts[0])
        else:  # each line lacks only the marks of its lists and quotations, and its indent
            parts = [part.lstrip(" \t") for part in token.content.rstrip("\n").split("\n")]
            ends = (line.rstrip("\r\n") for line in lines[first : first + len(parts)])
            columns = [line.rfind(part) for line, part in zip(ends, parts, strict=True)]
        if before.type == "admonition_title_open" and f'"{parts[0]}"' not in lines[first]:
            continue  # the plugin made this title from the admonition's type
        if min(columns) >= 0:
            starts = list(accumulate((len(part) + 1 for part in parts[:-1]), initial=0))
            found = [places[first + number] + at for number, at in enumerate(columns)]
            within = within if token.type == "inline" else "html"
            yield Block(within, Source("\n".join(parts), starts, found))


def marks(text: str, environment: Environment) -> list[Mark]:
    """Those of a block's inline text, in order."""
    parser, found = _parser(), list[Mark]()
    for token in parser.inline.parse(text, parser, environment, []):
        if token.type not in ("text", "softbreak") and "span" in token.meta:
            start, end = token.meta["span"]
            # Each character of ** was a token, and the inner one became the mark.
            start, end = start - (token.type == "strong_open"), end + (token.type == "strong_close")
            floor = found[-1].end if found else 0
            if token.type == "hardbreak" and text[start] == "\n":
                start = floor + len(text[floor:start].rstrip(" "))
            elif token.type == "url":
                scheme = _SCHEME.search(text, max(floor, start - 10), start)
                start = scheme.start() if scheme else start
            found.append(Mark(start, end, token))
    return found


def title_of(text: str, mark: Mark) -> tuple[int, int] | None:
    """Where the title of a link or an image stands, without its quotation marks."""
    start = mark.token.meta["label_end"] + len("](")
    if not mark.token.meta["title"] or text[start - 1 : start] != "(" or start > mark.end:
        return None
    start = mark.end - len(text[start : mark.end].lstrip())
    start = _parser().helpers.parseLinkDestination(text, start, mark.end).pos
    title = text[start : mark.end - 1]
    return mark.end - len(title.lstrip()), start + len(title.rstrip()) - 1


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"maxNesting": 100}).enable(["table", "strikethrough"])
    parser.use(footnote_plugin, inline=False, move_to_end=False).use(deflist_plugin)
    parser.use(admon_plugin).disable(["inline", "text_join", "footnote_ref"])
    interrupted = ["paragraph", "reference", "blockquote", "list"]
    parser.block.ruler.before("table", "kept_lines", _kept_lines, {"alt": interrupted})
    rules: dict[str, _Rule] = {
        "newline": rules_inline.newline,
        "escape": rules_inline.escape,
        "backticks": rules_inline.backtick,
        "strikethrough": rules_inline.strikethrough.tokenize,
        "emphasis": rules_inline.emphasis.tokenize,
        "link": rules_inline.link,
        "image": rules_inline.image,
        "autolink": rules_inline.autolink,
        "html_inline": rules_inline.html_inline,
        "entity": rules_inline.entity,
    }
    for name, rule in rules.items():
        parser.inline.ruler.at(name, _noting(name, rule))
    parser.inline.ruler.before("newline", "extras", _noting("extras", _extras))
    return parser


def _noting(name: str, rule: _Rule) -> _Rule:
    def noted(state: StateInline, silent: bool) -> bool:
        start, count = state.pos, len(state.tokens)
        if not rule(state, silent):
            return False
        if silent or len(state.tokens) == count:
            return True
        end, last = state.pos, state.tokens[-1]
        if name in ("emphasis", "strikethrough"):
            for token in reversed(state.tokens[count:]):
                token.meta["span"] = end - len(token.content), end
                end -= len(token.content)
            return True
        last.meta["span"] = start, end
        if name == "autolink":
            last.type = "kept"
        elif name in ("link", "image"):
            bracket = start + (name == "image")
            label_end = state.md.helpers.parseLinkLabel(state, bracket, name == "link")
            first = next(token for token in state.tokens[count:] if token.type != "text")
            last.meta |= {"label": (bracket + 1, label_end), "label_end": label_end}
            last.meta["title"] = first.attrs.get("title", "")
            if name == "link":
                first.meta["span"], last.meta["span"] = (start, start + 1), (label_end, end)
        return True

    return noted


def _extras(state: StateInline, silent: bool) -> bool:
    if not (found := _EXTRAS.match(state.src, state.pos, state.posMax)):
        return False
    if silent and found[0][0] == "[":  # a link's label may not hold what looks like a link
        return False
    if not silent:
        state.push(found.lastgroup or "", "", 0)
    state.pos = found.end()
    return True


def _kept_lines(state: StateBlock, line: int, end: int, silent: bool) -> bool:
    start = state.bMarks[line] + state.tShift[line]
    if state.is_code_block(line) or not (found := _KEPT_LINES.match(state.src, start)):
        return False
    if (after := line + found[0].count("\n") + 1) > end:
        return False
    if not silent:
        state.line = after
    return True
