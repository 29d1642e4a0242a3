"""Reading source sentences for a system."""

from dataclasses import replace
from pathlib import Path

from converters.errors import OnError
from converters.files import StandIn, StrPath, display_name, write_text
from converters.formats.parsers import format_rows, parse_text
from converters.formats.reader import ReadOptions, read_sentences
from converters.formats.recogniser import SENTENCES, TEXT, recognise
from converters.trees.sentence import Sentence
from moses_syntax.systems.system import System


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
    path: StrPath, system: System, options: ReadOptions, on_error: OnError = None
) -> list[Sentence]:
    trees = system.needs_trees
    sentences = read_sentences(path, options, need_trees=trees, limited=True, on_error=on_error)
    return list(map(system.fit, sentences))
