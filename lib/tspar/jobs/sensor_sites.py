"""The horizons of single points."""

from collections import defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice

import numpy as np

from tspar.arrays import Array
from tspar.jobs.heights import ElevationModel, Heights
from tspar.jobs.rasters import Raster
from tspar.jobs.request import TerrainRequest
from tspar.jobs.resources import Resources, log
from tspar.jobs.sensors import Sensors
from tspar.jobs.tiling import PatchReader
from tspar.model.engine import Engine
from tspar.model.surface import HorizonSearch, Surface
from tspar.terrain.geography import Frames
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch
from tspar.terrain.plane import Plane
from tspar.terrain.sites import Sites
from tspar.terrain.tiles import TERRAIN_CELLS

# Terrain is read anew for a lone point, so less of it is read in full detail than for a map.
_TERRAIN_CELLS = 5_000_000
# So many points in a square of so many cells a side are a crowd, whose terrain is read once.
_CROWD, _SQUARE = 10, 1200
_CELL = Box(0, 1, 0, 1)
#: The mask of a grid of one cell.
ONE_CELL = np.ones((1, 1), bool)


def cells_under(sensors: Sensors, raster: Raster) -> list[Grid]:
    """Return the map's own cell that holds each sensor."""
    places = zip(*(own.tolist() for own in _rows_and_columns(sensors, raster)), strict=True)
    return [raster.grid.part(_CELL.moved(row, col)) for row, col in places]


def _rows_and_columns(sensors: Sensors, raster: Raster) -> tuple[Array, Array]:
    return raster.grid.locate(raster.geography.beside(sensors.x, raster.grid), sensors.y)[:2]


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
        frames = geography.frames(cell, cell.box).take(ONE_CELL)
        return self._searched(reader.patch(reader.subgrids[0], cell.box, self.lift), frames), frames

    def sites(self, sensors: Sensors, resources: Resources) -> Sites:
        """Return sensors over the elevation map's own cell under each point, tilted like it."""
        raster = self.ground.raster
        rows, cols = _rows_and_columns(sensors, raster)
        frames = raster.geography.frames_of(raster.grid, rows, cols)

        def site(index: int, around: Patch) -> tuple[int, Sites]:
            own = frames.take(np.arange(len(rows)) == index)
            cell = _CELL.moved(int(rows[index]), int(cols[index]))
            plane = replace(Plane.fitted(own.metres[..., 0]), directions=self.terrain.directions)
            surface = self._searched(replace(around, box=cell, plane=plane), own)
            return index, surface.sites(ONE_CELL, own)

        log.info("Computing horizons...")
        done = resources.progress(len(rows))
        found: dict[int, Sites] = {}
        # Not the job's own threads: each point waits for work on those.
        with ThreadPoolExecutor(resources.nprocs) as pool:
            tasks = (pool.submit(site, *one) for one in self._terrain_around(rows, cols))
            # Only so many are under way, as each may hold terrain of its own.
            running = deque(islice(tasks, resources.nprocs))
            while running:
                running.extend(islice(tasks, 1))
                found.update([running.popleft().result()])
                done(1)
        longitude, latitude = raster.geography.to_lonlat(sensors.x, sensors.y)
        joined = Sites.join([found[index] for index in range(len(rows))])
        return replace(joined, latitude=latitude, longitude=longitude)

    def _terrain_around(self, rows: Array, cols: Array) -> Iterator[tuple[int, Patch]]:
        """Yield the number of each of the map's cells with its terrain, which a crowd shares."""
        raster, squares = self.ground.raster, defaultdict(list)
        for index, (row, col) in enumerate(zip(rows.tolist(), cols.tolist(), strict=True)):
            squares[row // _SQUARE, col // _SQUARE].append((index, _CELL.moved(row, col)))
        for square in squares.values():
            is_crowd = len(square) >= _CROWD
            for cells in [square] if is_crowd else ([one] for one in square):
                box = reduce(Box.joined, (cell for _, cell in cells))
                most = TERRAIN_CELLS if is_crowd else _TERRAIN_CELLS
                reader = PatchReader(
                    self.ground, raster.geography, raster.grid, self.terrain, most, box
                )
                for subgrid in reader.subgrids:
                    patch = reader.patch(subgrid, subgrid.box, self.lift)
                    yield from ((n, patch) for n, cell in cells if cell.overlap(subgrid.box).cells)

    def _searched(self, patch: Patch, frames: Frames) -> Surface:
        all_round = np.zeros(self.terrain.directions)
        return HorizonSearch(self.engine, patch, frames, all_round).surface(patch.box)
