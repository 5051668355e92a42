"""Terrain -> horizons -> shortwave -> the user's units: the stage that all solar modules share."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from tspar import __version__
from tspar.arrays import Array
from tspar.commands.common.solar import SolarRequest
from tspar.errors import TsparError, warn
from tspar.gis.engine import RSunEngine
from tspar.gis.messages import Share
from tspar.gis.raster import Raster
from tspar.gis.workspace import Workspace
from tspar.sun import linke, survey
from tspar.sun.linke import Turbidity
from tspar.sun.periods import Period
from tspar.sun.position import local_axes
from tspar.sun.schedule import Schedule, Step, complete, sampled, widest_gap
from tspar.sun.sky import SUN_HOURS, surface_factors
from tspar.terrain.geography import Frames
from tspar.terrain.patch import Patch
from tspar.terrain.sites import DIRECTIONS, Sites
from tspar.terrain.slope import grid_gradient, unit_normal

#: Returns a map's value at each of the sites in hand.
Reader: TypeAlias = Callable[[Raster], Array]

_SERIES_MINUTES = 1.0
_TYPICAL_LINKE = 3.0
# Nearer the pole than this [°], straight lines on a longitude/latitude grid bend too much.
_POLAR = 88


def bounded_map(workspace: Workspace, name: str, option: str, low: float, high: float) -> Raster:
    """Return the map given as `option`, whose values must lie from `low` to `high`."""
    raster = Raster.find(workspace, name, option)
    check_bounds(raster, low, high)
    return raster


def check_bounds(raster: Raster, low: float, high: float) -> None:
    """Refuse a map with values outside `low` to `high`."""
    least, greatest = raster.limits
    if least < low - 1e-6 or greatest > high + 1e-6:
        raise TsparError(
            f"{raster.source} runs from {least:g} to {greatest:g}, and must lie from {low:g} to "
            f"{high:g}. If it is scaled or in percent, rescale it with r.mapcalc."
        )


class Sunlight:
    """Clear-sky light for one request, around the places `latitude` and `longitude` [°].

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
        self.request, self._series = request, series
        self._latitude, self._longitude = latitude, longitude
        x, y, z = local_axes(latitude, longitude)[2].mean(axis=1)
        self._place = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).tolist()
        self.engine = RSunEngine(workspace, (self._place[0], self._place[1]))
        self._linke = self._albedo = None
        if request.linke_map:
            bounds = linke.CLEAREST, linke.HAZIEST
            self._linke = bounded_map(workspace, request.linke_map, "linke_map", *bounds)
        if request.albedo_map:
            self._albedo = bounded_map(workspace, request.albedo_map, "albedo_map", 0, 1)
        if workspace.geography.is_geographic and np.abs(latitude).max() > _POLAR:
            warn(
                "So near the pole, shadows on a longitude/latitude grid are approximate. "
                "A polar stereographic project gives exact ones."
            )

    @property
    def maps(self) -> list[Raster]:
        """The maps that describe the sky and the ground's albedo."""
        return [raster for raster in (self._linke, self._albedo) if raster]

    @cached_property
    def period(self) -> Period:
        """The days asked for."""
        return self.request.period(self._place[1])

    @cached_property
    def daylit(self) -> Array:
        """For each day, whether the sun may rise."""
        return survey.sun_may_rise(self.period.days, self._latitude)

    @cached_property
    def schedule(self) -> Schedule:
        """The slots to compute."""
        if self._series:
            return complete(self.period, _SERIES_MINUTES)
        gap = widest_gap(self.period, self.request.day_step)
        if gap == 1 or self.period.day_count <= 2:
            return complete(self.period)
        order = np.argsort(self._latitude)[[0, len(self._latitude) // 2, -1]]
        probes = survey.probe_sites(self._latitude[order], self._longitude[order])
        turbidity = self._unmapped_turbidity(probes)
        light = survey.daily_light(probes, self.request.sky, turbidity, self.period.days)
        return sampled(self.period, gap, light)

    def notes(self) -> tuple[str, ...]:
        """Return what a map's history says of how it was made."""
        notes = f"r.tspar {__version__}", self.request.describe()
        if self.request.dates is None:
            return notes
        period, slots = self.period, len(self.schedule.slots)
        sampling = f", from {slots} computed days" if slots < period.day_count else ""
        return (*notes, f"{period.describe()} in time zone {period.zone}{sampling}")

    def sites(
        self,
        patch: Patch,
        cells: Array,
        frames: Frames,
        done: Share,
        *,
        whole_horizon: bool,
    ) -> Sites:
        """Return the ground where the mask `cells` is true; `frames` are those cells' own."""
        if self.request.max_distance == 0:
            wanted = np.zeros(DIRECTIONS, bool)
        elif whole_horizon or self.request.sky.needs_whole_horizon:
            wanted = np.ones(DIRECTIONS, bool)
        else:
            wanted = survey.sunny_directions(self.period.days, frames.latitude)
        gradient = grid_gradient(patch.heights[patch.inner.grown(1, 1).slices])[:, cells]
        return Sites(
            frames.latitude,
            frames.longitude,
            patch.eyes[cells],
            unit_normal(gradient, frames.steps),
            self.engine.horizons(patch, cells, frames, wanted, done),
        )

    def light(self, sites: Sites, read: Reader) -> Iterator[tuple[Step, Array]]:
        """Yield each step with its light in the user's units, shape (4, sites)."""
        request = self.request
        factors = surface_factors(
            request.sky, sites, read(self._albedo) if self._albedo else request.albedo
        )
        factors[:SUN_HOURS] *= request.quantity.per_watt_hour
        if self._linke:
            values = read(self._linke)
            factors[:, np.isnan(values)] = np.nan
            turbidity = Turbidity.mapped(np.nan_to_num(values, nan=_TYPICAL_LINKE))
        else:
            turbidity = self._unmapped_turbidity(sites)
        raw = self.engine.light(sites, request.sky, turbidity, self.schedule, series=self._series)
        return self.schedule.unfold(light * factors for light in raw)

    def _unmapped_turbidity(self, sites: Sites) -> Turbidity:
        if self.request.linke or self.request.sky.model != "esra" or self._linke:
            return Turbidity.given(self.request.linke or [_TYPICAL_LINKE], len(sites))
        return Turbidity.climatology(sites.latitude, sites.longitude)


def levelled(sites: Sites) -> Sites:
    """Return level sensors in the places of `sites`."""
    normal = np.zeros_like(sites.normal)
    normal[2] = 1
    return replace(sites, normal=normal)
