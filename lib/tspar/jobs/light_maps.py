"""The course of every job that maps sunlight: check the inputs, then compute tile by tile."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.errors import warn
from tspar.jobs.clouds import CloudSource, cloud_source
from tspar.jobs.heights import ElevationModel, Heights
from tspar.jobs.lighting import Apart, Lighting
from tspar.jobs.memory import spare_cells, tile_memory
from tspar.jobs.rasters import Label, Raster, Region, Writer, check_covers
from tspar.jobs.request import LightRequest, Request
from tspar.jobs.resources import Resources, log
from tspar.jobs.shade_hint import ShadeWatch, is_too_dark, say_too_dark
from tspar.jobs.tiling import PatchReader, tiles
from tspar.model.engine import Progress
from tspar.model.tile import Model, Output, Tile, part_of
from tspar.model.totals import Totals
from tspar.terrain.grid import Box

#: The maps that need no dates.
VIEWS = ("sky_view", "gap_fraction")
#: The maps that are shares, and hold for the whole period.
SHARES = (*VIEWS, "transmittance")
# Where these are NULL so is the light, which users would not expect.
_NEEDED_EVERYWHERE = ("linke_map", "albedo_map", "cloud_mask")
# A tile with fewer cells is not worth sending to a cluster.
_SMALLEST_SENT = 100_000


class Wanted(NamedTuple):
    """The maps to write, by name: over the `whole` period, and `by_interval`.

    The user has `named` them, or else takes all that there are.
    """

    whole: Sequence[str] = ()
    by_interval: Sequence[str] = ()
    named: bool = True

    @property
    def light(self) -> tuple[str, ...]:
        """The names that are totals of light."""
        names = dict.fromkeys((*self.whole, *self.by_interval))
        # Hours come last, as clouds do not dim them.
        return tuple(sorted((n for n in names if n not in VIEWS), key="sun_hours".__eq__))


@dataclass(frozen=True, kw_only=True)
class MapRequest(Request):
    """Maps of `light`; with `per_day`, daily means instead of totals.

    With `level`, every cell is a level surface.
    """

    light: LightRequest
    per_day: bool = False
    level: bool = False


class MapJob(ABC):
    """The `wanted` maps of a `region`. `titles` has ``{}`` for the quantity in each one's."""

    titles: Mapping[str, str]
    #: The height [m] of the sensors above the surfaces.
    lift = 0.0
    under_trees = False
    #: Whether the model needs a published sky's days one by one.
    needs_steps = False
    #: The memory for each cell of a tile that `completed` adds.
    tile_bytes = 0

    def __init__(
        self, request: MapRequest, wanted: Wanted, region: Region, resources: Resources
    ) -> None:
        self._light, self._per_day, self._level = request.light, request.per_day, request.level
        self.wanted, self.region, self._resources = wanted, region, resources
        lattice = region.geography.lattice(region.grid, region.grid.box)
        place, size = (lattice.latitude, lattice.longitude), region.geography.cell_size(region.grid)
        self.lighting = Lighting(
            request.light, resources, *place, cell_size=max(size), steps=self.needs_steps
        )
        self._clouds = CloudSource()
        if request.light.period.start:
            self._clouds = cloud_source(request.light.clouds, self.lighting.daylit)
        self.ground = Heights.of(request.light.terrain)

    @abstractmethod
    def model(self) -> Model:
        """Return what is computed on each tile."""

    def surfaces(self) -> list[ElevationModel]:
        """Return the surfaces whose horizons the model needs."""
        return [self.ground]

    def inputs(self) -> list[Raster]:
        """Return the maps that the model reads by name."""
        return [*self.lighting.maps, *self._clouds.maps] if self._light.period.start else []

    def completed(self, tile: Tile) -> Tile:
        """Return a tile with all that the model needs besides its surfaces."""
        return tile

    def check(self) -> None:
        """Refuse inputs that give no map in the region."""
        self.ground.check_region(self.region)
        self.region.check_mask()
        for raster in self.inputs():
            check_covers(raster, self.region.grid)

    @property
    def outputs(self) -> list[Output]:
        """The maps that `run` writes."""
        count = 0
        if self.wanted.by_interval:
            limits.check_maps(self.lighting.period.interval_count)
            count = len(self.lighting.period.intervals)
        series = (Output(name, n) for name in self.wanted.by_interval for n in range(count))
        return [*map(Output, self.wanted.whole), *series]

    def label(self, name: str, *, by_interval: bool = False) -> Label:
        """Return the label of a map; that of an interval's still lacks its dates."""
        if name == "sky_view":
            return Label("Sky view", "share of open level ground", self._notes())
        period, quantity = self.lighting.period, self._light.sky.reported
        per_day = self._per_day and not (by_interval and period.subdaily)
        title, units = self.titles[name].format(quantity.label), quantity.total_unit
        if period.is_instant:
            title, units = (
                ("Direct sun", "share") if name == "sun_hours" else (title, quantity.rate_unit)
            )
        else:
            title += " per day" * per_day
            units = ("h" if name == "sun_hours" else units) + "/day" * per_day
        hours = f", {period.hours.describe()}" if period.hours and not period.subdaily else ""
        return Label(
            title + (hours if by_interval else f", {period.describe()}"),
            units,
            (*self._notes(), *self.lighting.notes(), self._clouds.note),
        )

    def run(self, writer: Writer) -> None:
        """Write the maps."""
        model = self.model()
        self.check()
        outputs, shade = frozenset(self.outputs), ShadeWatch(writer)
        if outputs:
            watched = {Output("total")} if "total" in self.wanted.light else set()
            self._compute(model, outputs | watched, shade)
        if self._has_light and is_too_dark(self._light) and self._is_about_shade(shade):
            say_too_dark()

    @property
    def _has_light(self) -> bool:
        """Whether light is reported, on maps or at points alone."""
        return bool(self._light.period.start and (self.wanted.light or not self.wanted.whole))

    def _is_about_shade(self, shade: ShadeWatch) -> bool:
        """Tell whether diffuse light is what the maps are mostly about."""
        if self.under_trees or ("diffuse" in self.wanted.light and self.wanted.named):
            return True
        return shade.is_mostly_shade(self.lighting, per_day=self._per_day)

    def _compute(self, model: Model, outputs: frozenset[Output], writer: Writer) -> None:
        computing = self._light.computing
        region, engine, terrain = self.region, self.lighting.engine, self._light.terrain
        surfaces, place = self.surfaces(), (region.geography, region.grid)
        spare = spare_cells(computing, len(surfaces))
        readers = [PatchReader(own, *place, terrain, spare_cells=spare) for own in surfaces]
        memory = tile_memory(computing, readers, self._resources.nprocs)
        per_cell = engine.bytes_per_cell(len(readers) * terrain.directions, model.extra_bytes)
        per_cell += self.tile_bytes
        self.lighting.warn_if_slow(region.grid.box.cells * len(readers), model)
        log.info(
            "Computing horizons and light..." if self.wanted.light else "Computing horizons..."
        )
        done = self._resources.progress(1)
        if not computing.scheduler:
            for rasters, share in self._tiles(readers, memory // per_cell, outputs, writer, done):
                rasters.tile.run(model, engine, rasters, part_of(done, share))
            return
        from tspar.jobs.cluster import Cluster, TileTask

        with Cluster(computing.scheduler) as cluster:
            # A worker also holds the tile's part of every map, and each thread wants a tile.
            per_cell += 8 * (len(outputs) + len(self.inputs()))
            fair = max(region.grid.box.cells // cluster.threads + 1, _SMALLEST_SENT)
            cut = self._tiles(readers, min(memory // per_cell, fair), outputs, writer, done)
            tasks = (
                (TileTask(model, own.tile, own.read_all(), outputs), (own.tile.box, share))
                for own, share in cut
            )
            for maps, (box, share) in cluster.run(tasks):
                for output, values in maps.items():
                    writer.write(output, box, values)
                done(share)

    def _totals(
        self, names: tuple[str, ...], apart: Apart = "", *, at_points: bool = False
    ) -> Totals:
        """Return the totals to write, in terms that keep `apart` what the model needs."""
        clouds = self._clouds.clouds
        sunlight = self.lighting.sunlight("day" if clouds.by_day else apart, at_points=at_points)
        return Totals(sunlight, clouds, names, tuple(self.wanted.by_interval), self._per_day)

    def _notes(self) -> tuple[str, ...]:
        """Return what all the maps' histories say of this kind of job."""
        return ("on a level surface in every cell",) * self._level

    def _tiles(
        self,
        readers: Sequence[PatchReader],
        cells: int,
        outputs: frozenset[Output],
        writer: Writer,
        skipped: Progress,
    ) -> Iterator[tuple["RegionRasters", float]]:
        maps = {raster.name: raster for raster in self.inputs()}
        for tile, share in tiles(self.region, readers, cells, skipped, self.lift):
            yield RegionRasters(self.completed(tile), maps, outputs, writer), share


@dataclass(frozen=True)
class RegionRasters:
    """A model's input `maps` within one `tile`, and the `writer` of its wanted `outputs`."""

    tile: Tile
    maps: Mapping[str, Raster]
    outputs: frozenset[Output]
    writer: Writer

    def read(self, name: str, box: Box) -> Array:
        """Return a part of an input map."""
        raster, tile = self.maps[name], self.tile
        values = raster.read(tile.grid.part(box))
        option = raster.source.partition("=")[0]
        shown = tile.cells[box.within(tile.box).slices]
        if option in _NEEDED_EVERYWHERE and (np.isnan(values) & shown).any():
            warn(f"{option} is NULL in part of the region, and so is the light there.")
        return values

    def read_all(self) -> dict[str, Array]:
        """Return the tile's part of every input map."""
        return {name: self.read(name, self.tile.box) for name in self.maps}

    def write(self, output: Output, box: Box, values: Array) -> None:
        """Pass on a part of a map, if it is wanted."""
        if output in self.outputs:
            self.writer.write(output, box, values)
