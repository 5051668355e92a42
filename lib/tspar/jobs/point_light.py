"""Series of light at points: r.tspar.point, and `tspar.point_light`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.cloud import cover
from tspar.errors import TsparError
from tspar.jobs import shade_hint
from tspar.jobs.clouds import cloud_source
from tspar.jobs.heights import Heights
from tspar.jobs.lighting import Lighting
from tspar.jobs.request import Height, LightRequest, Request, Within
from tspar.jobs.resources import Resources, log
from tspar.jobs.sensor_sites import PointHorizons
from tspar.jobs.sensors import Sensors, check_on_map
from tspar.model.totals import Clouds
from tspar.sky.clear import BEAM, COMPONENTS, DIFFUSE, SUN_HOURS
from tspar.sun.periods import Period
from tspar.tables.write import Cell, Rows
from tspar.terrain.sites import HORIZON_UNIT, Sites
from tspar.units import Quantity

COLUMNS = ("id", "start", "end", "mean", "total", *COMPONENTS)
# Fewer points than this do not pay for a thread.
_SMALLEST_PART = 256


@dataclass(frozen=True, kw_only=True)
class PointRequest(Request):
    """The `light` on sensors that are level, or with `on_slope` lie like the ground.

    Or they have a `tilt` [°] toward a true `azimuth`, by default the equator's; one value serves
    for all points.
    """

    light: LightRequest
    height: Height = 0
    on_slope: bool = False
    tilt: Annotated[tuple[float, ...], Within(0, 90)] = ()
    azimuth: Annotated[tuple[float, ...], Within(-360, 360)] = ()

    def check_count(self, points: int) -> None:
        """Refuse angles that do not go with so many points."""
        for name, angles in (("tilt", self.tilt), ("azimuth", self.azimuth)):
            if len(angles) not in {0, 1, points}:
                raise TsparError(
                    f"{name} has {len(angles)} values for {points} points. Give one, or one each."
                )

    def mounted(self, ground: Sites) -> Sites:
        """Return the sensors over some `ground`."""
        if not self.tilt:
            return ground if self.on_slope else ground.levelled()
        azimuth = self.azimuth or np.where(ground.latitude < 0, 0, 180)
        tilt, azimuth, _ = np.broadcast_arrays(self.tilt, azimuth, ground.latitude)
        return ground.tilted(tilt, azimuth)


@dataclass(frozen=True)
class PointLight:
    """The `light` on the `sites` called `ids`, shape (intervals, components, points)."""

    ids: list[str]
    sites: Sites
    period: Period
    quantity: Quantity
    light: Array

    @cached_property
    def rates(self) -> Array:
        """The mean rate over each interval, night included, shape (intervals, points)."""
        hours = np.array([interval.hours or np.nan for interval in self.period.intervals])
        totals = self.light[:, :SUN_HOURS].sum(axis=1)
        return np.asarray(totals / hours[:, None] / self.quantity.total_per_rate_hour)

    def table(self) -> Rows:
        """Return a row for each point and interval."""
        return Rows(COLUMNS, self._rows())

    def horizons(self) -> Rows:
        """Return a row for each point and azimuth, in degrees."""
        angles = np.degrees(self.sites.horizon * float(HORIZON_UNIT)).round(2)
        step = 360 / len(angles) if 360 % len(angles) else 360 // len(angles)
        rows = (
            (name, direction * step, angle)
            for name, own in zip(self.ids, angles.T.tolist(), strict=True)
            for direction, angle in enumerate(own)
        )
        return Rows(("id", "azimuth", "horizon"), rows)

    def _rows(self) -> Iterator[list[Cell]]:
        times = [self.period.edges_of(interval) for interval in self.period.intervals]
        light = self.light
        if self.period.is_instant:
            light = light / np.array([one.hours for one in self.period.intervals])[:, None, None]
            light[:, :SUN_HOURS] /= self.quantity.total_per_rate_hour
        for point, name in enumerate(self.ids):
            rates, lights = self.rates[:, point].tolist(), light[..., point].tolist()
            for edges, rate, parts in zip(times, rates, lights, strict=True):
                yield [name, *edges, rate, sum(parts[:SUN_HOURS]), *parts]


def point_light(request: PointRequest, sensors: Sensors, resources: Resources) -> PointLight:
    """Return the light at each point in each interval."""
    terrain = request.light.terrain
    ground = Heights.of(terrain)
    check_on_map(sensors, ground)
    request.check_count(len(sensors.ids))
    longitude, latitude = ground.raster.geography.to_lonlat(sensors.x, sensors.y)
    lighting = Lighting(request.light, resources, latitude, longitude)
    rows = lighting.period.interval_count * len(sensors.ids)
    cure = "Use a longer interval, fewer days or fewer points."
    limits.check(rows, limits.TABLE_ROWS, "rows in output", cure)
    source = cloud_source(request.light.clouds, lighting.daylit)
    by_day = source.clouds.by_day and sensors.cover is None
    maps = {one.name: sensors.read(one) for one in (*lighting.maps, *source.maps)}
    sunlight = lighting.sunlight("day" if by_day or not lighting.is_real else "")
    mask = None if sensors.cover is None else cover.mask(sensors.cover, request.light.clouds.k)

    horizons = PointHorizons(lighting.engine, ground, terrain, request.height)
    sites = request.mounted(horizons.sites(sensors, resources))
    log.info("Summing the light...")
    # The engine rsun uses the threads itself, and sensors under a real sky share its nodes.
    is_split = request.light.computing.engine == "sweep" and not lighting.is_real
    parts = _parts(len(sites), resources.nprocs if is_split else 1)
    done = resources.progress(len(sunlight.terms) * len(parts))

    def summed(part: slice) -> Array:
        def read(name: str) -> Array:
            return maps[name][part]

        clouds = source.clouds if mask is None else Clouds(mask[part])
        terms = sunlight.light(lighting.engine, sites.take(part), read, np.eye(len(COMPONENTS)))
        sums = clouds.by_interval(terms, COMPONENTS, read, done)
        return np.array([own for _, own in sums], float)

    light = np.dstack(list(resources.pool.map(summed, parts))) if parts[1:] else summed(parts[0])
    beam, diffuse = light[:, [BEAM, DIFFUSE]].sum(axis=0)
    if shade_hint.is_too_dark(request.light) and np.mean(beam < diffuse) > shade_hint.MUCH:
        shade_hint.say_too_dark()
    return PointLight(sensors.ids, sites, lighting.period, sunlight.quantity, light)


def _parts(points: int, threads: int) -> list[slice]:
    """Share some `points` among `threads`."""
    size = math.ceil(points / threads / _SMALLEST_PART) * _SMALLEST_PART
    return [slice(start, start + size) for start in range(0, points, size)]
