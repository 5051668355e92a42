"""What a surface sees of the sky and of the terrain, whatever the time."""

from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.compiled import kernel
from tspar.fastmath import HALF_PI, ONE, TINY, ZERO, arctan2, f32, sine
from tspar.terrain.sites import HORIZON_UNIT, Sites, compass

#: The height [rad] of the bright band along the horizon in Perez et al. (1987).
HORIZON_BAND = np.radians(6.5)
_SKY, _LEVEL_SKY, _BAND, _TERRAIN, _EAST, _NORTH, _STEEP_EAST, _STEEP_NORTH, _ROWS = range(9)
_CHUNK, _UNIT = 512, f32(HORIZON_UNIT)


class Views(NamedTuple):
    """The views of some sites.

    `sky` is the sky view, and `level_sky` that of a level surface in the same place. `band` is
    the view of the horizon's band, 1 for an open wall. The terrain in view faces `facing` on
    average, east and north; `leaning` is that with each part times the sine of its horizon.
    """

    sky: Array
    level_sky: Array
    band: Array
    facing: Array
    leaning: Array

    @classmethod
    def of(cls, sites: Sites) -> "Views":
        """Integrate each direction in closed form, as `skyview.dome_share` does."""
        sums, count = np.zeros((_ROWS, len(sites)), np.float32), len(sites.horizon)
        normal = np.ascontiguousarray(sites.normal, np.float32)
        _look_around(normal, np.ascontiguousarray(sites.horizon), compass(count), sums)
        toward = sums[_EAST:] / np.maximum(sums[_TERRAIN], TINY)
        shares = sums[_SKY : _BAND + 1] / count
        return cls(shares[_SKY], shares[_LEVEL_SKY], shares[_BAND], toward[:2], toward[2:])


@kernel
def _look_around(normal: Array, horizon: Array, ways: Array, sums: Array) -> None:
    # One flat work array lets the compiler see that its rows do not overlap.
    work = np.empty(_ROWS * _CHUNK, np.float32)
    for start in range(0, horizon.shape[1], _CHUNK):
        count = min(_CHUNK, horizon.shape[1] - start)
        east, north, up = normal[0, start:], normal[1, start:], normal[2, start:]
        work[:] = ZERO
        for direction in range(len(horizon)):
            sin_a, cos_a, angles = (
                ways[0, direction],
                ways[1, direction],
                horizon[direction, start:],
            )
            for i in range(count):
                angle, facing = f32(angles[i]) * _UNIT, east[i] * sin_a + north[i] * cos_a
                own = arctan2(-facing, up[i])
                low, rise = max(angle, own), sine(angle)
                sin, cos = sine(low), sine(HALF_PI - low)
                sky = up[i] * cos * cos + facing * (HALF_PI - low - sin * cos)
                terrain = max(up[i] + facing * (HALF_PI - own) - sky, ZERO)
                unhidden = max(ONE - angle * f32(1 / HORIZON_BAND), ZERO)
                work[_SKY * _CHUNK + i] += sky
                work[_LEVEL_SKY * _CHUNK + i] += ONE - rise * rise
                work[_BAND * _CHUNK + i] += f32(np.pi) * max(facing, ZERO) * unhidden
                work[_TERRAIN * _CHUNK + i] += terrain
                work[_EAST * _CHUNK + i] -= terrain * sin_a
                work[_NORTH * _CHUNK + i] -= terrain * cos_a
                work[_STEEP_EAST * _CHUNK + i] -= terrain * rise * sin_a
                work[_STEEP_NORTH * _CHUNK + i] -= terrain * rise * cos_a
        for row in range(_ROWS):
            for i in range(count):
                sums[row, start + i] = work[row * _CHUNK + i]
