"""The options with which modules read logger files, and the stations' places."""

from collections.abc import Sequence
from datetime import tzinfo
from pathlib import Path

import numpy as np

from tspar.arrays import Array
from tspar.commands.common.options import Options
from tspar.commands.common.sensor_sites import find_sites
from tspar.commands.common.sensors import Sensors, check_on_map
from tspar.commands.common.sun import Sun
from tspar.commands.common.terrain import HIGHEST, LOWEST, Heights
from tspar.errors import TsparError
from tspar.gis.workspace import Workspace
from tspar.station.record import Layout, Record
from tspar.sun.periods import parse_timezone
from tspar.terrain.sites import Sites
from tspar.units import SECONDS_PER_HOUR


def parse_layout(options: Options) -> Layout:
    """Check the options that describe the files."""
    scale = options.number("scale", 1)
    if scale == 0:
        raise TsparError("scale=0 would wipe out the record. Give the factor from signal to units.")
    return Layout(
        column=options["column"],
        time_columns=tuple(options["time_column"].split(",")) if options["time_column"] else (),
        zone=parse_timezone(options["timezone"]) if options["timezone"] else None,
        stamp=options["stamp"],
        units=options["units"],
        scale=scale,
        shift=options.number("shift", 0, -24, 24) * SECONDS_PER_HOUR,
        date_order=options["date_order"] or None,
        encoding=options["encoding"] or None,
        station=options["station"],
        pair_column=options["pair_column"],
        diffuse_column=options["diffuse_column"],
    )


def resolved(options: Options, *names: str) -> list[str]:
    """Return the full paths of the files given in some options."""
    return [str(Path(path).resolve()) for name in names for path in options.paths(name)]


def day_zone(options: Options, record: Record) -> tzinfo:
    """Return the zone in which days begin: the one asked for, or else the record's."""
    option = next(iter(options.given("day_timezone", "timezone")), None)
    return parse_timezone(options[option], option) if option else record.zone


def parse_place(options: Options, stated: tuple[float, float] | None = None) -> tuple[float, float]:
    """Return ``latitude`` and ``longitude``, or else the place that the file `stated`."""
    if not options["latitude"]:
        if stated is None:
            raise TsparError("The station's place is unknown. Give latitude= and longitude=.")
        return stated
    latitude, longitude = options.number("latitude"), options.number("longitude", 0, -360, 360)
    if abs(latitude) > 90:
        raise TsparError(f"latitude={latitude:g} is beyond the pole. Is it swapped with longitude?")
    return latitude, longitude


def station_sites(
    workspace: Workspace,
    options: Options,
    sun: Sun,
    names: Sequence[str],
    latitude: Array,
    longitude: Array,
) -> Sites:
    """Return level sensors under the horizons of ``elevation``, or in the open without it."""
    request = sun.request
    if request.elevation:
        heights = Heights(workspace, request.elevation, "elevation", request.zscale)
        x, y = workspace.geography.from_lonlat(longitude, latitude)
        sensors = Sensors("latitude and longitude", list(names), x, y)
        check_on_map(sensors, heights, workspace.geography, in_degrees=True)
        lift = options.number("height", 0, 0, 10_000)
        return find_sites(workspace, sun, heights, sensors, lift, tilted=False)
    if options["altitude"]:
        altitudes = [options.number("altitude", 0, LOWEST, HIGHEST)] * len(names)
    else:
        from pvlib.location import lookup_altitude

        wrapped = (longitude + 180) % 360 - 180
        altitudes = [lookup_altitude(*place) for place in zip(latitude, wrapped, strict=True)]
    return Sites.in_the_open(latitude, longitude, np.array(altitudes, np.float32))
