"""ICU messages that choose a text by a number or a word, as {n, plural, one {…} other {…}}.

A branch is translated in its whole sentence: the text around the choice is moved into each
branch, and what the translations share at either end is moved out again.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import NamedTuple

from converters.documents.directives import quoted, unquoted
from converters.documents.masking import OTHER, Found, compiled
from converters.documents.segment import Code, Content, Kind, content_of, spelled

MOST_SENTENCES = 32  # beyond it, a choice is a placeholder and its branches stand alone
DEEPEST = 20

_NAME = r"\{\s*+(?P<name>[^\s{},'#]++)\s*+"
_CHOICE = (
    rf"{_NAME},\s*+(?P<type>(?i:plural|selectordinal|select))\s*+,"
    r"(?:\s*+offset:\s*+(?P<offset>[0-9]++))?"
)
_ARGUMENT = rf"{_NAME}(?:,\s*+(?P<type>\w++)\s*+(?:,(?:[^{{}}]|\{{[^{{}}]*+\}})*+)?)?\}}"
_SELECTOR = r"\s*+([^\s{},]++)\s*+\{"


class _Branch(NamedTuple):
    selector: str
    opening: Content  # as it is written, up to its brace
    nodes: "Sequence[_Node]"


class _Choice(NamedTuple):
    name: str
    type: str
    offset: bool
    opening: Content
    branches: Sequence[_Branch]
    closing: Content

    @property
    def number_key(self) -> str | None:
        """The key of its #. That of {name}, unless it means something else."""
        if self.type == "select":
            return None
        return f"#{self.name}" if self.offset else f"{{{self.name}}}"

    def decides(self, other: "_Choice") -> bool:
        """Whether the two always take the same branch."""
        selectors = [[branch.selector for branch in one.branches] for one in (self, other)]
        return self[:3] == other[:3] and not self.offset and selectors[0] == selectors[1]


_Node = str | Code | _Choice
_Builder = Callable[[Sequence[Content]], list[_Node]]
# The selectors that lead to a sentence, in any order. "other" is left out, so a translation that
# needs no choice belongs to that branch.
Selectors = frozenset[tuple[str, str]]


class _InvalidError(Exception):
    pass


class Choices:
    """The sentences of a message, in which quoted text is read and arguments are codes."""

    def __init__(self, nodes: Sequence[_Node], text: str) -> None:
        self.sentences: list[tuple[Selectors, Content]] = []
        self._doubles = "''" in text  # apostrophes; few of them need it
        self._quotes_tags = "'<" in text
        self._build = self._planned(nodes, frozenset())

    def written(self, translations: Sequence[Content]) -> Content:
        return content_of(self._written(self._build(translations), None))

    def _planned(self, nodes: Sequence[_Node], selectors: Selectors) -> _Builder:
        at = next((k for k, node in enumerate(nodes) if isinstance(node, _Choice)), None)
        if at is not None:
            before, choice, after = nodes[:at], nodes[at], nodes[at + 1 :]
            assert isinstance(choice, _Choice)
            around = [*before, *after]
            if not around or (_count(nodes) <= MOST_SENTENCES and all(map(_may_move, around))):
                return self._spread(before, choice, after, selectors)
        return self._sentence(nodes, selectors)

    def _spread(
        self, before: Sequence[_Node], choice: _Choice, after: Sequence[_Node], outer: Selectors
    ) -> _Builder:
        builders = []
        for k, (selector, _, nodes) in enumerate(choice.branches):
            sentence = [*before, *nodes]
            for node in after:
                decided = isinstance(node, _Choice) and choice.decides(node)
                sentence += (
                    node.branches[k].nodes if isinstance(node, _Choice) and decided else [node]
                )
            chosen = {(choice.name, selector)} if selector != "other" else set()
            builders.append(self._planned(sentence, outer | chosen))

        def build(translations: Sequence[Content]) -> list[_Node]:
            bodies = [builder(translations) for builder in builders]
            return _gathered(choice, bodies) if before or after else [_with(choice, bodies)]

        return build

    def _sentence(self, nodes: Sequence[_Node], selectors: Selectors) -> _Builder:
        """Any choice among the nodes is a placeholder, whose branches are translated alone."""
        parts, inner = list[str | Code](), dict[str | Code, _Builder]()
        for node in nodes:
            if isinstance(node, _Choice):
                text = spelled(self._written([node], None))
                code = Found(Kind.PLACEHOLDER, text, f"{{{node.name},}}", layer=f"icu {len(parts)}")
                inner[code] = self._spread([], node, [], selectors | {(node.name, "")})
                parts.append(code)
            else:
                parts.append(node)
        k = len(self.sentences)
        self.sentences.append((selectors, content_of(parts)))
        return lambda translations: [
            node
            for part in translations[k]
            for node in (inner[part](translations) if part in inner else [part])
        ]

    def _written(self, nodes: Sequence[_Node], inside: _Choice | None) -> Iterator[str | Code]:
        number_key, text = inside and inside.number_key, list[str]()
        for node in nodes:
            if isinstance(node, str):
                text.append(node)
                continue
            is_markup = isinstance(node, Code) and node.markup
            yield self._quoted("".join(text), bool(number_key), before_sign=not is_markup)
            text.clear()
            if isinstance(node, _Choice):
                yield from node.opening
                for branch in node.branches:
                    yield from (*branch.opening, *self._written(branch.nodes, node), "}")
                yield from node.closing
            elif not isinstance(node, Found):
                yield node
            elif node.text == "#" and node.key != number_key and node.key.startswith("{"):
                yield f"{node.key[:-1]}, number}}"  # here # would be another number, or none
            else:
                yield from node.parts
        yield self._quoted("".join(text), bool(number_key), before_sign=inside is not None)

    def _quoted(self, text: str, in_plural: bool, before_sign: bool) -> str:
        signs = "{}#" if in_plural else "{}"
        # FormatJS also takes an apostrophe before a tag for a quote.
        starts_quote = signs + "<" * (not self._quotes_tags)

        def written(match: re.Match[str]) -> str:
            after = text[match.end() : match.end() + 1]
            needed = after in starts_quote if after else before_sign
            return quoted(match[0]) if match[0] != "'" or needed or self._doubles else "'"

        return compiled(f"[{signs}][{signs}']*|'+").sub(written, text)


def choices(content: Content) -> Choices | None:
    """None for what is no valid message, or has no choice."""
    texts = [part for part in content if isinstance(part, str)]
    if not any("{" in text and compiled(_CHOICE).search(text) for text in texts):
        return None
    parser = _Parser(content)
    try:
        nodes = parser.nodes([])
    except _InvalidError:
        return None
    has_choice = any(isinstance(node, _Choice) for node in nodes)
    return Choices(nodes, parser.text) if has_choice else None


class _Parser:
    """It keeps the skeleton as it is written, and lets the format's codes stand anywhere."""

    def __init__(self, content: Content) -> None:
        self._atoms = [a for part in content for a in (part if isinstance(part, str) else [part])]
        self.text = "".join(atom if isinstance(atom, str) else OTHER for atom in self._atoms)
        self._position = 0

    def _taken(self, end: int) -> Content:
        start, self._position = self._position, end
        return content_of(self._atoms[start:end])

    def _next(self, pattern: str) -> re.Match[str] | None:
        return compiled(pattern).match(self.text, self._position)

    def nodes(self, outer: list[_Choice]) -> list[_Node]:
        """Reads up to the end of the branch, or of the message."""
        number_key = outer[-1].number_key if outer else None
        signs = "{}#" if number_key else "{}"
        pattern = compiled(rf"''|'[{signs}](?:[^']|'')*+'?|[{{}}#]")
        nodes = list[_Node]()
        while match := pattern.search(self.text, self._position):
            nodes += self._taken(match.start())
            if match[0] == "{":
                nodes.append(self._argument(outer))
                continue
            parts = self._taken(match.end())
            if match[0] == "}" and outer:
                return nodes
            if match[0] == "#" and any(choice.number_key for choice in outer):
                # In a select inside a plural, some libraries read # as the number and some do not.
                key = number_key or "#"
                nodes.append(Found(Kind.PLACEHOLDER, "#", key, False, False, True, parts, "icu"))
            elif match[0].startswith("'"):
                if len(parts) > 1:
                    raise _InvalidError
                nodes.append(unquoted(match[0]))
            else:
                nodes += parts
        if outer:
            raise _InvalidError
        return [*nodes, *self._taken(len(self.text))]

    def _argument(self, outer: list[_Choice]) -> _Node:
        if not (head := self._next(_CHOICE)):
            if not (match := self._next(_ARGUMENT)):
                raise _InvalidError
            parts, key = self._taken(match.end()), f"{{{match['name']}}}"
            number = match["type"] in ("number", "spellout", "ordinal")
            return Found(Kind.PLACEHOLDER, spelled(parts), key, False, False, number, parts, "icu")
        offset, branches = bool((head["offset"] or "").strip("0")), list[_Branch]()
        opening = self._taken(head.end())
        choice = _Choice(head["name"], head["type"].lower(), offset, opening, branches, ())
        while len(outer) < DEEPEST and (selector := self._next(_SELECTOR)):
            opening = self._taken(selector.end())
            branches.append(_Branch(selector[1], opening, self.nodes([*outer, choice])))
        if not branches or not (end := self._next(r"\s*+\}")):
            raise _InvalidError
        return choice._replace(closing=self._taken(end.end()))


def _count(nodes: Sequence[_Node]) -> int:
    """How many sentences the nodes make, with at least two for a choice, or a number too high."""
    found = [node for node in nodes if isinstance(node, _Choice)][:MOST_SENTENCES]
    return prod(max(2, sum(_count(branch.nodes) for branch in one.branches)) for one in found)


def _may_move(node: _Node, within: bool = False) -> bool:
    """Whether it may be copied into branches. The format's codes and printf's directives must
    occur as often as they did, and some # cannot be written in any other way."""
    if isinstance(node, _Choice):
        return all(_may_move(n, within=True) for branch in node.branches for n in branch.nodes)
    if isinstance(node, str):
        return not compiled(r"%[^\s.,)]").search(node)
    parts = node.parts if isinstance(node, Found) else (node,)
    has_markup = any(isinstance(part, Code) for part in parts)
    return not has_markup and (within or not node.key.startswith("#"))


def _with(choice: _Choice, bodies: Sequence[Sequence[_Node]]) -> _Choice:
    pairs = zip(choice.branches, bodies, strict=True)
    return choice._replace(branches=[branch._replace(nodes=body) for branch, body in pairs])


def _gathered(choice: _Choice, bodies: list[list[_Node]]) -> list[_Node]:
    """The choice, with the words that all its branches share at either end outside it."""

    def words(body: list[_Node]) -> Iterator[_Node]:
        for node in body:
            yield from compiled(r"\s+|\S+").findall(node) if isinstance(node, str) else [node]

    def may_leave(node: _Node) -> bool:
        if isinstance(node, str) and ("<" in node or ">" in node):  # a tag stays with its partner
            return False
        return _may_move(node) and not (isinstance(node, Code) and node.key == choice.number_key)

    def shared(rows: list[list[_Node]]) -> int:
        count, most = 0, min(map(len, rows)) - 1  # no branch is left empty
        while count < most and all(row[count] == rows[0][count] for row in rows):
            if not may_leave(rows[0][count]):
                break
            count += 1
        return count

    rows = [list(words(body)) for body in bodies]
    start = shared(rows)
    end = shared([row[start:][::-1] for row in rows])
    middle = _with(choice, [row[start : len(row) - end] for row in rows])
    return [*rows[0][:start], middle, *rows[0][len(rows[0]) - end :]]
