"""The sun's direction, from NREL's Solar Position Algorithm as pvlib has it.

Directions are geometric, without refraction, as in r.sun.
"""

from functools import lru_cache

import numpy as np

from tspar import pvlib_files
from tspar.arrays import Array, Values
from tspar.earth import local_axes
from tspar.units import SECONDS_PER_DAY

# Between nodes a day apart, straight lines are good to 0.001°.
_BLOCK_DAYS = 1024
_TERRESTRIAL_MINUS_UNIVERSAL_TIME = 69.0


@lru_cache(maxsize=128)
def _ephemeris(block: int) -> Array:
    """Return the declination and Greenwich hour angle [rad] at each midnight of a block."""
    times = (block * _BLOCK_DAYS + np.arange(_BLOCK_DAYS)) * SECONDS_PER_DAY
    sidereal, ascension, declination = pvlib_files.spa().solar_position(
        times, 0, 0, 0, 0, 0, _TERRESTRIAL_MINUS_UNIVERSAL_TIME, 0, numthreads=1, sst=True
    )
    # At midnight the hour angle stays near 180°, far from where it wraps.
    return np.radians([declination, (sidereal - ascension) % 360])


def declination_and_hour_angle(times: Array) -> tuple[Array, Array]:
    """Return the declination and Greenwich hour angle [rad] at Unix `times` [s]."""
    days = times / SECONDS_PER_DAY
    first, last = int(days.min() // _BLOCK_DAYS), int((days.max() + 1) // _BLOCK_DAYS)
    declination, hour_angle = np.hstack([_ephemeris(block) for block in range(first, last + 1)])
    nodes = first * _BLOCK_DAYS + np.arange(len(declination))
    turned = 2 * np.pi * (days - np.floor(days))
    return np.interp(days, nodes, declination), np.interp(days, nodes, hour_angle) + turned


def sun_vector(times: Array) -> Array:
    """Return Earth-fixed unit vectors to the sun, shape (times, 3)."""
    return sun_at(*declination_and_hour_angle(times))


def sun_at(declination: Array, hour_angle: Array) -> Array:
    """Return Earth-fixed unit vectors, on a last axis, from a Greenwich `hour_angle` [rad]."""
    level = np.cos(declination)
    return np.stack(
        [level * np.cos(hour_angle), -level * np.sin(hour_angle), np.sin(declination)], axis=-1
    )


def local_sun(times: Array, latitude: Values, longitude: Values) -> Array:
    """Return the sun's east, north and up components, shape (3, times, ...)."""
    axes = local_axes(latitude, longitude)
    return np.moveaxis(np.tensordot(sun_vector(times), axes, axes=(1, 1)), 1, 0)
