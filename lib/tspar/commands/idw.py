"""v.cloud.idw: cloud masks from stations."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from tspar import __version__, limits
from tspar.arrays import Array
from tspar.cloud import cover, idw
from tspar.commands.common.clouds import COVER_UNITS, MASK_UNITS, parse_k
from tspar.commands.common.options import Options
from tspar.commands.common.sensors import read_cover, vector_cover
from tspar.commands.common.series import MapSeries, check_map_count
from tspar.commands.common.terrain import check_covers
from tspar.commands.common.tile import check_mask, unmasked
from tspar.errors import TsparError, listing, warn
from tspar.gis import messages
from tspar.gis.canvas import Canvas
from tspar.gis.library import gis
from tspar.gis.outputs import Outputs
from tspar.gis.raster import Raster
from tspar.gis.raster_out import Legend
from tspar.gis.vector import Vector
from tspar.gis.workspace import Workspace
from tspar.terrain.grid import Box

_TABLE_COLUMNS = {
    "station": ("station", "id", "name", "site"),
    "date": ("date", "day"),
    "cover": ("cloud_cover", "cover", "cc"),
}
# Station-cell distances held at once.
_DISTANCES = 4_000_000


@dataclass(frozen=True)
class _Interpolation:
    """Stations at `x` and `y`, and how they are weighted."""

    workspace: Workspace
    x: Array
    y: Array
    power: float
    nearest: int | None

    def bands(self, covers: Array) -> Iterator[tuple[Box, int, Array]]:
        """Yield each band of the region with each row of `covers`, shape (maps, stations)."""
        region, mask = self.workspace.region, Raster.mask(self.workspace)
        check_mask(mask, region)
        messages.inform("Interpolating the cloud cover...")
        progress = messages.Progress(region.box.cells * len(covers))
        for box in region.box.bands(_DISTANCES // len(self.x)):
            distances = self._distances(box)
            hidden = ~unmasked(mask, region.part(box))
            known, weights = np.zeros(len(self.x), bool), distances
            for index, values in enumerate(covers):
                if (known == np.isnan(values)).any():
                    known = ~np.isnan(values)
                    weights = idw.weights(distances[known], self.power, self.nearest)
                result = np.clip(values[known] @ weights, 0, 1).reshape(box.shape)
                result[hidden] = np.nan
                yield box, index, result
                progress.advance(box.cells)

    def _distances(self, box: Box) -> Array:
        """Return distances, shape (stations, cells); 0 in the cell that holds the station."""
        region, geography = self.workspace.region, self.workspace.geography
        x = region.x(np.arange(box.left, box.right))[None, :]
        y = region.y(np.arange(box.top, box.bottom))[:, None]
        stations = zip(self.x, self.y, strict=True)
        distances = np.array([geography.distance(x, y, *station) for station in stations])
        rows, cols, inside = region.locate(geography.beside(self.x, region), self.y)
        here = np.flatnonzero(inside & (rows >= box.top) & (rows < box.bottom))
        distances[here, rows[here] - box.top, cols[here]] = 0
        return distances.reshape(len(self.x), -1)


def run(options: Options) -> None:
    """Run the module."""
    k, power = parse_k(options), options.number("power", 2, 0.01, 100)
    nearest = int(options.number("npoints", low=1)) if options["npoints"] else None
    with Workspace() as workspace:
        workspace.geography  # noqa: B018  (a project with no CRS is refused first)
        workspace.check_size()
        vector = Vector(workspace, options["input"], "input", options["layer"])
        limits.check(int(vector.info["points"]), limits.POINTS, "points in input", "Use fewer.")
        categories, x, y = vector.points()
        if workspace.window.proj == gis.PROJECTION_LL and np.abs(y).max() > 90:
            raise TsparError(f"{vector.source} has latitudes over 90. Are east and north swapped?")
        interpolation = _Interpolation(workspace, x, y, power, nearest)
        notes = f"r.tspar {__version__}", f"mask = 1 - cloud cover / {k:g}; IDW power {power:g}"
        legend = Legend("Cloud mask", MASK_UNITS, notes, vector.name, "grey", (1 - 1 / k, 1))
        write = _write_days if options["table"] else _write_one
        write(options, vector, categories, interpolation, legend).publish()


def _write_one(
    options: Options,
    vector: Vector,
    categories: list[int],
    stations: _Interpolation,
    legend: Legend,
) -> Outputs:
    workspace, region = stations.workspace, stations.workspace.region
    values = vector_cover(vector, options["column"], "column", categories)
    if np.isnan(values).all():
        raise TsparError(f"column={options['column']} has no value at any station. Fill it in.")
    if np.isnan(values).any():
        labels = vector.labels(options["key"], "key", categories)
        dropped = np.array(labels)[np.isnan(values)]
        warn(f"Stations with no cloud cover are left out: {listing(dropped)}.")
    clear = Raster.find(workspace, options["clear"], "clear") if options["clear"] else None
    outputs = Outputs(workspace, [clear.name] if clear else [])
    names = {
        o: outputs.raster(o, options[o]) for o in options.given("output", "cover", "corrected")
    }
    outputs.check_room(region.box.cells)
    if clear:
        check_covers(clear, region)
    canvases = {option: Canvas(workspace, region) for option in names}
    for box, _, band in stations.bands(values[None]):
        results = {"cover": band, "output": cover.mask(band, parse_k(options))}
        if clear:
            results["corrected"] = results["output"] * clear.read(region.part(box))
        for option, canvas in canvases.items():
            canvas.paint(box, results[option])
    legends = {
        "output": legend,
        "cover": Legend("Cloud cover", COVER_UNITS, legend.notes, vector.name, "blues", (0, 1)),
    }
    if clear:
        legends["corrected"] = Legend("Light under clouds", clear.units, legend.notes, clear.name)
    for option, canvas in canvases.items():
        canvas.save(names[option], legends[option])
    return outputs


def _write_days(
    options: Options,
    vector: Vector,
    categories: list[int],
    stations: _Interpolation,
    legend: Legend,
) -> Outputs:
    days, covers = _daily_covers(options, vector, vector.texts(options["key"], "key", categories))
    outputs = Outputs(stations.workspace, [])
    starts = [datetime.combine(day, time()) for day in days]
    times = [(start, start + timedelta(1)) for start in starts]
    series = MapSeries(stations.workspace, outputs, options["strds"], times, "local days")
    for box, index, band in stations.bands(covers):
        series.canvases[index].paint(box, cover.mask(band, parse_k(options)))
    series.save(legend)
    return outputs


def _daily_covers(options: Options, vector: Vector, names: list[str]) -> tuple[list[date], Array]:
    """Return the table's days that have a value, and the cover, shape (days, stations)."""
    from tspar.tables.read import read_table

    encoding, order = options["encoding"] or None, options["date_order"] or None
    tables = [
        read_table(path, "table", _TABLE_COLUMNS, None, encoding) for path in options.paths("table")
    ]
    source = f"table={options['table']}"
    stations = [name for table in tables for name in table.texts("station")]
    values = np.concatenate([read_cover(table, "cover") for table in tables])
    dates = [
        known[code] for known, codes in (t.dates("date", order) for t in tables) for code in codes
    ]
    origins = [(table, row) for table in tables for row in range(len(table.lines))]
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise TsparError(
            f"key={options['key']}: {listing(repeated)} names several points. Rename them."
        )
    # Exact names first, then names that differ only in case.
    position = {name.casefold(): index for index, name in enumerate(names) if name}
    position |= {name: index for index, name in enumerate(names) if name}
    columns = [position.get(name, position.get(name.casefold())) for name in stations]
    unknown = dict.fromkeys(s or "''" for s, c in zip(stations, columns, strict=True) if c is None)
    if all(column is None for column in columns):
        raise TsparError(
            f"{source} names {listing(unknown)}, but key={options['key']} in "
            f"{vector.source} holds {listing(names)}. Make the names agree."
        )
    if unknown:
        warn(f"{source}: stations not in {vector.source} are left out: {listing(unknown)}.")
    days = sorted(set(dates))
    check_map_count(len(days))
    row_of = {day: index for index, day in enumerate(days)}
    covers = np.full((len(days), len(names)), np.nan)
    for (table, row), day, column, value in zip(origins, dates, columns, values, strict=True):
        if column is not None and not np.isnan(value):
            if abs(covers[row_of[day], column] - value) > 0:
                raise TsparError(
                    f"{table.place(row)}: a second, different value for {names[column]} on {day}. "
                    "Keep one of them."
                )
            covers[row_of[day], column] = value
    kept = ~np.isnan(covers).all(axis=1)
    if not kept.any():
        raise TsparError(f"{source} has no cloud cover for any station. Fill it in.")
    if not kept.all():
        warn(
            f"Days with no cloud cover at any station get no map: {listing(np.array(days)[~kept])}."
        )
    gaps = zip(names, np.isnan(covers[kept]).sum(axis=0), strict=True)
    if absent := [f"{name or 'unnamed'} ({n} of {kept.sum()} days)" for name, n in gaps if n]:
        warn(f"Stations are left out where they have no cloud cover: {listing(absent)}.")
    return [day for day, keep in zip(days, kept, strict=True) if keep], covers[kept]
