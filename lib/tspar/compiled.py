"""Decorators that compile a function with numba, and keep the result for later runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from tspar.kernel_cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that meets no NaN. It runs without the GIL."""
    return _compiled(function, nogil=True, fastmath=True)


def nan_kernel(function: F) -> F:
    """Compile a function as `kernel` does, but keep the meaning of NaN."""
    return _compiled(function, nogil=True, fastmath={"contract"}, _nrt=True)


def helper(function: F) -> F:
    """Compile a `nan_kernel` that allocates nothing, and so need not count references.

    Counting them for each array passed would cost more than such a function itself.
    """
    return _compiled(function, forceinline=True, fastmath={"contract"}, _nrt=False)


def _compiled(function: F, **options: Any) -> F:
    folder = cache_folder(function.__module__)
    # numba has one setting for all caches, and reads it as it wraps a function.
    settings: Any = numba.config
    others, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        compile_ = numba.njit(cache=folder is not None, error_model="numpy", **options)
        return cast(F, compile_(function))
    finally:
        settings.CACHE_DIR = others
