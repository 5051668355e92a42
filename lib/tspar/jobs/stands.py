"""Read the forest around a tile, on cells no coarser than its own."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.canopy import crowns
from tspar.canopy.footing import Footing, mirrored
from tspar.canopy.hemisphere import Forest
from tspar.canopy.layers import Layers
from tspar.canopy.lpi import TALLEST
from tspar.errors import TsparError, listing, warn
from tspar.jobs.heights import ElevationModel, Heights
from tspar.jobs.rasters import Raster, Volume, bounded, grid_beside
from tspar.jobs.request import Request, Within, Zscale
from tspar.jobs.resources import log
from tspar.jobs.trees import TreeHeights
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch

#: No forest has more plant area [m²/m²], and no layer of it is denser [m²/m³].
MOST_LAI, _DENSEST = 40, 50
# Cells [m] of a height map that show small gaps, and of a map of LAI that show single crowns.
_FINE_CELL, _CROWN_CELL = 1.5, 5
# The memory for a cell of the forest while a tile is read, and for each of its layers.
_CELL_BYTES, _LAYER_BYTES = 70, 10


@dataclass(frozen=True, kw_only=True)
class StandRequest(Request):
    """Layers of `foliage`, or trees of the height `vegetation`; they count out to `reach` metres.

    A height map's crowns start at `crown_base`, a share of a tree's height. Their density is from
    `extinction` per metre, `lpi` or `lai`.
    """

    vegetation: Raster | None = None
    vegetation_zscale: Zscale | None = None
    foliage: Volume | None = None
    extinction: Annotated[float | None, Within(1e-6, 1000)] = None
    crown_base: Annotated[float, Within(0, 0.95)] = 0.3
    lpi: Raster | None = None
    lai: Annotated[float | Raster | None, Within(0, MOST_LAI)] = None
    reach: Annotated[float, Within(1)] = 100
    edge: Literal["open", "mirror"] | None = None

    @property
    def has_black_leaves(self) -> bool:
        """Whether the extinction is given or measured, and so holds whatever leaves scatter."""
        return not self.foliage and (self.extinction is not None or self.lpi is not None)


class Stand(ABC):
    """The forest on some `ground`, with the `floor` that sensors stand on.

    Its `raster` is NULL where the trees are unknown.
    """

    raster: Raster
    #: The metres around the reach that are read too.
    margin = crowns.CROWN_RADIUS

    def __init__(self, request: StandRequest, ground: Heights, floor: ElevationModel) -> None:
        self._request, self._ground, self._floor = request, ground, floor
        self.edge = request.edge or ("mirror" if request.foliage else "open")

    @abstractmethod
    def around(self, patch: Patch, grid: Grid) -> Forest:
        """Return the forest within reach of a patch of `grid`."""

    @abstractmethod
    def describe(self) -> str:
        """Return its settings, for a map's history."""

    def bytes_per_cell(self, grid: Grid) -> int:
        """Return the memory that a tile's forest takes for each cell of `grid`."""
        fine = self._traced(grid)
        return math.ceil(self._cell_bytes * grid.nsres * grid.ewres / (fine.nsres * fine.ewres))

    @property
    def _cell_bytes(self) -> int:
        return _CELL_BYTES

    def _traced(self, grid: Grid) -> Grid:
        """Return the cells that rays go through."""
        return grid_beside(self.raster, grid)

    def _footing(self, patch: Patch, grid: Grid) -> tuple[Footing, Box]:
        """Return where the cells of a `patch` of `grid` stand, and the traced cells in reach."""
        fine, box, reach = self._traced(grid), patch.box, self._request.reach
        dx, dy = patch.plane.dx * fine.ewres / grid.ewres, patch.plane.dy * fine.nsres / grid.nsres
        y, x = grid.y(np.arange(box.top, box.bottom)), grid.x(np.arange(box.left, box.right))
        rows, cols = fine.cells_at(x, y)
        buffer = [math.ceil((reach + crowns.CROWN_RADIUS) / size) + 1 for size in (dy, dx)]
        limits.check(
            max(buffer), limits.CROWN_REACH, "cells in reach", "Give less, or a coarser map."
        )
        window = Box(int(rows[0]), int(rows[-1]) + 1, int(cols[0]), int(cols[-1]) + 1)
        window = window.grown(*(math.ceil((reach + self.margin) / size) + 1 for size in (dy, dx)))
        cells = (rows[:, None] - window.top) * window.shape[1] + cols - window.left
        ground = floor = self._ground.read(fine.part(window))
        if self._floor is not self._ground:
            floor = self._floor.read(fine.part(window))
        if self.edge == "mirror":
            ground = _continued(ground)
        return Footing(box, cells, ground, np.fmax(floor, ground), dx, dy, reach), window


class LayeredStand(Stand):
    """Plant area density in layers above the ground."""

    def __init__(self, request: StandRequest, ground: Heights, floor: ElevationModel) -> None:
        super().__init__(request, ground, floor)
        assert request.foliage is not None
        self.raster = self._volume = request.foliage
        if unused := [n for n in ("lpi", "lai") if getattr(request, n) is not None]:
            warn(f"{listing(unused)}: ignored, because foliage has its own density.")
        bottom, top = self._volume.edges[[0, -1]]
        if not -TALLEST < bottom < TALLEST / 2 or top > 4 * TALLEST:
            raise TsparError(
                f"{self._volume.source} reaches from {bottom:g} to {top:g} m. Give layers by "
                "height above the ground, as r.ssr.lidar makes them."
            )

    def describe(self) -> str:
        """Return its settings, for a map's history."""
        return f"{self._volume.source} reach={self._request.reach:g} edge={self.edge}"

    def around(self, patch: Patch, grid: Grid) -> Layers:
        """Return the layers within reach of a patch of `grid`."""
        volume, (footing, window) = self._volume, self._footing(patch, grid)
        held = window.overlap(volume.grid.box)
        density = np.zeros((len(volume.edges) - 1, max(held.cells, 1)), np.float32)
        columns = np.full(window.shape, -1, np.int32)
        if held.cells:
            density = volume.layers(held).reshape(len(density), -1)
            own = np.where(np.isnan(density).all(axis=0), -1, np.arange(held.cells))
            columns[held.within(window).slices] = own.reshape(held.shape)
            self._check(np.nan_to_num(density, copy=False))
        if self.edge == "mirror":
            columns = columns.take(mirrored(columns >= 0))
        return Layers.of(footing, density, volume.edges, columns)

    @property
    def _cell_bytes(self) -> int:
        return _CELL_BYTES + _LAYER_BYTES * len(self._volume.edges)

    def _check(self, density: Array) -> None:
        if density.min() < -1e-3 or density.max() > _DENSEST:
            raise TsparError(
                f"{self._volume.source} runs from {density.min():g} to {density.max():g}, which is "
                f"no plant area density in m2/m3. If a value means no data, "
                f"{self._volume.cures.no_data}."
            )


class HeightMapStand(Stand):
    """Crowns under a map of the vegetation's height."""

    def __init__(
        self, request: StandRequest, ground: Heights, floor: ElevationModel, zscale: float | None
    ) -> None:
        """Take the terrain's `zscale`, which serves for a map that states no unit."""
        super().__init__(request, ground, floor)
        assert request.vegetation is not None
        self.trees = TreeHeights(request.vegetation, request.vegetation_zscale, zscale)
        self.raster, lai = self.trees.raster, request.lai
        self._lpi = bounded(request.lpi, 0, 1) if request.lpi else None
        self._lai = lai if lai is None or isinstance(lai, float) else bounded(lai, 0, MOST_LAI)
        if request.extinction is None:
            self.margin = crowns.CROWN_RADIUS + 3 * crowns.STAND_RADIUS
        if lai is None and not request.has_black_leaves:
            log.warning(
                f"The stands are taken to have a plant area index of {crowns.USUAL_LAI}, as a "
                "closed forest has. For open woodland give lai=, or foliage= from the points."
            )
        if (cell := _cell_size(self.raster)) > _FINE_CELL and not self._lpi and lai is None:
            warn(
                f"{self.raster.source} has cells of {cell:.1f} m, which hide small gaps, so the "
                "shade may be too deep. Give lai= or lpi=, a finer map, or an extinction= that you "
                "have checked."
            )

    def describe(self) -> str:
        """Return its settings, for a map's history."""
        request, lai = self._request, crowns.USUAL_LAI if self._lai is None else self._lai
        density = f"lai={lai:g}" if isinstance(lai, float) else lai.source
        if request.extinction is not None:
            density = f"extinction={request.extinction:g}"
        density += f" {self._lpi.source}" if self._lpi else ""
        return (
            f"{density} crown_base={request.crown_base:g} reach={request.reach:g} edge={self.edge}"
        )

    def around(self, patch: Patch, grid: Grid) -> crowns.Crowns:
        """Return the crowns within reach of a patch of `grid`."""
        footing, window = self._footing(patch, grid)
        part = self._traced(grid).part(window)
        heights = self.trees.cells(part)
        # A height map takes buildings for trees.
        roofs = footing.floor - footing.ground
        heights[(roofs > 0) & (heights < roofs + 1)] = 0
        bases = crowns.crown_bases(heights, self._request.crown_base, footing.dx, footing.dy)
        extinction = self._extinction(part, np.maximum(heights - bases, 0), footing)
        if self.edge == "mirror":
            images = mirrored(~np.isnan(heights))
            own = np.broadcast_arrays(heights, bases, extinction)
            heights, bases, extinction = (values.take(images) for values in own)
        return crowns.Crowns.of(footing, heights, bases, extinction)

    def _traced(self, grid: Grid) -> Grid:
        """Return the map's own cells, unless those of `grid` are finer."""
        own = super()._traced(grid)
        return grid if max(grid.nsres / own.nsres, grid.ewres / own.ewres) < 1.01 else own

    def _extinction(self, part: Grid, depth: Array, footing: Footing) -> Array:
        def of_stand(lai: Array) -> Array:
            return crowns.extinction_from_lai(lai, depth, footing.dx, footing.dy)

        if self._request.extinction is not None:
            found = np.array(self._request.extinction)
        elif isinstance(self._lai, float):
            found = of_stand(np.array(self._lai))
        else:
            found = np.minimum(of_stand(np.array(crowns.USUAL_LAI)), crowns.DENSEST)
        if self._lai is not None and not isinstance(self._lai, float):
            lai, is_fine = self._lai.read(part), _cell_size(self._lai) < _CROWN_CELL
            own = crowns.extinction_by_cell(lai, depth) if is_fine else of_stand(lai)
            found = np.where(np.isnan(lai), found, own)
        return (
            crowns.extinction_from_lpi(self._lpi.read(part), depth, found) if self._lpi else found
        )


def _continued(ground: Array) -> Array:
    """Return the `ground` with its mirror image where it is unknown."""
    return np.asarray(ground.take(mirrored(~np.isnan(ground))))


def _cell_size(raster: Raster) -> float:
    return min(raster.geography.cell_size(raster.grid))
