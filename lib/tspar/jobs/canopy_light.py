"""Sky view and light through the crowns: r.ssr.canopy, and `tspar.canopy_light`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Annotated

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.canopy.crowns import DENSEST
from tspar.canopy.leaves import bands
from tspar.errors import TsparError, warn
from tspar.jobs.heights import Built, ElevationModel
from tspar.jobs.light_maps import MapJob, MapRequest, Wanted
from tspar.jobs.lighting import Apart
from tspar.jobs.rasters import Label, Raster, Region
from tspar.jobs.request import Height, Within
from tspar.jobs.resources import Resources
from tspar.jobs.sensor_sites import ONE_CELL, PointHorizons, cells_under
from tspar.jobs.sensors import Sensors, check_on_map
from tspar.jobs.stands import HeightMapStand, LayeredStand, Stand, StandRequest
from tspar.jobs.subcanopy_light import months_of
from tspar.jobs.trees import CanopySurface
from tspar.model.crown_light import CrownLight, Leaves, share_of
from tspar.model.tile import Block, Output, Tile
from tspar.model.totals import Totals
from tspar.tables.write import Cell, Rows
from tspar.terrain.grid import Box, Grid

COLUMNS = ("id", "sky_view", "start", "end", "mean", "total", "gap_fraction", "transmittance")
_MOST_PICTURES = 12
#: The share of a broadleaf forest's plant area that is wood.
WOOD = 0.25


@dataclass(frozen=True, kw_only=True)
class CanopyRequest(MapRequest):
    """Level sensors in a `stand`, among buildings with the surface `solid`.

    In the months `leaf_off`, `leaf_off_share` of the plant area stays, or that share of the
    extinction which is `leaf_off_extinction`. Leaves scatter the share `scattering` of what they
    stop. The gap fraction is at the angle `zenith` [°].
    """

    stand: StandRequest
    solid: Raster | None = None
    height: Height = 1.5
    leaf_off: Annotated[tuple[int, ...], Within(1, 12)] = ()
    leaf_off_extinction: Annotated[float | None, Within(0, 1000)] = None
    leaf_off_share: Annotated[float, Within(0, 1)] = WOOD
    scattering: Annotated[float | None, Within(0, 0.99)] = None
    zenith: Annotated[float, Within(0, 89)] = 57.5

    def __post_init__(self) -> None:
        if (self.stand.vegetation is None) == (self.stand.foliage is None):
            raise TsparError("Give the trees as vegetation or as foliage, and not as both.")

    @property
    def leaves(self) -> Leaves:
        """How the leaves fall, and what they scatter."""
        bare = self.leaf_off_share
        if self.leaf_off_extinction is not None:
            bare = self.leaf_off_extinction / (self.stand.extinction or DENSEST)
        is_black = self.stand.has_black_leaves if self.scattering is None else not self.scattering
        if is_black or self.light.period.start is None:
            return Leaves(frozenset(self.leaf_off), bare)
        factors, shares = bands(self.light.sky.quantity, self.scattering)
        return Leaves(frozenset(self.leaf_off), bare, tuple(factors), tuple(shares))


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
            gaps = found[Output("gap_fraction")]
            if self.totals is None:
                yield [name, view, None, None, None, None, gaps, None]
                continue
            period, quantity = self.totals.sunlight.period, self.totals.sunlight.quantity
            for number, one in enumerate(period.intervals):
                total = found[Output("total", number)]
                hours = one.hours * quantity.total_per_rate_hour
                mean = total if period.is_instant else total / hours
                share = share_of(np.array(total), np.array(found[Output("open", number)])).item()
                yield [name, view, *period.edges_of(one), mean, total, gaps, share]


class CanopyJob(MapJob):
    """Light and its parts under the crowns, its share of that in the open, and the views."""

    titles = MappingProxyType(
        {"total": "{} under the crowns", "beam": "{} (beam)", "diffuse": "{} (diffuse)"}
    )
    under_trees = needs_steps = True

    def __init__(
        self, request: CanopyRequest, wanted: Wanted, region: Region, resources: Resources
    ) -> None:
        light = replace(request.light, sky=replace(request.light.sky, dim_by_view=True))
        super().__init__(replace(request, light=light), wanted, region, resources)
        self._request, self.lift = request, request.height
        stand, zscale = request.stand, light.terrain.zscale
        self._floor: ElevationModel = self.ground
        if request.solid:
            solid = CanopySurface(request.solid, stand.vegetation_zscale, zscale)
            solid.check_above(region.grid, self.ground)
            self._floor = Built(solid, self.ground)
        self._stand: Stand
        if stand.foliage:
            if stand.extinction and request.leaf_off_extinction is None:
                warn("extinction is ignored, because foliage has its own density.")
            self._stand = LayeredStand(stand, self.ground, self._floor)
        else:
            self._stand = crowns = HeightMapStand(stand, self.ground, self._floor, zscale)
            crowns.trees.check_against(region.grid, self.ground)
        self.tile_bytes = self._stand.bytes_per_cell(region.grid)

    def model(self) -> CrownLight:
        """Return the model of rays through the forest."""
        names = [name for name in self.wanted.light if name != "transmittance"]
        names += ["total", "open"] * ("transmittance" in self.wanted.light)
        apart: Apart = "month" if self._request.leaf_off else ""
        model = self._model(self._totals(tuple(dict.fromkeys(names)), apart) if names else None)
        return model if "gap_fraction" in self.wanted.whole else replace(model, zenith=None)

    def surfaces(self) -> list[ElevationModel]:
        """Return the ground with its buildings, and without them if its own light is wanted."""
        needs_bare = self._request.solid and "transmittance" in self.wanted.light
        return [self._floor, self.ground] if needs_bare else [self._floor]

    def inputs(self) -> list[Raster]:
        """Return the maps that the model reads by name."""
        return [self._stand.raster, *super().inputs()]

    def completed(self, tile: Tile) -> Tile:
        """Return a tile with the forest around it."""
        return replace(tile, forest=self._stand.around(tile.patches[0], tile.grid))

    def label(self, name: str, *, by_interval: bool = False) -> Label:
        """Return the label of a map."""
        if name == "gap_fraction":
            title = f"Gap fraction at {self._request.zenith:g} degrees from the zenith"
            return Label(title, "share of rays", self._notes())
        label = super().label("total" if name == "transmittance" else name, by_interval=by_interval)
        if name != "transmittance":
            return label
        title = (
            f"Transmittance of {self._light.sky.reported.label}, {self.lighting.period.describe()}"
        )
        return label._replace(title=title, units="share of open ground's light")

    def at_points(self, sensors: Sensors) -> CanopyPoints:
        """Return the light at points, each on the vegetation map's own cell."""
        check_on_map(sensors, self.ground)
        sensors.read(self._stand.raster)
        totals = None
        if self._light.period.start:
            rows = len(sensors.ids) * self.lighting.period.interval_count
            limits.check(rows, limits.TABLE_ROWS, "rows in point_table", "Use a longer interval.")
            totals = self._totals(("total", "open"), "month", at_points=True)
            totals = replace(totals, by_interval=totals.names, per_day=False)
        model = self._model(totals)
        engine, maps = self.lighting.engine, {one.name: one for one in self.inputs()}
        horizons = PointHorizons(engine, self.ground, self._light.terrain, self.lift)
        floors = [self._floor, self.ground] if self._request.solid else [self.ground]
        found = CanopyPoints(sensors.ids, [], [], model.totals)
        for cell in cells_under(sensors, self._stand.raster):
            surfaces, frames = zip(*(horizons.surface(cell, own) for own in floors), strict=True)
            rasters, forest = _CellRasters(cell, maps), self._stand.around(surfaces[0].patch, cell)
            block = Block(cell.box, ONE_CELL, frames[0], rasters, forest)
            model.compute(engine, block, surfaces, lambda _: None)
            found.results.append(rasters.written)
            if len(found.skies) < _MOST_PICTURES:
                found.skies.append(next(model.hemispheres(surfaces[0], block))[1][1, ..., 0])
        return found

    def _model(self, totals: Totals | None) -> CrownLight:
        request, period = self._request, self._light.period
        # The gap fraction is that in leaf, unless the whole period is bare.
        months = months_of(period) if period.start else [0]
        month = min(months, key=request.leaf_off.__contains__)
        return CrownLight(totals, self._stand.raster.name, request.leaves, request.zenith, month)

    def _notes(self) -> tuple[str, ...]:
        return (f"height={self._request.height:g} {self._stand.describe()}",)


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
