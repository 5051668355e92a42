"""Make lib/tspar/sky/spectral.npz, the table of sky=spectral, with pvlib's spectrl2.

Run it with the Python of tools/setup. It takes a few seconds.
"""

from pathlib import Path

import numpy as np
import pvlib
from scipy.optimize import brentq

from tspar.sky import esra
from tspar.sky.spectral import LINKES, PRESSURES, ROOTS_OF_SINE, USUAL_ALBEDO

# Photons [µmol] in a joule, per nanometre of wavelength.
MICROMOL_PER_JOULE_NM = 1e-3 / (6.62607015e-34 * 299_792_458 * 6.02214076e23)
OZONE, BRIGHT_ALBEDO = 0.31, 0.8


def air(haze: float) -> tuple[float, float]:
    """Return precipitable water [cm] and aerosol depth at 500 nm, which grow together."""
    return min(0.1 + 1.4 * haze**0.9, 4.5), 0.005 + 0.1 * haze**1.3


def light(sine: np.ndarray, pressure: float, haze: float, albedo: float) -> np.ndarray:
    """Return normal beam and diffuse light per watt above the air: shortwave, then PAR."""
    zenith, (water, aerosol) = np.degrees(np.arccos(sine)), air(haze)
    mass = esra.sea_level_air_mass(sine)
    spectra = pvlib.spectrum.spectrl2(
        zenith, zenith, 0, albedo, 101_300 * pressure, mass, water, OZONE, aerosol, dayofyear=94
    )
    waves, band = spectra["wavelength"], np.linspace(400, 700, 301)
    parts = np.array([spectra["dni"].T, spectra["dhi"].T])
    photons = np.apply_along_axis(lambda one: np.interp(band, waves, one), -1, parts) * band
    sums = np.trapezoid(parts, waves), np.trapezoid(photons * MICROMOL_PER_JOULE_NM, band)
    return np.concatenate(sums) / esra.SOLAR_CONSTANT


def haze_of(pressure: float, linke: float) -> float:
    """Return the haze at which the beam is ESRA's, with the sun at 30°."""
    sine, altitude = np.array([0.5]), -np.log(pressure) / -np.log(esra.pressure_ratio(1.0))
    beam = esra.beam_transmittance(sine, altitude, linke).item()

    def excess(haze: float) -> float:
        return light(sine, pressure, haze, USUAL_ALBEDO)[0, 0] - beam

    return brentq(excess, 0, 20, xtol=1e-4) if excess(0) > 0 else 0


def main() -> None:
    """Write the table."""
    # Under 1° the model's flat air gives no light, and its colours mean nothing.
    sines = np.maximum(ROOTS_OF_SINE**2, 0.017)
    sky = np.empty((len(PRESSURES), 3, len(LINKES), len(sines)), np.float32)
    returned = np.empty((len(PRESSURES), 2, len(LINKES)), np.float32)
    for p, t in np.ndindex(len(PRESSURES), len(LINKES)):
        haze = haze_of(PRESSURES[p], LINKES[t])
        beam, diffuse, beam_par, diffuse_par = light(sines, PRESSURES[p], haze, USUAL_ALBEDO)
        level = diffuse * ROOTS_OF_SINE**2 / sines
        sky[p, :, t] = level, beam_par / beam, diffuse_par / diffuse
        # Global light grows as 1 / (1 - albedo x the share that the sky returns).
        usual, bright = (
            light(np.array([0.5]), PRESSURES[p], haze, albedo).reshape(2, 2) @ [0.5, 1]
            for albedo in (USUAL_ALBEDO, BRIGHT_ALBEDO)
        )
        returned[p, :, t] = (bright - usual) / (BRIGHT_ALBEDO * bright - USUAL_ALBEDO * usual)
    target = Path(esra.__file__).with_name("spectral.npz")
    np.savez_compressed(target, sky=sky, returned=returned)


if __name__ == "__main__":
    main()
