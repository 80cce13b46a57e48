"""Says how planning kernels are compiled."""

from typing import cast

import numpy as np

from airport.compiling import Function, compiled, inlined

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
