"""Maps of heights, checked and in metres."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, warn
from tspar.jobs import resample
from tspar.jobs.rasters import Raster, check_covers, grid_beside
from tspar.jobs.request import TerrainRequest
from tspar.terrain.grid import BAND_CELLS, Box, Grid
from tspar.units import metres_per

#: Land lies between these heights [m]; anything else is a no-data code or another unit.
LOWEST, HIGHEST = -500, 9000


class ElevationModel(Protocol):
    """The elevation of the ground or of the canopy."""

    def read(self, grid: Grid) -> Array:
        """Return the heights [m] on `grid`."""

    def extent(self, grid: Grid) -> Box:
        """Return the cells of `grid`, extended without end, where there may be heights."""


class Heights:
    """A `raster` of heights, read in metres."""

    def __init__(self, raster: Raster, zscale: float | None = None) -> None:
        self.raster = raster
        stated = zscale or metres_per(raster.units)
        if stated is None and raster.geography.metres_per_unit != 1:
            warn(
                f"The project's unit is not the metre, and {raster.source} does not state "
                "its own. Heights are taken as metres: confirm that with zscale=1, or for feet "
                "give zscale=0.3048."
            )
        self.scale = stated or 1.0
        self.lowest, highest = (self.scale * limit for limit in raster.limits)
        if highest > HIGHEST:
            raise TsparError(
                f"{raster.source} rises to {highest:g} m. If its heights are in feet, give "
                f"zscale=0.3048; if that value means no data, {raster.cures.no_data}."
            )

    @classmethod
    def of(cls, terrain: TerrainRequest) -> "Heights":
        """Return the elevation of the ground."""
        if terrain.elevation is None:
            raise TsparError("elevation is missing. Give a map of the terrain.")
        return cls(terrain.elevation, terrain.zscale)

    def read(self, grid: Grid) -> Array:
        """Return the heights [m] on `grid`."""
        return resample.bilinear(self.raster, grid) * self.scale

    def at_points(self, x: Array, y: Array) -> Array:
        """Return the heights [m] of the cells that hold some points."""
        return resample.at_points(self.raster, x, y) * self.scale

    def extent(self, grid: Grid) -> Box:
        """Return the cells of `grid`, extended without end, that the map covers."""
        return grid.cover(grid_beside(self.raster, grid))

    def check_floor(self, heights: Array) -> None:
        """Refuse `heights` [m] that are too low for land."""
        if (heights < LOWEST).any():
            cures = self.raster.cures
            raise TsparError(
                f"{self.raster.source} falls to {np.nanmin(heights):g} m. If that value means no "
                f"data, {cures.no_data}; raise a sea floor to 0 {cures.algebra}."
            )

    def check_region(self, grid: Grid) -> None:
        """Refuse a region with no heights, or impossible ones."""
        check_covers(self.raster, grid)
        if not self.lowest >= LOWEST:
            for band in grid.box.bands(BAND_CELLS):
                self.check_floor(self.read(grid.part(band)))


@dataclass(frozen=True)
class Overlay:
    """The surface `top` where it has heights, and `base` around it."""

    top: ElevationModel
    base: ElevationModel

    def read(self, grid: Grid) -> Array:
        """Return the heights [m] on `grid`."""
        heights = self.top.read(grid)
        if (gaps := np.isnan(heights)).any():
            np.copyto(heights, self.base.read(grid), where=gaps)
        return heights

    def extent(self, grid: Grid) -> Box:
        """Return the cells of `grid`, extended without end, that either covers."""
        return self.top.extent(grid).joined(self.base.extent(grid))
