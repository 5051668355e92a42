"""Decorators that compile a function with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that meets no NaN; it runs without the GIL, and is cached on disk."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=True)(function))


def nan_kernel(function: F) -> F:
    """Compile a function as `kernel` does, but keep the meaning of NaN."""
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "_nrt": True}
    return cast(F, numba.njit(cache=True, fastmath={"contract"}, **options)(function))


def helper(function: F) -> F:
    """Compile a `nan_kernel` that allocates nothing, and so need not count references.

    Counting them for each array passed would cost more than such a function itself.
    """
    options: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "_nrt": False}
    return cast(F, numba.njit(cache=True, fastmath={"contract"}, **options)(function))
