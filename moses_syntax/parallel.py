"""Ordered maps over threads or processes, which read only a little ahead of their consumer."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from itertools import islice
from typing import Any, TypeVar

from converters.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_work: Callable[[Any], Any]  # set once in each worker process


def batched(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def check_jobs(jobs: int) -> None:
    if jobs < 1:
        raise InputError(f"--jobs is {jobs}; give 1 or more")


def map_threads(work: Callable[[T], R], items: Iterable[T], jobs: int) -> Iterator[R]:
    """For work that releases the GIL."""
    check_jobs(jobs)
    if jobs == 1:
        return map(work, items)
    # Far ahead, so that one long sentence does not leave the other threads idle.
    return _in_order(ThreadPoolExecutor(jobs), work, items, ahead=32 * jobs)


def map_processes(work: Callable[[T], R], items: Iterable[T], jobs: int) -> Iterator[R]:
    """`work` is sent to each process once, so it may carry large tables."""
    check_jobs(jobs)
    if jobs == 1:
        return map(work, items)
    from loky import ProcessPoolExecutor  # needs no `if __name__ == "__main__"` of the caller

    pool = ProcessPoolExecutor(jobs, initializer=_set_work, initargs=(work,))
    return _in_order(pool, _do_work, items, ahead=2 * jobs)


def _set_work(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work


def _do_work(item: Any) -> Any:
    return _work(item)


def _in_order(
    pool: Executor, work: Callable[[T], R], items: Iterable[T], ahead: int
) -> Iterator[R]:
    pending: deque[Future[R]] = deque()
    with pool:
        try:
            for item in items:
                pending.append(pool.submit(work, item))
                while pending and (len(pending) > ahead or pending[0].done()):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
