"""Rasters of cloud thickness and base, and the air under them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

import numpy as np

from tspar import limits
from tspar.arrays import Array, Values
from tspar.cloud.fractions import CloudField
from tspar.cloud.irradiance import Air, CloudState
from tspar.earth import LOWEST
from tspar.errors import TsparError, warn
from tspar.jobs.heights import Heights
from tspar.jobs.rasters import Raster, Region, bounded, grid_beside, limits_on
from tspar.jobs.request import Request, Within
from tspar.sun.position import local_sun
from tspar.terrain.geography import Frames
from tspar.terrain.grid import Box, Grid

#: The thickest and highest [m] cloud that is believed, and the highest ground in the table [m].
THICKEST, HIGHEST_BASE, _HIGHEST_GROUND = 1000, 25_000, 4500
BaseUnits: TypeAlias = Literal["m", "km"]
_BAND_CELLS = 200_000
# Bases that all lie under this [m] are in kilometres.
_KILOMETRES = 25


@dataclass(frozen=True, kw_only=True)
class AirRequest(Request):
    """The ground's `altitude` [m] and `albedo`, and the `visibility` [km]."""

    altitude: Annotated[float, Within(LOWEST, _HIGHEST_GROUND)] = 0
    albedo: Annotated[float, Within(0, 1)] = 0.2
    visibility: Annotated[float, Within(8, 300)] = 50


@dataclass(frozen=True, kw_only=True)
class CloudFieldRequest(Request):
    """How maps of clouds are read, the `window` [m] that counts, and the air, perhaps as maps."""

    air: AirRequest
    elevation: Raster | None = None
    albedo_map: Raster | None = None
    base_units: BaseUnits = "m"
    window: Annotated[float, Within(1)] = 40_000
    null_is_clear: bool = False

    def air_on(self, grid: Grid) -> Air:
        """Return the air over the cells of `grid`, as flat arrays or single values."""
        altitude: Values = self.air.altitude
        albedo: Values = self.air.albedo
        if self.elevation:
            heights = Heights(self.elevation)
            at_sea = heights.raster.read(grid) * heights.scale < LOWEST
            altitude = np.where(at_sea, 0, heights.read(grid)).ravel()
        if self.albedo_map:
            albedo = bounded(self.albedo_map, 0, 1).read(grid).ravel()
        return Air(altitude, albedo, self.air.visibility)


def base_scale(units: BaseUnits, highest: float, source: str) -> float:
    """Return the metres per unit of cloud base, given its `highest` value."""
    if units == "km":
        return 1000.0
    if 0 < highest < _KILOMETRES:
        raise TsparError(f"{source} reaches only {highest:g} m. For kilometres give base_units=km.")
    return 1.0


@dataclass(frozen=True)
class CloudMaps:
    """One sighting of the clouds: their optical `thickness`, and `base` in units of `metres`."""

    thickness: Raster
    base: Raster
    metres: float

    @classmethod
    def checked(cls, thickness: Raster, base: Raster, units: BaseUnits, grid: Grid) -> "CloudMaps":
        """Return the maps, refusing values that no cloud has; they are for `grid`."""
        metres = base_scale(units, limits_on(base, grid)[1], base.source)
        return cls(bounded(thickness, 0, THICKEST), bounded(base, 0, HIGHEST_BASE / metres), metres)


@dataclass(frozen=True)
class CloudBand:
    """The cells of `box` in a `region`, `size` metres wide and high, and the `window` they see."""

    request: CloudFieldRequest
    region: Region
    box: Box
    window: Box
    size: tuple[float, float]

    def state(self, maps: CloudMaps, time: float | None) -> CloudState:
        """Return the clouds over the band, with their shadows at a Unix `time` [s] if given."""
        grid, box, request = self.region.grid, self.box, self.request
        known = grid.cover(grid_beside(maps.thickness, grid)).overlap(self.window).joined(box)
        thickness, base = _read(maps, grid.part(known), null_is_clear=request.null_is_clear)
        field = CloudField(thickness, base, box.within(known), *self.size, request.window / 2)
        if time is None:
            return field.state(None)
        return field.state(_toward_sun(self.region.geography.frames(grid, box), time))


def cloud_bands(request: CloudFieldRequest, region: Region) -> Iterator[CloudBand]:
    """Yield the bands of a region."""
    grid, geography, radius = region.grid, region.geography, request.window / 2
    cells = _BAND_CELLS
    if geography.is_geographic:
        # A band has one cell size, so it spans half a degree at most.
        cells = min(cells, int(0.5 / grid.nsres) * grid.cols)
    for box in grid.box.bands(cells):
        dx, dy = geography.cell_size(grid.part(box) if geography.is_geographic else grid)
        limits.check(
            radius / dy, limits.CLOUD_REACH, "cells in half a window", "Use coarser cells."
        )
        window = box.grown(
            math.ceil(radius / dy) + 1, min(math.ceil(radius / dx) + 1, 10 * limits.CLOUD_REACH)
        )
        yield CloudBand(request, region, box, window, (dx, dy))


def _read(maps: CloudMaps, grid: Grid, *, null_is_clear: bool) -> tuple[Array, Array]:
    thickness, base = maps.thickness.read(grid), maps.base.read(grid) * maps.metres
    if null_is_clear:
        thickness = np.nan_to_num(thickness)
    elif np.isnan(thickness).any():
        warn("NULL in thickness is taken as unknown. If it means a clear sky, add -n.")
    if (baseless := (thickness > 0) & np.isnan(base)).any():
        warn("Clouds whose base is NULL are taken as unknown.")
        thickness[baseless] = np.nan
    return thickness, base


def _toward_sun(frames: Frames, time: float) -> Array:
    """Return the rows and columns per metre toward the sun, and the tangent of its elevation."""
    east, north, up = local_sun(np.array([time]), frames.latitude, frames.longitude)[:, 0]
    level = np.maximum(np.hypot(east, north), 1e-9)
    cols, rows = (frames.steps[:, 0] * east + frames.steps[:, 1] * north) / level
    return np.asarray(np.nan_to_num([rows, cols, up / level]))
