"""The PAR in measured shortwave, and the reverse."""

import numpy as np

from tspar.arrays import Array
from tspar.weather.clear_means import ClearMeans, ratio

#: Clouds absorb more infrared than PAR: the darkest add this share to the PAR of a joule.
#: benchmarks/fit_weather.py fits it.
CLOUD_GAIN = 0.21
# No skylight is bluer [µmol/J].
_BLUEST = 3.0


def par_of(
    beam: Array, diffuse: Array, clear: ClearMeans, gain: float = CLOUD_GAIN
) -> tuple[Array, Array]:
    """Return the PAR [µmol/m²/s] of level `beam` and `diffuse` shortwave [W/m²].

    The beam has the clear beam's colour. Both together have that of the clear global light,
    times 1 + gain (1 - k)³ at a clear-sky index k under 1. So skylight is blue beside a beam,
    and grey without one.
    """
    light = beam + diffuse
    par = light * par_per_joule(ratio(light, clear.light), clear, gain)
    beam_par = np.minimum(beam * ratio(clear.beam_par, clear.beam), par)
    diffuse_par = np.minimum(par - beam_par, _BLUEST * diffuse)
    return par - diffuse_par, diffuse_par


def par_per_joule(index: Array, clear: ClearMeans, gain: float = CLOUD_GAIN) -> Array:
    """Return the PAR [µmol] in a joule of global shortwave at some clear-sky `index`."""
    return np.asarray(ratio(clear.par, clear.light) * (1 + gain * np.clip(1 - index, 0, 1) ** 3))


def shortwave_of(par: Array, clear: ClearMeans) -> Array:
    """Return the global shortwave [W/m²] that holds some global PAR [µmol/m²/s]."""
    index = ratio(par, clear.par)
    for _ in range(3):
        light = ratio(par, par_per_joule(index, clear))
        index = ratio(light, clear.light)
    return light


def split_like(par: Array, diffuse_par: Array, light: Array, clear: ClearMeans) -> Array:
    """Return the diffuse part of the global shortwave `light`, from the parts of its PAR."""
    beam = (par - diffuse_par) * ratio(clear.beam, clear.beam_par)
    return np.asarray(np.clip(light - beam, diffuse_par / _BLUEST, light))
