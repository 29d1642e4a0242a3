"""The one seam for running tasks: in this process, in local ones, or on a Dask cluster."""

import os
import re
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from converters.errors import InputError, log
from converters.io.paths import StrPath
from moses_syntax.runtime.own_process import economise
from moses_syntax.runtime.ranges import check_range

if TYPE_CHECKING:
    from moses_syntax.runtime.cluster import Cluster

T = TypeVar("T")
R = TypeVar("R")

_MB = 1 << 20
_PROCESS = 150 * _MB  # what a process takes before it holds any data
_LEAST_FOR_A_JOB = 400 * _MB
_MOST_JOBS = 4096
_MOST_MEMORY = 1 << 50
_SIZE = re.compile(r"(\d{1,99}(?:\.\d+)?) ?([MGT])(I?B)?", re.ASCII)
_this_thread = threading.local()


def batched(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def cores() -> int:
    """Those that this process may use, which under Slurm are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_stop() -> None:
    """Long work calls this now and then, so that it can be ended.

    In the main thread, Python acts on a signal here. In one of `map_threads`, it raises once the
    results are no longer wanted.
    """
    if (stop := getattr(_this_thread, "stop", None)) and stop.is_set():
        raise CancelledError


def stop_on(event: threading.Event) -> None:
    """From now on, `check_stop` raises in this thread once `event` is set."""
    _this_thread.stop = event


def map_threads(work: Callable[[T], R], items: Iterable[T], jobs: int) -> Generator[R, None, None]:
    """In order, for work that releases the GIL."""
    if jobs == 1:
        yield from map(work, items)
        return
    stop = threading.Event()
    pool = ThreadPoolExecutor(jobs, initializer=stop_on, initargs=(stop,))
    try:
        # Far ahead, so that one long sentence does not leave the other threads idle.
        yield from _in_order(pool, work, items, ahead=32 * jobs)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


class PerProcess(Generic[T]):
    """Holds something that is slow to open. A worker gets the holder empty, and opens its own once
    for all its tasks."""

    def __init__(self) -> None:
        self._token, self._lock, self._held = os.urandom(8), threading.Lock(), list[T]()

    def __reduce__(self) -> tuple[object, ...]:
        return _holder_in_worker, (self._token,)

    def get(self, make: Callable[[], T]) -> T:
        with self._lock:
            self._held = self._held or [make()]
            return self._held[0]


@lru_cache(1)
def _holder_in_worker(_token: bytes) -> PerProcess[object]:
    return PerProcess()


def read_ahead(blocks: Iterator[bytes]) -> Generator[bytes, None, None]:
    """Another thread gets the next block while this one is used."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, blocks, b"")
        while block := coming.result():
            coming = pool.submit(next, blocks, b"")
            yield block


@dataclass(frozen=True)
class Resources:
    """Where to run. None of it changes a byte of any result."""

    jobs: int = 1
    memory: str | None = None  # for all local processes together, or for each worker of a cluster
    temp_dir: StrPath | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_range("--jobs", self.jobs, 1, _MOST_JOBS)
        if (path := self.temp_dir) and not (os.path.isdir(path) and os.access(path, os.W_OK)):
            raise InputError(f"--temp-dir {path}: not a folder that can be written; make it first")


class Workers:
    """Tasks are picklable and may run twice, so each writes whole files or nothing."""

    def __init__(self, resources: Resources) -> None:
        jobs, memory, scheduler = resources.jobs, resources.memory, resources.scheduler
        self.budget = _bytes(memory) if memory else max(4096, 1024 * jobs) * _MB
        self.jobs, self.scheduler = jobs, scheduler
        self.temp_dir = Path(resources.temp_dir).resolve() if resources.temp_dir else None
        # The budget comes first: where it is too small for all the jobs, fewer run.
        self.processes = 1 if scheduler else max(1, min(jobs, self.budget // _LEAST_FOR_A_JOB - 1))
        if self.processes > 1 and _is_daemon():
            log.info("A daemonic process may start no others, so the jobs run in this one")
            self.processes = 1
        self._open, self._depth, self._is_shared = ExitStack(), 0, False
        self._pool: Any = None  # loky's, which has no types
        self._cluster: Cluster | None = None

    def __enter__(self) -> Self:
        """May be nested. The outermost block ends the processes or the connection."""
        self._depth += 1
        if self.scheduler and not self._cluster:
            from moses_syntax.runtime.cluster import Cluster

            self._cluster = Cluster(self.scheduler)
            self._open.callback(self._cluster.close)
        return self

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if not self._depth:
            self._cluster = None
            self.rest()
            self._open.close()

    def rest(self) -> None:
        """Ends the local processes, which keep the memory of their last tasks. No `map` may be
        under way. The next one starts new ones."""
        if pool := self._pool:
            self._pool = None
            pool.shutdown(kill_workers=True)

    def memory_for_data(self) -> int:
        """The bytes that a task in this process may keep in memory."""
        each = _LEAST_FOR_A_JOB if self._is_shared else _PROCESS
        free = self.budget - each * (self.processes + (self.processes > 1))
        return int(0.7 * free)  # the rest is for what it does not count

    def check_shared(self, *paths: Path) -> None:
        if self._cluster:
            self._cluster.check_shared(paths)

    def map(
        self, work: Callable[[T], R], items: Iterable[T], *, releases_gil: bool = False
    ) -> Iterator[R]:
        """In order, reading only a little ahead of the consumer."""
        if self._cluster:
            with self._cluster.faults():
                yield from _in_order(self._cluster.executor, work, items, self._cluster.ahead)
            return
        items = iter(items)
        first = list(islice(items, 2))
        if releases_gil or self.processes == 1 or len(first) < 2:
            yield from map_threads(work, chain(first, items), self.jobs if releases_gil else 1)
            return
        try:
            yield from _in_order(self._local(), work, chain(first, items), 8 * self.processes)
        except BrokenExecutor:
            raise MemoryError("a worker process was killed") from None

    @contextmanager
    def beside(self, work: Callable[[], R]) -> Iterator[Callable[[], R]]:
        """Gives what waits for `work`, which has begun already if there are processes and memory
        to spare. Its tasks then fill the cores that the block leaves idle."""
        if self.processes == 1 or self.budget < 2 * _LEAST_FOR_A_JOB * (self.processes + 1):
            yield work
            return
        self._local()  # before two threads ask for it
        stop = threading.Event()
        with ThreadPoolExecutor(1, initializer=stop_on, initargs=(stop,)) as thread:
            try:
                self._is_shared = True
                yield partial(_result, thread.submit(copy_context().run, work))
            finally:
                self._is_shared = False
                stop.set()

    def _local(self) -> Executor:
        if self._pool is None:
            from loky import ProcessPoolExecutor  # needs no `if __name__ == "__main__"`

            self._pool = ProcessPoolExecutor(
                self.processes,
                initializer=_start_worker,
                initargs=(os.getpid(),),
                env={"OPENBLAS_NUM_THREADS": "1"},
            )
        pool: Executor = self._pool
        return pool


def _is_daemon() -> bool:
    """As a worker of `multiprocessing.Pool` is. In such a one, that module is loaded."""
    module = sys.modules.get("multiprocessing")
    return bool(module and module.current_process().daemon)


def _bytes(size: str) -> int:
    match = _SIZE.fullmatch(size.strip().upper())
    count = int(float(match[1]) * _MB * 1024 ** "MGT".index(match[2])) if match else 0
    if count < _LEAST_FOR_A_JOB:
        cause = ", which is too small" if match else ""
        raise InputError(f"--memory is {size!r}{cause}; give 400M or more, as in 800M or 4G")
    if count > _MOST_MEMORY:
        raise InputError(f"--memory is {size!r}, which is too large; give 1024T or less")
    return count


def _start_worker(parent: int) -> None:
    """It watches its parent, since after `kill -9` of that it would wait for ever."""
    economise()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_order(
    pool: Executor, work: Callable[[T], R], items: Iterable[T], ahead: int
) -> Iterator[R]:
    pending: deque[Future[R]] = deque()
    for item in items:
        pending.append(pool.submit(work, item))
        while pending and (len(pending) > ahead or pending[0].done()):
            yield _result(pending.popleft())
    while pending:
        yield _result(pending.popleft())


def _result(future: Future[R]) -> R:
    """Wakes now and then, since a signal that comes just before a wait does not end that wait."""
    while isinstance(future, Future) and not future.done():  # Dask's own do so by themselves
        wait([future], timeout=0.2)
        check_stop()
    return future.result()
