"""A line of text as sentences of words, with all that is needed to put it together again."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import islice, pairwise
from typing import NamedTuple

from converters.languages import Language
from converters.words import Words
from moses_syntax.text import placeholders as masks
from moses_syntax.text.placeholders import BREAK, CLOSING, MASKS, OPENING, masked, slot
from moses_syntax.text.quotes import plain_quotes
from moses_syntax.text.tokenisers import Tokeniser

_LONGEST = 2000  # characters of a sentence; more are cut at a space
_CLOSERS = rf"(?:[’)\]）{CLOSING}]|\s?”)*"
_END = re.compile(rf"(?:([.!?…]+){_CLOSERS}(?=\s)|[。！？।؟]+{_CLOSERS})\s*")
_NEXT = re.compile(rf"[\s“‘(\[¿¡{OPENING}]*(.)")
_LAST_WORD = re.compile(r"[\w.]*$")
_MASK = re.compile(f"([{MASKS}])")
_UNSEEN = dict.fromkeys(map(ord, "\xad\u200b\u2060\ufeff"))


class Tag(NamedTuple):
    position: int  # of the word that follows
    text: str


class Segment(NamedTuple):
    """A sentence, or without words, text that is copied."""

    text: str
    words: Words = ()  # with a slot for each placeholder
    placeholders: tuple[str, ...] = ()
    tags: tuple[Tag, ...] = ()

    @property
    def literal_words(self) -> Words:
        spelled = {slot(k): text for k, text in enumerate(self.placeholders)}
        return tuple(spelled.get(word, word) for word in self.words)


class Segmenter:
    def __init__(self, language: Language, tokenise: Tokeniser) -> None:
        self.language, self.tokenise = language, tokenise

    def split(self, line: str) -> list[Segment]:
        """Their texts, joined, are the line."""
        text, literals = masked(line)
        plain, waiting = plain_quotes(text), iter(literals)
        return [
            self._segment(text[start:end], plain[start:end], waiting)
            for start, end in pairwise(sorted({*self._borders(plain)}))
        ]

    def whole(self, line: str) -> Segment:
        """As one sentence."""
        text, literals = masked(line)
        return self._segment(text, plain_quotes(text), iter(literals))

    def _segment(self, text: str, plain: str, waiting: Iterator[str]) -> Segment:
        literals = list(islice(waiting, len(_MASK.findall(text))))
        each = iter(literals)
        text = _MASK.sub(lambda _: next(each), text) if literals else text
        if not any(map(str.isalpha, plain)):
            return Segment(text)
        words: list[str] = []
        placeholders, tags = list[str](), []
        first, *parts = _MASK.split(unicodedata.normalize("NFC", plain).translate(_UNSEEN))
        words += self._words(first)
        for mask, literal, after in zip(parts[::2], literals, parts[1::2], strict=True):
            if mask == masks.PLACEHOLDER:
                words.append(slot(len(placeholders)))
                placeholders.append(literal)
            elif mask == masks.NUMBER:
                words.append(literal)
            elif mask != BREAK:
                tags.append(Tag(len(words), literal))
            words += self._words(after)
        return Segment(text, tuple(words), tuple(placeholders), tuple(tags))

    def _words(self, text: str) -> list[str]:
        text = " ".join(text.split())
        return " ".join(self.tokenise(text)).split() if text else []

    def _borders(self, text: str) -> Iterator[int]:
        """Where sentences start and end. The space around them is a segment of its own."""
        yield from (0, len(text))
        for block in re.finditer(rf"[^\s{BREAK}](?:[^{BREAK}]*[^\s{BREAK}])?", text):
            start = block.start()
            ends = (m for m in _END.finditer(text, *block.span()) if self._ends(text, m))
            for end, after in (
                *((m.start() + len(m[0].rstrip()), m.end()) for m in ends),
                (block.end(),) * 2,
            ):
                while end - start > _LONGEST:
                    cut = text.rfind(" ", start + _LONGEST // 2, start + _LONGEST)
                    yield from (start, cut) if cut > 0 else (start,)
                    start = cut + 1 if cut > 0 else start + _LONGEST
                yield from (start, end)
                start = after

    def _ends(self, text: str, match: re.Match[str]) -> bool:
        """As Moses's split-sentences.perl decides."""
        if not match[1]:
            return True
        following = _NEXT.match(text, match.end())
        if not following or following[1].islower() or following[1] in ",;:":
            return False
        if match[0].rstrip() != ".":
            return True
        word = _LAST_WORD.findall(text[max(match.start() - 30, 0) : match.start()])[0]
        always, before_numbers = _abbreviations(self.language.code)
        dotted = re.fullmatch(r"(?:[^\W\d]{1,2}\.)+[^\W\d]", word)
        return not (dotted or word in always or (word in before_numbers and following[1].isdigit()))


@cache
def _abbreviations(code: str) -> tuple[set[str], set[str]]:
    from sacremoses.corpus import NonbreakingPrefixes

    lists = NonbreakingPrefixes()
    entries = [
        line.split() for line in lists.words(code if code in lists.available_langs else "en")
    ]
    return {e[0] for e in entries if len(e) == 1}, {e[0] for e in entries if len(e) > 1}
