"""Changing what is logged, for a while, and only in this thread and the work `beside` it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from converters.errors import InputError, log

_ours = ContextVar[tuple[object, ...]]("filters", default=())


@contextmanager
def reworded(reword: Callable[[str], str]) -> Iterator[None]:
    """Messages and faults pass through `reword`."""

    def change(record: logging.LogRecord) -> bool:
        record.msg, record.args = reword(record.getMessage()), ()
        return True

    try:
        with _filtered(change):
            yield
    except InputError as error:
        error.args = (reword(str(error)),)
        raise
    except OSError as error:
        if error.filename:
            error.filename = reword(str(error.filename))
        raise


def silence() -> AbstractContextManager[None]:
    """For a trial of work that will be done again, and will say then what it has to say."""
    return _filtered(lambda _: False)


@contextmanager
def collected() -> Iterator[list[tuple[int, str]]]:
    """For a worker, whose parent logs them. Each message has its level."""
    messages: list[tuple[int, str]] = []

    def keep(record: logging.LogRecord) -> bool:
        messages.append((record.levelno, record.getMessage()))
        return False

    with _filtered(keep):
        yield messages


@contextmanager
def _filtered(passes: Callable[[logging.LogRecord], bool]) -> Iterator[None]:
    def own(record: logging.LogRecord) -> bool:
        return own not in _ours.get() or passes(record)

    outer = _ours.set((*_ours.get(), own))
    log.filters.insert(0, own)  # the innermost comes first
    try:
        yield
    finally:
        log.removeFilter(own)
        _ours.reset(outer)
