"""The orientation of the ground."""

import numpy as np

from tspar.arrays import Array


def grid_gradient(heights: Array) -> Array:
    """Return the rise per column and per row inside a one-cell margin, shape (2, rows, cols).

    This is Horn's (1981) 3 x 3 estimate. Beside NaN it uses the neighbours that there are,
    so edges and holes keep their slope.
    """
    return np.array([_rise_per_column(heights), _rise_per_column(heights.T).T])


def _rise_per_column(heights: Array) -> Array:
    rise = np.diff(heights, axis=1)
    known = ~np.isnan(rise)

    def window_sum(values: Array) -> Array:
        pairs = values[:, :-1] + values[:, 1:]
        return np.asarray(pairs[:-2] + 2 * pairs[1:-1] + pairs[2:])

    weight = window_sum(known.astype(heights.dtype))
    return np.asarray(window_sum(np.where(known, rise, 0)) / np.maximum(weight, 1))


def unit_normal(gradient: Array, steps: Array) -> Array:
    """Return true east, north and up of the ground's normal, shape (3, ...).

    `gradient` is from `grid_gradient`, and `steps` is `Frames.steps` of the same cells.
    """
    east, north = (gradient[0] * steps[0, axis] + gradient[1] * steps[1, axis] for axis in (0, 1))
    up = 1 / np.sqrt(1 + east**2 + north**2)
    return np.array([-east * up, -north * up, up], np.float32)
