"""Progress of long steps, when the logger is at INFO: a bar on a terminal, and else plain lines."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from converters.errors import log

T = TypeVar("T")

# Seconds to the first line. The pause doubles up to the longest, so that a log stays short.
_FIRST_PAUSE, _LONGEST_PAUSE = 10.0, 60.0


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Pass the items on, and show how many are done. A step that is soon over leaves no trace."""
    if not log.isEnabledFor(logging.INFO):
        return iter(items)
    return (_with_bar if sys.stderr.isatty() else _with_lines)(items, description, total)


def _with_lines(items: Iterable[T], description: str, total: int | None) -> Iterator[T]:
    pause = _FIRST_PAUSE
    due = time.monotonic() + pause
    for done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) >= due:
            log.info("%s: %s %s", description, f"{done:,}", f"of {total:,}" if total else "so far")
            pause = min(2 * pause, _LONGEST_PAUSE)
            due = now + pause


def _with_bar(items: Iterable[T], description: str, total: int | None) -> Iterator[T]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = Progress.get_default_columns()
    if total is None:
        columns = (
            columns[0],
            BarColumn(),
            TextColumn("{task.completed:,.0f}"),
            TimeElapsedColumn(),
        )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        yield from bar.track(items, total=total, description=description)
