"""The command line without a new interpreter, whose imports cost more than most commands do."""

import signal
import sys
from contextlib import chdir
from importlib import import_module
from subprocess import CompletedProcess
from tempfile import TemporaryFile

import pytest

from converters.errors import log


def call(*arguments, stdin="", program="main", cwd=".", check=False):
    """Does what `helpers.run` does, in this process. A traceback fails the test."""
    main, status = import_module(f"moses_syntax.cli.{program}").main, 0
    handler, level = signal.getsignal(signal.SIGTERM), log.level
    with (
        TemporaryFile("w+", encoding="utf-8") as given,
        TemporaryFile("w+", encoding="utf-8") as out,
        TemporaryFile("w+", encoding="utf-8", errors="backslashreplace") as err,
        pytest.MonkeyPatch.context() as patch,
        chdir(cwd),
    ):
        given.write(stdin)
        given.seek(0)
        argv = ["moses-syntax", *map(str, arguments)]
        for name, value in {"argv": argv, "stdin": given, "stdout": out, "stderr": err}.items():
            patch.setattr(sys, name, value)
        patch.setattr(log, "handlers", [])
        patch.setattr(log, "propagate", False)
        try:
            main()
        except SystemExit as end:
            if isinstance(status := end.code or 0, str):
                print(status, file=err)
                status = 1
        finally:
            signal.signal(signal.SIGTERM, handler)
            log.setLevel(level)
        out.seek(0), err.seek(0)
        done = CompletedProcess(argv, status, out.read(), err.read())
    assert not (check and status), done.stderr
    return done
