"""Cheap looks at a period's sun, which tell how much of the costly work is needed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tspar.arrays import Array
from tspar.sun.integrate import integrate
from tspar.sun.linke import Turbidity
from tspar.sun.periods import Span
from tspar.sun.position import declination_and_hour_angle, local_sun
from tspar.sun.schedule import FINE_STEP
from tspar.sun.sky import SUN_HOURS, Sky
from tspar.terrain.sites import AZIMUTHS, Sites

_PROBE_SLOPE = np.radians(20)
#: Level ground, then slopes that face east, north and south; west is like east.
_PROBE_NORMALS = np.array(
    [[0, 0, 1]]
    + [
        [east * np.sin(_PROBE_SLOPE), north * np.sin(_PROBE_SLOPE), np.cos(_PROBE_SLOPE)]
        for east, north in ((1, 0), (0, 1), (0, -1))
    ],
    np.float32,
).T
# More than the declination moves in a day [rad].
_DAILY_DRIFT = np.radians(0.5)


def probe_sites(latitude: Array, longitude: Array) -> Sites:
    """Return a few open surfaces at sea level at each of some places [°]."""
    kinds = _PROBE_NORMALS.shape[1]
    places = np.repeat(latitude, kinds), np.repeat(longitude, kinds)
    level = Sites.in_the_open(*places, np.zeros(kinds * len(latitude), np.float32))
    return replace(level, normal=np.tile(_PROBE_NORMALS, len(latitude)))


def daily_light(sites: Sites, sky: Sky, turbidity: Turbidity, days: Sequence[Span]) -> Array:
    """Return the raw global light [Wh/m²] of each day at each site, shape (days, sites)."""
    lights = (integrate(sites, sky, turbidity.on(day.day), [day], FINE_STEP)[0] for day in days)
    return np.array([light[:SUN_HOURS].sum(axis=0) for light in lights], float)


def declinations(days: Sequence[Span]) -> Array:
    """Return the declination [rad] in the middle of each day."""
    return declination_and_hour_angle(np.array([(day.start + day.end) / 2 for day in days]))[0]


def sun_may_rise(days: Sequence[Span], latitude: Array) -> Array:
    """Tell for each day whether the sun may rise anywhere in the range of `latitude` [°]."""
    declination = declinations(days)
    nearest = np.clip(declination, np.radians(latitude.min()), np.radians(latitude.max()))
    return np.asarray(np.abs(nearest - declination) < np.pi / 2 + _DAILY_DRIFT / 2)


def sunny_directions(days: Sequence[Span], latitude: Array) -> Array:
    """Tell for each horizon direction whether the sun may stand near it on some day."""
    declination = declinations(days)
    south, north = np.radians(latitude.min()), np.radians(latitude.max())
    low, high = declination.min() - _DAILY_DRIFT, declination.max() + _DAILY_DRIFT
    # The sky at an azimuth, from horizon to zenith, spans a range of declinations.
    height = np.linspace(0, np.pi / 2, 91)[:, None, None]
    phi = np.linspace(south, north, 9)[:, None]
    sine = np.sin(phi) * np.sin(height) + np.cos(phi) * np.cos(height) * np.cos(AZIMUTHS)
    sunny = (sine.max(axis=(0, 1)) >= np.sin(low)) & (sine.min(axis=(0, 1)) <= np.sin(high))
    return np.asarray(sunny | np.roll(sunny, 1) | np.roll(sunny, -1))


def daylight_declination(day: Span, latitude: float, longitude: float) -> float:
    """Return the one declination [rad] that stands best for a local day's light at a place."""
    times = day.steps(FINE_STEP)
    weights = np.maximum(local_sun(times, latitude, longitude)[2], 0) + 1e-9
    return float(np.average(declination_and_hour_angle(times)[0], weights=weights))
