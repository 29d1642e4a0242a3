"""Counting rule instances, a range of source sides at a time.

A range knows c(source) and c(rule) by itself, so most rules can be dropped there and then. Only
c(target) needs the other ranges. For that, a hash and a count of each rule go to a partition of
the targets, which sums them and answers for the rules that were kept.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moses_syntax.grammar.pruning import EarlyPruning
from moses_syntax.grammar.rule import ONE
from moses_syntax.kernel._native import RangeCounts, Rows
from moses_syntax.runtime.pieces import read_pieces, write_pieces
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import Record, remembered
from moses_syntax.runtime.workers import Workers


class Counted(NamedTuple):
    """The files in `folder`, and what is known of all the rules. A step can keep the latter."""

    folder: Path
    ranges: int
    counts_of_counts: list[int]  # for small k, the rules whose count rounds up to k
    root_counts: dict[str, float]  # by the token with the source side's root label
    rules: int
    singletons: int  # the rules that were dropped for their source side

    def rows(self, number: int) -> bytes:
        """Those that a range kept."""
        return next(read_pieces([self.folder / f"kept-{number}"]))

    def target_counts(self, number: int) -> NDArray[np.uint64]:
        """A hash and a count for each target side of a range that is in several rules."""
        sums = (self.folder / f"sums-{k}" for k in range(_partitions(self.ranges)))
        return np.frombuffer(b"".join(read_pieces(sums, number)), np.uint64).reshape(-1, 2)


def write_instances(pairs: Iterable[bytes], cuts: Sequence[str], path: Path) -> None:
    """From the rows of each sentence pair, a piece for each range. `cuts` lie between those."""
    rows = Rows()
    for instances in pairs:
        rows.add(instances)
    with write_pieces(path) as write:
        rows.pieces(cuts, write)


def count_rules(
    files: Sequence[Path], ranges: int, pruning: EarlyPruning, folder: Path, workers: Workers
) -> Counted:
    """`files` are those of `write_instances`."""
    counts_of_counts, rules, singletons = np.zeros(11, int), 0, 0
    roots: Counter[str] = Counter()
    found = workers.map(partial(_count_range, files, ranges, pruning, folder), range(ranges))
    for record in track(found, "Counting rules", ranges):
        counts_of_counts += record["counts_of_counts"]
        roots.update(record["roots"])
        rules, singletons = rules + record["rules"], singletons + record["singletons"]
    root_counts = {root: count / ONE for root, count in roots.items()}
    return Counted(folder, ranges, counts_of_counts.tolist(), root_counts, rules, singletons)


def count_targets(counted: Counted, workers: Workers) -> None:
    count = _partitions(counted.ranges)
    files = [counted.folder / f"targets-{number}" for number in range(counted.ranges)]
    for _ in track(workers.map(partial(_sum_targets, files), range(count)), "Summing", count):
        pass
    for path in files:
        path.unlink(missing_ok=True)


def write_counts(counts: RangeCounts, partitions: int, kept: Path, targets: Path) -> None:
    with write_pieces(kept) as write:
        write(counts.kept())
    with write_pieces(targets) as write:
        for partition in range(partitions):
            write(counts.targets(partition))


def _partitions(ranges: int) -> int:
    return (ranges + 1) // 2


def _count_range(
    files: Sequence[Path], ranges: int, pruning: EarlyPruning, folder: Path, number: int
) -> Record:
    def work() -> Record:
        rows, partitions = Rows(), _partitions(ranges)
        for piece in read_pieces(files, number):
            rows.add(piece)
        counts = RangeCounts(rows, ONE, pruning, partitions)
        del rows
        write_counts(counts, partitions, folder / f"kept-{number}", folder / f"targets-{number}")
        return {
            "counts_of_counts": counts.counts_of_counts,
            "roots": counts.root_counts,
            "rules": counts.rules,
            "singletons": counts.singletons,
        }

    record: Record = remembered(folder / f"kept-{number}.json", work)["value"]
    return record


def _sum_targets(files: Sequence[Path], partition: int) -> None:
    """By a hash of 64 bits: among a billion targets, two share one in every fortieth table."""
    if (path := files[0].with_name(f"sums-{partition}")).exists():
        return
    pieces = [np.frombuffer(p, np.uint64).reshape(2, -1) for p in read_pieces(files, partition)]
    bounds = np.cumsum([0, *(piece.shape[1] for piece in pieces)])
    hashes, marked = np.concatenate(pieces, axis=1)
    del pieces
    counts, numbers = marked >> np.uint64(1), np.unique(hashes, return_inverse=True)[1]
    sums = np.zeros(len(hashes), np.uint64)
    np.add.at(sums, numbers, counts)
    totals = sums[numbers]
    asked = (marked & np.uint64(1) > 0) & (totals != counts)
    with write_pieces(path) as write:
        for start, end in pairwise(bounds):
            wanted = start + np.flatnonzero(asked[start:end])
            write(np.column_stack([hashes[wanted], totals[wanted]]).tobytes())
