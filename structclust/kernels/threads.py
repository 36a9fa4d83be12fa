"""Runs a kernel over slices of its input on plain threads."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from structclust.kernels.jit import Array

S = TypeVar("S")
T = TypeVar("T")

SMALLEST_SLICE = 1 << 16
"""Below this many items, starting a thread costs more than it saves."""

CACHE_SIZED = 32
"""Slices for each thread, for a kernel with buffers as long as its slice: small ones stay in the cache."""

MOST_SHARES = 8
"""The most threads that get a copy of an array, which costs memory and must be merged."""

# One unless the embedded engine says otherwise: a Spark task owns a single core.
_threads: ContextVar[int] = ContextVar("threads", default=1)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    return _threads.get()


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)


@contextmanager
def slicing_finely() -> Iterator[None]:
    """Have even a small graph take the paths of a large one."""
    global SMALLEST_SLICE
    before, SMALLEST_SLICE = SMALLEST_SLICE, 1 << 4
    try:
        yield
    finally:
        SMALLEST_SLICE = before


def is_large(items: int) -> bool:
    """Whether so many items repay some setting up."""
    return items >= SMALLEST_SLICE


def in_parallel(function: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> list[T]:
    """Call `function` with each tuple of arguments. The results keep the order of the calls."""
    calls = list(calls)
    if thread_count() == 1 or len(calls) <= 1:
        return [function(*arguments) for arguments in calls]
    # Each thread draws calls from one iterator, which costs far less than a future for each call.
    pending, results = enumerate(calls), {}

    def drain() -> None:
        for position, arguments in pending:
            results[position] = function(*arguments)

    helpers = [_pool(thread_count() - 1).submit(drain) for _ in range(min(thread_count(), len(calls)) - 1)]
    drain()
    for helper in helpers:
        # One that has not started has nothing left to do, and after a fork it never would start.
        if not helper.cancel():
            helper.result()
    return [results[position] for position in range(len(calls))]


def in_shares(function: Callable[[Iterator[S]], T], items: Sequence[S], most: int = MOST_SHARES) -> list[T]:
    """Call `function` on each thread, with the items that it draws. For sums into arrays of its own."""
    pending = iter(items)
    return in_parallel(function, [(pending,)] * min(thread_count(), most, len(items)))


def in_background(work: Callable[[], T]) -> Callable[[], T]:
    """Give `work` to a helper thread, if there is one. The function that is returned waits for the result."""
    if thread_count() == 1:
        result = work()
        return lambda: result
    future = _pool(thread_count() - 1).submit(work)
    return functools.cache(lambda: work() if future.cancel() else future.result())


@functools.cache
def _pool(threads: int) -> ThreadPoolExecutor:
    """Kept between calls: a new thread often shares its parent's core for as long as a kernel runs."""
    return ThreadPoolExecutor(threads, "structclust")


def slices(items: int, per_thread: int = 1) -> list[tuple[int, int]]:
    """Cut range(items) into even (start, stop) pairs, at least one."""
    count = max(1, min(thread_count() * per_thread, items // SMALLEST_SLICE))
    return list(pairwise(items * i // count for i in range(count + 1)))


def row_slices(starts: Array, per_thread: int = 16) -> list[tuple[int, int]]:
    """Cut the rows of a CSR structure into (start, stop) pairs with about as many entries each."""
    cuts = np.searchsorted(starts, [start for start, _ in slices(int(starts[-1]), per_thread)])
    return list(pairwise([*map(int, cuts), len(starts) - 1]))


def over_rows(function: Callable[..., T], starts: Array, *arguments: Any, per_thread: int = 16) -> list[T]:
    """Call `function(start, stop, *arguments)` on slices of the rows that `starts` delimits."""
    return in_parallel(function, [(*rows, *arguments) for rows in row_slices(starts, per_thread)])
