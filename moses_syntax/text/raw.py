"""How the raw text of two languages becomes the words of a model."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, partial

from converters.documents.segment import Code, Kind, Segment
from converters.languages import Direction
from converters.parsing.parser import Parser
from converters.parsing.parsers import open_parser
from converters.parsing.rows import Rows
from converters.words import Words
from moses_syntax.text import masks
from moses_syntax.text.cutters import Cutter, located
from moses_syntax.text.style import NO_MARKS, Style
from moses_syntax.text.tokens import Tokens, is_slot, slots, tokenised

_SPACES = re.compile(r"[^\S\xa0\u202f]+")
_COULD_BE_CODE = re.compile(r"[%{}<>&\\\[\]`]|\$\D")


@dataclass(frozen=True)
class Side:
    """One of the two languages."""

    style: Style
    cut: Cutter

    def tokens(self, sentence: Segment) -> Tokens:
        return tokenised(sentence, self.cut, self.style.letters)

    def of_slotted(self, text: str) -> tuple[Tokens, Words]:
        """For a side of what `slotted` gave. In the words, each slot keeps its number."""
        tokens = self.tokens(Segment((text,)))
        typed = {k: tokens.typed(k) for k in tokens.placeholders}
        return tokens, tuple(typed.get(k, word) for k, word in enumerate(tokens.words))


@dataclass(frozen=True)
class RawText:
    """It can be sent to a worker, which opens the tools once."""

    direction: Direction
    parser: str | None
    source_habits: Mapping[str, str] = field(default_factory=dict)
    target_habits: Mapping[str, str] = field(default_factory=dict)
    lemmas: bool = False  # whether the parser must give them, which takes longer
    target_parser: str | None = None  # for training a system with target trees

    def __reduce__(self) -> tuple[object, ...]:
        return RawText, tuple(getattr(self, own.name) for own in fields(self))

    @property
    def opened(self) -> Parser:
        assert self.parser
        return open_parser(self.parser, self.lemmas)

    @cached_property
    def source(self) -> Side:
        if not self.parser:
            return self.plain_source
        style = Style.of(self.direction.source, self.source_habits)
        return Side(style, partial(located, self.opened.words))

    @cached_property
    def plain_source(self) -> Side:
        """Is cut into words without the parser, unless it would need another dictionary then."""
        style = Style.of(self.direction.source, self.source_habits)
        if self.parser and not style.language.has_spaces:
            return self.source
        return Side(style, style.cutter)

    @cached_property
    def target(self) -> Side:
        style = Style.of(self.direction.target, self.target_habits)
        return Side(style, style.cutter)

    def parse(self, sentences: Sequence[Words]) -> list[Rows]:
        return _parsed(self.opened, sentences)

    def parse_targets(self, sentences: Sequence[Words]) -> list[Rows]:
        assert self.target_parser
        return _parsed(open_parser(self.target_parser), sentences)


def _parsed(parser: Parser, sentences: Sequence[Words]) -> list[Rows]:
    """The parser sees a placeholder as a name, and no mark of spacing."""

    def shown(word: str) -> str:
        return "X" if is_slot(word) else word.translate(NO_MARKS) or word

    trees = parser.parse([tuple(map(shown, words)) for words in sentences])
    return [
        [[row[0], word, *row[2:]] for row, word in zip(rows, words, strict=True)]
        for rows, words in zip(trees, sentences, strict=True)
    ]


def slotted(source: Segment, target: Segment) -> tuple[str, str]:
    """A pair as a model learns it: one line each, with slots for placeholders, and no other codes.

    A placeholder of the target gets the slot of the same one in the source, or else of one that is
    left over in the same order, as a translated URL does. If it has neither, it is never learnt as
    anything that a program could read as a code.
    """
    ours, theirs = masks.masked(source.content), masks.masked(target.content)
    own, others = ([c for c in m.codes if c.kind is Kind.PLACEHOLDER] for m in (ours, theirs))
    names, free = slots(own, source.plural), dict[str, list[str]]()
    for code, name in zip(reversed(own), reversed(names), strict=True):
        free.setdefault(code.key, []).append(name)
    found = [free[code.key].pop() if free.get(code.key) else "" for code in others]
    taken = set(found)
    left = [name for name in reversed(names) if name not in taken]
    is_even = len(left) == found.count("")
    found = [
        name or (left.pop() if is_even else _as_words(code))
        for name, code in zip(found, others, strict=True)
    ]
    return _with_slots(ours, names), _with_slots(theirs, found)


def _as_words(code: Code) -> str:
    is_text = masks.unmasked(code) is code and not (code.markup or _COULD_BE_CODE.search(code.text))
    return code.text * is_text


def _with_slots(masked: masks.Masked, names: Sequence[str]) -> str:
    text, waiting = masked.text, iter(names)
    if masked.codes:
        text = masks.ANY_MASK.sub(
            lambda m: next(waiting) if m[0] == masks.PLACEHOLDER else " " * (m[0] == masks.BREAK),
            text,
        )
    return _SPACES.sub(" ", text).strip()
