"""Cloud masks from stations: v.cloud.idw."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal, NamedTuple

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.cloud import cover, idw
from tspar.errors import TsparError, listing, warn
from tspar.jobs.clouds import COVER_UNITS, MASK_UNITS
from tspar.jobs.rasters import Label, Raster, Region, Writer, check_covers
from tspar.jobs.request import CloudConstant, Request, Within
from tspar.jobs.resources import Resources, log
from tspar.jobs.sensors import read_cover
from tspar.model.tile import Output
from tspar.tables.decode import InputFile
from tspar.terrain.grid import Box

_TABLE_COLUMNS = {
    "station": ("station", "id", "name", "site"),
    "date": ("date", "day"),
    "cover": ("cloud_cover", "cover", "cc"),
}
# Station-cell distances held at once.
_DISTANCES = 4_000_000


@dataclass(frozen=True, kw_only=True)
class MaskRequest(Request):
    """How stations are weighted, a `table` of their days, and a `clear` map to put the mask on."""

    power: Annotated[float, Within(0.01, 100)] = 2
    npoints: Annotated[int | None, Within(1)] = None
    k: CloudConstant = cover.DEFAULT_K
    table: tuple[InputFile, ...] = ()
    encoding: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    clear: Raster | None = None

    @property
    def labels(self) -> dict[str, Label]:
        """The maps that can be made."""
        notes = (f"mask = 1 - cloud cover / {self.k:g}; IDW power {self.power:g}",)
        return {
            "mask": Label("Cloud mask", MASK_UNITS, notes),
            "cover": Label("Cloud cover", COVER_UNITS, notes),
            "corrected": Label("Light under clouds", self.clear.units if self.clear else "", notes),
        }


class StationNames(NamedTuple):
    """The stations' `names`, and their `source` for messages."""

    source: str
    names: list[str]


@dataclass(frozen=True)
class MaskJob:
    """Cloud cover between the stations at `x` and `y` (Acosta et al. 2020)."""

    request: MaskRequest
    x: Array
    y: Array
    region: Region
    resources: Resources

    def run_once(self, covers: Array, writer: Writer) -> None:
        """Write all the maps for one cloud cover at each station."""
        clear, grid = self.request.clear, self.region.grid
        if clear:
            check_covers(clear, grid)
        for box, _, band in self._bands(covers[None]):
            mask = cover.mask(band, self.request.k)
            writer.write(Output("cover"), box, band)
            writer.write(Output("mask"), box, mask)
            if clear:
                writer.write(Output("corrected"), box, mask * clear.read(grid.part(box)))

    def run_daily(self, covers: Array, writer: Writer) -> None:
        """Write a mask for each row of `covers`, shape (days, stations)."""
        if note := cover.floor_note(covers, self.request.k):
            log.warning(note)
        for box, day, band in self._bands(covers):
            writer.write(Output("mask", day), box, cover.mask(band, self.request.k))

    def _bands(self, covers: Array) -> Iterator[tuple[Box, int, Array]]:
        """Yield each band of the region with each row of `covers`."""
        region, request = self.region, self.request
        region.check_mask()
        log.info("Interpolating the cloud cover...")
        done = self.resources.progress(region.grid.box.cells * len(covers))
        for box in region.grid.box.bands(_DISTANCES // len(self.x)):
            distances, hidden = self._distances(box), ~region.shown(box)
            known, weights = np.zeros(len(self.x), bool), distances
            for index, values in enumerate(covers):
                if (known == np.isnan(values)).any():
                    known = ~np.isnan(values)
                    weights = idw.weights(distances[known], request.power, request.npoints)
                result = np.clip(values[known] @ weights, 0, 1).reshape(box.shape)
                result[hidden] = np.nan
                yield box, index, result
                done(box.cells)

    def _distances(self, box: Box) -> Array:
        """Return distances, shape (stations, cells); 0 in the cell that holds the station."""
        grid, geography = self.region.grid, self.region.geography
        x = grid.x(np.arange(box.left, box.right))[None, :]
        y = grid.y(np.arange(box.top, box.bottom))[:, None]
        stations = zip(self.x, self.y, strict=True)
        distances = np.array([geography.distance(x, y, *station) for station in stations])
        rows, cols, inside = grid.locate(geography.beside(self.x, grid), self.y)
        here = np.flatnonzero(inside & (rows >= box.top) & (rows < box.bottom))
        distances[here, rows[here] - box.top, cols[here]] = 0
        return distances.reshape(len(self.x), -1)


def daily_covers(request: MaskRequest, points: StationNames) -> tuple[list[date], Array]:
    """Return the table's days that have a value, and the cover, shape (days, stations)."""
    from tspar.tables.read import read_table

    names, order = points.names, request.date_order
    tables = [read_table(f, "table", _TABLE_COLUMNS, None, request.encoding) for f in request.table]
    source = f"table={','.join(file.path for file in request.table)}"
    stations = [name for table in tables for name in table.texts("station")]
    values = np.concatenate([read_cover(table, "cover") for table in tables])
    dates = [
        known[code] for known, codes in (t.dates("date", order) for t in tables) for code in codes
    ]
    origins = [(table, row) for table in tables for row in range(len(table.lines))]
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise TsparError(f"{points.source}: {listing(repeated)} names several points. Rename them.")
    # Exact names first, then names that differ only in case.
    position = {name.casefold(): index for index, name in enumerate(names) if name}
    position |= {name: index for index, name in enumerate(names) if name}
    columns = [position.get(name, position.get(name.casefold())) for name in stations]
    unknown = dict.fromkeys(s or "''" for s, c in zip(stations, columns, strict=True) if c is None)
    if all(column is None for column in columns):
        raise TsparError(
            f"{source} names {listing(unknown)}, but {points.source} holds "
            f"{listing(names)}. Make the names agree."
        )
    if unknown:
        warn(f"{source}: stations not in {points.source} are left out: {listing(unknown)}.")
    days = sorted(set(dates))
    limits.check_maps(len(days))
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
