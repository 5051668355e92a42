"""r.ssr.canopy: sky view and light through the crowns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.canopy.crowns import CROWN_RADIUS, Crowns, crown_bases, extinction_from_lpi
from tspar.canopy.heights import TALLEST
from tspar.commands.common.mapping import MapRun, parse_map_request
from tspar.commands.common.options import Options
from tspar.commands.common.reports import claim_plot
from tspar.commands.common.sensor_sites import ONE_CELL, cells_under, point_surface
from tspar.commands.common.sensors import Sensors, read_sensors
from tspar.commands.common.terrain import Heights, bounded_map
from tspar.errors import TsparError, warn
from tspar.gis.raster import Raster
from tspar.gis.workspace import Workspace
from tspar.model.crown_light import CrownLight
from tspar.model.tile import Block, Key
from tspar.sun.schedule import complete
from tspar.tables.write import Cell, write_table
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch

_TITLES = {"output": "{} under the crowns", "beam": "{} (beam)", "diffuse": "{} (diffuse)"}
_COLUMNS = ("id", "sky_view", "start", "end", "mean", "total")
_MOST_PICTURES = 12
_FINE_CELL = 1.5


@dataclass(frozen=True)
class _Forest:
    """The trees on the `ground`, and the `lift` [m] of the sensors under them."""

    ground: Heights
    trees: Heights
    lpi: Raster | None
    lift: float
    extinction: float
    crown_base: float
    reach: float

    def dressed(self, patch: Patch, grid: Grid) -> Patch:
        """Return a patch of `grid` with its sensors raised, and the crowns around them."""
        dx, dy = patch.plane.dx, patch.plane.dy
        margin = [math.ceil((self.reach + CROWN_RADIUS) / size) + 1 for size in (dy, dx)]
        limits.check(
            max(margin), limits.CROWN_REACH, "cells in reach", "Give less, or coarser cells."
        )
        window = patch.box.grown(*margin)
        part = grid.part(window)
        # Not interpolated like terrain, which would shave the trees and smear their edges.
        heights = self.trees.raster.read(part) * self.trees.scale
        bases = crown_bases(heights, self.crown_base, dx, dy)
        extinction = np.array(self.extinction)
        if self.lpi:
            extinction = extinction_from_lpi(self.lpi.read(part), heights - bases, self.extinction)
        ground = self.ground.read(part)
        crowns = Crowns.of(window, ground, heights, bases, extinction, self.reach)
        return replace(patch, lift=self.lift, crowns=crowns)


@dataclass
class _PointSheets:
    """The maps at the one cell of `grid`, and the values `painted` there."""

    grid: Grid
    maps: Sequence[Raster]
    painted: dict[Key, float] = field(default_factory=dict)

    def read(self, name: str, box: Box) -> Array:
        return next(one for one in self.maps if one.name == name).read(self.grid.part(box))

    def paint(self, key: Key, box: Box, values: Array) -> None:
        self.painted[key] = float(values.item())


def run(options: Options) -> None:
    """Run the module."""
    # r.sun cannot see through a crown.
    request = parse_map_request(replace(options, values={**options.values, "engine": "sweep"}))
    request = replace(request, sky=replace(request.sky, dim_by_view=True))
    with Workspace(request.nprocs) as workspace:
        job = MapRun(workspace, options, request, ("beam", "diffuse"))
        forest = _forest(workspace, options, job.heights)
        job.claim([forest.trees.raster], [forest.lpi] if forest.lpi else [])
        leaf_off = (
            frozenset(int(m) for m in options.numbers("leaf_off", 1, 12))
            if options["leaf_off"]
            else frozenset()
        )
        bare = options.number("leaf_off_extinction", 0, 0, 1000) / forest.extinction
        totals = job.totals_if_wanted(day_by_day=bool(leaf_off))
        model = CrownLight(totals, forest.trees.raster.name, leaf_off, bare)
        if options["points"]:
            _at_points(workspace, options, job, forest, model)
        job.compute(model, [job.heights], forest.dressed)
        job.save(
            _TITLES,
            f"height={forest.lift:g} extinction={forest.extinction:g}",
            f"crown_base={forest.crown_base:g} reach={forest.reach:g}",
        )


def _forest(workspace: Workspace, options: Options, ground: Heights) -> _Forest:
    trees = Heights(workspace, options["vegetation"], "vegetation", options.zscale)
    if (tallest := trees.raster.limits[1] * trees.scale) > 2 * TALLEST:
        raise TsparError(
            f"{trees.raster.source} reaches {tallest:g} m. Give heights above the ground, and not "
            "a canopy surface: subtract the terrain with r.mapcalc."
        )
    cell = min(workspace.geography.cell_size(trees.raster.grid))
    if cell > _FINE_CELL and not options["lpi"]:
        warn(
            f"{trees.raster.source} has cells of {cell:.1f} m, which hide small gaps, so the shade "
            "may be too deep. Give lpi=, a finer map, or an extinction= that you have checked."
        )
    return _Forest(
        ground,
        trees,
        bounded_map(workspace, options["lpi"], "lpi", 0, 1) if options["lpi"] else None,
        options.number("height", 1.5, 0, 10_000),
        options.number("extinction", low=1e-6, high=1000),
        options.number("crown_base", 0, 0, 0.95),
        options.number("reach", 100, 1),
    )


def _at_points(
    workspace: Workspace, options: Options, job: MapRun, forest: _Forest, model: CrownLight
) -> None:
    """Write the table and the picture of the points, each on the vegetation map's own cell."""
    sensors = read_sensors(workspace, options, job.heights)
    sensors.read(forest.trees.raster)
    # With nothing else asked of the points, their table goes to standard output.
    name = options["point_table"] or ("" if options["picture"] else "-")
    table = job.outputs.file("point_table", name) if name else None
    picture = claim_plot(job.outputs, options, "picture")
    if model.totals:
        sunlight = model.totals.sunlight
        count = len(sensors.ids) * sunlight.period.piece_count
        limits.check(count, limits.TABLE_ROWS, "rows in point_table", "Use a longer interval.")
        sunlight = replace(sunlight, schedule=complete(sunlight.period))
        model = replace(
            model, totals=replace(model.totals, sunlight=sunlight, series=True, per_day=False)
        )
    engine = job.sun.engine
    skies: list[Array] = []
    results = []
    for cell in cells_under(workspace, sensors, forest.trees.raster.grid):
        surface, frames = point_surface(workspace, job.sun, job.heights, cell, dress=forest.dressed)
        sheets = _PointSheets(cell, job.maps)
        block = Block(cell.box, ONE_CELL, frames, sheets)
        model.paint(engine, block, [surface], lambda _: None)
        results.append(sheets.painted)
        if len(skies) < _MOST_PICTURES:
            skies.append(next(model.hemispheres(surface, block))[1][1, ..., 0])
    if table:
        write_table(table, _COLUMNS, _rows(sensors, results, model), options["format"])
    if picture:
        _draw(picture, workspace, job, sensors, skies, results)


def _rows(
    sensors: Sensors, results: list[dict[Key, float]], model: CrownLight
) -> Iterator[list[Cell]]:
    for name, found in zip(sensors.ids, results, strict=True):
        if model.totals is None:
            yield [name, found["sky_view"], None, None, None, None]
            continue
        period, quantity = model.totals.sunlight.period, model.totals.sunlight.quantity
        for number, piece in enumerate(period.pieces):
            start, end = (period.clock(instant).isoformat() for instant in (piece.start, piece.end))
            mean = found[number] / (piece.hours * quantity.total_per_rate_hour)
            yield [name, found["sky_view"], start, end, mean, found[number]]


def _draw(
    path: Path,
    workspace: Workspace,
    job: MapRun,
    sensors: Sensors,
    skies: list[Array],
    results: list[dict[Key, float]],
) -> None:
    from tspar.plots.hemisphere import plot_hemispheres

    longitude, latitude = workspace.geography.to_lonlat(sensors.x, sensors.y)
    titles = [
        f"{name}: sky view {own['sky_view']:.2f}"
        for name, own in zip(sensors.ids, results, strict=True)
    ]
    plot_hemispheres(path, titles, skies, latitude, longitude, job.sun.request.dates)
