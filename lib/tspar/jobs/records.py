"""What users say about logger files, and about where their stations stand."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, listing
from tspar.jobs.heights import HIGHEST, LOWEST, Heights
from tspar.jobs.request import ComputingRequest, Height, Request, TerrainRequest, Within
from tspar.jobs.resources import Resources
from tspar.jobs.sensor_sites import PointHorizons
from tspar.jobs.sensors import ID_NAMES, PLACE_COLUMNS, Sensors, check_on_map, read_places
from tspar.station.record import Layout, Record, joined, read_file, read_record
from tspar.tables.decode import InputFile
from tspar.tables.read import read_table
from tspar.terrain.sites import Sites
from tspar.units import SECONDS_PER_HOUR


@dataclass(frozen=True, kw_only=True)
class RecordRequest(Request):
    """The files of a record, how they are read, and the station's place. `shift` is in hours."""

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
    pair_column: str = ""
    diffuse_column: str = ""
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
        )

    def place_of(self, record: Record) -> tuple[float, float]:
        """Return the latitude and longitude given, or else those that the file stated."""
        if self.latitude is not None and self.longitude is not None:
            return self.latitude, self.longitude
        if record.place is None:
            raise TsparError("The station's place is unknown. Give latitude= and longitude=.")
        return record.place

    def days_of(self, record: Record) -> tzinfo:
        """Return the time zone in which days begin: the one asked for, or else the record's."""
        return self.day_timezone or self.timezone or record.timezone


@dataclass(frozen=True, kw_only=True)
class SitingRequest(Request):
    """Stations `height` metres above some terrain, or in the open at an `altitude` [m]."""

    terrain: TerrainRequest
    computing: ComputingRequest
    height: Height = 0
    altitude: Annotated[float | None, Within(LOWEST, HIGHEST)] = None

    def sites(
        self, names: Sequence[str], latitude: Array, longitude: Array, resources: Resources
    ) -> Sites:
        """Return level sensors under the terrain's horizons, or in the open without it."""
        if self.terrain.elevation:
            ground = Heights.of(self.terrain)
            x, y = ground.raster.geography.from_lonlat(longitude, latitude)
            sensors = Sensors("latitude and longitude", list(names), x, y, in_degrees=True)
            check_on_map(sensors, ground)
            engine = resources.engine(self.computing.engine)
            horizons = PointHorizons(engine, ground, self.terrain.max_distance, self.height)
            return horizons.sites(sensors, resources).levelled()
        altitudes = [self.altitude] * len(names)
        if self.altitude is None:
            from pvlib.location import lookup_altitude

            wrapped = (longitude + 180) % 360 - 180
            altitudes = [lookup_altitude(*place) for place in zip(latitude, wrapped, strict=True)]
        return Sites.in_the_open(latitude, longitude, np.array(altitudes, np.float32))


def read_stations(
    request: RecordRequest, table: Sequence[InputFile], layout: Layout | None = None
) -> list[tuple[Record, tuple[float, float]]]:
    """Return the record and place of the one station, or of each in `table` that has files.

    A file is known by the station's name in it, or in its own name.
    """
    layout = layout or request.layout
    if not table:
        record = read_record(request.input, "input", layout)
        return [(record, request.place_of(record))]
    columns = {"id": ID_NAMES, **PLACE_COLUMNS}
    listed = read_table(table[0], "table", columns, encoding=layout.encoding)
    places = dict(zip(listed.texts("id"), zip(*read_places(listed), strict=True), strict=True))
    parts = defaultdict(list)
    for file in request.input:
        part, title = read_file(file, "input", layout), Path(file.path).name.casefold()
        owners = [name for name in places if name.casefold() == part.station.casefold()]
        owners = owners or [name for name in places if name and name.casefold() in title]
        if not owners:
            raise TsparError(
                f"input={file.path} belongs to no station of {listed.source} ({listing(places)}). "
                "Put the station's name in the file's name, or in a column called station."
            )
        parts[max(owners, key=len)].append(part)
    return [
        (replace(joined(own, "input"), station=name), places[name]) for name, own in parts.items()
    ]
