"""How much of the sky a surface sees."""

import numpy as np

from tspar.arrays import Array
from tspar.terrain.sites import HORIZON_UNIT, Sites, azimuths


def sky_view(sites: Sites) -> Array:
    """Return the light from a uniform sky on each surface, as a share of open level ground's."""
    return 2 * dome_share(sites, overcast=False)


def dome_share(sites: Sites, *, overcast: bool) -> Array:
    """Return Fu & Rich's sum of weight x cos(incidence) over the visible sky.

    The weights add up to 1 over a uniform sky, or over a standard overcast one whose
    radiance goes as 1 + 2 cos(zenith). Open level ground gets 1/2 or 7/12. Each direction
    is integrated in closed form from the horizon, or the surface's own plane, to the zenith.
    """
    east, north, up = sites.normal
    total, count = np.zeros(len(sites), np.float32), len(sites.horizon)
    for azimuth, stored in zip(azimuths(count).astype(np.float32), sites.horizon, strict=True):
        facing = east * np.sin(azimuth) + north * np.cos(azimuth)
        lowest = np.maximum(stored * HORIZON_UNIT, np.arctan(-facing / up))
        sin, cos = np.sin(lowest), np.cos(lowest)
        total += (up * cos**2 + facing * (np.pi / 2 - lowest - sin * cos)) / 2
        if overcast:
            total += (up * (1 - sin * sin**2) + facing * cos * cos**2) * (2 / 3)
    return total / (2 * count if overcast else count)
