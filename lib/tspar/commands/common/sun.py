"""The sun over a site: its maps, period, schedule and engine, from a request."""

from datetime import date
from functools import cached_property

import numpy as np

from tspar import __version__
from tspar.arrays import Array
from tspar.commands.common.solar import SolarRequest
from tspar.commands.common.terrain import bounded_map
from tspar.earth import local_axes
from tspar.errors import warn
from tspar.gis.engine import RSunEngine
from tspar.gis.workspace import Workspace
from tspar.model.engine import Engine
from tspar.model.sunlight import Sunlight
from tspar.sky import linke
from tspar.sky.probes import daily_light, probe_sites
from tspar.sun import daylight, schedule
from tspar.sun.periods import Period

_SERIES_MINUTES = 1.0
# One core's time for a cell in r.horizon, and for one time step of it in r.sun, night included.
_HORIZON_SECONDS, _STEP_SECONDS, _LONG = 2.5e-4, 1.3e-7, 100
# Nearer the pole than this [°], straight lines on a longitude/latitude grid bend too much.
_POLAR = 88


class Sun:
    """A request's sun around the places `latitude` and `longitude` [°], and the `maps` it reads.

    With `series` the sites are a few sensors, for which every minute of every day is summed.
    """

    def __init__(
        self,
        workspace: Workspace,
        request: SolarRequest,
        latitude: Array,
        longitude: Array,
        *,
        series: bool = False,
    ) -> None:
        self._workspace, self.request, self._series = workspace, request, series
        self._latitude, self._longitude = latitude, longitude
        x, y, z = local_axes(latitude, longitude)[2].mean(axis=1)
        self._place = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).tolist()
        self.maps = []
        self._linke: tuple[float, ...] | str = request.linke
        self._albedo: float | str = request.albedo
        if request.linke_map:
            bounds = linke.CLEAREST, linke.HAZIEST
            self.maps.append(bounded_map(workspace, request.linke_map, "linke_map", *bounds))
            self._linke = self.maps[-1].name
        if request.albedo_map:
            self.maps.append(bounded_map(workspace, request.albedo_map, "albedo_map", 0, 1))
            self._albedo = self.maps[-1].name
        polar = np.abs(latitude).max() > _POLAR
        if polar and request.elevation and workspace.geography.is_geographic:
            warn(
                "So near the pole, shadows on a longitude/latitude grid are approximate. "
                "A polar stereographic project gives exact ones."
            )

    @cached_property
    def engine(self) -> Engine:
        """The engine asked for."""
        if self.request.engine == "sweep":
            from tspar.sweep.engine import SweepEngine

            return SweepEngine(self._workspace.pool)
        return RSunEngine(self._workspace, None if self._series else tuple(self._place))

    @cached_property
    def period(self) -> Period:
        """The days asked for."""
        return self.request.period(self._place[1])

    @property
    def daylit(self) -> list[date]:
        """The days on which the sun may rise."""
        rises = daylight.sun_may_rise(self.period.days, self._latitude)
        return [day.day for day, lit in zip(self.period.days, rises, strict=True) if lit]

    def sunlight(self, *, day_by_day: bool) -> Sunlight:
        """Return the light; unless `day_by_day`, one step may stand for several days."""
        request = self.request
        plan = self._schedule if day_by_day else self._schedule.merged()
        return Sunlight(request.sky, self._linke, self._albedo, request.quantity, self.period, plan)

    def warn_if_slow(self, cells: int) -> None:
        """Say so if the engine ``rsun`` will need long for so many cells."""
        if self.request.engine != "rsun":
            return
        steps = 0.0
        if self.request.dates:
            steps = sum(slot.hours for slot in self._schedule.slots) * 60 / self._schedule.minutes
        seconds = cells * (_HORIZON_SECONDS + steps * _STEP_SECONDS) / self.request.nprocs
        if seconds > _LONG:
            minutes = seconds / 60
            span = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
            warn(
                f"With engine=rsun this may take about {span}. engine=sweep gives the same maps "
                "some fifty times as fast."
            )

    def notes(self) -> tuple[str, ...]:
        """Return what a map's history says of how it was made."""
        notes = f"r.tspar {__version__}", self.request.describe()
        if self.request.dates is None:
            return notes
        period, slots = self.period, len(self._schedule.slots)
        sampling = f", from {slots} computed days" if slots < period.day_count else ""
        return (*notes, f"{period.describe()} in time zone {period.zone}{sampling}")

    @cached_property
    def _schedule(self) -> schedule.Schedule:
        if self._series:
            return schedule.complete(self.period, _SERIES_MINUTES)
        gap = schedule.widest_gap(self.period, self.request.day_step)
        if gap == 1 or self.period.day_count <= 2:
            return schedule.complete(self.period)
        order = np.argsort(self._latitude)[[0, len(self._latitude) // 2, -1]]
        probes = probe_sites(self._latitude[order], self._longitude[order])
        values = (linke.TYPICAL,) if isinstance(self._linke, str) else self._linke
        turbidity = linke.Turbidity.of(values, probes.latitude, probes.longitude)
        light = daily_light(probes, self.request.sky, turbidity, self.period.days)
        return schedule.sampled(self.period, gap, light)
