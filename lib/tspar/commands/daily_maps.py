"""r.tspar.daily: maps of daily totals from a dataset of instants."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np

from tspar import __version__
from tspar.arrays import Array
from tspar.cloud.irradiance import CloudState
from tspar.commands.common.cloud_maps import AirOptions, CloudMaps, cloud_bands
from tspar.commands.common.options import Options
from tspar.commands.common.series import MapSeries
from tspar.commands.common.solar import parse_dates
from tspar.commands.common.tile import check_mask, unmasked
from tspar.errors import TsparError, listing, warn
from tspar.gis import dataset, messages
from tspar.gis.outputs import Outputs
from tspar.gis.raster import Raster
from tspar.gis.raster_out import Legend
from tspar.gis.workspace import Workspace
from tspar.station.screen import plausible
from tspar.station.sensor import unit_in
from tspar.sun.periods import Interval, Period, parse_timezone
from tspar.terrain.grid import Box
from tspar.units import LIGHT_UNITS, TOP_OF_ATMOSPHERE, Quantity
from tspar.upscale.cloudy import cloudy_light
from tspar.upscale.daily import METHODS, estimate, neighbourhood

T = TypeVar("T")

# Values of instants in one band of the region.
_BAND_VALUES = 3_000_000


@dataclass(frozen=True)
class _Instants(Generic[T]):
    """The `maps` seen at rising Unix `times` [s], and the full `names` of all that they are."""

    times: Array
    maps: list[T]
    names: list[str]


def run(options: Options) -> None:
    """Run the module."""
    zone = parse_timezone(options["timezone"]) if options["timezone"] else UTC
    quantity, method = Quantity(options["quantity"]), options["method"]
    if method == "cloud" and not options["thickness"]:
        raise TsparError("method=cloud needs the clouds. Give the datasets thickness= and base=.")
    with Workspace(options.nprocs) as workspace:
        region, mask = workspace.region, Raster.mask(workspace)
        workspace.check_size()
        workspace.geography.lattice(region, region.box)
        light, clouds = (
            _light(workspace, options, zone, quantity),
            _clouds(workspace, options, zone),
        )
        period = _period(options, zone, np.r_[light.times, clouds.times])
        air = AirOptions(workspace, options)
        outputs = Outputs(workspace, [*light.names, *clouds.names, *air.inputs])
        series = {
            option: MapSeries.of_period(workspace, outputs, options[option], period, option)
            for option in options.given("strds", "methods")
        }
        check_mask(mask, region)
        messages.inform("Estimating the daily totals...")
        progress = messages.Progress(region.box.cells * period.day_count)
        most = max(len(light.times[neighbourhood(light.times, day)]) for day in period.days)
        scale = options.number("scale", 1, 1e-9)
        method = method if options["input"] else "cloud"

        def work(box: Box, clouds_of: Callable[[CloudMaps, float], CloudState] | None) -> Array:
            part = region.part(box)
            longitude, latitude = (a.ravel() for a in workspace.geography.places(part))
            shown = unmasked(mask, part).ravel() & ~np.isnan(latitude)
            latitude, longitude = np.nan_to_num(latitude), np.nan_to_num(longitude)

            @lru_cache(maxsize=most + 1)
            def values(index: int) -> Array:
                return plausible(light.maps[index].read(part).ravel() * scale, quantity.name)

            @lru_cache(maxsize=len(clouds.times) // period.day_count * 4 + 1)
            def states(index: int) -> Array:
                assert clouds_of is not None
                return np.reshape(
                    clouds_of(clouds.maps[index], clouds.times[index]), (-1, box.cells)
                )

            counts = np.zeros(len(METHODS), int)
            for number, day in enumerate(period.days):
                near, cloudy = neighbourhood(clouds.times, day), None
                if near.stop > near.start:
                    seen = np.stack([states(i) for i in range(near.start, near.stop)], axis=1)
                    cloudy = cloudy_light(
                        day, clouds.times[near], seen, air.on(part), quantity.name
                    )
                near = neighbourhood(light.times, day)
                rates = np.reshape(
                    [values(i) for i in range(near.start, near.stop)], (-1, box.cells)
                )
                found = estimate(
                    method,
                    day,
                    light.times[near],
                    rates,
                    latitude,
                    longitude,
                    quantity.name,
                    cloudy,
                )
                results = {
                    "strds": found.total * quantity.total_per_rate_hour,
                    "methods": found.method,
                }
                for option, own in series.items():
                    kept = shown & (found.method > 0)
                    own.canvases[number].paint(box, np.where(kept, results[option], np.nan))
                counts += np.bincount(found.method[shown], minlength=len(METHODS))
                progress.advance(box.cells)
            return counts

        plain = ((box, None) for box in region.box.bands(_BAND_VALUES // max(most, 8)))
        bands = cloud_bands(workspace, options) if clouds.maps else plain
        counts = np.sum(list(workspace.pool.map(lambda band: work(*band), bands)), axis=0)
        used = [
            f"{name or 'no observation'} {n:,}"
            for name, n in zip(METHODS, counts, strict=True)
            if n
        ]
        messages.inform(f"Cell-days by method: {listing(used)}")
        if not counts[1:].any():
            warn("No cell has an observation in daylight. Check the region, and timezone=.")
        notes = f"r.tspar {__version__}", f"cell-days by method: {listing(used)}"
        source = options["input"] or options["thickness"]
        codes = ", ".join(f"{code} {name}" for code, name in enumerate(METHODS) if name)
        legends = {
            "strds": Legend(f"Daily {quantity.label}", quantity.total_unit, notes, source),
            "methods": Legend(
                "Method used", "code", (*notes, codes), source, "viridis", (1, len(METHODS))
            ),
        }
        for option, own in series.items():
            own.save(legends[option])
        outputs.publish()


def _members(workspace: Workspace, options: Options, option: str, zone: tzinfo) -> _Instants[str]:
    """Return a dataset's maps; one that spans an interval is taken for its middle."""
    if not options[option]:
        return _Instants(np.empty(0), [], [])
    source, name = f"{option}={options[option]}", dataset.find(workspace, options[option])
    if name is None:
        raise TsparError(f"{source}: no such space-time raster dataset. List them with t.list.")
    stamped = sorted(
        ((m.start + ((m.end or m.start) - m.start) / 2).replace(tzinfo=zone).timestamp(), m.name)
        for m in dataset.members(workspace, name, source)
    )
    times, maps = np.array([time for time, _ in stamped]), [one for _, one in stamped]
    if (twice := np.diff(times) == 0).any():
        raise TsparError(
            f"{source}: <{maps[twice.argmax()]}> shares its time with another map. Use r.patch."
        )
    return _Instants(times, maps, [name, *maps])


def _light(
    workspace: Workspace, options: Options, zone: tzinfo, quantity: Quantity
) -> _Instants[Raster]:
    members = _members(workspace, options, "input", zone)
    maps = [Raster.find(workspace, name, "input") for name in members.maps]
    for one in maps:
        stated = LIGHT_UNITS.get(unit_in(one.units) or "", (quantity.name,))[0]
        if stated != quantity.name and options.number("scale", 1) == 1:
            raise TsparError(
                f"{one.source} is in {one.units}, and quantity={quantity.name} means "
                f"{quantity.rate_unit}. Change quantity=, or convert with scale=."
            )
        if one.limits[1] * options.number("scale", 1) > 2 * TOP_OF_ATMOSPHERE[quantity.name]:
            raise TsparError(
                f"{one.source} reaches {one.limits[1]:g}, too much for {quantity.rate_unit}. Give "
                "scale= for packed values, and remove no-data codes with r.null setnull=."
            )
    return _Instants(members.times, maps, members.names)


def _clouds(workspace: Workspace, options: Options, zone: tzinfo) -> _Instants[CloudMaps]:
    thickness, base = (_members(workspace, options, name, zone) for name in ("thickness", "base"))
    if not np.array_equal(thickness.times, base.times):
        raise TsparError("thickness and base differ in their times. Give both for every instant.")
    pairs = zip(thickness.maps, base.maps, strict=True)
    maps = [CloudMaps.checked(workspace, options, *pair) for pair in pairs]
    return _Instants(thickness.times, maps, thickness.names + base.names)


def _period(options: Options, zone: tzinfo, times: Array) -> Period:
    if options["day_timezone"]:
        zone = parse_timezone(options["day_timezone"], "day_timezone")
    first, last = (datetime.fromtimestamp(time, zone).date() for time in (times.min(), times.max()))
    return Period(*(parse_dates(options) or (first, last)), zone, Interval(1, "d"))
