"""What the page says of doubts and languages, in words that need no training."""

from collections.abc import Callable

from converters.formats.svg import as_text
from converters.languages import Language
from moses_syntax.meaning.doubts import Kind
from moses_syntax.model.folder import Model

_RIGHT_TO_LEFT = "Adlm", "Arab", "Aran", "Hebr", "Mand", "Nkoo", "Rohg", "Samr", "Syrc", "Thaa"
# A doubt names the words of one side, or those of the source and then those of the translation.
_DOUBTS: dict[str, str] = {
    Kind.LOST_NEGATION: "The meaning may be reversed: the negation in {first} seems to be lost.",
    Kind.NEW_NEGATION: "The meaning may be reversed: {last} negates, but the original may not.",
    Kind.NUMBER: "The number {last} is not in the original.",
    Kind.NAME: "The name {first} is usually kept, but here it is changed or missing.",
    Kind.DROPPED: "{first} seems to be left out.",
    Kind.ADDED: "{last} seems to stand for nothing in the original.",
    Kind.UNKNOWN: "The model does not know {first}, and left it as it is.",
    Kind.GUESSED: "The model does not know {first}, so {last} is a guess.",
    Kind.TERM: "{last} is a term of the glossary, in another form than the one listed.",
}


def said(doubt: str, spell: Callable[[str], str] = str) -> str:
    """Makes a sentence of one of `Translation.doubts`. `spell` is for the translation's words."""
    kind, _, words = doubt.partition(": ")
    first, last = words.partition(" -> ")[0], words.rpartition(" -> ")[2]
    last = " ".join(map(spell, last.split(" ")))
    # The isolates keep words that run from right to left from moving their neighbours.
    return _DOUBTS[kind].format(first=f"“\u2068{first}\u2069”", last=f"“\u2068{last}\u2069”")


def languages(model: Model) -> tuple[str, str]:
    """Gives the attributes of HTML for text in the source language, and for the target's."""
    source, target = model.text.direction if model.text else (None, None)
    return _attributes(source), _attributes(target)


def _attributes(language: Language | None) -> str:
    if not language:
        return 'lang="" dir="auto"'
    direction = "rtl" if language.script in _RIGHT_TO_LEFT else "ltr"
    return f'lang="{as_text(str(language))}" dir="{direction}"'
