"""What users say about logger files, and about where their stations stand."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Annotated, Literal

import numpy as np

from tspar.arrays import Array
from tspar.earth import HIGHEST, LOWEST
from tspar.errors import TsparError, listing, warn
from tspar.jobs.heights import Heights
from tspar.jobs.request import ComputingRequest, Height, Request, TerrainRequest, Within
from tspar.jobs.resources import Resources, log
from tspar.jobs.sensor_sites import PointHorizons
from tspar.jobs.sensors import ID_NAMES, PLACE_COLUMNS, Sensors, check_on_map, read_places
from tspar.station.days import StationDays, summarise
from tspar.station.record import Layout, Record, RecordFile, joined, read_record
from tspar.tables.decode import InputFile
from tspar.tables.read import read_table
from tspar.terrain.sites import Sites
from tspar.units import METRES_PER_FOOT, SECONDS_PER_HOUR

# Places nearer than this [°] differ only by rounding.
_SAME_PLACE = 0.5
_ALTITUDE_NAMES = ("altitude", "elevation", "alt", "elev", "altitude_m", "elevation_m", "masl")


@dataclass(frozen=True, kw_only=True)
class RecordRequest(Request):
    """The files of a record, how they are read, and the station's place.

    `shift` is in hours, and `max_gap` in minutes of daylight. `where` holds conditions such as
    ``height=10``.
    """

    input: tuple[InputFile, ...]
    column: str = ""
    time_column: tuple[str, ...] = ()
    timezone: tzinfo | None = None
    day_timezone: tzinfo | None = None
    stamp: Literal["end", "middle", "start"] | None = None
    shift: Annotated[float, Within(-24, 24)] = 0
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    units: str = ""
    scale: float = 1
    encoding: str | None = None
    station: str = ""
    where: tuple[str, ...] = ()
    max_gap: Annotated[float | None, Within(0, 1440)] = None
    pair_column: str = ""
    diffuse_column: str = ""
    direct_column: str = ""
    reflected_column: str = ""
    latitude: float | None = None
    longitude: Annotated[float | None, Within(-360, 360)] = None

    def __post_init__(self) -> None:
        if self.scale == 0:
            raise TsparError(
                "scale=0 would wipe out the record. Give the factor from signal to units."
            )
        if abs(self.latitude or 0) > 90:
            raise TsparError(
                f"latitude={self.latitude:g} is beyond the pole. Is it swapped with longitude?"
            )

    @property
    def layout(self) -> Layout:
        """What the reader needs to know."""
        return Layout(
            column=self.column,
            time_columns=self.time_column,
            timezone=self.timezone,
            stamp=self.stamp or "",
            units=self.units,
            scale=self.scale,
            shift=self.shift * SECONDS_PER_HOUR,
            date_order=self.date_order,
            encoding=self.encoding,
            station=self.station,
            pair_column=self.pair_column,
            diffuse_column=self.diffuse_column,
            direct_column=self.direct_column,
            reflected_column=self.reflected_column,
            where=self._conditions(),
            longitude=self.longitude,
        )

    def _conditions(self) -> dict[str, tuple[str, ...]]:
        conditions: dict[str, tuple[str, ...]] = {}
        name = ""
        for condition in self.where:
            before, equals, value = (part.strip() for part in condition.rpartition("="))
            # A value alone is one more for the column before it.
            if not (name := before if equals else name):
                raise TsparError(
                    f"where={condition}: give a column and its value, as in where=height=10."
                )
            conditions[name] = (*conditions.get(name, ()), value)
        return conditions

    def place_of(self, record: Record) -> tuple[float, float]:
        """Return the latitude and longitude given, or else those that the file stated."""
        if self.latitude is not None and self.longitude is not None:
            return self.latitude, self.longitude
        if record.place is None:
            raise TsparError("The station's place is unknown. Give latitude= and longitude=.")
        return record.place

    def days_of(self, record: Record) -> tzinfo:
        """Return the time zone in which days begin: the one asked for, or else the record's."""
        if record.daily:
            return record.timezone
        return self.day_timezone or self.timezone or record.timezone

    def summarised(self, record: Record, place: tuple[float, float]) -> StationDays:
        """Return a record screened and summed by day, as the options ask."""
        zone, needs_pair = self.days_of(record), bool(self.pair_column)
        return summarise(record, *place, zone, self.max_gap or 0, needs_pair=needs_pair)


@dataclass(frozen=True, kw_only=True)
class SitingRequest(Request):
    """Stations `height` metres above some terrain, or in the open at an `altitude` [m]."""

    terrain: TerrainRequest
    computing: ComputingRequest
    height: Height = 0
    altitude: Annotated[float | None, Within(LOWEST, HIGHEST)] = None

    def sites(
        self,
        names: Sequence[str],
        latitude: Array,
        longitude: Array,
        resources: Resources,
        stated: Sequence[float | None] = (),
    ) -> Sites:
        """Return level sensors under the terrain's horizons, or in the open without it.

        There, the altitudes [m] that their records have `stated` serve unless one is given.
        """
        if self.terrain.elevation:
            ground = Heights.of(self.terrain)
            x, y = ground.raster.geography.from_lonlat(longitude, latitude)
            sensors = Sensors("latitude and longitude", list(names), x, y, in_degrees=True)
            check_on_map(sensors, ground)
            engine = resources.engine(self.computing.engine)
            horizons = PointHorizons(engine, ground, self.terrain, self.height)
            return horizons.sites(sensors, resources).levelled()
        places = zip(names, latitude, longitude, stated or [None] * len(names), strict=True)
        altitudes = [self._altitude(*place) for place in places]
        return Sites.in_the_open(latitude, longitude, np.array(altitudes, np.float32))

    def _altitude(
        self, name: str, latitude: float, longitude: float, stated: float | None
    ) -> float:
        if self.altitude is not None:
            return self.altitude
        if stated is not None:
            log.info(f"{name}: the altitude is {stated:g} m, as its file or table states.")
            return stated
        from pvlib.location import lookup_altitude

        altitude = float(lookup_altitude(latitude, (longitude + 180) % 360 - 180))
        log.info(
            f"{name}: the altitude is taken as {altitude:g} m, from a coarse world map that can "
            "be a kilometre off in mountains. Give altitude= if you know it."
        )
        return altitude


def read_stations(
    request: RecordRequest, table: Sequence[InputFile], layout: Layout | None = None
) -> list[tuple[Record, tuple[float, float]]]:
    """Return the record and place of the one station, or of each in `table` that has files.

    A file is known by the stations' names in it, or by one in its own name.
    """
    layout = layout or request.layout
    if not table:
        record = read_record(request.input, "input", layout)
        place = request.place_of(record)
        return [(_placed(record, place), place)]
    source, sites = _listed_sites(table[0], layout.encoding)
    parts = defaultdict(list)
    for file in request.input:
        opened = RecordFile(file, "input", layout)
        for own, name in _owners(opened, source, list(sites)).items():
            parts[name].append(opened.record(own, sites[name][0][1]))
    found = []
    for name, records in parts.items():
        place, listed = sites[name]
        record = _placed(joined(records, "input"), place)
        altitude = record.altitude if math.isnan(listed) else listed
        found.append((replace(record, station=name, altitude=altitude), place))
    return found


def _placed(record: Record, place: tuple[float, float]) -> Record:
    """Return a record without its altitude if the user has put it elsewhere, and warn of that."""
    if record.place is None:
        return record
    north, east = np.subtract(place, record.place)
    if np.hypot(north, ((east + 180) % 360 - 180) * np.cos(np.radians(place[0]))) < _SAME_PLACE:
        return record
    warn(
        "{}: its file puts it at latitude {:g} and longitude {:g}, but the place given is used. "
        "Check that place and its signs.".format(record.station, *record.place)
    )
    return replace(record, altitude=None)


def _listed_sites(
    file: InputFile, encoding: str | None
) -> tuple[str, dict[str, tuple[tuple[float, float], float]]]:
    """Return a table's name in messages, and each station's place and altitude [m] or NaN."""
    columns = {"id": (*ID_NAMES, "file"), **PLACE_COLUMNS}
    listed = read_table(file, "table", columns, {"altitude": _ALTITUDE_NAMES}, encoding)
    altitudes = np.full(len(listed.lines), np.nan)
    if "altitude" in listed.columns:
        unit = listed.header.unit(listed.header.positions["altitude"])
        in_feet = re.search(r"\b(ft|feet)\b", f"{listed.heading('altitude')} {unit}".lower())
        altitudes = listed.numbers("altitude", large=True) * (METRES_PER_FOOT if in_feet else 1)
        if (wrong := (altitudes < LOWEST) | (altitudes > HIGHEST)).any():
            raise TsparError(
                f"{listed.place(int(wrong.argmax()))}: {listed.heading('altitude')} is no height "
                "on Earth. Give it in metres, or leave it empty."
            )
    sites = zip(zip(*read_places(listed), strict=True), altitudes.tolist(), strict=True)
    return listed.source, dict(zip(listed.texts("id"), sites, strict=True))


def _owners(file: RecordFile, source: str, names: Sequence[str]) -> dict[str, str]:
    """Return which of the `names` in the table `source` each station of a file goes by."""
    listed = {name.casefold(): name for name in names}
    owners = {own: listed[own.casefold()] for own in file.stations if own.casefold() in listed}
    titled = [name for name in names if name and name.casefold() in file.title.casefold()]
    if not owners and titled and len(file.stations) == 1:
        return {file.stations[0]: max(titled, key=len)}
    if not owners:
        raise TsparError(
            f"{file.source} belongs to no station of {source} ({listing(names)}). "
            "Put the station's name in the file's name, or in a column called station."
        )
    if strangers := [own for own in file.stations if own not in owners]:
        warn(f"{file.source}: {listing(strangers)} is not in {source}, and is left out.")
    return owners
