"""The sun over a place: the period, the engine, the sky's maps, and how the sky is summed."""

from collections.abc import Hashable, Mapping
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from tspar.arrays import Array
from tspar.earth import middle
from tspar.errors import TsparError, runs_of, warn
from tspar.jobs.clouds import maps_by_day
from tspar.jobs.rasters import Raster, RasterSeries, bounded
from tspar.jobs.request import LightRequest
from tspar.jobs.resources import Resources
from tspar.jobs.track_plan import TrackPlan
from tspar.model.engine import Engine
from tspar.model.sunlight import SteppedSunlight, Sunlight
from tspar.model.terms import grouped_days
from tspar.model.tile import Model
from tspar.sky import linke
from tspar.sky.probes import daily_light, probe_sites
from tspar.sky.real import RealSky
from tspar.sky.spectral import USUAL_ALBEDO
from tspar.sun import daylight, schedule
from tspar.sun.periods import Period, TimeRange
from tspar.terrain.plane import HIGH_SUN

if TYPE_CHECKING:
    from tspar.weather.indices import WeatherIndices

#: What a job needs apart within an interval: nothing, each month, or each day.
Apart = Literal["", "month", "day"]

_SENSOR_MINUTES = 1.0
# One core's time for a ray in r.horizon, and for a cell's time step in r.sun, night included.
_RAY_SECONDS, _STEP_SECONDS, _LONG = 4e-6, 1.3e-7, 100
# Nearer the pole than this [°], straight lines on a longitude/latitude grid bend too much.
_POLAR = 88
# Days whose measured albedo rounds alike at this step are summed together.
_ALBEDO_STEP = 0.15


class Lighting:
    """A request's sun around the places `latitude` and `longitude` [°].

    They span a map with cells `cell_size` metres wide. Without one they are a few sensors, for
    which every minute of every day is summed. A `period` stands for that of the request. With
    `steps`, a published sky is always stepped through.
    """

    def __init__(
        self,
        request: LightRequest,
        resources: Resources,
        latitude: Array,
        longitude: Array,
        *,
        cell_size: float | None = None,
        period: Period | None = None,
        steps: bool = False,
    ) -> None:
        self.request, self.resources = request, resources
        self._latitude, self._longitude = latitude, longitude
        self._cell_size, self._period, self._steps = cell_size, period, steps
        self.place = middle(latitude, longitude)
        request.sky.check_conversion()
        elevation = request.terrain.elevation
        if elevation and np.abs(latitude).max() > _POLAR and elevation.geography.is_geographic:
            warn(
                "So near the pole, shadows on a longitude/latitude grid are approximate. "
                "A polar stereographic project gives exact ones."
            )

    @property
    def is_real(self) -> bool:
        """Whether the sky is ``spectral``, with or without weather."""
        return self.request.sky.sky == "spectral"

    @cached_property
    def maps(self) -> list[Raster]:
        """The maps that the sky reads."""
        sky = self.request.sky
        albedos = [sky.albedo_map] if sky.albedo_map else []
        if isinstance(sky.albedo_map, RasterSeries):
            albedos = list(dict.fromkeys(self._daily_albedo.values()))
        maps = [bounded(one, 0, 1) for one in albedos if not isinstance(one, RasterSeries)]
        return (
            [*maps, bounded(sky.linke_map, linke.CLEAREST, linke.HAZIEST)]
            if sky.linke_map
            else maps
        )

    @cached_property
    def engine(self) -> Engine:
        """The engine asked for."""
        place = self.place if self._cell_size else None
        return self.resources.engine(self.request.computing.engine, place)

    @cached_property
    def period(self) -> Period:
        """The days asked for."""
        return self._period or self.request.period.at(self.place[1])

    @property
    def daylit(self) -> list[date]:
        """The days on which the sun may rise."""
        rises = daylight.sun_may_rise(self.period.days, self._latitude)
        return [day.day for day, lit in zip(self.period.days, rises, strict=True) if lit]

    def sunlight(self, apart: Apart = "", *, at_points: bool = False) -> Sunlight:
        """Return the light, in terms that keep `apart` what the job needs.

        `at_points` it is for a few sensors, even if this is the sun of a map.
        """
        sky = self.request.sky
        turbidity = sky.linke_map.name if sky.linke_map else sky.linke
        if self.is_real:
            return self._real_sunlight(turbidity, apart, at_points=at_points)
        albedo = self._albedo()
        assert isinstance(albedo, float | str)
        published = sky.clear_sky, turbidity, albedo, sky.reported, self.period
        if self._is_tracked and not at_points:
            from tspar.model.tracked_sunlight import TrackedSunlight

            terms, ranges = grouped_days(self.period, lambda day: self._part(day, apart))
            return TrackedSunlight(*published, terms, self._plan.tracking(ranges))
        plan = schedule.complete(self.period) if at_points else self._schedule
        return SteppedSunlight(*published, plan if apart else plan.merged())

    def warn_if_slow(self, cells: int, model: Model) -> None:
        """Say so if the engine ``rsun`` will need long for a `model` on so many cells."""
        if self.request.computing.engine != "rsun":
            return
        steps = 0.0
        if self.request.period.start and not self.is_real:
            steps = sum(one.hours for one in self._schedule.computed) * 60 / self._schedule.minutes
        lowest = model.lowest_horizons(self._latitude, self.request.terrain.directions)
        rays = np.count_nonzero(lowest < HIGH_SUN)
        seconds = cells * (rays * _RAY_SECONDS + steps * _STEP_SECONDS) / self.resources.nprocs
        if seconds > _LONG:
            minutes = seconds / 60
            length = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
            warn(
                f"With engine=rsun this may take about {length}. engine=sweep gives the same maps "
                "twenty to a hundred times as fast."
            )

    def notes(self) -> tuple[str, ...]:
        """Return what a map's history says of how it was made."""
        request, period = self.request, self.period
        measured = self._weather is not None and self._albedo() is None
        settings = (
            f"{request.sky.describe(measured_albedo=measured)} "
            f"max_distance={request.terrain.max_distance:g} engine={request.computing.engine}"
        )
        computed = period.day_count if self._is_tracked else len(self._schedule.computed)
        sampling = f", from {computed} computed days" if computed < period.day_count else ""
        return settings, f"{period.describe()} in time zone {period.timezone}{sampling}"

    def _real_sunlight(
        self, turbidity: tuple[float, ...] | str, apart: Apart, *, at_points: bool
    ) -> Sunlight:
        # This loads numba, which the published skies with the engine rsun do without.
        from tspar.model.real_sunlight import RealSunlight

        weather, albedo = self._weather, self._albedo()

        def kind(day: TimeRange) -> Hashable:
            snow: Hashable = albedo[day.day] if isinstance(albedo, Mapping) else None
            if weather and albedo is None:
                snow = round(float(weather.mean_albedo([day]).mean()) / _ALBEDO_STEP)
            return snow, self._part(day, apart)

        terms, ranges = grouped_days(self.period, kind)
        tracking = self._plan.tracking(ranges) if self._is_tracked and not at_points else None
        sky, directions = self._real_sky, self.request.terrain.directions
        return RealSunlight(
            sky, turbidity, albedo, weather, self.period, terms, ranges, tracking, directions
        )

    def _part(self, day: TimeRange, apart: Apart) -> Hashable:
        """Return what the days have in common that need not be kept `apart`."""
        # With some hours of each day, years share no tracks, and all of theirs would be too many.
        year = day.day.year if self.period.hours else None
        return day.day if apart == "day" else (year, apart and day.day.month)

    @property
    def _is_tracked(self) -> bool:
        """Whether light is summed along the sun's tracks, and not step by step."""
        return (self.is_real or not self._steps) and self._plan.pays

    @cached_property
    def _plan(self) -> TrackPlan:
        spacing = self._weather.places.spacing if self._weather else None
        return TrackPlan(self.request, self.period, self._latitude, self._cell_size, spacing)

    def _albedo(self) -> float | str | dict[date, str] | None:
        """Return a value, a map's name or one for each day; None if the weather has its own."""
        sky = self.request.sky
        if isinstance(sky.albedo_map, RasterSeries):
            return {day: raster.name for day, raster in self._daily_albedo.items()}
        if sky.albedo_map:
            return sky.albedo_map.name
        if sky.albedo is None and self._weather and self._weather.albedo is not None:
            return None
        return float(USUAL_ALBEDO if sky.albedo is None else sky.albedo)

    @cached_property
    def _daily_albedo(self) -> dict[date, Raster]:
        """Each day's map of a dataset. Polar night may do without, and takes any."""
        series, days = self.request.sky.albedo_map, [day.day for day in self.period.days]
        assert isinstance(series, RasterSeries)
        maps = maps_by_day(series, days)
        if missing := [day for day in self.daylit if day not in maps]:
            raise TsparError(
                f"{series.source} has no map for {runs_of(missing)}. Change start and end, or let "
                "each map last up to the next, as t.snap does."
            )
        return {day: maps.get(day, series.maps[0].raster) for day in days}

    @property
    def _real_sky(self) -> RealSky:
        return RealSky(self.request.sky.clear_sky, self.request.sky.reported)

    @cached_property
    def _weather(self) -> "WeatherIndices | None":
        if (given := self.request.clouds.weather) is None:
            return None
        from tspar.jobs.weather import weather_indices

        return weather_indices(given, self._real_sky, self.period, self._latitude, self._longitude)

    @cached_property
    def _schedule(self) -> schedule.Schedule:
        if not self._cell_size:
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
