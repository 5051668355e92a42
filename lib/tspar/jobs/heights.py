"""Maps of heights, checked and in metres."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tspar.arrays import Array
from tspar.earth import HIGHEST, LOWEST
from tspar.errors import TsparError, warn
from tspar.jobs import resample
from tspar.jobs.rasters import Raster, Region, check_covers, checked, grid_beside
from tspar.jobs.request import TerrainRequest
from tspar.jobs.resources import log
from tspar.terrain.grid import BAND_CELLS, Box, Grid
from tspar.units import metres_per

# What maps say for a unit when they have none.
_UNSTATED = {"", "-", "1", "none", "(none)", "unknown", "unspecified", "n/a", "na", "null"}


class ElevationModel(Protocol):
    """The elevation of the ground or of the canopy."""

    def read(self, grid: Grid) -> Array:
        """Return the heights [m] on `grid`."""

    def extent(self, grid: Grid) -> Box:
        """Return the cells of `grid`, extended without end, where there may be heights."""


class Heights:
    """A `raster` of heights, read in metres.

    Its unit is `zscale`, or else what it states, `otherwise`, or that of its CRS's vertical axis.
    """

    #: The option that gives the unit.
    option = "zscale"

    def __init__(
        self, raster: Raster, zscale: float | None = None, otherwise: float | None = None
    ) -> None:
        self.scale = scale = zscale or self._own_scale(raster, otherwise)
        self.raster = checked(
            raster, lambda low, high: self._check(raster, low * scale, high * scale)
        )
        self._has_depths = not raster.limits[0] * scale >= LOWEST

    @classmethod
    def of(cls, terrain: TerrainRequest) -> "Heights":
        """Return the elevation of the ground."""
        if terrain.elevation is None:
            raise TsparError("elevation is missing. Give a map of the terrain.")
        return cls(terrain.elevation, terrain.zscale)

    def read(self, grid: Grid) -> Array:
        """Return the heights [m] on `grid`. Deep sea and no-data codes are NaN."""
        least = LOWEST / self.scale if self._has_depths else None
        return resample.bilinear(self.raster, grid, least) * self.scale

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
                f"data, {cures.no_data}; hide a sea floor with a mask, or raise it to 0 "
                f"{cures.algebra}."
            )

    def check_region(self, region: Region) -> None:
        """Refuse a region with no heights, or impossible ones where the mask lets through."""
        grid = region.grid
        check_covers(self.raster, grid)
        for band in grid.box.bands(BAND_CELLS) if self._has_depths else ():
            self.check_floor(self.raster.read(grid.part(band))[region.shown(band)] * self.scale)

    def _check(self, raster: Raster, _lowest: float, highest: float) -> None:
        if highest > HIGHEST:
            raise TsparError(
                f"{raster.source} rises to {highest:g} m. If its heights are in feet, give "
                f"{self.option}=0.3048; if that value means no data, {raster.cures.no_data}."
            )

    def _own_scale(self, raster: Raster, otherwise: float | None) -> float:
        if raster.units.strip().lower() not in _UNSTATED:
            if (stated := metres_per(raster.units)) is None:
                raise TsparError(
                    f"{raster.source} is in '{raster.units}', which is no known unit of length. "
                    f"If it holds heights, give the metres in their unit, as in {self.option}=1."
                )
            return stated
        if known := otherwise or raster.geography.height_unit:
            if known != 1:
                log.info(f"{raster.source} states no unit, and is read in units of {known:g} m.")
            return known
        if raster.geography.metres_per_unit != 1:
            warn(
                f"The project's unit is not the metre, and {raster.source} does not state its "
                f"own. Heights are taken as metres: confirm that with {self.option}=1, or for "
                f"feet give {self.option}=0.3048."
            )
        return 1.0


@dataclass(frozen=True)
class Built:
    """The `ground`, and what stands on it wherever the surface `solid` is higher."""

    solid: Heights
    ground: Heights

    def read(self, grid: Grid) -> Array:
        """Return the heights [m] on `grid`. Walls are not interpolated."""
        ground = self.ground.read(grid)
        return np.asarray(
            np.fmax(self.solid.raster.read(grid) * self.solid.scale, ground) + 0 * ground
        )

    def extent(self, grid: Grid) -> Box:
        """Return the cells of `grid`, extended without end, that the ground covers."""
        return self.ground.extent(grid)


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
