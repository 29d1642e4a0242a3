"""Counting rule instances in DuckDB, a partition at a time, and reading the counts by source.

Instances are partitioned by target side, so each partition knows c(target) by itself. Its rows
come out sorted by source side, so a range of source sides is one stretch of each partition.
"""

import os
import struct
import tempfile
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple

from converters.files import write_bytes
from moses_syntax.grammar.rule import ONE
from moses_syntax.kernel._native import Buckets
from moses_syntax.runtime.database import database, quoted, read_tsv
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import Record, remembered
from moses_syntax.runtime.workers import Workers

_ALMOST_ONE = ONE - 10**4  # for rounding up: six sixths, each rounded, still make 1

# The table's bytes depend on these sizes, so they must not follow the jobs or the memory.
_BUCKETS = 256
_PARTITION = 96 << 20  # bytes of instances
_RANGE = 6 << 20  # bytes of counted rules

_OFFSETS = struct.Struct(f"<{_BUCKETS + 1}q")
_COLUMNS = dict.fromkeys(("source", "target", "links", "alignment"), "VARCHAR") | {"n": "BIGINT"}

SourceRange = tuple[bytes, bytes]  # half-open


class Counted(NamedTuple):
    """A row is: source, target, variable links, alignment, count, occurrences, c(target)."""

    partitions: list[Path]
    counts_of_counts: dict[int, int]  # for small k, the rules whose count rounds up to k
    root_counts: dict[str, float]  # by the token with the source side's root label

    def ranges(self) -> list[SourceRange]:
        """At least one. A partition is a fair sample of the sources, so one shows where to cut."""
        sizes = {path: path.stat().st_size for path in self.partitions}
        sample, count = max(sizes, key=sizes.__getitem__), sum(sizes.values()) // _RANGE + 1
        with sample.open("rb") as rows:
            cuts = {_source_at(rows, sizes[sample] * k // count) for k in range(1, count)}
        return list(pairwise([b"", *sorted(cuts), b"\xff"]))

    def rows(self, sources: SourceRange) -> bytes:
        parts = []
        for path in self.partitions:
            with path.open("rb") as rows:
                start, end = (_offset_of(rows, source) for source in sources)
                rows.seek(start)
                parts.append(rows.read(end - start))
        return b"".join(parts)


def write_instances(instances: Iterable[str], path: Path) -> None:
    """The offset of each bucket, then the buckets."""
    buckets = Buckets(_BUCKETS)
    for rows in instances:
        buckets.add(rows)
    parts = [buckets.take(number) for number in range(_BUCKETS)]
    with write_bytes(path) as out:
        out.write(_OFFSETS.pack(*accumulate(map(len, parts), initial=_OFFSETS.size)))
        out.writelines(parts)


def count_rules(files: Sequence[Path], scratch: Path, workers: Workers) -> Record:
    """Returns what `as_counted` takes, in a form that a step can keep."""
    count = min(sum(path.stat().st_size for path in files) // _PARTITION + 1, _BUCKETS)
    partitions = list(pairwise(_BUCKETS * k // count for k in range(count + 1)))
    memory = workers.memory_for_data(workers.processes)
    found = workers.map(partial(_counted_partition, files, scratch, memory), partitions)
    counts: Counter[str] = Counter()
    roots: Counter[str] = Counter()
    for record in track(found, "Counting rules", count):
        counts.update(record["counts"])
        roots.update(record["roots"])
    return {"names": [_name(buckets) for buckets in partitions], "counts": counts, "roots": roots}


def as_counted(record: Record, scratch: Path) -> Counted:
    return Counted(
        [scratch / name for name in record["names"]],
        {int(k): n for k, n in record["counts"].items()},
        {root: n / ONE for root, n in record["roots"].items()},
    )


def _name(buckets: tuple[int, int]) -> str:
    return f"counted-{buckets[0]}-{buckets[1]}"


def _counted_partition(
    files: Sequence[Path], scratch: Path, memory: int, buckets: tuple[int, int]
) -> Record:
    output = scratch / _name(buckets)

    def work() -> Record:
        with tempfile.TemporaryDirectory(dir=scratch) as own:
            instances, counted = Path(own, "instances"), Path(own, "counted")
            with instances.open("wb") as out:
                for path in files:
                    with path.open("rb") as stream:
                        offsets = _OFFSETS.unpack(stream.read(_OFFSETS.size))
                        stream.seek(offsets[buckets[0]])
                        out.write(stream.read(offsets[buckets[1]] - offsets[buckets[0]]))
            record = _count(instances, counted, memory)
            os.replace(counted, output)
        return record

    record: Record = remembered(output.with_suffix(".json"), work)["value"]
    return record


def _count(instances: Path, counted: Path, memory: int) -> Record:
    if not instances.stat().st_size:
        counted.touch()
        return {"counts": {}, "roots": {}}
    with database(counted.parent, memory) as db:
        db.execute(
            f"""CREATE TABLE variants AS
            SELECT source, target, links, alignment, sum(n)::BIGINT AS n, count(*) AS seen
            FROM {read_tsv(instances, _COLUMNS)} GROUP BY ALL"""
        )
        # By hash, which is quicker: a collision could only move one rule to another count.
        counts = db.execute(
            f"""SELECT ((n + {_ALMOST_ONE}) // {ONE})::VARCHAR AS k, count(*)
            FROM (SELECT sum(n)::BIGINT AS n FROM variants GROUP BY hash(source, target, links))
            WHERE n <= {10 * ONE} GROUP BY k"""
        ).fetchall()
        # A tree fragment starts with its root. All other rules count as having one root, ''.
        roots = db.execute(
            """SELECT if(prefix(first, '[') AND NOT suffix(first, ']'), first, ''), sum(n)
            FROM (SELECT split_part(source, ' ', 1) AS first, n FROM variants) GROUP BY ALL"""
        ).fetchall()
        db.execute(
            f"""COPY (
                SELECT source, target, links, alignment, n, seen, total
                FROM variants JOIN (
                    SELECT target, sum(n)::BIGINT AS total FROM variants GROUP BY target
                ) USING (target)
                ORDER BY source
            ) TO {quoted(counted)} (delim '\t', quote '', escape '', header false)"""
        )
    return {"counts": dict(counts), "roots": dict(roots)}


def _row_at(rows: BinaryIO, offset: int) -> tuple[int, bytes]:
    """The start of the first row at or after `offset`, and its source; past the end, the last."""
    rows.seek(max(offset - 1, 0))
    start = offset and offset - 1 + len(rows.readline())
    return start, rows.readline().partition(b"\t")[0] or b"\xff"


def _source_at(rows: BinaryIO, offset: int) -> bytes:
    """That of the row which holds this byte, whatever order DuckDB gave the rows of one source."""
    back = 1 << 12
    while True:
        rows.seek(start := max(offset - back, 0))
        _, newline, part = rows.read(offset - start).rpartition(b"\n")
        if newline or not start:
            return _row_at(rows, offset - len(part))[1]
        back *= 4


def _offset_of(rows: BinaryIO, source: bytes) -> int:
    """Where the rows from this source on begin."""
    size = rows.seek(0, os.SEEK_END)
    offset = bisect_left(range(size), source, key=lambda at: _row_at(rows, at)[1])
    return _row_at(rows, offset)[0]
