"""What an engine gets of a sentence."""

from collections.abc import Sequence
from typing import NamedTuple

from converters.trees.sentence import Sentence
from converters.words import Words
from moses_syntax.decode.config import Given


class Zone(NamedTuple):
    """Words that stay together: no rule takes some of them, and others, without taking all."""

    start: int
    end: int
    marked: bool = False  # its first and last words are a pair of brackets or quotation marks


class Task(NamedTuple):
    sentence: Sentence
    given: Sequence[Given] = ()  # in plain words
    kept: Sequence[int] = ()  # the positions of words that must come through, once each
    links: bool = False  # whether its translations need their word links
    zones: Sequence[Zone] = ()  # nested or apart
    offered: Sequence[Given] = ()  # rules of the memory, in plain words, which compete with others
    pieces: Sequence[Words] = ()  # of each word, if the model's rules have smaller units
