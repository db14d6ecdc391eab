"""Threads for work in NumPy, which lets others run meanwhile."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from .cpus import granted_cpus

_MOST_THREADS = 4  # each holds arrays of its own, and more would mostly wait for the interpreter


@contextmanager
def thread_pool(jobs: int | None) -> Iterator[Executor]:
    """Yield a pool of at most ``jobs`` threads. On an error, what has not begun is dropped.

    >>> with thread_pool(2) as pool:
    ...     list(pool.map(abs, [-1, 2]))
    [1, 2]
    """
    pool = ThreadPoolExecutor(min(granted_cpus(jobs), _MOST_THREADS))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
