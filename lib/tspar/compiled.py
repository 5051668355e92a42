"""Decorators that compile a function with numba, and keep the result for later runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

from tspar.kernel_cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

_ALL: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# A part needs no cache, as that of its kernel holds it.
_PART = _ALL | {"_nrt": False}


def kernel(function: F) -> F:
    """Compile a function that meets no NaN. It runs without the GIL."""
    return _compiled(function, fastmath=True)


def nan_kernel(function: F) -> F:
    """Compile a function as `kernel` does, but keep the meaning of NaN."""
    return _compiled(function, fastmath={"contract"}, _nrt=True)


def helper(function: F) -> F:
    """Compile a part of a kernel, which keeps the meaning of NaN and allocates nothing.

    So it need not count references, which would cost more than such a function itself.
    """
    return cast(F, numba.njit(**_PART, forceinline=True, fastmath={"contract"})(function))


def fast_helper(function: F) -> F:
    """Compile a `helper` that meets no NaN."""
    return cast(F, numba.njit(**_PART, fastmath=True)(function))


def _compiled(function: F, **options: Any) -> F:
    folder = cache_folder(function.__module__)
    # numba has one setting for all caches, and reads it as it wraps a function.
    settings: Any = numba.config
    others, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        dispatcher: Any = numba.njit(**_ALL, nogil=True, **options)(function)
        # This leans on numba's insides. One that is built otherwise keeps its own cache.
        if folder and hasattr(FunctionCache, "_load_overload"):
            dispatcher._cache = _ReadyCache(function)  # type: ignore[no-untyped-call]
        elif folder:
            dispatcher.enable_caching()
    finally:
        settings.CACHE_DIR = others
    return cast(F, dispatcher)


class _ReadyCache(FunctionCache):
    """Loads a kernel without readying the compiler, which takes a third of a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)  # type: ignore[no-untyped-call]
