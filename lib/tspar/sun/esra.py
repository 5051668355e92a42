"""The clear sky of the European Solar Radiation Atlas, as r.sun applies it.

Šúri & Hofierka (2004), doi:10.1111/j.1467-9671.2004.00174.x; the equations are in r.sun's
manual. `sin_sun` is the sine of the sun's elevation, and must be above 0.
"""

from datetime import date

import numpy as np

from tspar.arrays import Array, Values

SOLAR_CONSTANT = 1367.0
#: Below this elevation [rad], Muneer's circumsolar term takes its low-sun form.
LOW_SUN = 0.1
#: Muneer's N for a surface that the sun does not reach.
SHADE_INDEX = 0.252271


def day_number(day: date) -> int:
    """Return the day of the year as r.sun takes it, which is never 366."""
    return min(day.timetuple().tm_yday, 365)


def extraterrestrial(day: date) -> float:
    """Return the irradiance normal to the beam above the atmosphere [W/m²]."""
    angle = 2 * np.pi * day_number(day) / 365.25
    return float(SOLAR_CONSTANT * (1 + 0.03344 * np.cos(angle - 0.048869)))


def pressure_ratio(elevation: Values) -> Array:
    """Return the air mass at `elevation` [m] relative to that at sea level."""
    return np.asarray(np.exp(-elevation / 8434.5))


def sea_level_air_mass(sin_sun: Array) -> Array:
    """Return the relative optical air mass of Kasten & Young, after refraction."""
    height = np.arcsin(sin_sun)
    refracted = height + 0.061359 * (0.1594 + height * (1.123 + 0.065656 * height)) / (
        1 + height * (28.9344 + 277.3971 * height)
    )
    return np.asarray(
        1 / (np.sin(refracted) + 0.50572 * (np.degrees(refracted) + 6.07995) ** -1.6364)
    )


def beam_transmittance(sin_sun: Array, elevation: Values, linke: Values) -> Array:
    """Return the share of the beam that reaches `elevation` [m] at Linke turbidity `linke`."""
    mass = pressure_ratio(elevation) * sea_level_air_mass(sin_sun)
    inverse_rayleigh = np.where(
        mass <= 20,
        6.6296 + mass * (1.7513 + mass * (-0.1202 + mass * (0.0065 - 0.00013 * mass))),
        10.4 + 0.718 * mass,
    )
    return np.asarray(np.exp(-0.8662 * linke * mass / inverse_rayleigh))


def diffuse_transmittance(sin_sun: Array, linke: Values) -> Array:
    """Return diffuse light on open level ground as a share of the extraterrestrial."""
    zenith = -0.015843 + linke * (0.030543 + 0.0003797 * linke)
    a1 = np.maximum(zenith * (0.26463 + linke * (-0.061581 + 0.0031408 * linke)), 0.0022)
    a2 = zenith * (2.04020 + linke * (0.018945 - 0.011161 * linke))
    a3 = zenith * (-1.3025 + linke * (0.039231 + 0.0085079 * linke))
    return np.asarray(a1 + sin_sun * (a2 + sin_sun * a3))


def slope_terms(cos_slope: Array) -> tuple[Array, Array]:
    """Return a plane's view of the sky, and the factor of Muneer's N in its diffuse light."""
    slope = np.arccos(cos_slope)
    return (1 + cos_slope) / 2, np.sin(slope) - slope * cos_slope - np.pi * (1 - cos_slope) / 2


def sunlit_index(beam_share: Array) -> Array:
    """Return Muneer's N for a sunlit surface, from the beam transmittance."""
    return 0.00263 - beam_share * (0.712 + 0.6883 * beam_share)


def circumsolar_direction(sun: Array) -> Array:
    """Return the vector whose product with a normal weighs the light from around the sun.

    `sun` and the result hold east, north and up on their first axis.
    """
    east, north, up = sun
    height = np.arcsin(up)
    high = height >= LOW_SUN
    scale = 1 / np.where(high, up, np.cos(height) * (0.1 - 0.008 * height))
    return np.stack([east * scale, north * scale, high.astype(up.dtype)])


def slope_diffuse_ratio(sun: Array, normal: Array, beam_share: Array, lit: Array) -> Array:
    """Return diffuse light on a plane over that on level ground (Muneer 1990).

    `sun` and `normal` are unit vectors with east, north and up on their first axis.
    """
    view, tilt = slope_terms(normal[2])
    toward = circumsolar_direction(sun)
    circumsolar = toward[0] * normal[0] + toward[1] * normal[1] + toward[2] * normal[2]
    sunlit = (view + sunlit_index(beam_share) * tilt) * (1 - beam_share) + beam_share * circumsolar
    ratio = np.where(lit, sunlit, view + SHADE_INDEX * tilt)
    return np.where(is_level(normal), 1, ratio)


def is_level(normal: Array) -> Array:
    """Tell which surfaces are level; the model gives them no slope correction at all."""
    return np.asarray((normal[0] == 0) & (normal[1] == 0))
