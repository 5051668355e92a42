"""Counts, terrain and canopy from LiDAR files: r.ssr.lidar, and `tspar.grid_lidar`."""

import math
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

import numpy as np
import pyproj

from tspar import limits
from tspar.arrays import Array
from tspar.canopy import heights
from tspar.canopy.audit import Audit
from tspar.canopy.binning import BYTES_ON_DISK, Bins, Rules
from tspar.canopy.ground import fit_terrain
from tspar.canopy.las import LasFile, find_files
from tspar.canopy.twins import Twins
from tspar.errors import TsparError, listing, warn
from tspar.jobs.rasters import Label
from tspar.jobs.request import Request, Threads, Within, Zscale
from tspar.jobs.resources import Resources, log
from tspar.tables.decode import InputFile
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Box, Grid

T = TypeVar("T")

LABELS = {
    "ground": Label("Ground returns", "returns per cell"),
    "total": Label("All returns", "returns per cell"),
    "elevation": Label("Bare-earth elevation", "meters"),
    "canopy": Label("Canopy surface elevation", "meters"),
    "vegetation": Label("Vegetation height", "meters"),
}
# A file with fewer points may be a sliver at a survey's edge, with no ground by chance.
_SLIVER = 1000


@dataclass(frozen=True, kw_only=True)
class LidarRequest(Request):
    """The files or folders of a survey, and how its returns are counted.

    `crs` and `zscale` replace those that the files state. `resolution` is in map units.
    """

    input: tuple[InputFile, ...]
    returns: Literal["last", "first", "all"] = "last"
    ground_classes: Annotated[tuple[int, ...], Within(0, 255)] = (2, 9)
    ground_tolerance: Annotated[float, Within(0, 10)] = 0
    noise_classes: Annotated[tuple[int, ...], Within(0, 255)] = (7, 18)
    crs: str = ""
    zscale: Zscale | None = None
    resolution: Annotated[float | None, Within(1e-9)] = None
    nprocs: Threads = 0


class LidarJob:
    """A survey's `files` on a `grid`, in a `geography` or else in that of the first file.

    The grid covers `region`, or with `whole` all the points; a resolution wins over the region's.
    """

    def __init__(
        self, request: LidarRequest, geography: Geography | None, region: Grid, *, whole: bool
    ) -> None:
        self._request, self._whole = request, whole
        noise = tuple(set(request.noise_classes) - set(request.ground_classes))
        self._rules = Rules(request.returns, request.ground_classes, noise)
        self.files = _open_files(request, geography)
        self.geography = geography or Geography(self.files[0].project)
        nsres, ewres = request.resolution or region.nsres, request.resolution or region.ewres
        self.grid = _around(self.files, nsres, ewres) if whole else _over(region, nsres, ewres)
        limits.check(self.grid.box.cells, limits.LIDAR_CELLS, "cells", "Use a coarser resolution.")
        self.used = [file for file in self.files if _cells_of(file, self.grid).cells]
        if not self.used:
            raise _no_points(self.files)

    @property
    def scratch_bytes(self) -> int:
        """The disk space that the returns take while the job runs."""
        return BYTES_ON_DISK * sum(file.count for file in self.used)

    def run(self, wanted: Collection[str], resources: Resources) -> tuple[dict[str, Array], Audit]:
        """Return the `wanted` maps of LABELS, and what the survey was found to hold."""
        grid, files = self.grid, self.used
        bins, audit = Bins(grid, self._rules, resources.scratch), Audit(files)
        needs_ground = bool(set(wanted) - {"total"})
        self._gather(bins, audit, resources, needs_ground=needs_ground)
        if self._whole and (lost := audit.outside):
            warn(
                f"{lost:,} points lie outside the bounds in their file's header, and are left out."
            )
        dx, dy = self.geography.cell_size(grid)
        tiles, size = (_cells_of(file, grid) for file in files), math.sqrt(dx * dy)
        covered = heights.footprint(bins.occupied.reshape(grid.box.shape), tiles, size)
        audit.area = covered.sum() * dx * dy
        maps = {"total": bins.total, "ground": bins.ground}
        if bins.moments[0].any():
            canopy = "canopy" in wanted or "vegetation" in wanted
            maps |= _surfaces(bins, audit, covered, size, self._request.ground_tolerance, canopy)
        elif needs_ground:
            raise _no_ground(listing(file.path for file in files) + " in the region", self._rules)
        for sentence in audit.sentences():
            log.info(sentence)
        return {name: maps[name].reshape(grid.box.shape) for name in wanted}, audit

    def _gather(
        self, bins: Bins, audit: Audit, resources: Resources, *, needs_ground: bool
    ) -> None:
        files, rules = self.used, self._rules
        millimetre = 0.001 * self.grid.nsres / self.geography.cell_size(self.grid)[1]
        # A power of ten keeps the coordinates of one return in two files on the same step.
        step = 10 ** round(math.log10(millimetre))
        twins = Twins([file.bounds for file in files], step, resources.scratch)
        log.info("Reading the returns...")
        done = resources.progress(sum(file.count for file in files))
        has_ground = [False] * len(files)
        chunks = ((index, chunk) for index, file in enumerate(files) for chunk in file.chunks())
        for index, returns in _ahead(resources.pool, chunks):
            dropped, repeated = rules.is_dropped(returns), twins.seen(index, returns)
            audit.add(returns, dropped, repeated)
            audit.on_grid += bins.add(returns, ~(dropped | repeated))
            if not has_ground[index]:
                has_ground[index] = bool((rules.is_ground(returns) & ~dropped).any())
            done(len(returns.x))
        if not audit.on_grid:
            raise _no_points(files)
        pairs = zip(files, has_ground, strict=True)
        bare = [file.path for file, has in pairs if not has and file.count > _SLIVER]
        if bare and needs_ground:
            raise _no_ground(listing(bare), rules)


def _open_files(request: LidarRequest, geography: Geography | None) -> list[LasFile]:
    try:
        crs = pyproj.CRS(request.crs) if request.crs else None
    except pyproj.exceptions.CRSError:
        raise TsparError(f"crs={request.crs} is unknown. Give a code like EPSG:32610.") from None
    paths = find_files([file.path for file in request.input])
    target = geography.crs if geography else None
    files = []
    for path in paths:
        files.append(LasFile(path, target, crs, request.zscale))
        target = files[0].project
    if not any(file.count for file in files):
        raise TsparError(f"input: there are no points in {listing(paths)}. Give other files.")
    return [file for file in files if file.count]


def _over(region: Grid, nsres: float, ewres: float) -> Grid:
    """Return a grid that covers a region."""
    rows = math.ceil(region.rows * region.nsres / nsres - 1e-6)
    cols = math.ceil(region.cols * region.ewres / ewres - 1e-6)
    return Grid(region.north, region.west, nsres, ewres, rows, cols)


def _around(files: Sequence[LasFile], nsres: float, ewres: float) -> Grid:
    """Return a grid that covers all the points."""
    bounds = np.array([file.bounds for file in files])
    (west, _, south, _), (_, east, _, north) = bounds.min(axis=0), bounds.max(axis=0)
    # The points themselves may round to just beyond the header's figures.
    slack = 1e-6 if any(file.reprojected for file in files) else 0
    top, left = math.ceil(north / nsres + slack) * nsres, math.floor(west / ewres - slack) * ewres
    rows, cols = int((top - south) / nsres + 1e-6) + 1, int((east - left) / ewres + 1e-6) + 1
    return Grid(top, left, nsres, ewres, rows, cols)


def _cells_of(file: LasFile, grid: Grid) -> Box:
    """Return the cells of `grid` within a file's bounds."""
    west, east, south, north = file.bounds
    edges = grid.row(north), grid.row(south) + 1, grid.col(west), grid.col(east) + 1
    return Box(*(math.floor(edge + 0.5) for edge in edges)).overlap(grid.box)


def _ahead(pool: Executor, items: Iterator[T]) -> Iterator[T]:
    """Yield `items`, making the next while the last is in use."""
    coming = pool.submit(next, items, None)
    while (item := coming.result()) is not None:
        coming = pool.submit(next, items, None)
        yield item


def _surfaces(
    bins: Bins, audit: Audit, covered: Array, cell_size: float, tolerance: float, canopy: bool
) -> dict[str, Array]:
    terrain = fit_terrain(bins.moments)
    classed = int(bins.ground.sum())
    above = bins.above(terrain, tolerance)
    audit.check_ground(terrain[covered], classed, above.unclassed, tolerance)
    terrain[~covered] = np.nan
    if not canopy:
        return {"elevation": terrain}
    top, audit.spikes = heights.without_spikes(above, cell_size)
    vegetation = heights.vegetation(top, covered, cell_size)
    return {"elevation": terrain, "vegetation": vegetation, "canopy": terrain + vegetation}


def _no_points(files: Sequence[LasFile]) -> TsparError:
    return TsparError(
        f"input: no points of {listing(file.path for file in files)} lie in the region. "
        "Cover the data with -e and resolution=, or move the region with g.region."
    )


def _no_ground(where: str, rules: Rules) -> TsparError:
    return TsparError(
        f"input: there is no ground return (class {listing(rules.ground_classes)}) in {where}. "
        "Classify the ground first, with PDAL or lidR, or name its class in ground_classes=."
    )
