"""The clear sky of Fu & Rich, which ArcGIS and T-sPAR use.

T-sPAR is Acosta et al. (2020), doi:10.1017/S0954102020000218.
"""

import numpy as np

from tspar.arrays import Array, Values
from tspar.sky.esra import SOLAR_CONSTANT


def pressure_ratio(elevation: Values) -> Array:
    """Return the air mass at `elevation` [m] relative to that at sea level.

    m cos(zenith) = exp(-0.000118 z - 1.638e-9 z²).
    """
    return np.asarray(np.exp(-0.000118 * elevation - 1.638e-9 * elevation**2))


def normal_beam(sin_sun: Array, elevation: Values, transmittivity: Values) -> Array:
    """Return the irradiance normal to the beam [W/m²] at `elevation` [m].

    N = 1367 T^m, with no term for the distance to the sun. `sin_sun` is the sine of the sun's
    elevation, above 0.
    """
    mass = pressure_ratio(elevation) / sin_sun
    return np.asarray(SOLAR_CONSTANT * transmittivity**mass)


def diffuse_per_beam(diffuse_proportion: float) -> float:
    """Return the light of the whole sky dome per unit of normal beam, D / (1 - D)."""
    return diffuse_proportion / (1 - diffuse_proportion)
