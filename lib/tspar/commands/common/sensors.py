"""The points that a module is asked about: coordinates, a vector map or a table."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.cloud import cover
from tspar.commands.common.options import Options
from tspar.commands.common.terrain import Heights
from tspar.errors import TsparError, listing, warn
from tspar.gis.raster import Raster
from tspar.gis.vector import Vector
from tspar.gis.workspace import Workspace
from tspar.tables import cells
from tspar.terrain.geography import Geography

if TYPE_CHECKING:
    from tspar.tables.read import Table

ID_NAMES = ("id", "station", "name", "site", "point", "plot", "station_id", "site_id", "point_id")
PLACE_COLUMNS = {
    "latitude": ("latitude", "lat", "lat_dd", "decimalLatitude"),
    "longitude": ("longitude", "lon", "long", "lng", "lon_dd", "decimalLongitude"),
}


@dataclass(frozen=True)
class Sensors:
    """Named points in the project's CRS, and their cloud `cover` if a column gave it."""

    source: str
    ids: list[str]
    x: Array
    y: Array
    cover: Array | None = None

    def named(self, chosen: Array) -> str:
        """Name the points where `chosen` is true, in a message."""
        names = [name for name, flag in zip(self.ids, chosen, strict=True) if flag]
        return f"point{'s' if len(names) > 1 else ''} {listing(names)}"

    def read(self, raster: Raster) -> Array:
        """Return a map's value at each point."""
        values = raster.sample(self.x, self.y)
        if np.isnan(values).any():
            raise TsparError(
                f"{raster.source} is NULL at {self.named(np.isnan(values))}. "
                "Make the map in a region that holds every point."
            )
        return values


def read_sensors(workspace: Workspace, options: Options, heights: Heights) -> Sensors:
    """Return the points of ``coordinates``, ``points`` or ``table``; all lie on `heights`."""
    geography = workspace.geography
    if options["table"]:
        sensors = _from_table(options, geography)
    elif options["points"]:
        sensors = _from_vector(workspace, options)
    else:
        x, y = np.reshape(options.numbers("coordinates"), (-1, 2)).T
        sensors = Sensors("coordinates", [str(n + 1) for n in range(len(x))], x, y)
    limits.check(len(sensors.ids), limits.POINTS, f"points in {sensors.source}", "Make a map.")
    if repeated := [name for name, count in Counter(sensors.ids).items() if count > 1]:
        warn(f"{sensors.source}: several points are called {listing(repeated)}.")
    check_on_map(sensors, heights, geography, in_degrees=bool(options["table"]))
    return sensors


def check_on_map(
    sensors: Sensors, heights: Heights, geography: Geography, *, in_degrees: bool
) -> None:
    """Refuse points that have no height; they may have been given `in_degrees`."""
    ground = heights.sample(sensors.x, sensors.y)
    heights.check_floor(ground)
    if (off := np.isnan(ground)).any():
        raise TsparError(
            f"{sensors.source}: {heights.raster.source} has no value at {sensors.named(off)}. "
            + _cure(sensors, off, heights, geography, in_degrees=in_degrees)
        )


def _cure(
    sensors: Sensors, off: Array, heights: Heights, geography: Geography, *, in_degrees: bool
) -> str:
    """Guess why points miss the elevation map, by trying the usual slips."""
    x, y = sensors.x[off], sensors.y[off]
    first, second = geography.to_lonlat(x, y) if in_degrees else (x, y)

    def on_map(x: Array, y: Array) -> bool:
        return bool(np.isfinite(heights.sample(x, y)).all())

    if in_degrees and on_map(*geography.from_lonlat(second, first)):
        return "Latitude and longitude are swapped: exchange the two."
    if not in_degrees and on_map(y, x):
        return "The coordinates are swapped: give east (longitude) first, then north (latitude)."
    if not in_degrees and any(on_map(*geography.from_lonlat(*p)) for p in ((x, y), (y, x))):
        return "These are degrees. Give the project's own coordinates, or degrees in table=."
    return "Check the coordinates and their signs, or give a map that covers every point."


def _from_table(options: Options, geography: Geography) -> Sensors:
    from tspar.tables.read import read_table

    required: dict[str, tuple[str, ...]] = dict(PLACE_COLUMNS)
    required["id"] = (options["id_column"],) if options["id_column"] else ID_NAMES
    if options["cloud_column"]:
        required["cloud"] = (options["cloud_column"],)
    table = read_table(options["table"], "table", required, encoding=options["encoding"] or None)
    latitude, longitude = read_places(table)
    ids = table.texts("id")
    if "" in ids:
        raise TsparError(f"{table.place(ids.index(''))}: {table.heading('id')} is empty. Name it.")
    clouds = None
    if options["cloud_column"]:
        clouds = read_cover(table, "cloud")
        if (missing := np.isnan(clouds)).any():
            place = table.place(int(missing.argmax()))
            raise TsparError(f"{place}: cloud_column has no value. Give one from 0 to 1.")
    return Sensors(table.source, ids, *geography.from_lonlat(longitude, latitude), clouds)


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


def vector_cover(vector: Vector, column: str, option: str, categories: list[int]) -> Array:
    """Return a vector's checked column of cloud cover, with NaN for no value."""
    values = []
    for category, text in zip(categories, vector.texts(column, option, categories), strict=True):
        try:
            values.append(parse_cover(text))
        except ValueError as error:
            raise TsparError(f"{option}={column}: '{text}' at point {category} {error}.") from None
    return np.array(values)


def _from_vector(workspace: Workspace, options: Options) -> Sensors:
    vector = Vector(workspace, options["points"], "points", options["layer"])
    categories, x, y = vector.points()
    ids = vector.names(options["id_column"], "id_column", categories)
    if not options["cloud_column"]:
        return Sensors(vector.source, ids, x, y)
    clouds = vector_cover(vector, options["cloud_column"], "cloud_column", categories)
    sensors = Sensors(vector.source, ids, x, y, clouds)
    if (missing := np.isnan(clouds)).any():
        raise TsparError(
            f"cloud_column has no value at {sensors.named(missing)}. Give one, 0 to 1."
        )
    return sensors
