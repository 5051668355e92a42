"""The daily light of a few typical surfaces, which tells on which days a map must be computed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tspar.arrays import Array
from tspar.sky.clear import SUN_HOURS, Sky
from tspar.sky.integrate import integrate
from tspar.sky.linke import Turbidity
from tspar.sun.periods import TimeRange
from tspar.sun.schedule import FINE_STEP
from tspar.terrain.sites import Sites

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


def probe_sites(latitude: Array, longitude: Array) -> Sites:
    """Return a few open surfaces at sea level at each of some places [°]."""
    kinds = _PROBE_NORMALS.shape[1]
    places = np.repeat(latitude, kinds), np.repeat(longitude, kinds)
    level = Sites.in_the_open(*places, np.zeros(kinds * len(latitude), np.float32))
    return replace(level, normal=np.tile(_PROBE_NORMALS, len(latitude)))


def daily_light(sites: Sites, sky: Sky, turbidity: Turbidity, days: Sequence[TimeRange]) -> Array:
    """Return the raw global light [Wh/m²] of each day at each site, shape (days, sites)."""
    lights = (integrate(sites, sky, turbidity.on(day.day), [day], FINE_STEP)[0] for day in days)
    return np.array([light[:SUN_HOURS].sum(axis=0) for light in lights], float)
