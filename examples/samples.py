"""Write the inputs of the tutorials and the manual's examples, from what the packages ship.

python samples.py FOLDER, or tools/demo --samples
"""

import shutil
import sys
from pathlib import Path

import numpy as np


def terrain(path: Path) -> Path:
    """Write the USGS terrain of Jacksboro, Tennessee, that matplotlib ships, as a GeoTIFF."""
    import matplotlib
    import rasterio
    from rasterio.transform import from_bounds

    sample = np.load(Path(matplotlib.get_data_path(), "sample_data", "jacksboro_fault_dem.npz"))
    heights, (rows, cols) = sample["elevation"].astype("f4"), sample["elevation"].shape
    south, north = sorted((float(sample["ymin"]), float(sample["ymax"])))
    place = from_bounds(float(sample["xmin"]), south, float(sample["xmax"]), north, cols, rows)
    with rasterio.open(path, "w", "GTiff", cols, rows, 1, "EPSG:4326", place, "float32") as file:
        file.write(heights, 1)
    return path


def typical_year(path: Path) -> Path:
    """Copy NREL's typical year for Greensboro, North Carolina, that pvlib ships."""
    import pvlib

    return Path(shutil.copy(Path(pvlib.__file__).with_name("data") / "723170TYA.CSV", path))


def generated_forest(path: Path) -> Path:
    """Write made-up returns: conifers with a clearing and a lone tree, on a slope in California."""
    import laspy
    import pyproj

    random = np.random.default_rng(0)
    x, y = random.uniform(0, 240, (2, 400_000))
    crowns = np.zeros(len(x))
    stems = random.uniform(0, 240, (900, 2))
    stems = stems[np.hypot(stems[:, 0] - 120, (stems[:, 1] - 120) * 1.4) > 75]
    for east, north in [*stems, (120, 110)]:
        near = np.flatnonzero((np.abs(x - east) < 6) & (np.abs(y - north) < 6))
        radius = np.hypot(x[near] - east, y[near] - north)
        height = random.uniform(16, 28) * (1 - radius / 9)
        crowns[near] = np.maximum(crowns[near], np.where(radius < 5, height, 0))
    # A pulse goes on into a crown until a needle stops it, or it comes out below.
    hit = crowns - random.exponential(4, len(x))
    stopped = (crowns > 0) & (hit > 6)
    points = laspy.create(point_format=6)
    points.header.offsets = [444_000, 4_397_000, 0]
    points.header.add_crs(pyproj.CRS("EPSG:32610"))
    points.x, points.y = x + 444_000, y + 4_397_000
    points.z = 400 + 0.1 * y + 3 * np.sin(x / 40) + hit * stopped
    points.classification = np.where(stopped, 5, 2)
    points.write(path)
    return path


def write_all(folder: Path) -> None:
    """Write the three samples, and say what they are."""
    folder.mkdir(parents=True, exist_ok=True)
    print(terrain(folder / "dem.tif"), "real terrain in Tennessee")
    print(typical_year(folder / "tmy3.csv"), "a real year of hourly weather in North Carolina")
    print(generated_forest(folder / "forest.laz"), "generated LiDAR returns, not a real survey")


if __name__ == "__main__":
    write_all(Path(sys.argv[1] if sys.argv[1:] else "."))
