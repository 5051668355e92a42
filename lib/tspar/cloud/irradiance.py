"""Light on level ground under broken clouds (Antarctic upscaling, eqs. A3 to A7)."""

from datetime import date
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array, Values
from tspar.cloud.fluxes import look_up
from tspar.sky import esra


class CloudState(NamedTuple):
    """The cloud fractions, the share of the sun that is `hidden`, and the clouds themselves.

    Optical `thickness` and `base` [m above the ground] are NaN with no clouds in sight;
    `hiding` is the optical thickness in front of the sun.
    """

    hemispheric: Array
    regional: Array
    hidden: Array
    thickness: Array
    base: Array
    hiding: Array


class Air(NamedTuple):
    """The ground's `altitude` [m] and `albedo`, and the `visibility` [km]."""

    altitude: Values
    albedo: Values
    visibility: Values


def irradiance(clouds: CloudState, sin_sun: Array, day: date, air: Air, quantity: str) -> Array:
    """Return the light in W/m² or µmol/m²/s, with the sun at a height of `sin_sun`."""
    sine = np.maximum(sin_sun, 1e-6)
    thickness, base = np.nan_to_num(clouds.thickness), np.nan_to_num(clouds.base)
    site = {"altitude": np.nan_to_num(air.altitude), "visibility": air.visibility}
    clear, cloudy = (
        look_up("total", quantity, sin_sun=sine, thickness=depth, base=base, **site)
        for depth in (0.0, thickness)
    )
    air_albedo, cloud_albedo = (
        look_up("albedo", quantity, thickness=depth, base=base, **site)
        for depth in (0.0, thickness)
    )
    direct = look_up("direct", quantity, sin_sun=sine, **site)
    # Droplets are large beside the wavelength, so they dim all colours of the beam alike.
    through = direct * np.exp(-thickness / sine)
    diffuse = _mixed(clear - direct, np.maximum(cloudy - through, 0), clouds.hemispheric)
    behind = direct * np.exp(-np.nan_to_num(clouds.hiding) / sine)
    first_pass = _mixed(direct, behind, clouds.hidden) + diffuse
    around = _mixed(direct, through, clouds.regional) + diffuse
    returned = air.albedo * _mixed(air_albedo, cloud_albedo, clouds.hemispheric)
    multiple = (
        around * returned / (1 - air.albedo * _mixed(air_albedo, cloud_albedo, clouds.regional))
    )
    distance = esra.extraterrestrial(day) / esra.SOLAR_CONSTANT
    # The last term keeps a NULL altitude NULL.
    return np.asarray(
        (first_pass + multiple) * np.maximum(sin_sun, 0) * distance + 0 * air.altitude
    )


def _mixed(clear: Array, cloudy: Array, fraction: Array) -> Array:
    return np.asarray(clear + fraction * (cloudy - clear))
