"""Reading what Moses's CreateOnDiskPt writes: a trie of source symbols, with rules at its nodes.

Numbers are 64-bit. A symbol is its number in Vocab.dat, and a byte that marks a non-terminal.

    Source.dat      a node: its child count, its rules' offset, a float, each (symbol, offset)
    TargetColl.dat  a count; for each rule its target's offset, links, scores and two strings
    TargetInd.dat   a target side: a count and the symbols, of which the last is its label
"""

import mmap
import struct
import zlib
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from converters.errors import InputError

_VERSION = 7
_NUMBER, _PAIR, _CHILD = struct.Struct("<Q"), struct.Struct("<QQ"), struct.Struct("<9sQ")
_SYMBOL_SIZE, _NODE_HEAD = 9, 20
_DAMAGE = (struct.error, KeyError, IndexError, ValueError, OverflowError, StopIteration)


class OnDiskTable:
    def __init__(self, folder: Path, score_count: int) -> None:
        self.folder = folder
        status = (folder / "TargetColl.dat").stat()
        self.identity = f"{zlib.crc32(bytes(folder.resolve())):08x}"
        self.stamp = f"{status.st_size:x}-{status.st_mtime_ns:x}"
        try:
            facts = {key.decode(): int(value) for key, value in self._pairs("Misc.dat")}
            version, scores, self._root = (
                facts[key] for key in ("Version", "NumScores", "RootNodeOffset")
            )
        except _DAMAGE:
            raise self._damaged() from None
        if version != _VERSION:
            cause = f"an on-disk table of version {version}, not {_VERSION}"
            raise InputError(f"{folder}: {cause}; build it again with CreateOnDiskPt")
        if scores != score_count:
            cause = f"{scores} scores where {score_count} are expected"
            raise InputError(f"{folder}: {cause}; make num-features fit the table")
        self._scores, self._score_text = struct.Struct(f"<{scores}fQ"), b"%.9g " * scores

    def lines(self, limit: int) -> Iterator[bytes]:
        """The first `limit` rules of each source side (0 is all), as text that is grouped."""
        try:
            self._symbols = {
                _NUMBER.pack(int(number)) + flag: shape % word
                for word, number in self._pairs("Vocab.dat")
                for flag, shape in ((b"\0", b"%b"), (b"\1", b"[%b]"))
            }
            nodes, self._rules, self._targets = map(
                self._map, ("Source", "TargetColl", "TargetInd")
            )
            waiting: list[tuple[int, tuple[bytes, ...]]] = [(self._root, ())]
            while waiting:
                node, path = waiting.pop()
                count, rules = _PAIR.unpack_from(nodes, node)
                if path:
                    yield from self._group(rules, path, limit)
                start = node + _NODE_HEAD
                for symbol, child in _CHILD.iter_unpack(nodes[start : start + count * _CHILD.size]):
                    if child >= node:  # children are written first, so this would be a circle
                        raise ValueError
                    waiting.append((child, (*path, symbol)))
        except _DAMAGE:
            raise self._damaged() from None

    def _group(self, at: int, path: tuple[bytes, ...], limit: int) -> Iterator[bytes]:
        data, symbols = self._rules, self._symbols
        if not (count := _NUMBER.unpack_from(data, at)[0]):
            return
        source, rest = [], iter(path[:-1])
        for symbol in rest:  # a variable is two symbols: its source label, then its target label
            source.append(symbols[symbol] + symbols[next(rest)] if symbol[-1] else symbols[symbol])
        start = b" ".join([*source, symbols[path[-1]]])
        at += 8
        for _ in range(min(count, limit or count)):
            target_at, link_count = _PAIR.unpack_from(data, at)
            at += _PAIR.size * (1 + link_count)
            links, sources = _links(data[at - _PAIR.size * link_count : at])
            *scores, size = self._scores.unpack_from(data, at)
            at += self._scores.size + size
            sparse = data[at - size : at]
            at += 8 + _NUMBER.unpack_from(data, at)[0]  # properties, which no feature here reads
            size = _NUMBER.unpack_from(self._targets, target_at)[0]
            *words, label = _target(size).unpack_from(self._targets, target_at + 8)
            target = [source[sources[j]] if w[-1] else symbols[w] for j, w in enumerate(words)]
            numbers = self._score_text % tuple(scores)
            fields = start, b" ".join(target), symbols[label], numbers, links, sparse
            yield b"%b ||| %b %b ||| %b||| %b ||| ||| %b\n" % fields

    def _pairs(self, name: str) -> Iterator[list[bytes]]:
        return (line.split(b" ") for line in (self.folder / name).read_bytes().split(b"\n") if line)

    def _map(self, name: str) -> mmap.mmap:
        with (self.folder / f"{name}.dat").open("rb") as stream:
            return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)

    def _damaged(self) -> InputError:
        return InputError(
            f"{self.folder}: not a whole on-disk table of rules with left-hand sides; "
            "build it again with CreateOnDiskPt"
        )


@lru_cache(1 << 16)
def _links(packed: bytes) -> tuple[bytes, dict[int, int]]:
    """As text, and the source symbol of each target symbol."""
    points = list(_PAIR.iter_unpack(packed))
    return b" ".join(b"%d-%d" % point for point in points), {j: i for i, j in points}


@lru_cache
def _target(size: int) -> struct.Struct:
    if size > 10**6:
        raise ValueError
    return struct.Struct(f"{_SYMBOL_SIZE}s" * size)
