"""Compile the kernels on a made-up hill, so that no real run has to. tools/setup runs this."""

import logging
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import rioxarray  # noqa: F401 - it gives arrays their `rio`
import xarray as xr

import tspar

warnings.simplefilter("ignore", tspar.TsparWarning)
logging.disable(logging.WARNING)
METRES = np.arange(20.0)
DEM = xr.DataArray(500 + np.outer(METRES, METRES) / 20, {"y": 5.2e6 - METRES, "x": 5e5 + METRES})
DEM = DEM.rio.write_crs(32632)


def terrain() -> None:
    """Compile the horizons, and a day of the published skies."""
    tspar.terrain_light(DEM, "2025-06-01")


def tracks_and_crowns() -> None:
    """Compile long periods, real skies and crowns."""
    run = {"max_distance": 0, "variables": ["total"]}
    tspar.terrain_light(DEM, "2025-06-01", "2025-06-30", **run)
    tspar.canopy_light(DEM, DEM * 0 + 9, "2025-06-01", sky="spectral", lai=3, reach=5, **run)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for task in [pool.submit(terrain), pool.submit(tracks_and_crowns)]:
            task.result()
