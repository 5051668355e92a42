"""Read the forest around a tile, on cells no coarser than its own."""

import math

import numpy as np

from tspar import limits
from tspar.canopy.crowns import CROWN_RADIUS
from tspar.canopy.footing import Footing
from tspar.jobs.heights import Heights
from tspar.jobs.rasters import Raster, grid_beside
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch


def traced_grid(forest: Raster, grid: Grid) -> Grid:
    """Return the cells that rays go through: the forest's own, unless those of `grid` are finer."""
    own = grid_beside(forest, grid)
    return grid if max(grid.nsres / own.nsres, grid.ewres / own.ewres) < 1.01 else own


def footing_of(
    patch: Patch, grid: Grid, forest: Raster, ground: Heights, reach: float
) -> tuple[Footing, Grid]:
    """Return where the cells of a `patch` of `grid` stand, and the forest's cells in `reach`."""
    fine, box = traced_grid(forest, grid), patch.box
    dx, dy = patch.plane.dx * fine.ewres / grid.ewres, patch.plane.dy * fine.nsres / grid.nsres
    # A centre on the edge between two cells takes the later one, as in GRASS.
    rows, cols = (
        np.floor(place + 0.500001).astype(np.int64)
        for place in (
            fine.row(grid.y(np.arange(box.top, box.bottom))),
            fine.col(grid.x(np.arange(box.left, box.right))),
        )
    )
    buffer = [math.ceil((reach + CROWN_RADIUS) / size) + 1 for size in (dy, dx)]
    limits.check(max(buffer), limits.CROWN_REACH, "cells in reach", "Give less, or a coarser map.")
    window = Box(int(rows[0]), int(rows[-1]) + 1, int(cols[0]), int(cols[-1]) + 1).grown(*buffer)
    cells = (rows[:, None] - window.top) * window.shape[1] + cols - window.left
    part = fine.part(window)
    return Footing(box, cells, ground.read(part), dx, dy, reach), part
