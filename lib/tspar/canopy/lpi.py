"""The light penetration index and its monthly boxes (Bode et al. 2014, section 2.5.1)."""

import math
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.sun.position import declination_and_hour_angle

# The 12th gives the authors' boxes in every month; the 15th tips January by 0.01 cell.
_DAY, _YEAR = 12, 2025
#: Lower vegetation does not count toward the modal tree height [m].
LOWEST_TREE = 2
#: No tree is taller [m].
TALLEST = 120


class Reach(NamedTuple):
    """How many `rows` and `cols` a centred box reaches to each side of its cell."""

    rows: int
    cols: int

    @classmethod
    def of(cls, distance: float, dx: float, dy: float) -> "Reach":
        """Round `distance` [m] up to whole cells of `dx` by `dy` metres."""
        return cls(*(math.ceil(distance / size - 1e-6) for size in (dy, dx)))


def obstructing_distance(tree_height: float, scan_angle: float) -> float:
    """Return how far [m] trees of `tree_height` [m] block a beam at `scan_angle` [°] (eq. 1)."""
    return tree_height * math.tan(math.radians(scan_angle))


def noon_zenith(month: int, latitude: float) -> float:
    """Return the noon sun's angle from the zenith [°], positive to the north, within ±90."""
    noon = datetime(_YEAR, month, _DAY, 12, tzinfo=UTC).timestamp()
    declination = math.degrees(declination_and_hour_angle(np.array([noon]))[0][0])
    return float(np.clip(declination - latitude, -90, 90))


def box_shift(reach: Reach, zenith: float, north: float) -> tuple[int, int]:
    """Return the rows down and columns right that a box moves toward the noon sun (eqs. 2, 3).

    `zenith` is from `noon_zenith`; true `north` [rad] is clockwise from the grid's up.
    """
    northward = math.sin(math.radians(zenith))
    return (
        round(-reach.rows * northward * math.cos(north)),
        round(reach.cols * northward * math.sin(north)),
    )


def penetration(ground: Array, total: Array, reach: Reach) -> Array:
    """Return ground over total returns, each summed over a centred box; NaN with no returns.

    The result leaves out a margin of `reach`. Its cost does not depend on the box.
    """
    ground, total = _box_sums(ground, reach), _box_sums(total, reach)
    result = np.full(total.shape, np.nan, np.float32)
    np.divide(ground, total, out=result, where=total > 0, casting="unsafe")
    return result


def _box_sums(counts: Array, reach: Reach) -> Array:
    height, width = 2 * reach.rows + 1, 2 * reach.cols + 1
    table = np.zeros((counts.shape[0] + 1, counts.shape[1] + 1), np.int64)
    np.cumsum(counts, axis=1, out=table[1:, 1:])
    # Row by row, which is several times as fast as cumsum down the columns.
    for row in range(1, len(table)):
        table[row] += table[row - 1]
    down = table[height:] - table[:-height]
    return np.asarray(down[:, width:] - down[:, :-width])


def height_histogram(vegetation: Array, tallest: int) -> Array:
    """Count the cells of trees by their height in whole metres, from 0 to `tallest`."""
    trees = vegetation[(vegetation >= LOWEST_TREE) & (vegetation <= tallest)]
    return np.bincount((trees + 0.5).astype(np.intp), minlength=tallest + 1)
