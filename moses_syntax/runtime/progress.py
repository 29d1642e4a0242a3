"""Progress bars, drawn only for a person: on a terminal, when the logger is at INFO."""

import logging
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from converters.errors import log

T = TypeVar("T")


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    if not (sys.stderr.isatty() and log.isEnabledFor(logging.INFO)):
        yield from items
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        yield from bar.track(items, total=total, description=description)
