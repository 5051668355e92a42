"""The clear sky of the European Solar Radiation Atlas (ESRA), as r.sun applies it.

The source is Šúri & Hofierka (2004), doi:10.1111/j.1467-9671.2004.00174.x, and equations are
given in its symbols. `sin_sun` is the sine of the sun's elevation h0, and must be above 0.

Polynomials are tuples of coefficients, lowest power first. The compiled kernel of the engine
``sweep`` takes them from here.
"""

from datetime import date

import numpy as np

from tspar.arrays import Array, Values, polynomial

#: I0 [W/m²], and the share by which the Earth's orbit moves it.
SOLAR_CONSTANT, ORBIT_SWING = 1367.0, 0.03344
#: Kasten's factor on the Linke turbidity at air mass 2.
LINKE_FACTOR = 0.8662
#: 1 / δR as polynomials of the air mass, up to THICK_AIR and beyond it.
THIN_RAYLEIGH, THICK_RAYLEIGH = (6.6296, 1.7513, -0.1202, 0.0065, -0.00013), (10.4, 0.718)
THICK_AIR = 20.0
#: Tn, A1, A2 and A3 as polynomials of the Linke turbidity, and the least A1 Tn.
ZENITH_DIFFUSE = (-0.015843, 0.030543, 0.0003797)
A1, A2, A3 = (
    (0.26463, -0.061581, 0.0031408),
    (2.04020, 0.018945, -0.011161),
    (-1.3025, 0.039231, 0.0085079),
)
LEAST_A1 = 0.0022
#: Muneer's N in the shade, and in the sun as a polynomial of the beam's transmittance Kb.
SHADE_INDEX, SUNLIT_INDEX = 0.252271, (0.00263, -0.712, -0.6883)
#: Below the elevation LOW_SUN [rad], this polynomial of it divides Muneer's circumsolar term.
LOW_SUN, LOW_SUN_DIVISOR = 0.1, (0.1, -0.008)


def day_number(day: date) -> int:
    """Return the day of the year as r.sun takes it, which is never 366."""
    return min(day.timetuple().tm_yday, 365)


def extraterrestrial(day: date) -> float:
    """Return the irradiance normal to the beam above the atmosphere [W/m²], G0 = I0 ε."""
    angle = 2 * np.pi * day_number(day) / 365.25
    return float(SOLAR_CONSTANT * (1 + ORBIT_SWING * np.cos(angle - 0.048869)))


def pressure_ratio(elevation: Values) -> Array:
    """Return p / p0, the air mass at `elevation` [m] relative to that at sea level."""
    return np.asarray(np.exp(-elevation / 8434.5))


def sea_level_air_mass(sin_sun: Array) -> Array:
    """Return the relative optical air mass m of Kasten & Young (1989), after refraction."""
    height = np.arcsin(sin_sun)
    refracted = height + 0.061359 * (0.1594 + height * (1.123 + 0.065656 * height)) / (
        1 + height * (28.9344 + 277.3971 * height)
    )
    return np.asarray(
        1 / (np.sin(refracted) + 0.50572 * (np.degrees(refracted) + 6.07995) ** -1.6364)
    )


def beam_transmittance(sin_sun: Array, elevation: Values, linke: Values) -> Array:
    """Return the share of the beam that reaches `elevation` [m] at Linke turbidity `linke`.

    B0c / G0 = exp(-0.8662 TLK m δR(m)).
    """
    mass = pressure_ratio(elevation) * sea_level_air_mass(sin_sun)
    inverse_rayleigh = np.where(
        mass <= THICK_AIR, polynomial(mass, THIN_RAYLEIGH), polynomial(mass, THICK_RAYLEIGH)
    )
    return np.asarray(np.exp(-LINKE_FACTOR * linke * mass / inverse_rayleigh))


def diffuse_transmittance(sin_sun: Array, linke: Values) -> Array:
    """Return diffuse light on open level ground as a share of the extraterrestrial.

    Dhc / G0 = Tn(TLK) (A1 + A2 sin h0 + A3 sin² h0).
    """
    zenith = polynomial(linke, ZENITH_DIFFUSE)
    a1, a2, a3 = (zenith * polynomial(linke, terms) for terms in (A1, A2, A3))
    return polynomial(sin_sun, (np.maximum(a1, LEAST_A1), a2, a3))


def slope_terms(cos_slope: Array) -> tuple[Array, Array]:
    """Return a plane's view of the sky, and the factor of N in Muneer's (1990) function F.

    F = (1 + cos s) / 2 + (sin s - s cos s - π sin²(s / 2)) N, for a slope s.
    """
    slope = np.arccos(cos_slope)
    return (1 + cos_slope) / 2, np.sin(slope) - slope * cos_slope - np.pi * (1 - cos_slope) / 2


def circumsolar_direction(sun: Array) -> Array:
    """Return the vector whose product with a normal weighs the light from around the sun.

    `sun` and the result hold east, north and up on their first axis.
    """
    east, north, up = sun
    height = np.arcsin(up)
    high = height >= LOW_SUN
    scale = 1 / np.where(high, up, np.cos(height) * polynomial(height, LOW_SUN_DIVISOR))
    return np.stack([east * scale, north * scale, high.astype(up.dtype)])


def slope_diffuse_ratio(sun: Array, normal: Array, beam_share: Array, lit: Array) -> Array:
    """Return diffuse light on a plane over that on level ground (Muneer 1990).

    Dic / Dhc = F (1 - Kb) + Kb cos(incidence) / sin h0 where it is `lit`, and F in the shade.
    `sun` and `normal` are unit vectors with east, north and up on their first axis.
    """
    view, tilt = slope_terms(normal[2])
    toward = circumsolar_direction(sun)
    circumsolar = toward[0] * normal[0] + toward[1] * normal[1] + toward[2] * normal[2]
    index = polynomial(beam_share, SUNLIT_INDEX)
    sunlit = (view + index * tilt) * (1 - beam_share) + beam_share * circumsolar
    ratio = np.where(lit, sunlit, view + SHADE_INDEX * tilt)
    return np.where(is_level(normal), 1, ratio)


def is_level(normal: Array) -> Array:
    """Tell which surfaces are level; the model gives them no slope correction at all."""
    return np.asarray((normal[0] == 0) & (normal[1] == 0))
