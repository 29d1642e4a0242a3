"""Building and opening the index of a rule table (decode/native/rule_store.h)."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from converters.errors import InputError
from converters.files import read_line_blocks
from moses_syntax import _native
from moses_syntax.cache import open_cached

Entry = tuple[bytes, bytes, bytes]  # a line, partitioned at its first |||

_SOURCE_LABEL = re.compile(rb"(?<!\S)\[\S*?\](?=\[\S*\]\s|\s*$)")


@dataclass(frozen=True)
class TableFile:
    path: Path
    score_count: int
    keep: int = 0  # rules for each source side, by p(e|f); 0 keeps all
    relabel: str | None = None  # replaces every source label: Moses's memory table ignores them


def open_store(table: TableFile, cache: Path, *, damaged: bool = False) -> _native.RuleStore:
    variant = f"{table.score_count}-{table.keep}-{(table.relabel or '').encode().hex()}"
    build = partial(_write_index, table)
    return open_cached(table.path, cache, variant, build, _native.RuleStore, damaged=damaged)


def rule_groups(table: TableFile) -> Iterator[tuple[bytes, list[bytes]]]:
    """Each source side of a sorted table, with the rest of each line that is kept for it."""
    return _groups(table, _entries(table))


def _write_index(table: TableFile, path: str) -> None:
    def write(entries: Iterable[Entry]) -> None:
        writer = _native.RuleStoreWriter(path)
        try:
            for source, rules in _groups(table, entries):
                writer.add(source, b"\n".join(rules))
            writer.finish()
        finally:
            del writer  # closes the file even while a traceback holds this frame

    try:
        return write(_entries(table))
    except _native.NotGrouped:  # not one of ours, so it is sorted here, in memory
        tidy = ((_tidy(source), bar, rest) for source, bar, rest in _entries(table))
    write(sorted(tidy, key=itemgetter(0)))


def _tidy(source: bytes) -> bytes:
    return re.sub(rb"[ \t\r]+", b" ", source + b" ").lstrip(b" ")


def _entries(table: TableFile) -> Iterator[Entry]:
    done = 0
    for block in read_line_blocks(table.path):
        if fault := _native.first_bad_rule(block, table.score_count):
            raise InputError(f"{table.path}:{done + fault[0]}: {fault[1]}")
        try:
            block.decode()
        except UnicodeDecodeError as error:
            line = done + block.count(b"\n", 0, error.start) + 1
            raise InputError(f"{table.path}:{line}: not UTF-8; convert the table") from None
        entries = [line.partition(b"|||") for line in block.split(b"\n")[:-1]]
        done += len(entries)
        if table.relabel:
            label = f"[{table.relabel}]".encode().replace(b"\\", rb"\\")
            entries = [(_SOURCE_LABEL.sub(label, src), bar, rest) for src, bar, rest in entries]
        yield from entries


def _groups(table: TableFile, entries: Iterable[Entry]) -> Iterator[tuple[bytes, list[bytes]]]:
    column = min(2, table.score_count - 1)

    def rank(rule: bytes) -> list[float]:
        # Rules seen once often tie on p(e|f). Then lex(e|f) decides, and then the table's order.
        return [-float(score) for score in rule.split(b"|||", 2)[1].split()[column : column + 2]]

    for source, group in groupby(entries, itemgetter(0)):
        rules = [entry[2] for entry in group]
        if 0 < table.keep < len(rules):
            rules = sorted(sorted(rules, key=rank)[: table.keep])
        yield source, rules
