"""Sunlight on the terrain that a cell sees: the model against rays that gather it from a map.

The constants of lib/tspar/sky/received.py are fitted on two terrains, and judged on a third.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
import rioxarray
import xarray as xr
from scipy.ndimage import map_coordinates
from scipy.optimize import least_squares

import tspar
from common import DATA
from tspar.sky import received

#: Each terrain's file, and how many of its cells make one. All are moved to the Alps.
TERRAINS = {
    "sierra": ("dem/sierra_30m.tif", 3),
    "laret": ("laret/dem_50m.asc", 1),
    "rofental": ("tilted/dem_rofental_50.asc", 2),
}
FITTED, DAYS = ("sierra", "laret"), ("2025-12-21", "2025-03-05", "2025-06-21")
AZIMUTHS, STEPS = np.radians(np.arange(72) * 5), np.arange(1, 150.0)
# So dark that light is reflected only once.
ALBEDO = 0.01
SKY = {"sky": "spectral", "linke": 3, "quantity": "shortwave", "albedo": ALBEDO}


@cache
def terrain(name: str) -> tuple[xr.DataArray, np.ndarray]:
    """Return a terrain, and the rows and columns of 250 random cells in its middle."""
    path, every = TERRAINS[name]
    dem = rioxarray.open_rasterio(DATA / path)[0, ::every, ::every]
    y, x = (float(dem.x[1] - dem.x[0]) * (np.arange(n) - n / 2) for n in dem.shape)
    dem = xr.DataArray(dem.values.astype(float), {"y": 5_183_000 - y, "x": 500_000 + x})
    random = np.random.default_rng(0)
    cells = np.array([random.integers(n // 4, 3 * n // 4, 250) for n in dem.shape])
    return dem.rio.write_crs(32632), cells


@cache
def gathered(name: str, day: str) -> pd.DataFrame:
    """Return the light that each cell gets from the terrain per unit of albedo, in three ways.

    ``rays`` weighs the map of the first light by what the cell sees of it. ``open`` and ``own``
    take the terrain to be lit like open level ground, and like the cell itself.
    """
    dem, cells = terrain(name)
    maps = tspar.terrain_light(dem, day, **SKY)
    first, heights, size = (maps.beam + maps.diffuse).values, dem.values, float(dem.x[1] - dem.x[0])
    south, east = np.gradient(heights, size)
    view, rows = tspar.sky_view(dem).values, []
    for row, col in cells.T:
        normal = np.array([-east[row, col], south[row, col], 1])
        normal /= np.linalg.norm(normal)
        path = row - np.outer(np.cos(AZIMUTHS), STEPS), col + np.outer(np.sin(AZIMUTHS), STEPS)
        rise = map_coordinates(heights, path, order=1, cval=-1e6) - heights[row, col]
        facing = (normal[0] * np.sin(AZIMUTHS) + normal[1] * np.cos(AZIMUTHS))[:, None]
        angles = np.c_[np.arctan(-facing / normal[2]), np.arctan(rise / (STEPS * size))]
        top = np.maximum.accumulate(angles, axis=1)
        seen = np.diff(normal[2] * np.sin(top) ** 2 + facing * (top + np.sin(2 * top) / 2))
        light = map_coordinates(first, path, order=1, mode="nearest")
        rows.append([np.average(light, weights=seen), first[row, col], 1 - view[row, col]])
    rays, own, hidden = np.array(rows).T
    plain = tspar.point_light(dem * 0 + heights.mean(), (500_000, 5_183_000), day, **SKY)
    return pd.DataFrame({"rays": rays, "open": plain.total.item(), "own": own}).mul(hidden, axis=0)


def modelled(name: str, day: str) -> np.ndarray:
    """Return the same as the suite has it."""
    dem, (rows, cols) = terrain(name)
    points = np.c_[dem.x[cols], dem.y[rows]]
    return tspar.point_light(dem, points, day, on_slope=True, **SKY).reflected.to_numpy() / ALBEDO


def misses(estimate: Callable[[str, str], np.ndarray], name: str, day: str) -> np.ndarray:
    """Return an estimate's errors, as shares of the mean."""
    rays = gathered(name, day).rays.to_numpy()
    return (estimate(name, day) - rays) / rays.mean()


def fit() -> np.ndarray:
    """Return the two constants that fit best."""

    def errors(constants: np.ndarray) -> np.ndarray:
        received.LEANING, received.STILL_SUNLIT = constants
        return np.concatenate([misses(modelled, name, day) for name in FITTED for day in DAYS])

    used = received.LEANING, received.STILL_SUNLIT
    best = least_squares(errors, used, diff_step=0.02, max_nfev=2).x
    received.LEANING, received.STILL_SUNLIT = used
    return best


if __name__ == "__main__":
    estimates = {
        "r.tspar": modelled,
        "lit like open ground": lambda *case: gathered(*case).open.to_numpy(),
        "lit like the cell": lambda *case: gathered(*case).own.to_numpy(),
    }
    for label, estimate in estimates.items():
        found = (100 * misses(estimate, "rofental", day) for day in DAYS)
        print(label, *(f"{m.mean():+.0f}, {np.sqrt(np.mean(m**2)):.0f}" for m in found), sep=" | ")
    print("LEANING, STILL_SUNLIT = {:.2f}, {:.2f}".format(*fit()))
