"""The sun's light over time, sorted by where in the sky it came from.

For each azimuth a table holds the light summed below each elevation. What a horizon hides is
then one look-up per azimuth, however long the time. This is the daylight coefficient method.
"""

from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array
from tspar.compiled import kernel, nan_kernel
from tspar.fastmath import ONE, f32
from tspar.sky import real
from tspar.sky.steps import Daylight
from tspar.terrain.sites import HORIZON_UNIT

#: Bins between two directions of the horizon, and a bin's height [rad]: for days, and for less.
COARSE, FINE = (2, np.radians(0.5)), (4, np.radians(0.25))


@dataclass(frozen=True)
class SunBins:
    """The `whole` light, shape (SUN_ROWS x sums), and that `below` each bin's edge.

    Each azimuth with light lies at a `position`, counted in directions of the horizon. Its rows
    of `below` run from `starts` on, for edges `height` radians apart from number `lowest` up.
    """

    whole: Array
    below: Array
    position: Array
    lowest: Array
    starts: Array
    height: float

    @classmethod
    def of(
        cls, daylight: Daylight, light: Array, size: tuple[int, float], directions: int
    ) -> "SunBins":
        """Sort each step's `light`, shape (SUN_ROWS, steps), into bins of a `size`.

        They are for horizons in so many `directions`.
        """
        across, height = size
        risen = np.flatnonzero(daylight.sun[2] > 0)
        (east, north, up), light = daylight.sun[:, risen], light[:, risen]
        position = np.arctan2(east, north) * np.float32(directions / (2 * np.pi)) % directions
        column = np.minimum((position * across).astype(np.intp), directions * across - 1)
        used = np.bincount(column, minlength=1) > 0
        column, count = (np.cumsum(used) - 1)[column], int(used.sum())
        row = (np.arcsin(np.minimum(up, 1)) / height).astype(np.intp)
        lowest, highest = np.full(count, row.max(initial=0)), np.zeros(count, np.intp)
        np.minimum.at(lowest, column, row)
        np.maximum.at(highest, column, row)
        starts = np.r_[0, np.cumsum(highest - lowest + 2)]
        below = np.zeros((starts[-1], real.SUN_ROWS * daylight.steps.count), np.float32)
        _fill(
            light, starts[column] + row - lowest[column] + 1, daylight.owner[risen], starts, below
        )
        hours = light[real.HOURS]
        middle = np.bincount(column, position * hours) / np.bincount(column, hours)
        middle = np.minimum(middle, directions - 1e-4).astype(np.float32)
        whole = below[starts[1:] - 1].sum(axis=0)
        return cls(whole, below, middle, lowest.astype(np.float32), starts, height)

    def add(
        self, skyline: Array, sites: Array, weights: Array, whole: Array, hidden: Array
    ) -> None:
        """Add to the rows `sites` the whole light and what their `skyline` hides, by `weights`."""
        add_weighted(self.whole[None], sites, weights[:, None], whole)
        bins = self.below, self.position, self.lowest, self.starts
        _add_hidden(*bins, f32(HORIZON_UNIT / self.height), skyline, sites, weights, hidden)


@nan_kernel
def add_weighted(values: Array, sites: Array, weights: Array, out: Array) -> None:
    """Add `weights` @ `values` to the rows `sites` of `out`. NaN counts only with a weight."""
    for number in range(len(sites)):
        target = out[sites[number]]
        for row in range(len(values)):
            weight = weights[number, row]
            if weight != 0:
                source = values[row]
                for i in range(len(target)):
                    target[i] += weight * source[i]


@kernel
def _fill(light: Array, rows: Array, owners: Array, starts: Array, below: Array) -> None:
    sums = below.shape[1] // len(light)
    for step in range(len(rows)):
        for part in range(len(light)):
            below[rows[step], part * sums + owners[step]] += light[part, step]
    for column in range(len(starts) - 1):
        for row in range(starts[column] + 1, starts[column + 1]):
            for i in range(below.shape[1]):
                below[row, i] += below[row - 1, i]


@kernel
def _add_hidden(
    below: Array,
    position: Array,
    lowest: Array,
    starts: Array,
    per_unit: float,
    skyline: Array,
    sites: Array,
    weights: Array,
    out: Array,
) -> None:
    # Unsigned indices spare numba its test for negative ones, and let it use vectors.
    width, flat = np.uint64(below.shape[1]), below.ravel()
    total = np.empty(below.shape[1], np.float32)
    direction = position.astype(np.uint64)
    between = position - direction.astype(np.float32)
    for number in range(len(sites)):
        site = np.uint64(sites[number])
        total[:] = 0
        for column in range(len(position)):
            left = f32(skyline[site, direction[column]])
            right = f32(skyline[site, direction[column] + np.uint64(1)])
            edge = (left + between[column] * (right - left)) * per_unit - lowest[column]
            if edge <= 0:
                continue
            last = starts[column + 1] - starts[column] - 2
            row = min(np.int64(edge), last)
            upper = min(edge - f32(row), ONE)
            first = np.uint64(starts[column] + row) * width
            for i in range(width):
                total[i] += (ONE - upper) * flat[first + i] + upper * flat[first + width + i]
        for i in range(width):
            out[site, i] += weights[number] * total[i]
