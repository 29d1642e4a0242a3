"""Counting rule instances in DuckDB, which spills to disk, so that memory stays bounded."""

from collections.abc import Sequence
from pathlib import Path

ONE = 10**9  # counts are fixed-point, so their sums do not depend on the order of the shards
ALMOST_ONE = ONE - 10**4  # for rounding up: six sixths, each rounded, still make 1

_MEMORY_LIMIT = "2GB"
_PLAIN_TSV = "delim '\t', quote '', escape '', header false"


def count_rules(files: Sequence[Path], counted: Path, scratch: Path, jobs: int) -> dict[int, int]:
    """Write a row for each rule and word alignment, in the table's order of source sides.

    A row is: source, target, variable links, alignment, count, occurrences, c(target).
    Returns, for small k, the number of rules whose count rounds up to k.
    """
    import duckdb

    paths = [str(path) for path in files if path.stat().st_size]
    if not paths:
        counted.touch()
        return {}
    settings = {"threads": str(jobs), "memory_limit": _MEMORY_LIMIT}
    with duckdb.connect(config={**settings, "temp_directory": str(scratch / "spill")}) as db:
        db.execute("SET enable_progress_bar = false; SET preserve_insertion_order = false")
        db.execute(
            """CREATE TABLE variants AS
            SELECT source, target, links, alignment, sum(n)::BIGINT AS n, count(*) AS seen
            FROM read_csv(?, delim = '\t', quote = '', escape = '', header = false,
                auto_detect = false, new_line = '\\n', buffer_size = 4000000,
                columns = {source: 'VARCHAR', target: 'VARCHAR', links: 'VARCHAR',
                           alignment: 'VARCHAR', n: 'BIGINT'})
            GROUP BY ALL""",
            [paths],
        )
        # By hash, which is quicker: a collision could only move one rule to another count.
        counts_of_counts = db.execute(
            f"""SELECT (n + {ALMOST_ONE}) // {ONE} AS k, count(*)
            FROM (SELECT sum(n)::BIGINT AS n FROM variants GROUP BY hash(source, target, links))
            WHERE n <= {10 * ONE} GROUP BY k"""
        ).fetchall()
        quoted = str(counted).replace("'", "''")
        db.execute(
            f"""COPY (
                SELECT source, target, links, alignment, n, seen, total
                FROM variants JOIN (
                    SELECT target, sum(n)::BIGINT AS total FROM variants GROUP BY target
                ) USING (target)
                ORDER BY source || ' |||'
            ) TO '{quoted}' ({_PLAIN_TSV})"""
        )
    return dict(counts_of_counts)
