"""Reading source sentences for a system."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from converters.errors import InputError, OnError
from converters.formats.reader import ReadOptions, read_sentences
from converters.formats.recogniser import SENTENCES, TEXT, recognise, recognise_start, refuse_binary
from converters.io.paths import StandIn, StrPath, display_name
from converters.io.reading import decode_lines, first_lines, read_blocks
from converters.io.writing import write_text
from converters.parsing.parsers import parse_text
from converters.parsing.rows import format_rows
from converters.trees.sentence import Sentence
from moses_syntax.systems.system import System

Blocks = Iterator[bytes] | None  # those of a file, if it is open already

_NOT_RAW = (
    "conllu",
    "penn",
    "egret",
    "travatar",
    "kbest",
    "xml",
    "tmx",
    "xliff",
    "po",
    "arpa",
    "links",
)


def parse_once(source: StrPath, options: ReadOptions, copy: Path) -> StrPath:
    """For a file that will be read several times: raw text is parsed into `copy`."""
    if not options.parser:
        return source
    file = recognise(source, SENTENCES, options.encoding, options.nfc, format=options.format)
    if file.format != TEXT:
        return source
    if not copy.exists():
        with write_text(copy) as out:
            out.write("\ufeff")
            sentences = enumerate(parse_text(file.lines, options.parser), 1)
            out.writelines(format_rows(rows, number) for number, rows in sentences)
    return StandIn(str(copy), display_name(source))


def after_parsing(options: ReadOptions) -> ReadOptions:
    """How to read what `parse_once` returned."""
    is_raw = options.parser and options.format == "text"
    return replace(options, format=None) if is_raw else options


def read_input(
    path: StrPath,
    system: System,
    options: ReadOptions,
    on_error: OnError = None,
    blocks: Blocks = None,
) -> list[Sentence]:
    trees = system.needs_trees
    sentences = read_sentences(
        path, options, need_trees=trees, limited=True, on_error=on_error, blocks=blocks
    )
    return list(map(system.fit, sentences))


def raw_lines(
    path: StrPath,
    options: ReadOptions,
    on_error: OnError = None,
    blocks: Blocks = None,
) -> Iterator[str]:
    """People type all kinds of things, so only what is plainly no text is refused."""
    name, blocks = display_name(path), blocks or read_blocks(path)
    refuse_binary(first := next(blocks, b""), name)
    lines = decode_lines(chain([first], blocks), name, options.encoding, False, on_error)
    found = recognise_start(start := first_lines(lines))
    if found.name in _NOT_RAW and options.format != "text":
        cure = "give sentences as they are typed, or if these are such, pass --format text"
        raise InputError(f"{name}:1: this is {found.what}, but raw text is needed; {cure}")
    yield from chain(start, lines)
