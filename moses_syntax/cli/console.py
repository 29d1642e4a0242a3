"""What both programs do with messages and faults. Only the command line prints and exits."""

import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from converters.errors import InputError, log


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


class Faults:
    """Those of single sentences: each is shown at once, and the work goes on."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, error: InputError) -> None:
        self.count += 1
        print(f"error: {error}", file=sys.stderr)

    def exit_if_any(self) -> None:
        if self.count:
            sys.exit(1)


@contextmanager
def console(memory_flags: Callable[[], Sequence[str]] = tuple) -> Iterator[None]:
    """Messages go to stderr, and a fault is one line and a non-zero status.

    `memory_flags` gives the flags of the command at work that can be lowered to save memory.
    """
    log.handlers = [_Handler()]
    log.setLevel(logging.INFO)
    log.propagate = False
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that partial files are removed
    try:
        try:
            yield
        finally:
            sys.stdout.flush()  # so that a closed pipe shows here, not while Python exits
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except KeyboardInterrupt:
        sys.exit(130)
    except InputError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"error: {place}{error.strerror or error}; check the path and the disk")
    except MemoryError as error:
        cause = f" ({error})" if str(error) else ""
        lower = f"lower {' or '.join(flags)}, " if (flags := memory_flags()) else ""
        sys.exit(f"error: out of memory{cause}; {lower}give a smaller input, or free some memory")
