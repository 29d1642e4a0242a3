"""One reader for every source format: recognise it, parse it, and name the place of a fault."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from converters.conll import read_conll
from converters.dependency import DependencyTree, projectivise
from converters.errors import InputError, LineError, Tally
from converters.escaping import unescape
from converters.files import StrPath, display_name, read_lines, split_words
from converters.moses_xml import parse_xml
from converters.spans import LabelledSpans
from converters.transform import recover_tree

Sentence = DependencyTree | LabelledSpans

FORMATS = ("conllu", "conllx", "xml", "text")
_SIGNS = {
    "conllu": re.compile(
        r"\s*\d+([-.]\d+)?(\t[^\t]*\t|( +\S+){5} +(\d+|_)( +\S+){2} +(_|\S+=\S+) *$)"
    ),
    "xml": re.compile(r".*<\w+\s[^<>]*\blabel=[\"']"),
}
_LINES_TO_RECOGNISE = 1000


@dataclass(frozen=True, slots=True)
class ReadOptions:
    format: str | None = None  # None: recognise it from the content
    encoding: str = "utf-8"
    tags: str = "xpos"

    def __post_init__(self) -> None:
        if self.format not in (None, *FORMATS):
            raise InputError(f"unknown format {self.format!r}; choose from {', '.join(FORMATS)}")
        if self.tags not in ("xpos", "upos"):
            raise InputError(f"unknown tag column {self.tags!r}; choose xpos or upos")


def read_sentences(
    path: StrPath, options: ReadOptions, *, need_trees: bool = False
) -> Iterator[Sentence]:
    """One item for each sentence of the file. Dependency trees come out projective.

    Repairs are reported when the file ends.
    """
    name = display_name(path)
    format, lines = _recognise(read_lines(path, options.encoding), options.format)
    repairs, lifts = Tally(), Tally()
    if format in ("conllu", "conllx"):
        sentences: Iterable[Sentence] = read_conll(lines, options.tags, repairs)
    elif format == "xml":
        sentences = each_line(_from_xml, lines)
    else:
        sentences = each_line(_refuse_text if need_trees else _from_text, lines)
    try:
        for number, sentence in enumerate(sentences, 1):
            if isinstance(sentence, DependencyTree) and not sentence.is_projective():
                lifts.add("non-projective trees made projective by lifting arcs", number)
                sentence = projectivise(sentence)
            yield sentence
    except LineError as error:
        raise error.at(name, 1) from None
    repairs.report(name)
    lifts.report(name, "sentence")


def each_line(parse: Callable[[str], Sentence], lines: Iterable[str]) -> Iterator[Sentence]:
    for number, line in enumerate(lines, 1):
        try:
            yield parse(line)
        except LineError as error:
            raise LineError(str(error), number) from None


def _recognise(lines: Iterator[str], format: str | None) -> tuple[str, Iterator[str]]:
    """The first line that shows the sign of a format decides. Without one, it is text."""
    seen: list[str] = []
    if format is None:
        for line in lines:
            seen.append(line)
            if not line.lstrip().startswith("#"):
                format = next((name for name, sign in _SIGNS.items() if sign.match(line)), None)
            if format or len(seen) == _LINES_TO_RECOGNISE:
                break
    return format or "text", chain(seen, lines)


def _from_xml(line: str) -> Sentence:
    sentence = parse_xml(line).respelled(unescape)
    return (sentence.labels and recover_tree(sentence)) or sentence


def _from_text(line: str) -> Sentence:
    return LabelledSpans(split_words(line))


def _refuse_text(line: str) -> Sentence:
    if split_words(line):
        raise LineError(
            "this looks like plain text, but trees are needed; parse it first (UDPipe, Stanza "
            "and spaCy write CoNLL-U), or name the format with --format"
            if "\r" not in line
            else "the lines end in CR alone; save the file with LF or CRLF line ends"
        )
    return LabelledSpans(())
