"""A word of a translation, on its way from the decoder to the text."""

from collections.abc import Iterable
from typing import NamedTuple

from moses_syntax.text.style import GAP_OF_MARK, SPACER


class Word(NamedTuple):
    text: str
    sources: tuple[int, ...] = ()  # the positions of the source words that it is linked to
    loose: tuple[int, ...] = ()  # those that have no link, and came from the same rule
    term: str = ""  # if it is part of a glossary's term: the whole term, as that was typed
    before: str | None = None  # the gap, if the model says that it is not the usual one
    after: str | None = None
    doubt: str = ""  # its kind, if a reviewer should look at the word
    fits: bool = False  # its term takes a capital at the start of a sentence


def unmarked(words: Iterable[Word]) -> list[Word]:
    """With the marks of their spacing read, and with each term as one word."""
    found: list[Word] = []
    waiting = None
    for word in words:
        text = word.text.strip("".join(GAP_OF_MARK))
        if word.term and found and (found[-1].term, found[-1].sources) == (word.term, word.sources):
            continue
        if word.term or (text == word.text and waiting is None):
            found.append(word)
        elif text:
            before, after = GAP_OF_MARK.get(word.text[0], waiting), GAP_OF_MARK.get(word.text[-1])
            found.append(word._replace(text=text, before=before, after=after))
        waiting = " " if word.text == SPACER else None
    return found
