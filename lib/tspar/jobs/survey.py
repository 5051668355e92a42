"""A survey's files, and the grid that they are put on."""

import math
from collections.abc import Sequence

import pyproj

from tspar import limits
from tspar.canopy import extent
from tspar.canopy.las import LasFile, find_files
from tspar.errors import TsparError, listing, warn
from tspar.jobs.resources import log
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Box, Grid

# A file that is wider [m] is searched for strays before its size is refused.
_WIDE = 5000


def open_files(
    names: list[str], geography: Geography | None, crs: str, zscale: float | None
) -> list[LasFile]:
    """Return the files that have points, in a `geography` or else in that of the first."""
    try:
        given = pyproj.CRS(crs) if crs else None
    except pyproj.exceptions.CRSError:
        raise TsparError(f"crs={crs} is unknown. Give a code like EPSG:32610.") from None
    paths, target, files = find_files(names), geography.crs if geography else None, []
    for path in paths:
        files.append(LasFile(path, target, given, zscale))
        target = files[0].project
    if not any(file.count for file in files):
        raise TsparError(f"input: there are no points in {listing(paths)}. Give other files.")
    if empty := [file.path for file in files if not file.count]:
        warn(f"There are no points in {listing(empty, 20)}.")
    return [file for file in files if file.count]


def grid_over(region: Grid, nsres: float, ewres: float) -> Grid:
    """Return a grid that covers a region."""
    rows = math.ceil(region.rows * region.nsres / nsres - 1e-6)
    cols = math.ceil(region.cols * region.ewres / ewres - 1e-6)
    limits.check(rows * cols, limits.LIDAR_CELLS, "cells", "Use a coarser resolution.")
    return Grid(region.north, region.west, nsres, ewres, rows, cols)


def grid_around(files: Sequence[LasFile], nsres: float, ewres: float) -> Grid:
    """Return a grid that covers all the points."""
    if _around(files, nsres, ewres).box.cells > limits.LIDAR_CELLS:
        for file in (file for file in files if file.width > _WIDE):
            file.measure()
    grid = _around(files, nsres, ewres)
    ends = (min(files, key=lambda file: file.bounds[n] * (-1) ** n).path for n in range(4))
    cure = (
        f"The points span x {grid.west:.9g} to {grid.east:.9g} and y {grid.south:.9g} to "
        f"{grid.north:.9g}, with {listing(dict.fromkeys(ends))} at the edges. Leave out files that "
        "lie apart, or use a coarser resolution."
    )
    limits.check(grid.box.cells, limits.LIDAR_CELLS, "cells", cure)
    return grid


def files_on(grid: Grid, files: Sequence[LasFile]) -> list[LasFile]:
    """Return the files that reach `grid`, and name the others."""
    for file in files:
        if not cells_of(file, grid).cells and not file.measured:
            file.probe()
    if outside := [file.path for file in files if not cells_of(file, grid).cells]:
        if len(outside) == len(files):
            raise no_points(files)
        log.info(f"Outside the region, and not read: {listing(outside, 20)}")
    return [file for file in files if cells_of(file, grid).cells]


def cells_of(file: LasFile, grid: Grid) -> Box:
    """Return the cells of `grid` within a file's bounds."""
    west, east, south, north = file.bounds
    edges = grid.row(north), grid.row(south) + 1, grid.col(west), grid.col(east) + 1
    return Box(*(math.floor(edge + 0.5) for edge in edges)).overlap(grid.box)


def no_points(files: Sequence[LasFile]) -> TsparError:
    """Return the error for a region that misses the survey."""
    return TsparError(
        f"input: no points of {listing(file.path for file in files)} lie in the region. "
        "Cover the data with -e and resolution=, or move the region with g.region."
    )


def _around(files: Sequence[LasFile], nsres: float, ewres: float) -> Grid:
    west, east, south, north = extent.union(*(file.bounds for file in files))
    # The points themselves may round to just beyond the header's figures.
    slack = 1e-6 if any(file.reprojected for file in files) else 0
    top, left = math.ceil(north / nsres + slack) * nsres, math.floor(west / ewres - slack) * ewres
    rows, cols = int((top - south) / nsres + 1e-6) + 1, int((east - left) / ewres + 1e-6) + 1
    return Grid(top, left, nsres, ewres, rows, cols)
