"""The horizons of single points."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from tspar.commands.common.sensors import Sensors
from tspar.commands.common.sun import Sun
from tspar.commands.common.terrain import Heights, Landscape
from tspar.gis import messages
from tspar.gis.workspace import Workspace
from tspar.model.surface import Surface
from tspar.terrain.grid import Box
from tspar.terrain.sites import DIRECTIONS, Sites

#: Terrain is read anew for each point, so less of it is read in full detail than for a map.
TERRAIN_CELLS = 5_000_000


def find_sites(
    workspace: Workspace, sun: Sun, heights: Heights, sensors: Sensors, lift: float, *, tilted: bool
) -> Sites:
    """Return sensors `lift` metres above the elevation map's own cell under each point.

    They are level, or `tilted` like the ground.
    """
    geography, grid, engine = workspace.geography, heights.raster.grid, sun.engine
    rows, cols, _ = grid.locate(geography.beside(sensors.x, grid), sensors.y)
    one, all_round = np.ones((1, 1), bool), np.ones(DIRECTIONS, bool)

    def site(row: int, col: int) -> Sites:
        cell = grid.part(Box(row, row + 1, col, col + 1))
        landscape = Landscape(workspace, sun.request, heights, cell, TERRAIN_CELLS)
        patch = landscape.patch(landscape.zones[0], cell.box, lift)
        frames = geography.frames(cell, cell.box).take(one)
        surface = Surface.searched(engine, patch, frames, all_round, lambda _: None)
        return surface.sites(cell.box, one, frames)

    messages.inform("Computing horizons...")
    progress = messages.Progress(len(rows))
    parts = []
    # Not the workspace's threads: each point waits for work on those.
    with ThreadPoolExecutor(workspace.nprocs) as pool:
        try:
            for found in pool.map(site, rows.tolist(), cols.tolist()):
                parts.append(found)
                progress.advance(1)
        finally:
            pool.shutdown(cancel_futures=True)
    longitude, latitude = geography.to_lonlat(sensors.x, sensors.y)
    sites = replace(Sites.join(parts), latitude=latitude, longitude=longitude)
    return sites if tilted else sites.levelled()
