"""Where a file's points really lie."""

from collections.abc import Callable, Iterable

import numpy as np

from tspar.arrays import Array

# The bulk leaves out this share of the points on each side.
_TAIL = 0.005
# Points are strays if they are further from it than so many times its width, and so many metres.
_WIDTHS, _METRES = 3, 1000
_SAMPLED = 100_000


def bounds_of(x: Array, y: Array) -> Array:
    """Return the west, east, south and north of some points."""
    return np.array(
        [f(a, initial=end) for a in (x, y) for f, end in ((np.min, np.inf), (np.max, -np.inf))]
    )


def union(*bounds: Array) -> Array:
    """Return the bounds that hold several."""
    return np.asarray(np.where([True, False] * 2, np.min(bounds, axis=0), np.max(bounds, axis=0)))


def holds(outer: Array, inner: Array, slack: float = 0) -> bool:
    """Tell whether the `outer` bounds hold the `inner`, give or take some `slack`."""
    return bool(((inner - outer) * [1, -1, 1, -1] >= -slack).all())


def inside(x: Array, y: Array, bounds: Array) -> Array:
    """Tell which points lie within some bounds."""
    return np.asarray((x >= bounds[0]) & (x <= bounds[1]) & (y >= bounds[2]) & (y <= bounds[3]))


def without_strays(
    read: Callable[[], Iterable[tuple[Array, Array]]], count: int, metre: float
) -> tuple[Array, Array, int]:
    """Return the bounds of all `count` points, those without the strays, and their number.

    `read` yields the points' x and y, in which a `metre` is so long.
    """
    every, sample, step = [], [], count // _SAMPLED + 1
    for x, y in read():
        every.append(bounds_of(x, y))
        sample.append(np.array([x[::step], y[::step]]))
    bulk = np.quantile(np.hstack(sample), [_TAIL, 1 - _TAIL], axis=1, method="nearest").T
    fence = (bulk + (_WIDTHS * np.diff(bulk).max() + _METRES * metre) * np.array([-1, 1])).ravel()
    if holds(fence, whole := union(*every)):
        return whole, whole, 0
    kept, strays = [], 0
    for x, y in read():
        near = inside(x, y, fence)
        kept.append(bounds_of(x[near], y[near]))
        strays += int(np.count_nonzero(~near))
    return whole, union(*kept), strays
