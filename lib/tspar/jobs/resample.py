"""Read a map between its cells, and at points."""

import numpy as np

from tspar.arrays import Array, interpolate
from tspar.jobs.rasters import Raster, grid_beside
from tspar.terrain.grid import Box, Grid

_CELLS_AT_ONCE = 4_000_000


def bilinear(raster: Raster, grid: Grid, least: float | None = None) -> Array:
    """Return a map on `grid`, bilinear where the grids differ: steps would ruin slopes.

    Values under `least` count as NULL.
    """

    def read(grid: Grid, rows: list[int] | None = None) -> Array:
        values = raster.read(grid, rows)
        return values if least is None else np.where(values < least, np.float32(np.nan), values)

    own = grid_beside(raster, grid)
    if grid.is_aligned_with(own):
        return read(grid)
    values = np.full((grid.rows, grid.cols), np.nan, np.float32)
    box = grid.cover(own).overlap(grid.box)
    if not box.cells:
        return values
    cols = own.col(grid.x(np.arange(box.left, box.right)))
    left, right = max(int(cols[0]) - 1, 0), min(int(cols[-1]) + 2, own.cols)
    strip = own.part(Box(0, own.rows, left, right))
    for band in box.bands(_CELLS_AT_ONCE * box.shape[1] // max(strip.cols, box.shape[1])):
        rows = own.row(grid.y(np.arange(band.top, band.bottom)))
        above = np.clip(np.floor(rows), 0, max(own.rows - 2, 0)).astype(int)
        needed = np.union1d(above, np.minimum(above + 1, own.rows - 1))
        across = interpolate(read(strip, needed.tolist()), cols - left, 1)
        values[band.slices] = interpolate(across, needed.searchsorted(above) + rows - above, 0)
    return values


def at_points(raster: Raster, x: Array, y: Array) -> Array:
    """Return the values of the map's own cells that hold some points."""
    grid = raster.grid
    rows, cols, inside = grid.locate(raster.geography.beside(x, grid), y)
    needed, index = np.unique(rows, return_inverse=True)
    left = int(cols.min())
    values = raster.read(grid.part(Box(0, grid.rows, left, int(cols.max()) + 1)), needed.tolist())
    return np.where(inside, values[index, cols - left], np.nan)
