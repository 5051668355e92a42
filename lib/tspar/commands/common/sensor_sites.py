"""The horizons of single points."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from tspar.commands.common.sensors import Sensors
from tspar.commands.common.sun import Sun
from tspar.commands.common.terrain import Heights, Landscape
from tspar.commands.common.tile import Dress
from tspar.gis import messages
from tspar.gis.workspace import Workspace
from tspar.model.surface import Surface
from tspar.terrain.geography import Frames
from tspar.terrain.grid import Box, Grid
from tspar.terrain.sites import DIRECTIONS, Sites

# Terrain is read anew for each point, so less of it is read in full detail than for a map.
_TERRAIN_CELLS = 5_000_000
#: The mask of a grid of one cell.
ONE_CELL = np.ones((1, 1), bool)


def cells_under(workspace: Workspace, sensors: Sensors, grid: Grid) -> list[Grid]:
    """Return the cell of `grid` that holds each sensor."""
    rows, cols, _ = grid.locate(workspace.geography.beside(sensors.x, grid), sensors.y)
    places = zip(rows.tolist(), cols.tolist(), strict=True)
    return [grid.part(Box(row, row + 1, col, col + 1)) for row, col in places]


def point_surface(
    workspace: Workspace,
    sun: Sun,
    heights: Heights,
    cell: Grid,
    lift: float = 0,
    dress: Dress | None = None,
) -> tuple[Surface, Frames]:
    """Return the terrain around one `cell` with its whole horizon, and the cell's frame."""
    landscape = Landscape(workspace, sun.request, heights, cell, _TERRAIN_CELLS)
    patch = landscape.patch(landscape.zones[0], cell.box, lift)
    patch = dress(patch, cell) if dress else patch
    frames = workspace.geography.frames(cell, cell.box).take(ONE_CELL)
    all_round = np.ones(DIRECTIONS, bool)
    return Surface.searched(sun.engine, patch, frames, all_round, lambda _: None), frames


def find_sites(
    workspace: Workspace, sun: Sun, heights: Heights, sensors: Sensors, lift: float, *, tilted: bool
) -> Sites:
    """Return sensors `lift` metres above the elevation map's own cell under each point.

    They are level, or `tilted` like the ground.
    """
    cells = cells_under(workspace, sensors, heights.raster.grid)
    sun.engine  # noqa: B018  (made once, before the threads ask for it)

    def site(cell: Grid) -> Sites:
        surface, frames = point_surface(workspace, sun, heights, cell, lift)
        return surface.sites(cell.box, ONE_CELL, frames)

    messages.inform("Computing horizons...")
    progress = messages.Progress(len(cells))
    parts = []
    # Not the workspace's threads: each point waits for work on those.
    with ThreadPoolExecutor(workspace.nprocs) as pool:
        try:
            for found in pool.map(site, cells):
                parts.append(found)
                progress.advance(1)
        finally:
            pool.shutdown(cancel_futures=True)
    longitude, latitude = workspace.geography.to_lonlat(sensors.x, sensors.y)
    sites = replace(Sites.join(parts), latitude=latitude, longitude=longitude)
    return sites if tilted else sites.levelled()
