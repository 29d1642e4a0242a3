"""Faults that stop the work, and the tally of those that do not."""

import logging
from collections import Counter
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

log = logging.getLogger("moses_syntax")


class InputError(Exception):
    """A fault that the user can mend. Its message is one line: place, cause and cure."""


OnError = Callable[[InputError], None] | None  # takes the fault of one sentence; None raises it


def report(error: InputError, on_error: OnError) -> None:
    if on_error is None:
        raise error from None
    on_error(error)


class LineError(ValueError):
    """Cause and cure of a fault in a record. Whoever knows the file turns it into InputError."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line

    def at(self, file: str, line: int) -> InputError:
        return InputError(f"{file}:{self.line or line}: {self}")


def caught(line: int, parse: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T | LineError:
    """A reader yields a record's fault in its place, so that it can go on with the next."""
    try:
        return parse(*args, **kwargs)
    except LineError as error:
        return LineError(str(error), error.line or line)


class Tally:
    """Counts skips and repairs by kind, and remembers where each kind first happened."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._first: dict[str, int] = {}

    def add(self, what: str, line: int) -> None:
        self.counts[what] += 1
        self._first.setdefault(what, line)

    def report(self, file: str, unit: str = "line") -> None:
        for what, count in self.counts.items():
            log.warning("%s: %s: %d (first at %s %d)", file, what, count, unit, self._first[what])


def missing_extra(needed_by: str, extra: str) -> InputError:
    return InputError(
        f"{needed_by} needs the extra `{extra}`; install it with `pip install '.[{extra}]'` in "
        "the moses-syntax source folder"
    )
