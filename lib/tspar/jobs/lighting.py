"""The sun over a place: the period, the days to compute, the engine, and the sky's maps."""

from datetime import date
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.earth import middle
from tspar.errors import warn
from tspar.jobs.rasters import bounded
from tspar.jobs.request import LightRequest
from tspar.jobs.resources import Resources
from tspar.model.engine import Engine
from tspar.model.sunlight import Sunlight
from tspar.sky import linke
from tspar.sky.probes import daily_light, probe_sites
from tspar.sun import daylight, schedule
from tspar.sun.periods import Period

_SENSOR_MINUTES = 1.0
# One core's time for a cell in r.horizon, and for one time step of it in r.sun, night included.
_HORIZON_SECONDS, _STEP_SECONDS, _LONG = 2.5e-4, 1.3e-7, 100
# Nearer the pole than this [°], straight lines on a longitude/latitude grid bend too much.
_POLAR = 88


class Lighting:
    """A request's sun around the places `latitude` and `longitude` [°], and the `maps` it reads.

    With `sensors` the sites are few, and every minute of every day is summed. A `period` stands
    for that of the request.
    """

    def __init__(
        self,
        request: LightRequest,
        resources: Resources,
        latitude: Array,
        longitude: Array,
        *,
        sensors: bool = False,
        period: Period | None = None,
    ) -> None:
        self.request, self.resources, self._sensors = request, resources, sensors
        self._latitude, self._longitude = latitude, longitude
        self._period = period
        self._place = middle(latitude, longitude)
        sky, elevation = request.sky, request.terrain.elevation
        sky.check_conversion()
        ranges = (sky.linke_map, linke.CLEAREST, linke.HAZIEST), (sky.albedo_map, 0, 1)
        self.maps = [bounded(raster, *limits) for raster, *limits in ranges if raster]
        if elevation and np.abs(latitude).max() > _POLAR and elevation.geography.is_geographic:
            warn(
                "So near the pole, shadows on a longitude/latitude grid are approximate. "
                "A polar stereographic project gives exact ones."
            )

    @cached_property
    def engine(self) -> Engine:
        """The engine asked for."""
        place = None if self._sensors else self._place
        return self.resources.engine(self.request.computing.engine, place)

    @cached_property
    def period(self) -> Period:
        """The days asked for."""
        return self._period or self.request.period.at(self._place[1])

    @property
    def daylit(self) -> list[date]:
        """The days on which the sun may rise."""
        rises = daylight.sun_may_rise(self.period.days, self._latitude)
        return [day.day for day, lit in zip(self.period.days, rises, strict=True) if lit]

    def sunlight(self, *, day_by_day: bool) -> Sunlight:
        """Return the light; unless `day_by_day`, one term may stand for several days."""
        sky = self.request.sky
        return Sunlight(
            sky.clear_sky,
            sky.linke_map.name if sky.linke_map else sky.linke,
            sky.albedo_map.name if sky.albedo_map else sky.albedo,
            sky.reported,
            self.period,
            self._schedule if day_by_day else self._schedule.merged(),
        )

    def warn_if_slow(self, cells: int) -> None:
        """Say so if the engine ``rsun`` will need long for so many cells."""
        if self.request.computing.engine != "rsun":
            return
        steps = 0.0
        if self.request.period.start:
            steps = sum(one.hours for one in self._schedule.computed) * 60 / self._schedule.minutes
        seconds = cells * (_HORIZON_SECONDS + steps * _STEP_SECONDS) / self.resources.nprocs
        if seconds > _LONG:
            minutes = seconds / 60
            length = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
            warn(
                f"With engine=rsun this may take about {length}. engine=sweep gives the same maps "
                "some fifty times as fast."
            )

    def notes(self) -> tuple[str, ...]:
        """Return what a map's history says of how it was made."""
        request = self.request
        settings = (
            f"{request.sky.describe()} max_distance={request.terrain.max_distance:g} "
            f"engine={request.computing.engine}"
        )
        if request.period.start is None:
            return (settings,)
        period, computed = self.period, len(self._schedule.computed)
        sampling = f", from {computed} computed days" if computed < period.day_count else ""
        return settings, f"{period.describe()} in time zone {period.timezone}{sampling}"

    @cached_property
    def _schedule(self) -> schedule.Schedule:
        if self._sensors:
            return schedule.complete(self.period, _SENSOR_MINUTES)
        gap = schedule.widest_gap(self.period, self.request.period.day_step)
        if gap == 1 or self.period.day_count <= 2:
            return schedule.complete(self.period)
        sky = self.request.sky
        order = np.argsort(self._latitude)[[0, len(self._latitude) // 2, -1]]
        probes = probe_sites(self._latitude[order], self._longitude[order])
        values = (linke.TYPICAL,) if sky.linke_map or sky.sky == "furich" else sky.linke
        turbidity = linke.Turbidity.of(values, probes.latitude, probes.longitude)
        light = daily_light(probes, sky.clear_sky, turbidity, self.period.days)
        return schedule.sampled(self.period, gap, light)
