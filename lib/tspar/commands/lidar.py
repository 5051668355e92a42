"""r.ssr.lidar: counts, terrain and canopy from LiDAR files."""

import math
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np
import pyproj

from tspar import __version__, limits
from tspar.arrays import Array
from tspar.canopy import heights
from tspar.canopy.audit import Audit
from tspar.canopy.binning import BYTES_ON_DISK, Bins, Rules
from tspar.canopy.ground import fit_terrain
from tspar.canopy.las import LasFile, find_files
from tspar.canopy.twins import Twins
from tspar.commands.common.options import Options
from tspar.errors import TsparError, listing, warn
from tspar.gis import messages
from tspar.gis.outputs import Outputs
from tspar.gis.raster_out import Legend, save_array
from tspar.gis.workspace import Workspace
from tspar.tables.write import write_json
from tspar.terrain.grid import Box, Grid

T = TypeVar("T")

_MAPS = {
    "ground": ("Ground returns", "returns per cell", "viridis"),
    "total": ("All returns", "returns per cell", "viridis"),
    "elevation": ("Bare-earth elevation", "meters", "elevation"),
    "canopy": ("Canopy surface elevation", "meters", "elevation"),
    "vegetation": ("Vegetation height", "meters", "viridis"),
}
# A file with fewer points may be a sliver at a survey's edge, with no ground by chance.
_SLIVER = 1000


def run(options: Options) -> None:
    """Run the module."""
    os.environ.setdefault("RAYON_NUM_THREADS", str(options.nprocs))
    ground_classes = _classes(options, "ground_classes")
    noise_classes = tuple(set(_classes(options, "noise_classes")) - set(ground_classes))
    rules = Rules(options["returns"], ground_classes, noise_classes)
    tolerance = options.number("ground_tolerance", 0, 0, 10)
    with Workspace(options.nprocs) as workspace:
        every = _open_files(workspace, options)
        grid = _grid(workspace, options, every)
        limits.check(grid.box.cells, limits.LIDAR_CELLS, "cells", "Use a coarser resolution.")
        files = [file for file in every if _cells_of(file, grid).cells]
        if not files:
            raise _no_points(every)
        outputs = Outputs(workspace, [str(file.path.resolve()) for file in every])
        names = {
            option: outputs.raster(option, options[option]) for option in options.given(*_MAPS)
        }
        report = outputs.file("report", options["report"]) if options["report"] else None
        outputs.check_room(grid.box.cells, BYTES_ON_DISK * sum(file.count for file in files))

        bins, audit = Bins(grid, rules, workspace.files), Audit(files)
        needs_ground = bool(names.keys() - {"total"})
        _gather(workspace, files, rules, bins, audit, needs_ground=needs_ground)
        if options.flag("e") and (lost := audit.outside):
            warn(
                f"{lost:,} points lie outside the bounds in their file's header, and are left out."
            )
        dx, dy = workspace.geography.cell_size(grid)
        tiles = (_cells_of(file, grid) for file in files)
        covered = heights.footprint(
            bins.occupied.reshape(grid.box.shape), tiles, math.sqrt(dx * dy)
        )
        audit.area = covered.sum() * dx * dy
        maps = {"total": bins.total, "ground": bins.ground}
        if bins.moments[0].any():
            surfaces = bool(names.keys() & {"canopy", "vegetation"})
            maps |= _surfaces(bins, audit, covered, math.sqrt(dx * dy), tolerance, surfaces)
        elif needs_ground:
            raise _no_ground(listing(file.path for file in files) + " in the region", rules)
        for sentence in audit.sentences():
            messages.inform(sentence)
        notes = f"r.tspar {__version__}", *audit.sentences()
        for option, name in names.items():
            title, units, colours = _MAPS[option]
            legend = Legend(title, units, notes, listing((f.path.name for f in files), 3), colours)
            save_array(workspace.mapset, name, grid, maps[option], legend)
        if report:
            write_json(report, audit.findings())
        outputs.publish()
        if names and grid != workspace.region:
            messages.inform(f"To work with the maps: g.region raster={next(iter(names.values()))}")


def _classes(options: Options, name: str) -> tuple[int, ...]:
    return tuple(int(value) for value in options.numbers(name, 0, 255)) if options[name] else ()


def _open_files(workspace: Workspace, options: Options) -> list[LasFile]:
    try:
        crs = pyproj.CRS(options["crs"]) if options["crs"] else None
    except pyproj.exceptions.CRSError:
        raise TsparError(f"crs={options['crs']} is unknown. Give a code like EPSG:32610.") from None
    zscale = options.zscale
    paths = find_files(options.paths("input"))
    files = [LasFile(path, workspace.geography.crs, crs, zscale) for path in paths]
    if not any(file.count for file in files):
        raise TsparError(f"input: there are no points in {listing(paths)}. Give other files.")
    return [file for file in files if file.count]


def _grid(workspace: Workspace, options: Options, files: Sequence[LasFile]) -> Grid:
    """Return the region, or the grid that ``-e`` and ``resolution`` ask for."""
    region = workspace.region
    nsres = options.number("resolution", region.nsres, 1e-9)
    ewres = options.number("resolution", region.ewres, 1e-9)
    if not options.flag("e"):
        rows = math.ceil(region.rows * region.nsres / nsres - 1e-6)
        cols = math.ceil(region.cols * region.ewres / ewres - 1e-6)
        return Grid(region.north, region.west, nsres, ewres, rows, cols)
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


def _gather(
    workspace: Workspace,
    files: Sequence[LasFile],
    rules: Rules,
    bins: Bins,
    audit: Audit,
    *,
    needs_ground: bool,
) -> None:
    millimetre = 0.001 * bins.grid.nsres / workspace.geography.cell_size(bins.grid)[1]
    # A power of ten keeps the coordinates of one return in two files on the same step.
    twins = Twins([f.bounds for f in files], 10 ** round(math.log10(millimetre)), workspace.files)
    messages.inform("Reading the returns...")
    progress = messages.Progress(sum(file.count for file in files))
    has_ground = [False] * len(files)
    chunks = ((index, chunk) for index, file in enumerate(files) for chunk in file.chunks())
    for index, returns in _ahead(workspace.pool, chunks):
        dropped, repeated = rules.is_dropped(returns), twins.seen(index, returns)
        audit.add(returns, dropped, repeated)
        audit.on_grid += bins.add(returns, ~(dropped | repeated))
        has_ground[index] = has_ground[index] or bool((rules.is_ground(returns) & ~dropped).any())
        progress.advance(len(returns.x))
    if not audit.on_grid:
        raise _no_points(files)
    bare = [
        f.path for f, has in zip(files, has_ground, strict=True) if not has and f.count > _SLIVER
    ]
    if bare and needs_ground:
        raise _no_ground(listing(bare), rules)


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
