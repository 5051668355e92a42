"""The horizons of single points."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from tspar.jobs.heights import ElevationModel, Heights
from tspar.jobs.rasters import Raster
from tspar.jobs.request import TerrainRequest
from tspar.jobs.resources import Resources, log
from tspar.jobs.sensors import Sensors
from tspar.jobs.tiling import PatchReader
from tspar.model.engine import Engine
from tspar.model.surface import Surface
from tspar.terrain.geography import Frames
from tspar.terrain.grid import Box, Grid
from tspar.terrain.sites import Sites

# Terrain is read anew for each point, so less of it is read in full detail than for a map.
_TERRAIN_CELLS = 5_000_000
#: The mask of a grid of one cell.
ONE_CELL = np.ones((1, 1), bool)


def cells_under(sensors: Sensors, raster: Raster) -> list[Grid]:
    """Return the map's own cell that holds each sensor."""
    grid = raster.grid
    rows, cols, _ = grid.locate(raster.geography.beside(sensors.x, grid), sensors.y)
    places = zip(rows.tolist(), cols.tolist(), strict=True)
    return [grid.part(Box(row, row + 1, col, col + 1)) for row, col in places]


@dataclass(frozen=True)
class PointHorizons:
    """How `engine` finds horizons: on `ground` as the `terrain` asks, from `lift` above it."""

    engine: Engine
    ground: Heights
    terrain: TerrainRequest
    lift: float

    def surface(self, cell: Grid, heights: ElevationModel | None = None) -> tuple[Surface, Frames]:
        """Return the ground or other `heights` around a `cell`, with its horizon, and its frame."""
        geography = self.ground.raster.geography
        reader = PatchReader(heights or self.ground, geography, cell, self.terrain, _TERRAIN_CELLS)
        patch = reader.patch(reader.subgrids[0], cell.box, self.lift)
        frames = geography.frames(cell, cell.box).take(ONE_CELL)
        all_round = np.zeros(self.terrain.directions)
        return Surface.searched(self.engine, patch, frames, all_round, lambda _: None), frames

    def sites(self, sensors: Sensors, resources: Resources) -> Sites:
        """Return sensors over the elevation map's own cell under each point, tilted like it."""
        cells = cells_under(sensors, self.ground.raster)

        def site(cell: Grid) -> Sites:
            surface, frames = self.surface(cell)
            return surface.sites(cell.box, ONE_CELL, frames)

        log.info("Computing horizons...")
        done = resources.progress(len(cells))
        parts = []
        # Not the job's own threads: each point waits for work on those.
        with ThreadPoolExecutor(resources.nprocs) as pool:
            try:
                for found in pool.map(site, cells):
                    parts.append(found)
                    done(1)
            finally:
                pool.shutdown(cancel_futures=True)
        longitude, latitude = self.ground.raster.geography.to_lonlat(sensors.x, sensors.y)
        return replace(Sites.join(parts), latitude=latitude, longitude=longitude)
