"""Find the ground of an unclassified cloud, with the cloth simulation filter.

Zhang et al. (2016), doi:10.3390/rs8060501. The cloth sees only the lowest return in each metre or
so, in blocks, so that memory does not grow with the points.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import ndimage

from tspar import limits
from tspar.arrays import Array
from tspar.canopy.binning import Bins, Placed
from tspar.terrain.grid import Box

#: Returns this near [m] to the terrain that was found are ground.
TOLERANCE = 0.3
# The cloth's mesh, the side of a block and its margin, all in metres.
_MESH, _BLOCK, _MARGIN = 1.0, 400, 30
# A return this far [m] under nearly all of those around it is noise, and would tent the cloth.
_PIT = 2.0


def find_ground(bins: Bins, dx: float, dy: float) -> None:
    """Give `bins`, whose cells are `dx` by `dy` metres, the returns that shape the terrain."""
    grid = bins.grid
    split = math.ceil(max(dx, dy) / (1.5 * _MESH))
    split = max(min(split, math.isqrt(limits.LIDAR_CELLS // grid.box.cells)), 1)
    shape = grid.rows * split, grid.cols * split

    def spot(returns: Placed) -> Array:
        row, col = np.divmod(returns.cell.astype(np.intp), grid.cols)
        row, col = (
            whole * split + np.clip((part + 0.5) * split, 0, split - 1).astype(np.intp)
            for whole, part in ((row, returns.down), (col, returns.across))
        )
        return np.asarray(row * shape[1] + col)

    lowest = np.full(shape, np.inf, np.float32)
    for returns in bins:
        np.minimum.at(lowest.ravel(), spot(returns), returns.z)
    around = ndimage.rank_filter(lowest, 2, size=7, mode="constant", cval=np.inf)
    lowest[np.isfinite(around) & (lowest < around - _PIT)] = np.inf
    lowest[~_under_the_cloth(lowest, dx / split, dy / split)] = np.nan
    for returns in bins:
        chosen = returns.z == lowest.take(spot(returns))
        bins.add_terrain(*(values[chosen] for values in returns[:4]))


def _under_the_cloth(lowest: Array, dx: float, dy: float) -> Array:
    """Tell which of the `lowest` returns [m] are ground."""
    whole, ground = Box(0, lowest.shape[0], 0, lowest.shape[1]), np.zeros(lowest.shape, bool)
    side, margin = (math.ceil(metres / min(dx, dy)) for metres in (_BLOCK, _MARGIN))
    for box in whole.blocks(side):
        window = box.grown(margin, margin).overlap(whole)
        heights = lowest[window.slices]
        rows, cols = np.nonzero(np.isfinite(heights))
        if len(rows):
            found = np.zeros(window.shape, bool)
            index = _drape(np.c_[cols * dx, rows * dy, heights[rows, cols]], max(dx, dy, _MESH))
            found[rows[index], cols[index]] = True
            ground[box.slices] = found[box.within(window).slices]
    return ground


def _drape(points: Array, mesh: float) -> Array:
    """Return the index of those `points` [m] that a cloth of some `mesh` comes to rest on."""
    import CSF

    # The cloth falls only so far, and lies best on level ground, so the slope is taken off.
    plane = np.c_[points[:, :2], np.ones(len(points))]
    points[:, 2] -= plane @ np.linalg.lstsq(plane, points[:, 2], rcond=None)[0]
    cloth, ground = CSF.CSF(), CSF.VecInt()
    cloth.params.cloth_resolution, cloth.params.rigidness = mesh, 1
    # With the library's shorter step, the cloth stops before it reaches the hollows.
    cloth.params.time_step = 1.0
    cloth.params.bSloopSmooth, cloth.params.class_threshold = True, 0.5
    cloth.setPointCloud(points)
    with _silence():
        cloth.do_filtering(ground, CSF.VecInt(), False)
    return np.array(ground, np.intp)


@contextmanager
def _silence() -> Iterator[None]:
    """Keep the library's chatter out of standard output, where a report may go."""
    sys.stdout.flush()
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)
