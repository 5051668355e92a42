"""The elevation map, checked, in metres, and cut into patches."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tspar.arrays import Array
from tspar.commands.common.solar import SolarRequest
from tspar.errors import TsparError, warn
from tspar.gis.canvas import BAND_CELLS
from tspar.gis.raster import Raster
from tspar.gis.workspace import Workspace
from tspar.terrain.far import FarTerrain
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch
from tspar.terrain.tiles import TERRAIN_CELLS, Zone, zones
from tspar.units import metres_per

#: Land lies between these heights [m]; anything else is a no-data code or another unit.
LOWEST, HIGHEST = -500, 9000


class Relief(Protocol):
    """Something that has heights."""

    def read(self, grid: Grid) -> Array:
        """Return the heights [m] on `grid`."""

    def extent(self, grid: Grid) -> Box:
        """Return the cells of `grid`, extended without end, where there may be heights."""


class Heights:
    """A `raster` of heights, read in metres."""

    def __init__(self, workspace: Workspace, name: str, option: str, zscale: float | None) -> None:
        self.raster = Raster.find(workspace, name, option)
        stated = zscale or metres_per(self.raster.units)
        if stated is None and workspace.geography.metres_per_unit != 1:
            warn(
                f"The project's unit is not the metre, and {self.raster.source} does not state "
                "its own. Heights are taken as metres: confirm that with zscale=1, or for feet "
                "give zscale=0.3048."
            )
        self.scale = stated or 1.0
        self.lowest, highest = (self.scale * limit for limit in self.raster.limits)
        if highest > HIGHEST:
            raise TsparError(
                f"{self.raster.source} rises to {highest:g} m. If its heights are in feet, give "
                "zscale=0.3048; if that value means no data, remove it with r.null setnull=."
            )

    def read(self, grid: Grid) -> Array:
        """Return the heights [m] on `grid`."""
        return self.raster.read_smooth(grid) * self.scale

    def sample(self, x: Array, y: Array) -> Array:
        """Return the heights [m] of the cells that hold some points."""
        return self.raster.sample(x, y) * self.scale

    def extent(self, grid: Grid) -> Box:
        """Return the cells of `grid`, extended without end, that the map covers."""
        return grid.cover(self.raster.grid_beside(grid))

    def check_floor(self, heights: Array) -> None:
        """Refuse `heights` [m] that are too low for land."""
        if (heights < LOWEST).any():
            raise TsparError(
                f"{self.raster.source} falls to {np.nanmin(heights):g} m. If that value means no "
                "data, remove it with r.null setnull=; raise a sea floor to 0 with r.mapcalc."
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

    top: Relief
    base: Relief

    def read(self, grid: Grid) -> Array:
        """See `Relief`."""
        heights = self.top.read(grid)
        if (gaps := np.isnan(heights)).any():
            np.copyto(heights, self.base.read(grid), where=gaps)
        return heights

    def extent(self, grid: Grid) -> Box:
        """See `Relief`."""
        return self.top.extent(grid).joined(self.base.extent(grid))


def bounded_map(workspace: Workspace, name: str, option: str, low: float, high: float) -> Raster:
    """Return the map given as `option`, whose values must lie from `low` to `high`."""
    raster = Raster.find(workspace, name, option)
    least, greatest = raster.limits
    if least < low - 1e-6 or greatest > high + 1e-6:
        raise TsparError(
            f"{raster.source} runs from {least:g} to {greatest:g}, and must lie from {low:g} to "
            f"{high:g}. If it is scaled or in percent, rescale it with r.mapcalc."
        )
    return raster


def check_covers(raster: Raster, grid: Grid) -> None:
    """Refuse a map that is NULL all over `grid`."""
    box = grid.cover(raster.grid_beside(grid)).overlap(grid.box)
    bands = box.bands(BAND_CELLS // 20) if box.cells else ()
    if all(np.isnan(raster.read(grid.part(band))).all() for band in bands):
        raise TsparError(
            f"{raster.source} is NULL in the whole region. Give a map with values there, or "
            f"move the region: g.region raster={raster.name}"
        )


class Landscape:
    """The terrain that shades the cells of `grid`."""

    def __init__(
        self,
        workspace: Workspace,
        request: SolarRequest,
        heights: Relief,
        grid: Grid,
        most_cells: int = TERRAIN_CELLS,
    ) -> None:
        self.heights, self.grid, self._distance = heights, grid, request.max_distance
        self.zones = list(
            zones(workspace.geography, grid, heights.extent(grid), self._distance, most_cells)
        )
        self._far: dict[Zone, FarTerrain] = {}

    def patch(self, zone: Zone, box: Box, lift: float = 0) -> Patch:
        """Return the terrain around `box`, to be seen from `lift` metres above the ground."""
        window = zone.window(box)
        heights = self.heights.read(self.grid.part(window))
        # A no-data code beside the region must not tilt the cells at its edge.
        heights[heights < LOWEST] = np.nan
        return Patch(heights, window, box, zone.plane, zone.near, self._far_terrain(zone), lift)

    def _far_terrain(self, zone: Zone) -> FarTerrain | None:
        if zone.far is not None and zone not in self._far:
            coarse = self.heights.read(self.grid.part(zone.far).coarsened(zone.coarsening))
            far = FarTerrain(coarse, zone.far, zone.coarsening, zone.near, self._distance)
            self._far = {zone: far}
        return self._far.get(zone)
