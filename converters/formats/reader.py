"""One reader for sentences of every format: it parses them, and names the place of a fault."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from converters.errors import InputError, LineError, OnError, Tally, caught, log, report
from converters.escaping import escaping_shown, unescape
from converters.formats.conll import LAYOUTS, Layout, read_conll, tree_of_rows
from converters.formats.egret import read_egret
from converters.formats.moses_xml import parse_xml
from converters.formats.penn import read_k_best, read_penn
from converters.formats.recogniser import (
    SENTENCES,
    TEXT,
    Input,
    named_format,
    recognise,
    recognise_start,
)
from converters.formats.travatar import parse_travatar
from converters.io.limits import MAX_DEPTH, MAX_WORDS
from converters.io.paths import StrPath
from converters.parsing.parsers import check_parser, parse_text
from converters.transforms.constituency import in_capitals, nested_tree
from converters.transforms.constituent_style import recover_tree
from converters.transforms.kinds import as_dependencies
from converters.trees.dependency import DependencyTree, flat_tree, projectivise
from converters.trees.forest import Forest
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans
from converters.words import split_words

_Parsed = Iterable[Sentence | LineError]
_Reader = Callable[[Iterator[str], "ReadOptions", Tally], _Parsed]


def _from_xml(line: str) -> Sentence:
    sentence = parse_xml(line).respelled(unescape)
    if tree := sentence.labels and recover_tree(sentence):
        return tree
    if len(sentence.labels) >= MAX_DEPTH:
        nested_tree(sentence)  # which checks its depth, here where the line is known
    return sentence


def _by_line(parse: Callable[[str], Sentence]) -> _Reader:
    return lambda lines, _, __: (caught(k, parse, line) for k, line in enumerate(lines, 1))


def _by_row(layout: Layout | None) -> _Reader:
    return lambda lines, options, repairs: read_conll(lines, options.tags, repairs, layout)


def _read_text(lines: Iterator[str], options: "ReadOptions", repairs: Tally) -> _Parsed:
    if not options.parser:
        return (LabelledSpans(split_words(line)) for line in lines)
    return (
        caught(number, tree_of_rows, [(number, row) for row in rows], options.tags, repairs)
        for number, rows in enumerate(parse_text(lines, options.parser), 1)
    )


# By the names that the recogniser and --format give.
_READERS: dict[str, _Reader] = {
    "conllu": _by_row(None),
    "conllx": _by_row(None),
    **{name: _by_row(layout) for name, layout in LAYOUTS.items()},
    "penn": lambda lines, options, repairs: read_penn(lines, options.function_tags, repairs),
    "kbest": lambda lines, options, repairs: read_k_best(lines, options.function_tags, repairs),
    "egret": lambda lines, options, repairs: read_egret(lines, options.log_base, repairs),
    "travatar": _by_line(parse_travatar),
    "xml": _by_line(_from_xml),
    "text": _read_text,
}
READ_CHOICES = {
    "format": tuple(_READERS),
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
    standard_labels: bool = True  # put the labels of a lower-cased tree back in capitals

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
    blocks: Iterator[bytes] | None = None,
) -> Iterator[Sentence]:
    """One item for each sentence of the file. Repairs are reported when the file ends.

    If `limited`, more than MAX_WORDS are a fault. With `on_error`, a sentence with a fault comes
    out empty.
    """
    file = recognise(
        path, SENTENCES, options.encoding, options.nfc, on_error, options.format, blocks
    )
    if file.format.name not in _READERS:
        raise file.refusal(SENTENCES, " (if it is plain source text, pass --format text)")
    yield from _read(_with_trees(file, options) if need_trees else file, options, limited, on_error)


def read_record(
    lines: list[str], name: str, options: ReadOptions, need_trees: bool
) -> list[Sentence]:
    """One sentence says too little to be refused as another kind of file."""
    lines = [unicodedata.normalize("NFC", line) for line in lines] if options.nfc else lines
    format = named_format(options.format) if options.format else recognise_start(lines)
    file = Input(name, format if format.name in _READERS else TEXT, iter(lines))
    return list(_read(_with_trees(file, options) if need_trees else file, options, limited=True))


def _with_trees(file: Input, options: ReadOptions) -> Input:
    if file.format == TEXT and not options.parser:
        cure = (
            "parse it first (UDPipe and Stanza write CoNLL-U), pass --parser spacy:MODEL, "
            "or name the format with --format"
        )
        return _only_blank(file, f"this looks like plain text, but trees are needed; {cure}")
    return file


def read_targets(
    path: StrPath, options: ReadOptions, *, need_trees: bool = False
) -> Iterator[Sentence]:
    """Text or trees, for their words. With `need_trees`, each is a dependency tree."""
    file = _open_target(path, options)
    if file.format == TEXT and not need_trees:
        yield from (LabelledSpans(split_words(line)) for line in _as_tokens(file, options))
        return
    if file.format == TEXT:
        cause = "this is not CoNLL-U, and this system needs target trees"
        file = _only_blank(file, f"{cause}; parse the target text too")
    for sentence in _read(file, replace(options, lift=need_trees, parser=None)):
        tree = as_dependencies(sentence) if need_trees else sentence
        yield flat_tree(tree.words) if need_trees and isinstance(tree, LabelledSpans) else tree


def read_references(path: StrPath, options: ReadOptions) -> Iterator[str]:
    """Lines of text, or the words of trees."""
    file = _open_target(path, options)
    if file.format == TEXT:
        yield from _as_tokens(file, options)
    else:
        yield from (" ".join(tree.words) for tree in _read(file, replace(options, lift=False)))


def _open_target(path: StrPath, options: ReadOptions) -> Input:
    file = recognise(path, SENTENCES, options.encoding, options.nfc)
    if file.format.name not in _READERS:
        raise file.refusal(SENTENCES)
    return file


def _only_blank(file: Input, fault: str) -> Input:
    """Text will do for trees as long as it has no words. The fault is the whole file's."""

    def lines() -> Iterator[str]:
        for number, line in enumerate(file.lines, 1):
            if split_words(line):
                raise InputError(f"{file.name}:{number}: {fault}")
            yield line

    return file._replace(lines=lines())


def _as_tokens(file: Input, options: ReadOptions) -> Iterator[str]:
    lines = _warning_if_escaped(file)
    if options.tokenize != "none":
        from sacrebleu.metrics.bleu import BLEU

        lines = map(BLEU(tokenize=options.tokenize).tokenizer, lines)
    return map(str.lower, lines) if options.lowercase else lines


def _warning_if_escaped(file: Input) -> Iterator[str]:
    """It is not undone: a model that was trained on such text has those words."""
    balance = first = 0
    for number, line in enumerate(file.lines, 1):
        balance += (shown := escaping_shown(line))
        first = first or number * (shown > 0)
        yield line
    if balance > 0:
        log.warning(
            "%s:%d: this text looks escaped for Moses, and &quot; or &apos; will be taken as it "
            "is spelled; unescape it with Moses's deescape-special-chars.perl, or tokenise "
            "with -no-escape",
            *(file.name, first),
        )


def _read(
    file: Input, options: ReadOptions, limited: bool = False, on_error: OnError = None
) -> Iterator[Sentence]:
    name, repairs, changes = file.name, Tally(), Tally()
    lines = _warning_if_escaped(file) if file.format == TEXT else file.lines
    for number, sentence in enumerate(_READERS[file.format.name](lines, options, repairs), 1):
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
            changes.add("non-projective trees made projective by lifting arcs", number)
            sentence = projectivise(sentence)
        elif options.standard_labels and isinstance(sentence, Forest):
            if (capitals := in_capitals(sentence)) is not sentence:
                changes.add("lower-cased trees whose labels were put in capitals", number)
            sentence = capitals
        if options.lowercase:
            sentence = replace(sentence, words=tuple(word.lower() for word in sentence.words))
        yield sentence
    repairs.report(name)
    changes.report(name, "sentence")
