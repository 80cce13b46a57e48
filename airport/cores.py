"""Spreads work over the cores, on threads. That suits kernels and solvers, which release the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")


def on_all_cores(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Returns the work's result for each item, from as many threads as NUMBA_NUM_THREADS allows."""
    threads = numba.config.NUMBA_NUM_THREADS
    return list(
        _pool(threads, os.getpid()).map(work, items) if min(threads, len(items)) > 1 else map(work, items)
    )


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Returns this process's threads. A forked process needs its own, since it inherits none."""
    return ThreadPoolExecutor(threads, "kernel")
