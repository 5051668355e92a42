"""Sky view and light through the crowns: r.ssr.canopy, and `tspar.canopy_light`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Annotated

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.canopy.crowns import Crowns, crown_bases, extinction_from_lpi
from tspar.errors import warn
from tspar.jobs.light_maps import MapJob, MapRequest, Wanted
from tspar.jobs.rasters import Raster, Region, bounded
from tspar.jobs.request import Height, Within, Zscale
from tspar.jobs.resources import Resources
from tspar.jobs.sensor_sites import ONE_CELL, PointHorizons, cells_under
from tspar.jobs.sensors import Sensors, check_on_map
from tspar.jobs.stands import footing_of, traced_grid
from tspar.jobs.trees import TreeHeights
from tspar.model.crown_light import CrownLight
from tspar.model.tile import Block, Output, Tile
from tspar.model.totals import Totals
from tspar.tables.write import Cell, Rows
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch

COLUMNS = ("id", "sky_view", "start", "end", "mean", "total")
_MOST_PICTURES = 12
_FINE_CELL = 1.5
# The memory for one cell of the forest while a tile is read.
_CROWN_BYTES = 50


@dataclass(frozen=True, kw_only=True)
class CanopyRequest(MapRequest):
    """Level sensors under trees of the height `vegetation`, which count out to `reach` metres.

    `extinction` is per metre of crown, and `crown_base` a share of a tree's height.
    """

    vegetation: Raster
    vegetation_zscale: Zscale | None = None
    height: Height = 1.5
    extinction: Annotated[float, Within(1e-6, 1000)] = 0.6
    crown_base: Annotated[float, Within(0, 0.95)] = 0.3
    reach: Annotated[float, Within(1)] = 100
    lpi: Raster | None = None
    leaf_off: Annotated[tuple[int, ...], Within(1, 12)] = ()
    leaf_off_extinction: Annotated[float, Within(0, 1000)] = 0


@dataclass(frozen=True)
class CanopyPoints:
    """The `results` at each of some points, the first ones' `skies`, and any `totals`."""

    ids: list[str]
    results: list[dict[Output, float]]
    skies: list[Array]
    totals: Totals | None

    @property
    def sky_views(self) -> list[float]:
        """The sky view at each point."""
        return [found[Output("sky_view")] for found in self.results]

    def table(self) -> Rows:
        """Return a row for each point and interval."""
        return Rows(COLUMNS, self._rows())

    def _rows(self) -> Iterator[list[Cell]]:
        for name, view, found in zip(self.ids, self.sky_views, self.results, strict=True):
            if self.totals is None:
                yield [name, view, None, None, None, None]
                continue
            period, quantity = self.totals.sunlight.period, self.totals.sunlight.quantity
            for number, one in enumerate(period.intervals):
                total = found[Output("total", number)]
                hours = one.hours * quantity.total_per_rate_hour
                mean = total if period.is_instant else total / hours
                yield [name, view, *period.edges_of(one), mean, total]


class CanopyJob(MapJob):
    """Light and its parts under the crowns, and the sky view."""

    titles = MappingProxyType(
        {"total": "{} under the crowns", "beam": "{} (beam)", "diffuse": "{} (diffuse)"}
    )
    under_trees = True

    def __init__(
        self, request: CanopyRequest, wanted: Wanted, region: Region, resources: Resources
    ) -> None:
        light = replace(request.light, sky=replace(request.light.sky, dim_by_view=True))
        super().__init__(replace(request, light=light), wanted, region, resources)
        self._request, self.lift = request, request.height
        scales = request.vegetation_zscale, light.terrain.zscale
        self._trees = TreeHeights(request.vegetation, *scales)
        self._lpi = bounded(request.lpi, 0, 1) if request.lpi else None
        self._trees.check_against(region.grid, self.ground)
        _check_cells(self._trees.raster, has_lpi=request.lpi is not None)
        grid, fine = region.grid, traced_grid(self._trees.raster, region.grid)
        self.tile_bytes = round(_CROWN_BYTES * grid.nsres * grid.ewres / (fine.nsres * fine.ewres))

    def model(self) -> CrownLight:
        """Return the model of rays through the crowns."""
        names, apart = self.wanted.light, self._request.leaf_off
        return self._model(self._totals(names, "month" if apart else "") if names else None)

    def inputs(self) -> list[Raster]:
        """Return the maps that the model reads by name."""
        return [self._trees.raster, *super().inputs()]

    def completed(self, tile: Tile) -> Tile:
        """Return a tile with the crowns around it."""
        return replace(tile, crowns=self._crowns(tile.patches[0], tile.grid))

    def at_points(self, sensors: Sensors) -> CanopyPoints:
        """Return the light at points, each on the vegetation map's own cell."""
        check_on_map(sensors, self.ground)
        sensors.read(self._trees.raster)
        totals = None
        if self._light.period.start:
            rows = len(sensors.ids) * self.lighting.period.interval_count
            limits.check(rows, limits.TABLE_ROWS, "rows in point_table", "Use a longer interval.")
            totals = self._totals(("total",), "month", at_points=True)
            totals = replace(totals, by_interval=("total",), per_day=False)
        model = self._model(totals)
        engine, maps = self.lighting.engine, {one.name: one for one in self.inputs()}
        horizons = PointHorizons(engine, self.ground, self._light.terrain, self.lift)
        found = CanopyPoints(sensors.ids, [], [], model.totals)
        for cell in cells_under(sensors, self._trees.raster):
            surface, frames = horizons.surface(cell)
            rasters = _CellRasters(cell, maps)
            block = Block(cell.box, ONE_CELL, frames, rasters, self._crowns(surface.patch, cell))
            model.compute(engine, block, [surface], lambda _: None)
            found.results.append(rasters.written)
            if len(found.skies) < _MOST_PICTURES:
                found.skies.append(next(model.hemispheres(surface, block))[1][1, ..., 0])
        return found

    def _model(self, totals: Totals | None) -> CrownLight:
        request = self._request
        bare = request.leaf_off_extinction / request.extinction
        return CrownLight(totals, self._trees.raster.name, frozenset(request.leaf_off), bare)

    def _notes(self) -> tuple[str, ...]:
        request = self._request
        return (
            f"height={request.height:g} extinction={request.extinction:g}",
            f"crown_base={request.crown_base:g} reach={request.reach:g}",
        )

    def _crowns(self, patch: Patch, grid: Grid) -> Crowns:
        """Return the crowns within reach of a patch of `grid`."""
        request = self._request
        footing, part = footing_of(patch, grid, self._trees.raster, self.ground, request.reach)
        heights = self._trees.cells(part)
        bases = crown_bases(heights, request.crown_base, footing.dx, footing.dy)
        extinction = np.array(request.extinction)
        if self._lpi:
            lpi = self._lpi.read(part)
            extinction = extinction_from_lpi(lpi, heights - bases, request.extinction)
        return Crowns.of(footing, heights, bases, extinction)


@dataclass(frozen=True)
class _CellRasters:
    """The `maps` at the one cell of `grid`, and the values `written` there."""

    grid: Grid
    maps: Mapping[str, Raster]
    written: dict[Output, float] = field(default_factory=dict)

    def read(self, name: str, box: Box) -> Array:
        return self.maps[name].read(self.grid.part(box))

    def write(self, output: Output, box: Box, values: Array) -> None:
        self.written[output] = float(values.item())


def _check_cells(raster: Raster, *, has_lpi: bool) -> None:
    cell = min(raster.geography.cell_size(raster.grid))
    if cell > _FINE_CELL and not has_lpi:
        warn(
            f"{raster.source} has cells of {cell:.1f} m, which hide small gaps, so the shade "
            "may be too deep. Give lpi=, a finer map, or an extinction= that you have checked."
        )
