"""One reader for every source format: recognise it, parse it, and name the place of a fault."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from converters.errors import InputError, LineError, OnError, Tally, caught, report
from converters.escaping import unescape
from converters.files import StrPath, display_name, read_lines, split_words
from converters.formats.conll import read_conll, tree_of_rows
from converters.formats.egret import HEADER, read_egret
from converters.formats.moses_xml import parse_xml
from converters.formats.parsers import check_parser, parse_text
from converters.formats.penn import SCORED_TREE, STANFORD_ENTRY, read_k_best, read_penn
from converters.formats.travatar import parse_travatar
from converters.limits import MAX_WORDS
from converters.transforms.constituent_style import recover_tree
from converters.trees.dependency import DependencyTree, projectivise
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans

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
READ_CHOICES = {
    "format": (*_SIGNS, "conllx", "text"),
    "tags": ("xpos", "upos"),
    "log_base": ("auto", "2", "e"),
    "tokenize": ("none", "13a", "intl", "zh", "char"),
}


@dataclass(frozen=True, slots=True)
class ReadOptions:
    format: str | None = None  # None: recognise it from the content
    encoding: str = "utf-8"
    tags: str = "xpos"
    log_base: str = "auto"  # of Egret's scores
    function_tags: bool = False  # keep the -SBJ of NP-SBJ
    lift: bool = True  # make dependency trees projective
    parser: str | None = None  # for raw text
    nfc: bool = True
    lowercase: bool = False
    tokenize: str = "none"  # target text, by one of sacrebleu's tokenisers

    def __post_init__(self) -> None:
        if self.parser is not None:
            check_parser(self.parser)
        for name, choices in READ_CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                flag = name.replace("_", "-")
                raise InputError(f"unknown --{flag} {value!r}; choose from {', '.join(choices)}")


def read_sentences(
    path: StrPath,
    options: ReadOptions,
    *,
    need_trees: bool = False,
    limited: bool = False,
    on_error: OnError = None,
) -> Iterator[Sentence]:
    """One item for each sentence of the file. Repairs are reported when the file ends.

    If `limited`, more than MAX_WORDS are a fault. With `on_error`, a sentence with a fault comes
    out empty.
    """
    lines = read_lines(path, options.encoding, options.nfc, on_error)
    return _read(lines, display_name(path), options, need_trees, limited, on_error)


def read_targets(
    path: StrPath, options: ReadOptions, *, need_trees: bool = False
) -> Iterator[Sentence]:
    """Text, or CoNLL-U if it starts as that does."""
    start, lines = [], read_lines(path, options.encoding, options.nfc)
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
        yield from map(_from_text, _as_tokens(chain(start, lines), options))


def read_references(path: StrPath, options: ReadOptions) -> Iterator[str]:
    return _as_tokens(read_lines(path, options.encoding, options.nfc), options)


def _as_tokens(lines: Iterator[str], options: ReadOptions) -> Iterator[str]:
    if options.tokenize != "none":
        from sacrebleu.metrics.bleu import BLEU

        lines = map(BLEU(tokenize=options.tokenize).tokenizer, lines)
    return map(str.lower, lines) if options.lowercase else lines


def _read(
    lines: Iterator[str],
    name: str,
    options: ReadOptions,
    need_trees: bool,
    limited: bool = False,
    on_error: OnError = None,
) -> Iterator[Sentence]:
    format, lines = recognise(lines, options.format)
    if format == "text" and need_trees and not options.parser:
        on_error = None  # the fault is the whole file's
    repairs, lifts = Tally(), Tally()
    for number, sentence in enumerate(_parse(format, lines, options, need_trees, repairs), 1):
        if isinstance(sentence, LineError):
            report(sentence.at(name, number), on_error)
            sentence = LabelledSpans(())
        elif limited and len(sentence.words) > MAX_WORDS:
            cause = (
                f"sentence {number} has {len(sentence.words)} words, and the limit is {MAX_WORDS}"
            )
            report(InputError(f"{name}: {cause}; split it into sentences"), on_error)
            sentence = LabelledSpans(())
        elif options.lift and isinstance(sentence, DependencyTree) and not sentence.is_projective():
            lifts.add("non-projective trees made projective by lifting arcs", number)
            sentence = projectivise(sentence)
        if options.lowercase:
            sentence = replace(sentence, words=tuple(word.lower() for word in sentence.words))
        yield sentence
    repairs.report(name)
    lifts.report(name, "sentence")


def _parse(
    format: str, lines: Iterator[str], options: ReadOptions, need_trees: bool, repairs: Tally
) -> Iterable[Sentence | LineError]:
    if format in ("conllu", "conllx"):
        return read_conll(lines, options.tags, repairs)
    if format == "egret":
        return read_egret(lines, options.log_base, repairs)
    if format in ("penn", "kbest"):
        return (read_penn if format == "penn" else read_k_best)(
            lines, options.function_tags, repairs
        )
    if format == "text" and options.parser:
        return (
            caught(number, tree_of_rows, [(number, row) for row in rows], options.tags, repairs)
            for number, rows in enumerate(parse_text(lines, options.parser), 1)
        )
    text = _refuse_text if need_trees else _from_text
    parse = {"xml": _from_xml, "travatar": parse_travatar}.get(format, text)
    return (caught(number, parse, line) for number, line in enumerate(lines, 1))


def recognise(lines: Iterator[str], format: str | None) -> tuple[str, Iterator[str]]:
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
    if split_words(line):
        raise LineError(
            "this looks like plain text, but trees are needed; parse it first (UDPipe and "
            "Stanza write CoNLL-U), pass --parser spacy:MODEL, or name the format with --format"
        )
    return LabelledSpans(())
