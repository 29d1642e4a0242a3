"""Changing torch's settings for a while, without a program that uses torch noticing."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import torch

T = TypeVar("T")

_KERNEL_CACHES = "ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"
_counts, _generator = threading.Lock(), threading.Lock()


@contextmanager
def _one_thread() -> Iterator[None]:
    """Compute in this thread alone. With more, the sums would depend on their number."""
    before = _set_count(1)
    try:
        yield
    finally:
        _set_count(before)


def _set_count(count: int) -> int:
    """Set this thread's count, and return what it was.

    torch keeps a count for each thread, and gives a new thread the last that any has set. That
    default is read and put back from other threads, so that it does not change.
    """
    with _counts:
        if (before := torch.get_num_threads()) != count:
            default = _in_new_thread(torch.get_num_threads)
            torch.set_num_threads(count)
            _in_new_thread(lambda: torch.set_num_threads(default))
        return before


def _in_new_thread(work: Callable[[], T]) -> T:
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


@contextmanager
def for_training(seed: int) -> Iterator[None]:
    """With gradients, seeded, and quick on tiny numbers, whatever the caller has set.

    The process has only one random generator, so threads queue.
    """
    with _generator, torch.random.fork_rng(devices=[]), _one_thread(), torch.inference_mode(False):
        flushed = sys.float_info.min / 2 == 0  # torch has no call that tells
        unset = [name for name in _KERNEL_CACHES if name not in os.environ]
        try:
            # Kernels for every shape of batch would take gigabytes.
            os.environ.update(dict.fromkeys(unset, "32"))
            torch.set_flush_denormal(True)
            torch.default_generator.manual_seed(seed)
            yield
        finally:
            torch.set_flush_denormal(flushed)
            for name in unset:
                del os.environ[name]
