"""On which days and in which directions the sun can shine, which spares the work on the rest."""

from collections.abc import Sequence

import numpy as np

from tspar.arrays import Array
from tspar.sun.periods import TimeRange
from tspar.sun.position import declination_and_hour_angle, local_sun
from tspar.sun.schedule import FINE_STEP
from tspar.terrain.sites import azimuths

# More than the declination moves in a day [rad].
_DAILY_DRIFT = np.radians(0.5)


def declinations(days: Sequence[TimeRange]) -> Array:
    """Return the declination [rad] in the middle of each day."""
    return declination_and_hour_angle(np.array([(day.start + day.end) / 2 for day in days]))[0]


def sun_may_rise(days: Sequence[TimeRange], latitude: Array) -> Array:
    """Tell for each day whether the sun may rise anywhere in the range of `latitude` [°]."""
    declination = declinations(days)
    nearest = np.clip(declination, np.radians(latitude.min()), np.radians(latitude.max()))
    return np.asarray(np.abs(nearest - declination) < np.pi / 2 + _DAILY_DRIFT / 2)


def lowest_sun(days: Sequence[TimeRange], latitude: Array, count: int) -> Array:
    """Return how low [rad] the sun may stand near each of `count` directions; NaN if never."""
    declination = declinations(days)
    south, north = np.radians(latitude.min()), np.radians(latitude.max())
    low, high = declination.min() - _DAILY_DRIFT, declination.max() + _DAILY_DRIFT
    # The sky at an azimuth, from horizon to zenith, spans a range of declinations.
    height = np.linspace(0, np.pi / 2, 91)[:, None, None]
    phi = np.linspace(south, north, 9)[:, None]
    bearing = np.cos(azimuths(2 * count))
    sine = np.sin(phi) * np.sin(height) + np.cos(phi) * np.cos(height) * bearing
    # A direction counts as far as the next on either side.
    sector = np.array([np.roll(sine, shift, axis=-1)[..., ::2] for shift in range(-2, 3)])
    met = np.maximum.accumulate(sector.max(axis=(0, 2))) >= np.sin(low)
    met &= np.minimum.accumulate(sector.min(axis=(0, 2))) <= np.sin(high)
    return np.where(met[-1], height.ravel()[np.maximum(met.argmax(axis=0) - 1, 0)], np.nan)


def daylight_declination(day: TimeRange, latitude: float, longitude: float) -> float:
    """Return the one declination [rad] that stands best for a local day's light at a place."""
    times = day.time_steps(FINE_STEP)
    weights = np.maximum(local_sun(times, latitude, longitude)[2], 0) + 1e-9
    return float(np.average(declination_and_hour_angle(times)[0], weights=weights))
