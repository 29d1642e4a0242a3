"""Building and opening the index of a rule table (kernel/grammar/rule_store.h)."""

import re
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

from converters.errors import InputError
from converters.io.reading import read_line_blocks
from moses_syntax.grammar.rule import left_hand_side
from moses_syntax.kernel import _native
from moses_syntax.runtime.cache import open_cached
from moses_syntax.runtime.workers import batched, read_ahead

_BLOCK = 1 << 21
_BLANK = re.compile(rb"[ \t\r]")
_SOURCE_LABEL = re.compile(rb"(?<!\S)\[\S*?\](?=\[\S*\](?!\S))")


@dataclass(frozen=True)
class TableFile:
    path: Path
    score_count: int
    keep: int = 0  # rules for each source side, by p(e|f); 0 keeps all
    relabel: str | None = None  # replaces every source label: Moses's memory table ignores them

    @property
    def is_index(self) -> bool:
        """A compact model has no text, but only a quantised index of the rules that it keeps."""
        return self.path.suffix == ".index"


def open_store(table: TableFile, cache: Path, *, damaged: bool = False) -> _native.RuleStore:
    if table.is_index:
        with suppress(_native.DamagedCache):
            if not damaged:
                return _native.RuleStore(str(table.path))
        raise _damaged(table)
    variant = f"{table.score_count}-{table.keep}-{(table.relabel or '').encode().hex()}"
    build = partial(_write_cache, table)
    return open_cached(table.path, cache, variant, build, _native.RuleStore, damaged=damaged)


def kept_lines(table: TableFile) -> Generator[bytes, None, None]:
    """Blocks of the lines that a decoder keeps of a sorted table. All lines are checked.

    It has threads, so close it. Left to the garbage collector, joining them can deadlock.
    """
    if not table.is_index:
        with closing(read_ahead(_large_blocks(table.path))) as blocks:
            yield from read_ahead(filter(None, _cut(blocks, table)))
        return
    try:
        lines = _native.RuleStoreLines(_native.RuleStore(str(table.path)))
        yield from iter(partial(lines.next, _BLOCK), b"")
    except (_native.DamagedCache, _native.BadText):
        raise _damaged(table) from None


def write_index(blocks: Iterable[bytes], table: TableFile) -> None:
    """From the lines of a sorted table, where `table` is to be an index."""
    _write_blocks(_cut(blocks, table), table, str(table.path))


def _damaged(table: TableFile) -> InputError:
    return InputError(f"{table.path}: it is damaged; copy or train the model again")


def _cut(blocks: Iterable[bytes], table: TableFile) -> Iterator[bytes]:
    cutter = _native.TableCutter(table.score_count, table.keep)
    try:
        for block in filter(None, blocks):
            block.decode()
            yield cutter.feed(block)
        yield cutter.feed(b"")
    except _native.BadText as error:
        raise InputError(f"{table.path}:{cutter.line}: {error}") from None
    except UnicodeDecodeError as error:
        line = cutter.line + error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{table.path}:{line}: not UTF-8; convert the table") from None


def _large_blocks(path: Path) -> Iterator[bytes]:
    """Unpacking gives small ones, for which a change of thread would not pay."""
    blocks: list[bytes] = []
    size = 0
    for block in read_line_blocks(path):
        blocks.append(block)
        if (size := size + len(block)) >= _BLOCK:
            yield b"".join(blocks)
            blocks, size = [], 0
    if blocks:
        yield b"".join(blocks)


def _write_cache(table: TableFile, path: str) -> None:
    if not table.relabel:
        with suppress(_native.NotGrouped), closing(kept_lines(table)) as blocks:
            return _write_blocks(blocks, table, path)
    # Not one of ours, or changed by relabelling: it is sorted here, in memory.
    with closing(kept_lines(replace(table, keep=0))) as blocks:
        lines = _sorted_lines(blocks, table.relabel)
    cutter = _native.TableCutter(table.score_count, table.keep)
    _write_blocks(map(cutter.feed, chain(map(b"".join, batched(lines, 10000)), [b""])), table, path)


def _write_blocks(blocks: Iterable[bytes], table: TableFile, path: str) -> None:
    writer = _native.RuleStoreWriter(path, table.score_count, table.is_index)
    try:
        for block in blocks:
            writer.feed(block)
        writer.finish()
    finally:
        del writer  # closes the file even while a traceback holds this frame


def _sorted_lines(blocks: Iterable[bytes], relabel: str | None) -> Iterator[bytes]:
    groups: dict[bytes, list[bytes]] = defaultdict(list)
    variants: dict[bytes, dict[bytes, int]] = defaultdict(dict)
    last, group = None, []
    for line in (line for block in blocks for line in block.split(b"\n")[:-1]):
        source, _, rest = line.partition(b"|||")
        if source != last:
            *tokens, lhs = filter(None, _BLANK.split(source))
            symbols = labelled = b" ".join(tokens)
            if relabel:
                symbols = _SOURCE_LABEL.sub(lambda _: f"[{relabel}]".encode(), labelled)
                known = variants[symbols]
                lhs = left_hand_side(relabel, known.setdefault(labelled, len(known))).encode()
            last, group = source, groups[b"%b %b " % (symbols, lhs)]
        group.append(rest)
    return (b"%b|||%b\n" % (source, rest) for source in sorted(groups) for rest in groups[source])
