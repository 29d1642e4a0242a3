"""The back-off lexicon's file, and the keys under which a word is looked up."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError
from converters.io.reading import read_lines
from converters.io.writing import write_text
from moses_syntax.text.scripts import CJK

# The kinds of entry.
WORD = "word"
CHARACTER, FIRST, LAST = "character", "first", "last"  # in a word of a script without spaces
NUMBER = "number"  # a shape, with its pattern: see numbers.py
ENDING = "ending"  # what makes one known word of another
NAME = "name"  # a class of words that the corpus copies or romanises
IN_NAMES = "in names"  # a character, with the share of its words that are names
TARGET = "target"  # "romanises" and "has capitals", if it does
AVOIDED = "avoided"  # a way of guessing that did no better than copying: see trial.py

is_unspaced = re.compile(f"[{CJK}]+").fullmatch

# What belongs to a letter, but is none: combining marks and joiners.
SIGNS = "".join(c for c in map(chr, range(0x2000)) if unicodedata.category(c)[0] == "M")
SIGNS += "\u200c\u200d"
_WITHOUT_SIGNS = str.maketrans("", "", SIGNS)


class Option(NamedTuple):
    text: str  # plain words
    probability: float


class Entry(NamedTuple):
    seen: int
    options: tuple[Option, ...] = ()  # the likeliest first


Lexicon = dict[str, dict[str, Entry]]  # by kind and key


def word_class(word: str, tag: str) -> str:
    return f"{tag} {'Aa' if word[:1].isupper() else 'a'}"


def is_alphabetic(word: str) -> bool:
    """Unlike `str.isalpha`, also with vowel signs, as Hindi has."""
    return word.translate(_WITHOUT_SIGNS).isalpha()


def is_foreign(word: str) -> bool:
    """Whether it has letters that are not Latin."""
    return any(c.isalpha() and not unicodedata.name(c, "").startswith("LATIN") for c in word)


def romanised(word: str) -> str:
    from anyascii import anyascii

    return re.sub("[^a-z0-9]", "", anyascii(word).lower())


def save_lexicon(lexicon: Mapping[str, Mapping[str, Entry]], path: Path) -> None:
    with write_text(path) as out:
        for kind, entries in lexicon.items():
            for key, (seen, options) in entries.items():
                fields = (f"{text}\t{probability:.3g}" for text, probability in options)
                print(kind, key, seen, *fields, sep="\t", file=out)


def load_lexicon(path: Path) -> Lexicon:
    kinds = WORD, CHARACTER, FIRST, LAST, NUMBER, ENDING, NAME, IN_NAMES, TARGET, AVOIDED
    lexicon: Lexicon = {kind: {} for kind in kinds}
    for number, line in enumerate(read_lines(path), 1):
        try:
            kind, key, seen, *rest = line.split("\t")
            options = tuple(map(Option._make, zip(rest[::2], map(float, rest[1::2]), strict=True)))
            if int(seen) < 1 or not all(0 < option.probability <= 1 for option in options):
                raise ValueError
            lexicon[kind][key] = Entry(int(seen), options)
        except (KeyError, ValueError):
            cause = "it is damaged; copy or train the model again"
            raise InputError(f"{path}:{number}: {cause}") from None
    return lexicon
