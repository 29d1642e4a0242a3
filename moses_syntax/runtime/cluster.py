"""A client of the user's Dask scheduler, which places tasks and runs lost ones again."""

from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import cast

from converters.errors import InputError, log, missing_extra
from moses_syntax.runtime.version import __version__

_CONNECT_SECONDS = 10


class Cluster:
    ahead = 2000  # tasks in flight; workers may join at any time, so not a multiple of those here

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("--scheduler", "cluster") from None
        self.address = address
        try:
            self.client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers ({error}); "
                "start one with `dask scheduler`, and give the address that it prints"
            ) from None
        # Not Dask's own executor, which fails if a worker dies before its result is fetched.
        submit = partial(self.client.submit, pure=False)
        self.executor = cast(Executor, SimpleNamespace(submit=submit))

    def close(self) -> None:
        """The scheduler then drops the tasks that are left."""
        self.client.close()

    def check_shared(self, paths: Sequence[Path]) -> None:
        """Waits for a first worker. Those that join later are not checked."""
        names = [str(path.resolve()) for path in paths]

        def fault(names: list[str]) -> str:  # nested, to run also where this package is missing
            import importlib.util
            import os

            if not importlib.util.find_spec("moses_syntax"):
                return "lacks moses-syntax"
            if (version := importlib.import_module("moses_syntax").__version__) != __version__:
                return f"has moses-syntax {version}, not {__version__}"
            return next((f"cannot see {name}" for name in names if not os.path.exists(name)), "")

        with self.faults():
            if cause := self.client.run_on_scheduler(fault, []):
                raise InputError(
                    f"--scheduler {self.address}: the scheduler {cause}; it unpacks the tasks, so "
                    "it needs this moses-syntax too: start it from the workers' Python"
                )
            if not self.client.nthreads():
                log.info("Waiting for a worker to join %s", self.address)
                self.client.wait_for_workers(1)
            faults = self.client.run(fault, names, on_error="ignore")
        for worker, cause in sorted(faults.items()):
            if cause:
                raise InputError(
                    f"--scheduler {self.address}: the worker {worker} {cause}; every worker needs "
                    "this moses-syntax, and the model and --temp-dir under the same paths"
                )

    @contextmanager
    def faults(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield
        except KilledWorker:
            raise MemoryError("one task killed several workers") from None
        except (CancelledError, ClosedClientError):
            raise OSError(f"the scheduler {self.address} went away") from None
