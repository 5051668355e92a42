"""The course of every module that maps sunlight: check, claim, compute by tiles, save."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from tspar.commands.common.clouds import CloudSource, parse_clouds
from tspar.commands.common.options import Options
from tspar.commands.common.reports import Reports
from tspar.commands.common.series import MapSeries
from tspar.commands.common.solar import SolarRequest, parse_solar
from tspar.commands.common.sun import Sun
from tspar.commands.common.terrain import Heights, Landscape, Relief, check_covers
from tspar.commands.common.tile import Dress, RegionSheets, check_mask, tiles
from tspar.errors import warn
from tspar.gis import messages
from tspar.gis.canvas import Canvas
from tspar.gis.outputs import Outputs
from tspar.gis.raster import Raster
from tspar.gis.raster_out import Legend
from tspar.gis.workspace import Workspace
from tspar.model.tile import Key, Model, Tile, part_of
from tspar.model.totals import Totals

_FROM_OUTPUT = ("output", "strds", "statistics", "contours", "plot")
# A tile with fewer cells is not worth sending to a cluster.
_SMALLEST_PARCEL = 100_000


def parse_map_request(options: Options) -> SolarRequest:
    """Check the solar options of a module whose ``interval`` serves ``strds`` alone."""
    interval = options["interval"] or ("1d" if options["strds"] else "")
    if interval and not options.given("strds", "points"):
        warn("interval is ignored, because it splits the period only for strds=.")
        interval = ""
    return parse_solar(replace(options, values={**options.values, "interval": interval}))


class MapRun:
    """One run of a module. `parts` are its options for maps of light besides ``output``."""

    def __init__(
        self, workspace: Workspace, options: Options, request: SolarRequest, parts: Sequence[str]
    ) -> None:
        self._workspace, self._options = workspace, options
        self._keys = ("output", *options.given(*parts))
        self.needs_light = bool(
            options.given(*_FROM_OUTPUT, *parts) or (options["points"] and request.dates)
        )
        workspace.check_size()
        lattice = workspace.geography.lattice(workspace.region, workspace.region.box)
        self.sun = Sun(workspace, request, lattice.latitude, lattice.longitude)
        self.heights = Heights(workspace, request.elevation, "elevation", request.zscale)
        self._clouds = CloudSource()
        if self.needs_light:
            self._clouds = parse_clouds(workspace, options, self.sun.daylit)

    def totals(self, *, day_by_day: bool = False) -> Totals:
        """Return the maps of light to paint; with `day_by_day`, no step covers several days."""
        clouds, options = self._clouds.clouds, self._options
        sunlight = self.sun.sunlight(day_by_day=day_by_day or bool(clouds.by_day))
        return Totals(sunlight, clouds, self._keys, bool(options["strds"]), options.flag("a"))

    def totals_if_wanted(self, *, day_by_day: bool = False) -> Totals | None:
        """Return `totals`, unless the user asked for no light."""
        return self.totals(day_by_day=day_by_day) if self.needs_light else None

    def claim(self, maps: Iterable[Raster] = (), others: Iterable[Raster] = ()) -> None:
        """Claim the outputs, and check the inputs; the model reads `maps`, but not `others`."""
        workspace, options, region = self._workspace, self._options, self._workspace.region
        self.maps = [*maps, *self.sun.maps, *self._clouds.maps]
        inputs = [raster.name for raster in (self.heights.raster, *self.maps, *others)]
        self.outputs = Outputs(workspace, [*inputs, self._clouds.dataset])
        self._names = {
            option: self.outputs.raster(option, options[option])
            for option in options.given(*self._keys, "sky_view")
        }
        self._series = None
        if options["strds"]:
            period = self.sun.period
            self._series = MapSeries.of_period(workspace, self.outputs, options["strds"], period)
        self.outputs.check_room(region.box.cells)
        self.heights.check_region(region)
        check_mask(Raster.mask(workspace), region)
        for raster in self.maps:
            check_covers(raster, region)
        self._reports = Reports(workspace, self.outputs, options)
        painted = {*self._names, "output"} if self._reports else self._names
        self._canvases = {option: Canvas(workspace, region) for option in painted}

    def compute(self, model: Model, surfaces: Sequence[Relief], dress: Dress | None = None) -> None:
        """Let `model` paint the canvases from the horizons of `surfaces`, after `dress`."""
        if not self._canvases and not self._series:
            return
        workspace, request, engine = self._workspace, self.sun.request, self.sun.engine
        landscapes = [Landscape(workspace, request, one, workspace.region) for one in surfaces]
        canvases: dict[Key, Canvas] = dict(enumerate(self._series.canvases if self._series else ()))
        canvases.update(self._canvases.items())
        cells = request.memory // engine.bytes_per_cell(len(surfaces), model.extra_bytes)
        self.sun.warn_if_slow(workspace.region.box.cells * len(surfaces))
        messages.inform(f"Computing horizons{' and light' * self.needs_light}...")
        progress = messages.Progress(1)
        if not request.scheduler:
            for tile, share in tiles(workspace, landscapes, cells, progress.advance, dress):
                sheets = RegionSheets(tile, self.maps, canvases)
                tile.run(model, engine, sheets, part_of(progress.advance, share))
            return
        from tspar.sweep.cluster import Cluster, Parcel

        def parcel(tile: Tile) -> Parcel:
            sheets = RegionSheets(tile, self.maps, canvases)
            inputs = {name: sheets.read(name, tile.box) for name in sheets.maps}
            return Parcel(tile, inputs, frozenset(canvases))

        with Cluster(request.scheduler) as cluster:
            # A worker also holds the tile's part of every map, and each thread wants a tile.
            held = request.memory // cells + 8 * (len(canvases) + len(self.maps))
            fair = max(workspace.region.box.cells // cluster.threads + 1, _SMALLEST_PARCEL)
            cut = tiles(
                workspace, landscapes, min(request.memory // held, fair), progress.advance, dress
            )
            parcels = ((parcel(tile), (tile.box, share)) for tile, share in cut)
            for outputs, (box, share) in cluster.run(model, parcels):
                for key, values in outputs.items():
                    canvases[key].paint(box, values)
                progress.advance(share)

    def save(self, titles: Mapping[str, str], *own_notes: str) -> None:
        """Write and publish everything. `titles` has ``{}`` for the quantity in each option's."""
        messages.inform("Writing the outputs...")
        canvases, source = self._canvases, self.heights.raster.name
        version, *settings = self.sun.notes()
        notes = (version, *own_notes, *settings, self._clouds.note)
        if "sky_view" in canvases:
            legend = Legend(
                "Sky view", "share of open level ground", (version, *own_notes), source, "viridis"
            )
            canvases["sky_view"].save(self._names["sky_view"], legend)
        quantity = self.sun.request.quantity

        def legend_of(option: str, per_day: bool) -> Legend:
            title = titles[option].format(quantity.label) + " per day" * per_day
            units = "h" if option == "sun_hours" else quantity.total_unit
            return Legend(title, units + "/day" * per_day, notes, source)

        per_day = self._options.flag("a")
        if self._series:
            self._series.save(legend_of("output", per_day and not self.sun.period.subdaily))
        for option in canvases.keys() - {"sky_view"}:
            legend = legend_of(option, per_day)
            legend = replace(legend, title=f"{legend.title}, {self.sun.period.describe()}")
            if option == "output":
                self._reports.save(canvases[option], self._names.get(option, ""), legend)
            else:
                canvases[option].save(self._names[option], legend)
        self.outputs.publish()
