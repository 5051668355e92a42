"""Maps of daily totals from a dataset of instants: r.tspar.daily."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, tzinfo
from functools import lru_cache
from typing import Annotated

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, listing, warn
from tspar.jobs.cloud_maps import CloudBand, CloudFieldRequest, CloudMaps, cloud_bands
from tspar.jobs.daily_totals import BRIGHT, Method
from tspar.jobs.rasters import Label, Raster, RasterSeries, Region, Writer, checked, limits_on
from tspar.jobs.request import PeriodRequest, QuantityName, Request, Within
from tspar.jobs.resources import Resources, log
from tspar.model.tile import Output
from tspar.station.light_units import unit_named
from tspar.station.screen import plausible
from tspar.sun.periods import IntervalLength, Period, TimeRange
from tspar.terrain.grid import Box
from tspar.units import TOP_OF_ATMOSPHERE, Quantity, clock_time
from tspar.upscale.cloudy import cloudy_light
from tspar.upscale.daily import (
    METHODS,
    Estimate,
    estimate,
    neighbourhood,
    passes_the_top,
    warn_of_excess,
)

# Values of instants in one band of the region.
_BAND_VALUES = 3_000_000


@dataclass(frozen=True, kw_only=True)
class DailyMapsRequest(Request):
    """Maps of light as `input`, or of clouds, or both, stamped in `timezone`."""

    field: CloudFieldRequest
    input: RasterSeries | None = None
    thickness: RasterSeries | None = None
    base: RasterSeries | None = None
    scale: Annotated[float, Within(1e-9)] = 1
    quantity: QuantityName = "par"
    method: Method = "auto"
    timezone: tzinfo = UTC
    day_timezone: tzinfo | None = None
    start: date | None = None
    end: date | None = None

    def __post_init__(self) -> None:
        if self.method == "cloud" and not self.thickness:
            raise TsparError(
                "method=cloud needs the clouds. Give the datasets thickness= and base=."
            )


class DailyMapsJob:
    """The ``total`` of each day of a `period`, and the ``method`` that gave it."""

    def __init__(self, request: DailyMapsRequest, region: Region) -> None:
        self._request, self._region, self._quantity = request, region, Quantity(request.quantity)
        region.geography.lattice(region.grid, region.grid.box)
        self._times, maps = _instants(request.input, request.timezone)
        self._light = [_checked_light(raster, self._quantity, request.scale) for raster in maps]
        self._cloud_times, thickness = _instants(request.thickness, request.timezone)
        base_times, base = _instants(request.base, request.timezone)
        if not np.array_equal(self._cloud_times, base_times):
            raise TsparError(
                "thickness and base differ in their times. Give both for every instant."
            )
        pairs = zip(thickness, base, strict=True)
        self._clouds = [
            CloudMaps.checked(*pair, request.field.base_units, region.grid) for pair in pairs
        ]
        self.period = _period(request, np.r_[self._times, self._cloud_times])

    def run(self, writer: Writer, resources: Resources) -> dict[str, Label]:
        """Write the maps, and return their labels."""
        region, days = self._region, self.period.days
        region.check_mask()
        log.info("Estimating the daily totals...")
        done = resources.progress(region.grid.box.cells * len(days))
        most = max(len(self._times[neighbourhood(self._times, day)]) for day in days)

        def work(box: Box, band: CloudBand | None) -> Array:
            """Return the cells by method, and then those that pass the top of the atmosphere."""
            estimator, shown = self._estimator(box, band, most)
            counts = np.zeros(len(METHODS) + 1, int)
            for number, (found, excess) in enumerate(map(estimator, days)):
                total, kept = found.total * self._quantity.total_per_rate_hour, found.method > 0
                for name, values in (("total", total), ("method", found.method)):
                    writer.write(Output(name, number), box, np.where(shown & kept, values, np.nan))
                counts[:-1] += np.bincount(found.method[shown], minlength=len(METHODS))
                counts[-1] += np.count_nonzero(excess & shown)
                done(box.cells)
            return counts

        if self._clouds:
            bands = list(cloud_bands(self._request.field, region))
            counts = resources.pool.map(work, [band.box for band in bands], bands)
        else:
            boxes = region.grid.box.bands(_BAND_VALUES // max(most, 8))
            counts = resources.pool.map(lambda box: work(box, None), boxes)
        sums = np.sum(list(counts), axis=0)
        warn_of_excess(self._request.method, int(sums[-1]), "cell-days")
        return self._labels(sums[:-1])

    def _estimator(
        self, box: Box, band: CloudBand | None, most: int
    ) -> tuple[Callable[[TimeRange], tuple[Estimate, Array]], Array]:
        """Return what estimates a day in `box` from `most` instants, and the cells to show.

        With each estimate come the cells in which it passes the top of the atmosphere.
        """
        request, part = self._request, self._region.grid.part(box)
        longitude, latitude = (a.ravel() for a in self._region.geography.places(part))
        place = np.nan_to_num(latitude), np.nan_to_num(longitude)
        method, quantity = request.method if request.input else "cloud", request.quantity

        @lru_cache(maxsize=most + 1)
        def values(index: int) -> Array:
            return plausible(self._light[index].read(part).ravel() * request.scale, quantity)

        @lru_cache(maxsize=len(self._clouds) // self.period.day_count * 4 + 1)
        def states(index: int) -> Array:
            assert band is not None
            state = band.state(self._clouds[index], self._cloud_times[index])
            return np.reshape(state, (-1, box.cells))

        def estimator(day: TimeRange) -> tuple[Estimate, Array]:
            near, cloudy = neighbourhood(self._cloud_times, day), None
            if near.stop > near.start:
                seen = np.stack([states(i) for i in range(near.start, near.stop)], axis=1)
                air = request.field.air_on(part)
                cloudy = cloudy_light(day, self._cloud_times[near], seen, air, quantity)
            near = neighbourhood(self._times, day)
            rates = np.reshape([values(i) for i in range(near.start, near.stop)], (-1, box.cells))
            found = estimate(method, day, self._times[near], rates, *place, quantity, cloudy)
            if method in {"auto", "kriging"}:
                return found, np.array(False)
            return found, passes_the_top(day, found.total, *place, quantity)

        return estimator, self._region.shown(box).ravel() & ~np.isnan(latitude)

    def _labels(self, counts: Array) -> dict[str, Label]:
        pairs = zip(METHODS, counts, strict=True)
        used = listing(f"{name or 'no observation'} {count:,}" for name, count in pairs if count)
        log.info(f"Cell-days by method: {used}")
        if not counts[1:].any():
            message = "No cell has an observation in daylight. Check the region, and timezone=."
            bright = BRIGHT * TOP_OF_ATMOSPHERE[self._quantity.name] / self._request.scale
            if any(limits_on(one, self._region.grid)[1] > bright for one in self._light):
                raise TsparError(message)
            warn(message)
        note, quantity = f"cell-days by method: {used}", self._quantity
        codes = ", ".join(f"{code} {name}" for code, name in enumerate(METHODS) if name)
        return {
            "total": Label(f"Daily {quantity.label}", quantity.total_unit, (note,)),
            "method": Label("Method used", "code", (note, codes)),
        }


def _instants(series: RasterSeries | None, timezone: tzinfo) -> tuple[Array, list[Raster]]:
    """Return rising Unix times [s] and their maps; one with an end is taken for its middle."""
    if series is None:
        return np.empty(0), []
    middles = (one.start + ((one.end or one.start) - one.start) / 2 for one in series.maps)
    times = np.array([middle.replace(tzinfo=timezone).timestamp() for middle in middles])
    order = np.argsort(times, kind="stable")
    times, maps = times[order], [series.maps[index].raster for index in order]
    if (twice := np.diff(times) == 0).any():
        raise TsparError(
            f"{series.source}: <{maps[twice.argmax()].name}> shares its time with another map. "
            "Use r.patch."
        )
    return times, maps


def _checked_light(raster: Raster, quantity: Quantity, scale: float) -> Raster:
    unit = unit_named(raster.units)
    if unit and unit.quantity != quantity.name and scale == 1:
        raise TsparError(
            f"{raster.source} is in {raster.units}, and quantity={quantity.name} means "
            f"{quantity.rate_unit}. Change quantity=, or convert with scale=."
        )
    if unit and unit.summed and scale == 1:
        warn(
            f"input is in {raster.units}, a sum over time, and is read as {quantity.rate_unit}. "
            "Unless the two are the same, convert it with scale=."
        )

    def check(_least: float, greatest: float) -> None:
        if greatest * scale > 2 * TOP_OF_ATMOSPHERE[quantity.name]:
            raise TsparError(
                f"{raster.source} reaches {greatest:g}, too much for {quantity.rate_unit}. "
                "Give scale= for packed values, and remove no-data codes with r.null setnull=."
            )

    return checked(raster, check)


def _period(request: DailyMapsRequest, times: Array) -> Period:
    timezone, start, end = request.day_timezone or request.timezone, request.start, request.end
    if start is None:
        start, end = (clock_time(t, timezone).date() for t in (times.min(), times.max()))
    days = IntervalLength(1, "d")
    return PeriodRequest(start=start, end=end, timezone=timezone, interval=days).at(0)
