"""Progress of long steps, when the logger is at INFO: a bar on a terminal, and else plain lines."""

import logging
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from converters.errors import log

if TYPE_CHECKING:
    from rich.progress import Progress

T = TypeVar("T")

# Seconds to the first line. The pause doubles up to the longest, so that a log stays short.
_FIRST_PAUSE, _LONGEST_PAUSE = 10.0, 60.0
_drawing = threading.Lock()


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
    with _drawing:
        bars = _bars()
        bars.start()
        task = bars.add_task(description, total=total)
    try:
        yield from bars.track(items, total=total, task_id=task)
    finally:
        with _drawing:
            if bars.task_ids == [task]:
                bars.stop()
                _bars.cache_clear()
            bars.remove_task(task)


@cache
def _bars() -> "Progress":
    """Steps that run at once share one display."""
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    name, bar, _, time_left = Progress.get_default_columns()
    columns = name, bar, TextColumn("{task.completed:,.0f}"), time_left
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
