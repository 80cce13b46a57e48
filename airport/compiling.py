"""Compiles kernels with Numba, and keeps them in a cache that is never stale and never fatal.

Numba renews a cached kernel when its own file changes, but not when something that it uses from another file
does. Its cache goes by name, so a digest of all that in the name closes the gap.
"""

import inspect
import logging
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])

log = logging.getLogger(__name__)

_modules: dict[str, dict[str, Any]] = {}  # the globals of each module that has compiled code


def compiled(function: Function, **options: Any) -> Function:
    """Returns the function as a cached kernel, compiled on its first call with these options of `njit`."""
    _modules[function.__module__] = function.__globals__
    inputs = [repr(_sorted(options)), *_inputs(function.__module__, set())]
    function.__qualname__ += f"_{zlib.crc32(''.join(inputs).encode()):x}"
    kernel = numba.njit(**options)(function)
    try:
        kernel._cache = _ForgivingCache(function)  # `cache=True` does this, and lets a damaged file raise
    except RuntimeError:  # Numba found no folder that it may write to
        _warn_once("no cache folder can be written, so each start compiles anew: set NUMBA_CACHE_DIR")
    return cast(Function, kernel)


def inlined(function: Function, **options: Any) -> Function:
    """Returns the function as it is, and lets kernels call it."""
    _modules[function.__module__] = function.__globals__
    return cast(Function, register_jitable(forceinline=True, **options)(function))


def cache_folder() -> Path | None:
    """Returns a folder in which kernels are kept, or None if none can be written."""
    with suppress(RuntimeError):
        return Path(FunctionCache(cache_folder).cache_path)
    return None


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Compiles a kernel again if its file is damaged, and goes on if it can't be saved."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Returns the compiled kernel, or None if it has to be compiled."""
        try:
            # Numba would load its whole compiler first, which a cached kernel does not need.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged pickle may raise anything
            self._complain()
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Saves the compiled kernel if that can be done."""
        try:
            super().save_overload(sig, data)
        except Exception:  # saving reads the index too
            self._complain()

    @staticmethod
    def _complain() -> None:
        """Warns once, however many files are affected."""
        _warn_once("the cache of compiled code is damaged or can't be written, so the code is compiled again")


@cache
def _warn_once(text: str) -> None:
    """Logs the warning the first time that it is given."""
    log.warning(text)


def _inputs(module: str, seen: set[str]) -> Iterator[str]:
    """Yields the module's source, constants and record types, and those of the compiled code that it uses."""
    seen.add(module)
    yield Path(_modules[module]["__file__"]).read_text(encoding="utf-8")
    for name, value in _modules[module].items():
        home = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
        if isinstance(value, type) and issubclass(value, tuple):
            yield repr(getattr(value, "_fields", ()))  # kernels read these by position
        elif name.isupper() and isinstance(value, int | float | np.number | np.dtype):
            yield f"{name}={value!r}"
        elif home in _modules and home not in seen:
            yield from _inputs(home, seen)


def _sorted(options: dict[str, Any]) -> list[tuple[str, Any]]:
    """Returns the options in an order that is the same in every process."""
    return sorted(
        (name, sorted(value) if isinstance(value, set) else value) for name, value in options.items()
    )
