"""The Earth's size, and directions on it.

Earth-fixed axes point to 0°N 0°E, 0°N 90°E and the North Pole; they have no trouble at a pole
or the date line.
"""

import numpy as np

from tspar.arrays import Array, Values

#: The mean radius [m].
EARTH_RADIUS = 6_371_000.0
#: Land lies between these heights [m]; anything else is a no-data code or another unit.
LOWEST, HIGHEST = -500, 9000


def local_axes(latitude: Values, longitude: Values) -> Array:
    """Return the Earth-fixed east, north and up of places [°], shape (3, 3, ...)."""
    phi, lam = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    sin_phi, cos_phi, sin_lam, cos_lam = np.sin(phi), np.cos(phi), np.sin(lam), np.cos(lam)
    return np.array(
        [
            [-sin_lam, cos_lam, np.zeros_like(lam)],
            [-sin_phi * cos_lam, -sin_phi * sin_lam, cos_phi],
            [cos_phi * cos_lam, cos_phi * sin_lam, sin_phi],
        ]
    )


def middle(latitude: Array, longitude: Array) -> tuple[float, float]:
    """Return the latitude and longitude [°] in the middle of some places."""
    x, y, z = local_axes(latitude, longitude)[2].mean(axis=1)
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))
