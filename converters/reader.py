"""One reader for every source format: recognise it, parse it, and name the place of a fault."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from converters.conll import read_conll
from converters.dependency import DependencyTree, projectivise
from converters.egret import HEADER, read_egret
from converters.errors import InputError, LineError, Tally
from converters.escaping import unescape
from converters.files import StrPath, display_name, read_lines, split_words
from converters.forest import Forest
from converters.moses_xml import parse_xml
from converters.penn import SCORED_TREE, STANFORD_ENTRY, read_k_best, read_penn
from converters.spans import LabelledSpans
from converters.transform import recover_tree
from converters.travatar import parse_travatar

# Labelled spans without labels are plain text, or the words of a failed parse.
Sentence = DependencyTree | Forest | LabelledSpans

_SIGNS = {
    "conllu": re.compile(
        r"\s*\d+([-.]\d+)?(\t[^\t]*\t|( +\S+){5} +(\d+|_)( +\S+){2} +(_|\S+=\S+) *$)"
    ),
    "egret": re.compile(r"\S+\[\d+,\d+\] => .* \|\|\| "),
    "travatar": re.compile(r'\{\s*"(nodes|edges|words)"\s*:'),
    "kbest": re.compile(rf"{SCORED_TREE.pattern}|{STANFORD_ENTRY.pattern}"),
    "penn": re.compile(r"\(ROOT\s*$|(\([^\s()]* *)+\([^\s()]+ [^\s]+\)"),
    "xml": re.compile(r".*<\w+\s[^<>]*\blabel=[\"']"),
}
_BLLIP_START = re.compile(r"\d+\t[^\t\n]+\n-?[\d.]+\s*\n")
_LINES_TO_RECOGNISE = 1000
_CHOICES = {
    "format": (*_SIGNS, "conllx", "text"),
    "tags": ("xpos", "upos"),
    "log_base": ("auto", "2", "e"),
}


@dataclass(frozen=True, slots=True)
class ReadOptions:
    format: str | None = None  # None: recognise it from the content
    encoding: str = "utf-8"
    tags: str = "xpos"
    log_base: str = "auto"  # of Egret's scores
    function_tags: bool = False  # keep the -SBJ of NP-SBJ
    lift: bool = True  # make dependency trees projective

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                flag = name.replace("_", "-")
                raise InputError(f"unknown --{flag} {value!r}; choose from {', '.join(choices)}")


def read_sentences(
    path: StrPath, options: ReadOptions, *, need_trees: bool = False
) -> Iterator[Sentence]:
    """One item for each sentence of the file.

    Repairs are reported when the file ends.
    """
    return _read(read_lines(path, options.encoding), display_name(path), options, need_trees)


def _read(
    lines: Iterator[str], name: str, options: ReadOptions, need_trees: bool
) -> Iterator[Sentence]:
    format, lines = _recognise(lines, options.format)
    repairs, lifts = Tally(), Tally()
    sentences: Iterable[Sentence]
    if format in ("conllu", "conllx"):
        sentences = read_conll(lines, options.tags, repairs)
    elif format == "egret":
        sentences = read_egret(lines, options.log_base, repairs)
    elif format in ("penn", "kbest"):
        read = read_penn if format == "penn" else read_k_best
        sentences = read(lines, options.function_tags, repairs)
    else:
        text = _refuse_text if need_trees else _from_text
        sentences = _each_line(
            {"xml": _from_xml, "travatar": parse_travatar}.get(format, text), lines
        )
    try:
        for number, sentence in enumerate(sentences, 1):
            if (
                options.lift
                and isinstance(sentence, DependencyTree)
                and not sentence.is_projective()
            ):
                lifts.add("non-projective trees made projective by lifting arcs", number)
                sentence = projectivise(sentence)
            yield sentence
    except LineError as error:
        raise error.at(name, 1) from None
    repairs.report(name)
    lifts.report(name, "sentence")


def read_targets(
    path: StrPath, options: ReadOptions, *, need_trees: bool = False
) -> Iterator[Sentence]:
    """Tokenised text, or CoNLL-U if it starts as that does."""
    start, lines = [], read_lines(path, options.encoding)
    for line in lines:
        start.append(line)
        if line.strip() and not line.startswith("#"):
            break
    if start and _SIGNS["conllu"].match(start[-1]):
        trees = replace(options, format="conllu", lift=need_trees)
        yield from _read(chain(start, lines), display_name(path), trees, need_trees)
    elif need_trees and start:
        raise InputError(
            f"{display_name(path)}:{len(start)}: this is not CoNLL-U, and this system needs target "
            "trees; parse the target text too (`convert --to conllu` takes Penn trees)"
        )
    else:
        yield from map(_from_text, chain(start, lines))


def _each_line(parse: Callable[[str], Sentence], lines: Iterable[str]) -> Iterator[Sentence]:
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
            if not line.lstrip().startswith("#") or STANFORD_ENTRY.match(line):
                format = next((name for name, sign in _SIGNS.items() if sign.match(line)), None)
            if format or len(seen) == _LINES_TO_RECOGNISE:
                break
        # Some formats have lines of their own before the first tree, and perhaps no tree at all.
        if format == "penn" and _BLLIP_START.match("\n".join(seen[:3])):
            format = "kbest"
        elif seen and HEADER.match(seen[0]):
            format = "egret"
    return format or "text", chain(seen, lines)


def _from_xml(line: str) -> Sentence:
    sentence = parse_xml(line).respelled(unescape)
    return (sentence.labels and recover_tree(sentence)) or sentence


def _from_text(line: str) -> Sentence:
    return LabelledSpans(split_words(line))


def _refuse_text(line: str) -> Sentence:
    if "\r" in line:
        raise LineError("the lines end in CR alone; save the file with LF or CRLF line ends")
    if split_words(line):
        raise LineError(
            "this looks like plain text, but trees are needed; parse it first (UDPipe, Stanza "
            "and spaCy write CoNLL-U), or name the format with --format"
        )
    return LabelledSpans(())
