"""Says how planning kernels are compiled, and spreads their calls over the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar, cast

import numba
import numpy as np

from airport.compiling import Function, compiled, inlined

Item = TypeVar("Item")
Result = TypeVar("Result")

# Numba compiles a function anew for each literal that it is called with. Int(1) is no literal.
Int = cast(type[int], np.int64)

# Sums may be reordered, which lets them run in vector registers. Infinities keep their meaning.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz", "nnan"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, and keeps the result in the cache."""
    return compiled(function, nogil=True, **_OPTIONS)


def inner_kernel(function: Function) -> Function:
    """Marks a function that kernels inline and Python calls as it is. It must allocate nothing."""
    return inlined(function, _nrt=False, **_OPTIONS)


def on_all_cores(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Returns the work's result for each item, from as many threads as NUMBA_NUM_THREADS allows."""
    is_worth_it = min(numba.config.NUMBA_NUM_THREADS, len(items)) > 1
    return list(_pool(os.getpid()).map(work, items) if is_worth_it else map(work, items))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Returns this process's threads. A forked process needs its own, since it inherits none."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, "kernel")
