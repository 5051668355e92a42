"""Cut a region into tiles, each with the buffer of terrain that shades it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.jobs.heights import ElevationModel
from tspar.jobs.rasters import Region
from tspar.jobs.request import TerrainRequest
from tspar.model.engine import Progress
from tspar.model.tile import Tile
from tspar.terrain.far import FarTerrain
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch
from tspar.terrain.tiles import TERRAIN_CELLS, Subgrid, subgrids


class PatchReader:
    """Reads the `heights` that shade `grid`, or a `box` of it, as far as the `terrain` asks."""

    def __init__(
        self,
        heights: ElevationModel,
        geography: Geography,
        grid: Grid,
        terrain: TerrainRequest,
        most_cells: int = TERRAIN_CELLS,
        box: Box | None = None,
        spare_cells: int = 0,
    ) -> None:
        distance, self._directions = terrain.max_distance, terrain.directions
        self.heights, self._grid, self._distance = heights, grid, distance
        self.subgrids = list(
            subgrids(geography, grid, box or grid.box, heights.extent(grid), distance, most_cells)
        )
        self._far: dict[Subgrid, FarTerrain] = {}
        self._held: tuple[Box, Array] | None = None
        #: The cells that may be held from one tile to the next.
        self.spare_cells = spare_cells

    def patch(self, subgrid: Subgrid, box: Box, lift: float = 0) -> Patch:
        """Return the terrain around `box`, to be seen from `lift` metres above the ground."""
        window = subgrid.window(box)
        heights = self.read(subgrid, window)
        far = self._far_terrain(subgrid)
        plane = replace(subgrid.plane, directions=self._directions)
        return Patch(heights, window, box, plane, subgrid.near, far, lift)

    def read(self, subgrid: Subgrid, window: Box) -> Array:
        """Return the heights in a `window`, and keep some to its right for the tiles that follow.

        A map is stored in rows, so a part of them takes nearly as long to read as the whole.
        """
        if self._held is None or self._held[0].overlap(window) != window:
            self._held = None
            right = max(window.left + self.spare_cells // window.shape[0], window.right)
            wider = window._replace(right=min(right, subgrid.window(subgrid.box).right))
            self._held = wider, self.heights.read(self._grid.part(wider))
        return self._held[1][window.within(self._held[0]).slices]

    def _far_terrain(self, subgrid: Subgrid) -> FarTerrain | None:
        if subgrid.far is not None and subgrid not in self._far:
            coarse = self.heights.read(self._grid.part(subgrid.far).coarsened(subgrid.coarsening))
            far = FarTerrain(coarse, subgrid.far, subgrid.coarsening, subgrid.near, self._distance)
            self._far = {subgrid: far}
        return self._far.get(subgrid)


def tiles(
    region: Region, readers: Sequence[PatchReader], cells: int, skipped: Progress, lift: float = 0
) -> Iterator[tuple[Tile, float]]:
    """Yield tiles of about `cells` cells at most, each with its share of the region.

    They leave out what the mask hides and where the first reader finds no heights; `skipped`
    is told the share of a tile that is left out whole.
    """
    grid, found = region.grid, False
    for own in zip(*(reader.subgrids for reader in readers), strict=True):
        for box in own[0].tiles(cells):
            share = box.cells / grid.box.cells
            if (shown := region.shown(box)).any():
                window = own[0].window(box)
                shown &= np.isfinite(readers[0].read(own[0], window)[box.within(window).slices])
            rows, cols = np.flatnonzero(shown.any(axis=1)), np.flatnonzero(shown.any(axis=0))
            if not len(rows):
                skipped(share)
                continue
            found = True
            used = Box(int(rows[0]), int(rows[-1]) + 1, int(cols[0]), int(cols[-1]) + 1)
            patches = tuple(
                reader.patch(subgrid, used.moved(box.top, box.left), lift)
                for reader, subgrid in zip(readers, own, strict=True)
            )
            yield Tile(region.geography, grid, patches, shown[used.slices]), share
    if not found:
        raise TsparError("elevation is NULL wherever the MASK lets through. Change it with r.mask.")
