"""DuckDB, held to a memory budget: what does not fit goes to disk."""

import errno
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


@contextmanager
def database(scratch: Path, memory: int, threads: int = 1) -> Iterator["DuckDBPyConnection"]:
    import duckdb

    threads = max(1, min(threads, memory >> 28))  # each wants some hundred megabytes to itself
    with tempfile.TemporaryDirectory(dir=scratch, prefix="spill") as spill:
        config = {"threads": str(threads), "memory_limit": f"{memory}B", "temp_directory": spill}
        try:
            with duckdb.connect(config=dict(config)) as db:
                db.execute("SET enable_progress_bar = false; SET preserve_insertion_order = false")
                yield db
        except duckdb.OutOfMemoryException as error:
            if "max_temp_directory_size" not in str(error):
                raise MemoryError(str(error).split("\n")[0]) from None
            raise OSError(errno.ENOSPC, "No space left on device", str(scratch)) from None
        except duckdb.IOException as error:
            raise OSError(errno.EIO, str(error).split("\n")[0]) from None


def quoted(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


def read_tsv(path: Path, columns: Mapping[str, str]) -> str:
    """A table of a file whose fields are as they stand, without quotes or escapes."""
    pattern = "".join(f"[{c}]" if c in "*?[" else c for c in str(path))  # DuckDB takes a glob
    types = ", ".join(f"{name}: '{kind}'" for name, kind in columns.items())
    return f"""read_csv({quoted(Path(pattern))}, delim = '\t', quote = '', escape = '',
        header = false, auto_detect = false, new_line = '\\n', buffer_size = 4000000,
        hive_partitioning = false, columns = {{{types}}})"""
