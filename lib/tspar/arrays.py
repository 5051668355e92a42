"""Array types, polynomials, and linear interpolation along one axis."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Array | float


def polynomial(x: Values, coefficients: Sequence[Values]) -> Array:
    """Return a polynomial, lowest power first. Unlike NumPy's, it keeps single precision."""
    result = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        result = coefficient + x * result
    return np.asarray(result)


def interpolate(values: Array, position: Array, axis: int) -> Array:
    """Return `values` at fractional indices along `axis`, extrapolating past the ends.

    Where one of the two neighbours is NaN, the nearer one is taken as it is.
    """
    size = values.shape[axis]
    low = np.clip(np.floor(position), 0, max(size - 2, 0)).astype(np.intp)
    shape = [1] * values.ndim
    shape[axis] = -1
    share = (position - low).astype(values.dtype).reshape(shape)
    first, high = values.take(low, axis), np.minimum(low + 1, size - 1)
    # This form keeps level ground exactly level.
    result: Array = values.take(high, axis)
    result -= first
    result *= share
    result += first
    if np.isnan(values).any():
        nearer = np.where(share < 0.5, first, values.take(high, axis))
        return np.where(np.isnan(result), nearer, result)
    return result


def upsample(values: Array, rows: Array, cols: Array) -> Array:
    """Interpolate the last two axes of `values` at fractional `rows` and `cols`."""
    return interpolate(interpolate(values, cols, -1), rows, -2)


def picked(values: Array, cells: Array) -> Array:
    """Return `values` where the mask `cells` of their last axes is true, along one axis."""
    flat = values.reshape(*values.shape[: values.ndim - cells.ndim], -1)
    return flat if cells.all() else flat.compress(cells.ravel(), axis=-1)
