"""How the raw text of two languages becomes the sentences of a system."""

from collections.abc import Sequence
from dataclasses import dataclass

from converters.languages import Direction
from converters.parsing.parsers import open_parser
from converters.parsing.rows import Rows
from converters.words import Words
from moses_syntax.text.placeholders import is_slot, slot
from moses_syntax.text.segments import Segment, Segmenter
from moses_syntax.text.tokenisers import tokeniser


@dataclass(frozen=True)
class RawText:
    """It can be sent to a worker, which opens the tools once."""

    direction: Direction
    parser: str | None

    @property
    def source(self) -> Segmenter:
        language = self.direction.source
        return Segmenter(
            language, open_parser(self.parser).words if self.parser else tokeniser(language)
        )

    @property
    def target(self) -> Segmenter:
        return Segmenter(self.direction.target, tokeniser(self.direction.target))

    def in_slots(self, target: Segment, source: Segment) -> Words:
        """The words of `target`, with the slots that its placeholders have in `source`."""
        free: dict[str, list[str]] = {}
        for number, text in enumerate(source.placeholders):
            free.setdefault(text, []).append(slot(number))
        words: list[str] = []
        for word, text in zip(target.words, target.literal_words, strict=True):
            if not is_slot(word):
                words.append(word)
            elif free.get(text):
                words.append(free[text].pop(0))
            elif not text.startswith("<"):
                words += " ".join(self.target.tokenise(text)).split()
        return tuple(words)

    def parse(self, sentences: Sequence[Words]) -> list[Rows]:
        """The parser sees a placeholder as a name."""
        assert self.parser
        shown = [tuple("X" if is_slot(word) else word for word in words) for words in sentences]
        trees = open_parser(self.parser).parse(shown)
        return [
            [[row[0], word, *row[2:]] for row, word in zip(rows, words, strict=True)]
            for rows, words in zip(trees, sentences, strict=True)
        ]
