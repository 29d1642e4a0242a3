"""The parsers that --parser can name: finding one, opening it, and parsing a text."""

import os
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice

from converters.errors import InputError
from converters.io.limits import MAX_WORDS
from converters.parsing.parser import BATCH, Parser
from converters.parsing.rows import Rows, rows_of_words
from converters.parsing.with_spacy import SpacyParser
from converters.parsing.with_stanza import StanzaParser
from converters.parsing.with_udpipe import UdpipeParser
from converters.words import split_words

# In the order in which an installed one is looked for. Asking Stanza takes seconds.
_KINDS: dict[str, type[SpacyParser | UdpipeParser | StanzaParser]] = {
    "spacy": SpacyParser,
    "udpipe": UdpipeParser,
    "stanza": StanzaParser,
}


def check_parser(parser: str) -> None:
    kind, _, name = parser.partition(":")
    if kind not in _KINDS or not name:
        raise InputError(
            f"unknown --parser {parser!r}; write spacy:MODEL, as spacy:en_core_web_sm, or "
            "udpipe:FILE or stanza:LANGUAGE"
        )


def open_parser(parser: str, lemmas: bool = False) -> Parser:
    """Unless `lemmas` are asked for, its rows may lack them."""
    check_parser(parser)
    kind, _, name = parser.partition(":")
    is_file = kind == "udpipe" and os.path.isfile(name)
    opened = _opened(kind, name, is_file and (os.path.realpath(name), os.stat(name).st_mtime_ns))
    if lemmas:
        opened.add_lemmas()
    return opened


@cache
def _opened(kind: str, name: str, _stamp: object) -> Parser:
    return _KINDS[kind](name)


def parse_text(lines: Iterable[str], parser: str) -> Iterator[Rows]:
    """A line that is too long to translate is not parsed: all its words hang from the first."""
    opened, sentences = open_parser(parser), map(split_words, lines)
    while batch := list(islice(sentences, BATCH)):
        fit = [len(words) <= MAX_WORDS and sum(map(len, words)) < 990_000 for words in batch]
        trees = opened.parse_lines(
            [" ".join(words) * f for words, f in zip(batch, fit, strict=True)]
        )
        for words, rows in zip(batch, trees, strict=True):
            yield rows or rows_of_words(
                [(w, None, None, None, None, min(k, 1), None) for k, w in enumerate(words)]
            )


def is_installed(parser: str) -> bool:
    """Whether the user has put it there as a parser. Any other name could load any code."""
    kind, _, name = parser.partition(":")
    return kind in _KINDS and _KINDS[kind].is_installed(name)


def installed_parser(language: str) -> str | None:
    names = ((kind, parser.installed_for(language)) for kind, parser in _KINDS.items())
    return next((f"{kind}:{name}" for kind, name in names if name), None)


def how_to_install(language: str) -> str:
    if language not in split_words(
        "ca da de el en es fi fr hr it ja ko lt mk nb nl pl pt ro ru sl sv uk zh"
    ):
        return f"pip install stanza && python -c \"import stanza; stanza.download('{language}')\""
    genre = "web" if language in ("en", "zh") else "news"
    return f"pip install spacy && python -m spacy download {language}_core_{genre}_sm"
