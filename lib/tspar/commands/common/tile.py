"""The cells of one tile that get a result, and the way between maps and flat arrays."""

from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, warn
from tspar.gis.canvas import BAND_CELLS, Canvas
from tspar.gis.raster import Raster
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Box, Grid


@dataclass(frozen=True)
class Tile:
    """The cells of `box`, on `grid`, where the mask `cells` is true."""

    grid: Grid
    box: Box
    cells: Array

    @classmethod
    def around(cls, grid: Grid, box: Box, cells: Array) -> "Tile | None":
        """Return the smallest tile that holds the true `cells` of `box`, if there are any."""
        rows, cols = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
        if not len(rows):
            return None
        used = Box(int(rows[0]), int(rows[-1]) + 1, int(cols[0]), int(cols[-1]) + 1)
        return cls(grid, used.moved(box.top, box.left), cells[used.slices])

    def read(self, raster: Raster) -> Array:
        """Return a map's value in each cell."""
        values = raster.read(self.grid.part(self.box))[self.cells]
        if np.isnan(values).any():
            option = raster.source.partition("=")[0]
            warn(f"{option} is NULL in part of the region, and so is the light there.")
        return values

    def paint(self, canvas: Canvas, values: Array) -> None:
        """Put a value for each cell on a canvas."""
        if len(values) < self.box.cells:
            full = np.full(self.box.shape, np.nan, np.float32)
            full[self.cells] = values
            values = full
        canvas.paint(self.box, values)


def unmasked(mask: Raster | None, grid: Grid) -> Array:
    """Tell which cells of `grid` the user's MASK lets through."""
    if mask is None:
        return np.ones(grid.box.shape, bool)
    return np.asarray(np.abs(mask.read(grid)) >= 0.5)


def check_mask(mask: Raster | None, grid: Grid) -> None:
    """Refuse a MASK that hides every cell."""
    if mask and not any(unmasked(mask, grid.part(b)).any() for b in grid.box.bands(BAND_CELLS)):
        raise TsparError("The MASK hides the whole region. Remove it with r.mask -r.")


def places(geography: Geography, grid: Grid) -> tuple[Array, Array]:
    """Return the latitudes and longitudes [°] of a lattice over `grid`."""
    rows, cols = np.linspace(0, grid.rows - 1, 9), np.linspace(0, grid.cols - 1, 9)
    longitude, latitude = geography.to_lonlat(grid.x(cols)[None, :], grid.y(rows)[:, None])
    known = ~np.isnan(latitude)
    if not known.any():
        raise TsparError(
            "The region lies outside the part of the Earth that the project's CRS maps. "
            "Check the CRS with g.proj -p, and the region with g.region -p."
        )
    return latitude[known], longitude[known]
