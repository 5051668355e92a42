"""The points that a job is asked about, and tables of them."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.cloud import cover
from tspar.errors import TsparError, listing, warn
from tspar.jobs.heights import Heights
from tspar.jobs.rasters import Raster
from tspar.jobs.request import Request
from tspar.jobs.resample import at_points
from tspar.tables import cells
from tspar.tables.decode import InputFile
from tspar.terrain.geography import Geography

if TYPE_CHECKING:
    from tspar.tables.read import Table

ID_NAMES = ("id", "station", "name", "site", "point", "plot", "station_id", "site_id", "point_id")
PLACE_COLUMNS = {
    "latitude": ("latitude", "lat", "lat_dd", "decimalLatitude"),
    "longitude": ("longitude", "lon", "long", "lng", "lon_dd", "decimalLongitude"),
}


@dataclass(frozen=True, kw_only=True)
class PointTableRequest(Request):
    """The columns of the points' names and cloud cover, and the `encoding` of their file."""

    id_column: str = ""
    cloud_column: str = ""
    encoding: str | None = None


@dataclass(frozen=True)
class Sensors:
    """Named points in the maps' CRS, their cloud `cover` if any, and if they came `in_degrees`."""

    source: str
    ids: list[str]
    x: Array
    y: Array
    cover: Array | None = None
    in_degrees: bool = False

    def __post_init__(self) -> None:
        limits.check(len(self.ids), limits.POINTS, f"points in {self.source}", "Make a map.")
        if repeated := [name for name, count in Counter(self.ids).items() if count > 1]:
            warn(f"{self.source}: several points are called {listing(repeated)}.")

    @classmethod
    def numbered(cls, source: str, x: Array, y: Array) -> "Sensors":
        """Return points that are known by their numbers, from 1."""
        return cls(source, [str(n + 1) for n in range(len(x))], x, y)

    def named(self, chosen: Array) -> str:
        """Name the points where `chosen` is true, in a message."""
        names = [name for name, flag in zip(self.ids, chosen, strict=True) if flag]
        return f"point{'s' if len(names) > 1 else ''} {listing(names)}"

    def read(self, raster: Raster) -> Array:
        """Return a map's value at each point."""
        values = at_points(raster, self.x, self.y)
        if np.isnan(values).any():
            raise TsparError(
                f"{raster.source} is NULL at {self.named(np.isnan(values))}. "
                "Make the map in a region that holds every point."
            )
        return values


def check_on_map(sensors: Sensors, heights: Heights) -> None:
    """Refuse points that have no height."""
    ground = heights.at_points(sensors.x, sensors.y)
    heights.check_floor(ground)
    if (off := np.isnan(ground)).any():
        raise TsparError(
            f"{sensors.source}: {heights.raster.source} has no value at {sensors.named(off)}. "
            + _cure(sensors, off, heights)
        )


def _cure(sensors: Sensors, off: Array, heights: Heights) -> str:
    """Guess why points miss the elevation map, by trying the usual slips."""
    geography, in_degrees = heights.raster.geography, sensors.in_degrees
    x, y = sensors.x[off], sensors.y[off]
    first, second = geography.to_lonlat(x, y) if in_degrees else (x, y)

    def on_map(x: Array, y: Array) -> bool:
        return bool(np.isfinite(heights.at_points(x, y)).all())

    if in_degrees and on_map(*geography.from_lonlat(second, first)):
        return "Latitude and longitude are swapped: exchange the two."
    if not in_degrees and on_map(y, x):
        return "The coordinates are swapped: give east (longitude) first, then north (latitude)."
    if not in_degrees and any(on_map(*geography.from_lonlat(*p)) for p in ((x, y), (y, x))):
        return "These are degrees. Give the project's own coordinates, or degrees in table=."
    return "Check the coordinates and their signs, or give a map that covers every point."


def read_sensors(
    file: InputFile, option: str, columns: PointTableRequest, geography: Geography
) -> Sensors:
    """Return the points of a table of latitudes and longitudes, given as `option`."""
    from tspar.tables.read import read_table

    required: dict[str, tuple[str, ...]] = dict(PLACE_COLUMNS)
    required["id"] = (columns.id_column,) if columns.id_column else ID_NAMES
    if columns.cloud_column:
        required["cloud"] = (columns.cloud_column,)
    table = read_table(file, option, required, encoding=columns.encoding)
    latitude, longitude = read_places(table)
    ids = table.texts("id")
    if "" in ids:
        raise TsparError(f"{table.place(ids.index(''))}: {table.heading('id')} is empty. Name it.")
    clouds = None
    if columns.cloud_column:
        clouds = read_cover(table, "cloud")
        if (missing := np.isnan(clouds)).any():
            place = table.place(int(missing.argmax()))
            raise TsparError(f"{place}: cloud_column has no value. Give one from 0 to 1.")
    x, y = geography.from_lonlat(longitude, latitude)
    return Sensors(table.source, ids, x, y, clouds, in_degrees=True)


def read_places(table: "Table") -> tuple[Array, Array]:
    """Return the checked latitudes and longitudes [°] of a table with PLACE_COLUMNS."""
    latitude, longitude = table.degrees("latitude", "NS"), table.degrees("longitude", "EW")
    for row, (lat, lon) in enumerate(zip(latitude, longitude, strict=True)):
        if not (abs(lat) <= 90 and abs(lon) <= 360):
            swapped = abs(lon) <= 90 and abs(lat) <= 360
            cure = (
                "They are swapped: exchange the two columns" if swapped else "Give both in degrees"
            )
            shown = ("empty" if np.isnan(value) else f"{value:g}" for value in (lat, lon))
            raise TsparError(
                "{}: latitude is {} and longitude {}. {}.".format(table.place(row), *shown, cure)
            )
    return latitude, longitude


def read_cover(table: "Table", key: str) -> Array:
    """Return a table's checked column of cloud cover, with NaN for no value."""
    if "%" in table.heading(key):
        raise TsparError(
            f"{table.source}: column '{table.heading(key)}' is in percent. Divide it by 100."
        )
    return np.array(table.parsed(key, parse_cover), float)


def parse_cover(cell: str) -> float:
    """Return the cloud cover in a cell, or NaN; a ValueError says what is wrong with it."""
    if "%" in cell:
        raise ValueError("is in percent. Give cloud cover as a fraction from 0 to 1")
    value = cells.number(cell)
    if fault := cover.fault(value):
        raise ValueError(fault)
    return value
