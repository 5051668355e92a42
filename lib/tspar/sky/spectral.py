"""The clear sky ``spectral``: ESRA's beam, and the skylight and colours of a spectral model.

That model is SPECTRL2 (Bird & Riordan 1986), run by tools/spectral_table.py for the air whose
beam is ESRA's at each Linke turbidity and altitude. Light is given per W/m² above the air.
"""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array, Values, interpolate
from tspar.sky import esra
from tspar.sky.linke import CLEAREST, HAZIEST

#: The table's axes: the pressure over that at sea level, the turbidity, and the sun's sine.
PRESSURES, LINKES = np.linspace(0.3, 1.1, 5), np.linspace(CLEAREST, HAZIEST, 19)
ROOTS_OF_SINE = np.linspace(0, 1, 41)
#: The albedo of the ground under the table's sky.
USUAL_ALBEDO = 0.2
#: The sine of the sun's elevation [-6°] at which twilight ends.
DUSK = -0.1045
# Air on a round Earth is lit at sunset, by this share; it fades within these sines below and above.
_SUNSET, _FADE_BELOW, _FADE_ABOVE = 0.006, 0.02, 0.05
#: Quantum sensors find less PAR in the beam than SPECTRL2; fitted by benchmarks/fit_weather.py.
BEAM_PAR_FACTOR = 0.939


class ClearLight(NamedTuple):
    """The normal `beam` and level `diffuse` shortwave, and the PAR [µmol] in a joule of each."""

    beam: Array
    diffuse: Array
    beam_par: Array
    diffuse_par: Array


def clear_light(sin_sun: Array, altitude: float, linke: Values) -> ClearLight:
    """Return the light at `altitude` [m], for any sine of the sun's elevation."""
    sine = np.clip(sin_sun, 0, 1).astype(np.float32)
    rows, cols = (
        _position(np.asarray(linke, np.float32), LINKES),
        _position(sine**0.5, ROOTS_OF_SINE),
    )
    row, col = rows.astype(np.intp), cols.astype(np.intp)
    down, across, corner = (
        rows - np.floor(rows),
        cols - np.floor(cols),
        row * len(ROOTS_OF_SINE) + col,
    )

    def looked_up(table: Array) -> Array:
        upper, lower = (
            table.take(start) + across * np.diff(table).take(start)
            for start in (corner, corner + len(ROOTS_OF_SINE))
        )
        return np.asarray(upper + down * (lower - upper))

    diffuse, beam_par, diffuse_par = map(looked_up, _at("sky", altitude).reshape(3, -1))
    fade = np.where(sin_sun < 0, -sin_sun / _FADE_BELOW, sine / _FADE_ABOVE).astype(np.float32)
    diffuse += _SUNSET * np.exp(-fade) * (sin_sun > DUSK)
    beam = esra.beam_transmittance(
        sine, np.array(altitude, np.float32), np.asarray(linke, np.float32)
    )
    return ClearLight(beam * (sin_sun > 0), diffuse, beam_par * BEAM_PAR_FACTOR, diffuse_par)


def sky_albedo(altitude: float, linke: Values, quantity: str) -> Array:
    """Return the share s of the ground's light that a clear sky sends back down."""
    return np.asarray(np.interp(linke, LINKES, _at("returned", altitude)[int(quantity == "par")]))


def _position(values: Array, axis: Array) -> Array:
    """Return fractional indices on an even axis, short of its end."""
    step = np.float32(axis[1] - axis[0])
    return np.asarray(np.clip((values - np.float32(axis[0])) / step, 0, len(axis) - 1.0001))


@lru_cache(maxsize=64)
def _at(name: str, altitude: float) -> Array:
    position = _position(np.atleast_1d(esra.pressure_ratio(altitude)), PRESSURES)
    return np.asarray(interpolate(_tables()[name], position, 0)[0])


@cache
def _tables() -> dict[str, Array]:
    with np.load(Path(__file__).with_name("spectral.npz")) as stored:
        return dict(stored)
