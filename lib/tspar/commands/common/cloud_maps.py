"""Rasters of cloud thickness and base, and the options of the air under them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from tspar import limits
from tspar.arrays import Array, Values
from tspar.cloud.fractions import CloudField
from tspar.cloud.irradiance import Air, CloudState
from tspar.commands.common.options import Options
from tspar.commands.common.terrain import LOWEST, Heights, bounded_map
from tspar.errors import TsparError, warn
from tspar.gis.raster import Raster
from tspar.gis.workspace import Workspace
from tspar.sun.position import local_sun
from tspar.terrain.geography import Frames
from tspar.terrain.grid import Box, Grid

#: The thickest and highest [m] cloud that is believed, and the highest ground in the table [m].
THICKEST, HIGHEST_BASE, _HIGHEST_GROUND = 1000, 25_000, 4500
_BAND_CELLS = 200_000
# Bases that all lie under this [m] are in kilometres.
_KILOMETRES = 25


def base_scale(options: Options, highest: float, source: str) -> float:
    """Return the metres per unit of cloud base, given its `highest` value."""
    if options["base_units"] == "km":
        return 1000.0
    if 0 < highest < _KILOMETRES:
        raise TsparError(f"{source} reaches only {highest:g} m. For kilometres give base_units=km.")
    return 1.0


class AirOptions:
    """The ground's altitude and albedo, as values or maps, and the visibility."""

    def __init__(self, workspace: Workspace, options: Options) -> None:
        self.constant = Air(
            options.number("altitude", 0, LOWEST, _HIGHEST_GROUND),
            options.number("albedo", 0.2, 0, 1),
            options.number("visibility", 50, 8, 300),
        )
        self._heights = self._albedo = None
        if options["elevation"]:
            self._heights = Heights(workspace, options["elevation"], "elevation", None)
        if options["albedo_map"]:
            self._albedo = bounded_map(workspace, options["albedo_map"], "albedo_map", 0, 1)

    @property
    def inputs(self) -> list[str]:
        """The full names of the maps that are read."""
        return [one.name for one in (self._heights and self._heights.raster, self._albedo) if one]

    def on(self, grid: Grid) -> Air:
        """Return the air over the cells of `grid`, as flat arrays or single values."""
        altitude: Values = (
            self._heights.read(grid).ravel() if self._heights else self.constant.altitude
        )
        albedo: Values = self._albedo.read(grid).ravel() if self._albedo else self.constant.albedo
        return Air(altitude, albedo, self.constant.visibility)


@dataclass(frozen=True)
class CloudMaps:
    """One sighting of the clouds: their optical `thickness`, and `base` in units of `metres`."""

    thickness: Raster
    base: Raster
    metres: float

    @classmethod
    def checked(
        cls, workspace: Workspace, options: Options, thickness: str, base: str
    ) -> "CloudMaps":
        """Return the maps of these names, refusing values that no cloud has."""
        highest = Raster.find(workspace, base, "base").limits[1]
        metres = base_scale(options, highest, f"base={base}")
        return cls(
            bounded_map(workspace, thickness, "thickness", 0, THICKEST),
            bounded_map(workspace, base, "base", 0, HIGHEST_BASE / metres),
            metres,
        )


def cloud_bands(
    workspace: Workspace, options: Options
) -> Iterator[tuple[Box, Callable[[CloudMaps, float | None], CloudState]]]:
    """Yield bands of the region, each with a function from maps and their time to its clouds."""
    region, geography = workspace.region, workspace.geography
    radius = options.number("window", 40_000, 1) / 2
    cells = _BAND_CELLS
    if geography.is_geographic:
        # A band has one cell size, so it spans half a degree at most.
        cells = min(cells, int(0.5 / region.nsres) * region.cols)
    for box in region.box.bands(cells):
        dx, dy = geography.cell_size(region.part(box) if geography.is_geographic else region)
        limits.check(
            radius / dy, limits.CLOUD_REACH, "cells in half a window", "Use coarser cells."
        )
        window = box.grown(
            math.ceil(radius / dy) + 1, min(math.ceil(radius / dx) + 1, 10 * limits.CLOUD_REACH)
        )

        def state(
            maps: CloudMaps,
            time: float | None,
            box: Box = box,
            window: Box = window,
            size: tuple[float, float] = (dx, dy),
        ) -> CloudState:
            known = region.cover(maps.thickness.grid_beside(region)).overlap(window).joined(box)
            thickness, base = _read(maps, region.part(known), null_is_clear=options.flag("n"))
            field = CloudField(thickness, base, box.within(known), *size, radius)
            return field.state(
                None if time is None else _toward_sun(geography.frames(region, box), time)
            )

        yield box, state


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
