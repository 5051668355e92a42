"""Make the table of clear and cloudy fluxes with SBDART, and runs between its nodes to test it.

    pip install atmosrt && python tools/cloud_table.py

The air is the US 1962 standard atmosphere with rural aerosol. A cloud is one layer of water
droplets of 10 µm. Spectra run from 0.28 to 4 µm, with four streams, at 1 AU.
"""

import ctypes
import io
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import libsbdart
import numpy as np
from scipy.integrate import trapezoid

ROOT = Path(__file__).resolve().parents[1]
AXES = {
    "sin_sun": [0.02, 0.045, 0.08, 0.13, 0.21, 0.32, 0.48, 0.7, 1],
    "thickness": [0, 0.12, 0.3, 0.7, 1.5, 3, 6, 12, 22, 38, 62, 100, 160],
    "base": [200, 2500, 9000],
    "altitude": [0, 2000, 4500],
    "visibility": [8, 17, 23, 50, 300],
}
#: The ground's albedo and the sun's height in the runs that give the spherical albedo.
BRIGHT, MIDDLE_SUN = 0.8, 0.48
MICROMOL_PER_JOULE_MICROMETRE = 8.3593


def solve(case: tuple[float, ...]) -> np.ndarray:
    """Return total and direct light per sine of the sun, for shortwave and PAR, shape (2, 2)."""
    sine, thickness, base, altitude, visibility, albedo = case
    settings = {
        "idatm": 6, "iaer": 1, "vis": visibility, "zpres": altitude / 1000, "nstr": 4,
        "isalb": 0, "albcon": albedo, "sza": np.degrees(np.arccos(sine)), "nothrm": 1,
        "zcloud": (altitude + base) / 1000, "tcloud": thickness, "nre": 10,
        "wlinf": 0.28, "wlsup": 4, "wlinc": -0.015, "iout": 1,
    }  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        lines = [f" {name} = {value}" for name, value in settings.items()]
        Path(folder, "INPUT").write_text("\n".join(["&INPUT", *lines, " /\n"]))
        # The Fortran program keeps state and writes to standard output, so each run is a process.
        if (child := os.fork()) == 0:
            os.chdir(folder)
            os.dup2(os.open("OUTPUT", os.O_WRONLY | os.O_CREAT), 1)
            libsbdart.sbdart()
            ctypes.CDLL(None).exit(0)
        os.waitpid(child, 0)
        spectrum = np.loadtxt(io.StringIO(Path(folder, "OUTPUT").read_text()), skiprows=3)
    wavelength, fluxes = spectrum[:, 0], spectrum[:, [5, 7]].T
    visible = np.linspace(0.4, 0.7, 301)
    photons = [np.interp(visible, wavelength, flux) * visible for flux in fluxes]
    par = trapezoid(photons, visible) * MICROMOL_PER_JOULE_MICROMETRE
    return np.array([trapezoid(fluxes, wavelength), par]) / sine


def main() -> None:
    """Write lib/tspar/cloud/fluxes.npz and testsuite/stored/sbdart_runs.csv."""
    shape = [len(nodes) for nodes in AXES.values()]
    random = np.random.default_rng(0)
    low, high = np.log([[0.05, 0.05, 200, 100, 8], [1, 150, 9000, 4500, 200]])
    checks = np.exp(random.uniform(low, high, (120, 5))).round(3)
    checks[:20, 1] = 0
    checks = np.c_[checks, random.choice([0, 0.2, 0.8], len(checks))]
    with ProcessPoolExecutor() as pool:

        def run(cases: object) -> np.ndarray:
            return np.array(list(pool.map(solve, cases, chunksize=8)))

        black = run(product(*AXES.values(), [0])).reshape(*shape, 2, 2)
        bright = run(product([MIDDLE_SUN], *list(AXES.values())[1:], [BRIGHT]))
        solved = run(checks)
    middle = black[AXES["sin_sun"].index(MIDDLE_SUN)]
    albedo = (1 - middle / bright.reshape(middle.shape).clip(1e-30))[..., 0] / BRIGHT
    table = {name: np.array(nodes, float) for name, nodes in AXES.items()}
    for band, quantity in enumerate(("shortwave", "par")):
        parts = {
            "total": black[..., band, 0],
            "direct": black[:, 0, 0, :, :, band, 1],
            "albedo": albedo[..., band],
        }
        table |= {
            f"{quantity}_{name}": np.log(values).astype("f4") for name, values in parts.items()
        }
    np.savez_compressed(ROOT / "lib/tspar/cloud/fluxes.npz", **table)
    header = ",".join([*AXES, "albedo", "shortwave", "par"])
    rows = np.c_[checks, solved[:, :, 0] * checks[:, :1]]
    np.savetxt(
        ROOT / "testsuite/stored/sbdart_runs.csv", rows, "%.6g", ",", header=header, comments=""
    )


if __name__ == "__main__":
    main()
