"""r.ssr.canopy on the Laret forest: its speed, and its sky view beside eight photographs.

Name a part to run it alone: photos, speed or solweig. The last compares with the PyPI package of
that name, which is no dependency: give SOLWEIG_PYTHON a Python that has it.
"""

import csv
import os
import subprocess
import sys
from collections.abc import Sequence

import numpy as np

from common import DATA, Mapset, project, timed

LARET = {"elevation": "terrain", "vegetation": "chm"}
# 153 patches of sky from 3° up, and shadows as long as the trees' own, but within 100 m.
SOLWEIG = """
import time, numpy, solweig
from solweig.rustalgos import skyview
solweig.disable_gpu()
ground, trees = numpy.load("maps.npy")
top, base = ((ground + share * trees) * (trees > 0) for share in (1, 0.3))
start = time.perf_counter()
skyview.calculate_svf(ground, top, base, 0.5, True, float(trees.max()), 2, 3.0, None, 100.0)
print(time.perf_counter() - start)
"""


def prepare(mapset: Mapset) -> np.ndarray:
    """Import the forest, its terrain set into the mountains, and the photographs' sky view."""
    for name, file in (("chm", "chm.tif"), ("dtm", "dtm.tif"), ("mountains", "dem_50m.asc")):
        mapset.run("r.in.gdal", "-o", input=DATA / "laret" / file, output=name)
    mapset.run("g.region", n=196000, s=186000, w=780700, e=790700, res=4)
    mapset.run("r.resamp.interp", input="mountains", output="far")
    mapset.run("r.resamp.stats", input="dtm", output="near")
    mapset.run("r.patch", input="near,far", output="terrain")
    mapset.run("g.region", raster="chm")
    with (DATA / "laret" / "photos.csv").open() as file:
        photos = np.array(list(csv.reader(file))[1:], float)
    mapset.points("photos", photos.tolist(), "photographed double precision")
    return photos[:, 2]


def sky_views(mapset: Mapset, **options: float) -> np.ndarray:
    """Return the modelled sky view at the photographs."""
    rows = mapset.rows("r.ssr.canopy", **LARET, points="photos", **options)
    return np.array([row["sky_view"] for row in rows])


def left_out(modelled: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Predict each photograph with the best row of `modelled` for the others, and name it."""
    squares = (modelled - seen) ** 2
    best = (squares.sum(axis=1, keepdims=True) - squares).argmin(axis=0)
    return modelled[best, np.arange(len(seen))], best


def agreement(modelled: np.ndarray, seen: np.ndarray) -> tuple[float, float]:
    """Return the RMSE, and R² as the share of variance explained."""
    error = np.mean((modelled - seen) ** 2)
    return float(np.sqrt(error)), float(1 - error / seen.var())


def photos(
    mapset: Mapset, seen: np.ndarray, extinctions: Sequence[float], bases: Sequence[float]
) -> None:
    """Print the agreement, with both parameters chosen without the photograph judged."""
    line = "{}: RMSE {:.3f}, R² {:.2f}"
    print(line.format("defaults", *agreement(sky_views(mapset), seen)))
    tried = np.array([(k, base) for base in bases for k in extinctions])
    modelled = np.array([sky_views(mapset, extinction=k, crown_base=base) for k, base in tried])
    for lowest in bases[:2]:
        allowed = tried[:, 1] >= lowest
        predicted, best = left_out(modelled[allowed], seen)
        print(line.format(f"one left out, bases from {lowest}", *agreement(predicted, seen)))
        print("  chosen:", tried[allowed][best].tolist())


def speed(mapset: Mapset) -> None:
    """Time the sky view and a year's PAR, on a quarter of the map and on all of it."""
    year = {"start": "2025-01-01", "end": "2025-12-31", "output": "par", "sky_view": "view"}
    for edges in ({"n": 191049, "e": 785726.5}, {}):
        mapset.run("g.region", raster="chm", **edges)
        seconds, megabytes, _ = timed(mapset, "r.ssr.canopy", **LARET, **year)
        cells = mapset.region()["cells"]
        each = seconds / cells * 1e6
        print(f"{cells:,.0f} cells: {seconds:.1f} s, {megabytes:.0f} MB, {each:.0f} µs a cell")


def solweig(mapset: Mapset) -> None:
    """Time the sky view of the whole map on its own terrain, beside SOLWEIG's on the processor."""
    mapset.run("g.region", raster="chm")
    view = {"elevation": "dtm", "vegetation": "chm", "sky_view": "view"}
    ours = sorted(timed(mapset, "r.ssr.canopy", **view) for _ in range(3))[1]
    print(f"sky view: {ours.seconds:.1f} s, {ours.megabytes:.0f} MB")
    if python := os.environ.get("SOLWEIG_PYTHON"):
        mapset.run("r.resamp.interp", input="dtm", output="ground")
        maps = np.nan_to_num([mapset.read("ground"), mapset.read("chm")]).astype(np.float32)
        np.save(mapset.files / "maps.npy", maps)
        theirs = float(subprocess.check_output([python, "-Ic", SOLWEIG], cwd=mapset.files))
        print(f"calculate_svf alone: {theirs:.1f} s, {theirs / ours.seconds:.1f} times as long")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["photos", "speed", "solweig"]
    with project("EPSG:21781") as laret:
        photographed = prepare(laret)
        sky_views(laret)
        if "photos" in parts:
            photos(laret, photographed, (0.2, 0.4, 0.6, 0.8, 1), (0, 0.2, 0.3, 0.4, 0.5))
        if "speed" in parts:
            speed(laret)
        if "solweig" in parts:
            solweig(laret)
