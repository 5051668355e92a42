"""Weather from records, NetCDF files or maps: m.tspar.weather, and `tspar.read_weather`."""

from dataclasses import dataclass, replace
from datetime import UTC
from typing import Annotated, Literal

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.earth import EARTH_RADIUS
from tspar.errors import TsparError, listing, runs_of, warn
from tspar.jobs import resample
from tspar.jobs.heights import Heights
from tspar.jobs.rasters import RasterSeries, Region
from tspar.jobs.records import RecordRequest, SitingRequest, read_stations
from tspar.jobs.request import Request, Within
from tspar.jobs.resources import Resources, log
from tspar.station.light_units import unit_named
from tspar.station.record import Record
from tspar.station.steps import BEFORE, intervals
from tspar.tables.decode import InputFile
from tspar.terrain.sites import Sites
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR
from tspar.weather.file import FORMAT
from tspar.weather.grid_places import even_grid, world_altitude
from tspar.weather.grids import GridLayout, read_grids
from tspar.weather.making import Recipe, make_weather
from tspar.weather.measured import Measured
from tspar.weather.netcdf import is_netcdf, open_netcdf
from tspar.weather.places import Stations
from tspar.weather.report import WeatherReport
from tspar.weather.weather import Origin

# Maps are sampled no finer than this [m], and in no more values than so many.
_FINEST, _MAP_VALUES = 1000, 10_000_000
_FILLS = {
    Origin.INTERPOLATED: "lies in short gaps, and is interpolated",
    Origin.NEIGHBOURS: "lies in gaps, and is taken from neighbours",
    Origin.TYPICAL: "lies in gaps, and gets the season's usual sky",
    Origin.SHADED: "falls on days when no sun reaches the station, so its beam is a guess",
    Origin.MISSING: "lies in gaps, and runs on those days will be refused",
}


@dataclass(frozen=True, kw_only=True)
class WeatherRequest(Request):
    """Records of the stations in `table`, or of one; NetCDF files; or the maps of `strds`.

    `albedo` is that around the stations.
    """

    record: RecordRequest
    siting: SitingRequest
    table: tuple[InputFile, ...] = ()
    strds: RasterSeries | None = None
    fill: Literal["none", "typical"] = "none"
    albedo: Annotated[float | None, Within(0, 1)] = None
    trust_clock: bool = False


def read_weather(
    request: WeatherRequest, region: Region | None, resources: Resources
) -> WeatherReport:
    """Make weather, and say what was done. Of a grid, only the part around `region` is kept."""
    files, sites = request.record.input, None
    grids = [file for file in files if file.text is None and is_netcdf(file.path)]
    if request.strds:
        records = [_from_maps(request, request.strds, region)]
    elif not files:
        raise TsparError("input is missing. Give records, NetCDF files, or a dataset as strds=.")
    elif not grids:
        records, sites = _from_stations(request, resources)
    elif len(grids) < len(files):
        raise TsparError("input mixes NetCDF files and tables. Make weather from one kind.")
    else:
        records = [_from_netcdf(request, region)]
    max_gap = Recipe.max_gap if request.record.max_gap is None else request.record.max_gap
    recipe = Recipe(max_gap, request.fill == "typical", request.albedo, request.trust_clock)
    log.info("Finding the beam and diffuse light...")
    report = WeatherReport(make_weather(records, sites, recipe, resources.progress))
    for name in report.groups:
        _tell(report, name, can_fill=request.fill == "none")
    return report


def _from_stations(
    request: WeatherRequest, resources: Resources
) -> tuple[list[Measured], Sites | None]:
    layout = replace(request.record.layout, components=True)
    found = read_stations(request.record, request.table, layout)
    limits.check(len(found), limits.STATIONS, "stations", "Give those near the region.")
    if lux := [record.station for record, _ in found if record.quantity == "lux"]:
        raise TsparError(f"input: {listing(lux)} measures lux. Give PAR or shortwave.")
    records = [record for record, _ in found]
    latitude, longitude = np.array([place for _, place in found], float).T
    sites, siting = None, request.siting
    if siting.terrain.elevation:
        sites = siting.sites([one.station for one in records], latitude, longitude, resources)
    else:
        log.info(
            "Stations are taken to stand in the open. If terrain shades them, give elevation=."
        )
    measured = []
    for number, record in enumerate(records):
        own = slice(number, number + 1)
        station = Stations([record.station], latitude[own], longitude[own], np.zeros(1))
        station.altitude[:] = sites.elevation[own] if sites else _altitude(siting, record, station)
        measured.append(_measured(record, station))
    return measured, sites


def _altitude(siting: SitingRequest, record: Record, station: Stations) -> float:
    if (known := record.altitude if siting.altitude is None else siting.altitude) is not None:
        return known
    guess = float(world_altitude(station)[0])
    warn(
        f"{record.station}: its altitude is taken as {guess:.0f} m, from a coarse world map. Give "
        "altitude= or elevation=, or a column of altitudes in table=."
    )
    return guess


def _measured(record: Record, station: Stations) -> Measured:
    if len(record.times) > 1:
        starts, ends = intervals(record.times, record.stamp)
    elif record.daily:
        starts, ends = record.times, record.times + SECONDS_PER_DAY
    else:
        raise TsparError(f"input: {record.station} has one reading. Give a series of them.")
    columns = {key: values[None] for key, values in record.columns.items() if key != "pair"}
    measured = Measured.of(record.station, station, record.quantity, (starts, ends), columns)
    return replace(measured, typical=record.typical)


def _from_netcdf(request: WeatherRequest, region: Region | None) -> Measured:
    files = request.record
    source = f"input={listing((file.path for file in files.input), 2)}"
    if request.siting.terrain.elevation:
        warn("elevation is ignored, because a grid's light is that of an open horizon.")
    names = {
        "light": files.column,
        "direct": files.direct_column,
        "diffuse": files.diffuse_column,
        "reflected": files.reflected_column,
    }
    around = None
    if region:
        lattice = region.geography.lattice(region.grid, region.grid.box)
        around = lattice.latitude, lattice.longitude
    shift = files.shift * SECONDS_PER_HOUR
    layout = GridLayout(
        names, files.units, files.scale, files.stamp or "", shift, request.siting.altitude, around
    )
    datasets = [one for file in files.input for one in open_netcdf(file.path, f"input={file.path}")]
    try:
        if any(dataset.attrs.get("format") == FORMAT for dataset in datasets):
            raise TsparError(f"{source} is a weather file already. Give it as weather=.")
        return read_grids(datasets, source, layout)
    finally:
        for dataset in datasets:
            dataset.close()


def _from_maps(request: WeatherRequest, series: RasterSeries, region: Region | None) -> Measured:
    """Return a dataset's maps on an even grid of latitude and longitude."""
    files, first = request.record, series.maps[0].raster
    stated = files.units or first.units
    if (unit := unit_named(stated)) is None or unit.quantity == "lux":
        raise TsparError(
            f"{series.source}: the unit of its maps, '{stated}', is not known. Give units=, such "
            "as mol/m2 or Wh/m2 for totals, or W/m2 for rates."
        )
    _, quantity, factor, is_sum = unit
    starts, ends = _map_intervals(request, series, is_sum=is_sum)
    geography, grid = first.geography, region.grid if region else first.grid
    lattice = geography.lattice(grid, grid.box)
    sides = np.array(geography.cell_size(grid)) * (grid.cols, grid.rows)
    hours = max((ends[-1] - starts[0]) / SECONDS_PER_HOUR, len(starts))
    own = min(geography.cell_size(first.grid))
    size = max(own, _FINEST, float(np.sqrt(sides.prod() * hours / _MAP_VALUES)))
    places = even_grid(lattice.latitude, lattice.longitude, float(np.degrees(size / EARTH_RADIUS)))
    log.info(f"{series.source} is in {stated}, and is read every {size / 1000:.3g} km.")
    x, y = geography.from_lonlat(places.longitude, places.latitude)
    light = np.array([resample.at_points(one.raster, x, y) for one in series.maps]).T
    light = light * factor * files.scale / (ends - starts if is_sum else 1)
    siting, heights = request.siting, np.full(len(places), request.siting.altitude, float)
    if siting.terrain.elevation:
        heights = Heights.of(siting.terrain).at_points(x, y)
    elif siting.altitude is None:
        log.info("Altitudes are from a coarse world map. Give elevation= or altitude= instead.")
    places.altitude[:] = np.where(np.isnan(heights), world_altitude(places), heights)
    return Measured.of(series.source, places, quantity, (starts, ends), {"light": light})


def _map_intervals(
    request: WeatherRequest, series: RasterSeries, *, is_sum: bool
) -> tuple[Array, Array]:
    """Return the Unix start and end of each map; a rate with no end is for the time around it."""
    files = request.record
    timezone = files.timezone or UTC
    if files.timezone is None:
        log.info(
            f"The times of {series.source} are taken as UTC. If they are local, give timezone=."
        )
    starts, ends = (
        np.array([(time or one.start).replace(tzinfo=timezone).timestamp() for one, time in pairs])
        + files.shift * SECONDS_PER_HOUR
        for pairs in ([(m, m.start) for m in series.maps], [(m, m.end) for m in series.maps])
    )
    if (np.diff(starts) <= 0).any():
        raise TsparError(f"{series.source} has two maps for one time. Unregister one of them.")
    if (ends > starts).all():
        return starts, ends
    step = float(np.median(np.diff(starts))) if len(starts) > 1 else SECONDS_PER_DAY
    stamp = files.stamp or ("start" if step >= SECONDS_PER_DAY else "end" if is_sum else "middle")
    starts = starts - BEFORE[stamp] * step
    return starts, starts + step


def _tell(report: WeatherReport, name: str, *, can_fill: bool) -> None:
    findings, dates = report.made.findings[name], report.dates
    when = "a typical year" if report.made.weather.typical else f"{dates[0]} to {dates[-1]}"
    screened = (f"{n:,} {why.replace('_', ' ')}" for why, n in findings.screened.items() if n)
    log.info(
        f"{name}: {when}, {report.diffuse_share(name):.0%} diffuse ({findings.split}). "
        f"Screened: {listing(screened) or 'nothing'}."
    )
    if findings.shade_share is not None:
        log.info(f"{name}: its own terrain took {findings.shade_share:.1%} of the open light.")
    for origin, words in _FILLS.items():
        if days := report.days_of(origin, name):
            share = max(report.share_of(origin, name), 1e-3)
            cure = " fill=typical fills them." * (origin == Origin.MISSING and can_fill)
            warn(f"{name}: {share:.1%} of the daylight {words}: {runs_of(days)}.{cure}")
