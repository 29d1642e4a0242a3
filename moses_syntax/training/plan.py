"""Before extraction: how to cut the work into tasks, and whether it will fit on the disk."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError
from moses_syntax.corpus.shards import Corpus, Pair, load_shard
from moses_syntax.extract.extractors import rows_of
from moses_syntax.systems.system import System

# Bytes of instances that a task holds. Every extracting task writes a piece for every counting one,
# so a large corpus needs large tasks. The table's packed bytes depend on these, so they must not
# follow the jobs or the memory.
_SMALL_TASK, _LARGE_TASK, _MANY_TASKS = 24 << 20, 96 << 20, 256
_SAMPLED_PAIRS, _SAMPLED_SHARDS = 1000, 40
_EVERY = 8  # of the sample's rows, to place the cuts


class Plan(NamedTuple):
    cuts: list[str]  # the source sides at which a new range begins
    shards: int  # for each extracting task


def make_plan(corpus: Corpus, system: System) -> Plan:
    sources: list[bytes] = []
    size, words = 0, 1
    for pair in _sample(corpus):
        rows = rows_of(pair, system)
        size, words = size + len(rows), words + len(pair.source.words)
        sources += (row.partition(b"\t")[0] for row in rows.split(b"\n")[:-1:_EVERY])
    total = max(size * corpus.words // words, 1)
    task = min(max(_SMALL_TASK, total // _MANY_TASKS), _LARGE_TASK)
    sources.sort()
    ranges = total // task + 1
    cuts = {sources[len(sources) * k // ranges].decode() for k in range(1, ranges)}
    return Plan(sorted(cuts), max(task * len(corpus.shards) // total, 1))


def _sample(corpus: Corpus) -> Iterator[Pair]:
    """A fortieth of the pairs, or fewer, from all over the corpus."""
    shards = corpus.shards[:: len(corpus.shards) // _SAMPLED_SHARDS + 1]
    each = min(corpus.size // 40, _SAMPLED_PAIRS) // len(shards) + 1
    for shard in shards:
        usable = [pair for pair in load_shard(shard) if pair.usable]
        yield from usable[:: len(usable) // each + 1]


class Need(NamedTuple):
    """Bytes of disk, as multiples of the packed instances. Rounded up from runs of d2s-plus."""

    counting: int  # scratch, at the peak
    scoring: int  # scratch, while the table is written
    table: int  # with its index

    @classmethod
    def of(cls, instances: int, pruned: bool, compact: bool) -> "Need":
        kept = instances * (0.4 if pruned else 1)
        table = kept * (1 if compact else 3.5)
        return cls(int(1.5 * instances + kept), int(1.2 * kept), int(table))


def check_room(need: Need, written: int, scratch: Path, table: Path | None) -> None:
    """`written` is what `scratch` holds already. `table` is a folder, or None for a stream."""
    shared = table is not None and table.stat().st_dev == scratch.stat().st_dev
    in_scratch = max(need.counting, need.scoring + need.table * shared) - written
    for folder, size in (scratch, in_scratch), (None if shared else table, need.table):
        if folder and size > (free := shutil.disk_usage(folder).free):
            disk = next(p for p in (folder.resolve(), *folder.resolve().parents) if p.is_mount())
            cure = "pass --compact, " * (need.table > need.scoring)
            cure += "put --temp-dir on another disk, " * (folder == scratch)
            raise InputError(
                f"the rules will need about {_size(size)} more on the disk at {disk}, which has "
                f"{_size(free)} free; {cure}make room, or prune with --set max_singleton_length=1",
            )


def _size(count: int) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"
