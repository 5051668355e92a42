"""Forest light from points and from height maps, beside photographs; and its speed.

Name the parts to run, or none for all: neon left_out heights simulated speed.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import rioxarray
import xarray as xr

import tspar
from common import DATA, project, shifted_copies, timed
from tspar.canopy import plant_area

import clouds  # isort: skip

# The photographs of a plot are taken within so many metres of its centre.
HALF = 10


def plots() -> pd.DataFrame:
    """Return NEON's plots."""
    return pd.read_csv(DATA / "neon" / "plots.csv", index_col=0)


def surveys() -> Iterator[tuple[str, pd.Series, xr.Dataset]]:
    """Yield the plots that have a point cloud, each with its maps at 1 m."""
    for name, plot in plots().iterrows():
        if not plot.file.endswith("tif"):
            yield (
                name,
                plot,
                tspar.grid_lidar(DATA / "neon" / plot.file, 1, crs=f"EPSG:{plot.epsg}"),
            )


def at_plot(maps: xr.DataArray, plot: pd.Series) -> xr.DataArray:
    """Return the cells of a plot."""
    return maps.sel(x=slice(plot.x - HALF, plot.x + HALF), y=slice(plot.y + HALF, plot.y - HALF))


def gap_fraction(ground: xr.DataArray, plot: pd.Series, **options: object) -> float:
    """Return a plot's mean gap fraction."""
    region = at_plot(ground, plot)
    maps = tspar.canopy_light(ground, region=region, variables=["gap_fraction"], **options)
    return maps.gap_fraction.mean().item()


def neon() -> pd.DataFrame:
    """Return the gap fraction at the plots with a point cloud, in summer and without leaves."""
    rows = {}
    for name, plot, survey in surveys():
        index, ground = tspar.penetration_index(survey, centred=True).lpi, survey.elevation
        heights = {"vegetation": survey.vegetation, "edge": "mirror"}
        rows[name] = {
            "photographs": plot.gap_summer,
            "foliage": gap_fraction(ground, plot, foliage=survey.foliage),
            "lpi": at_plot(index, plot).mean().item(),
            "height map": gap_fraction(ground, plot, **heights),
            "extinction=0.6": gap_fraction(ground, plot, **heights, extinction=0.6),
        }
        if plot.gap_leaf_off > 0:
            bare = {"foliage": survey.foliage, "start": "2025-01-15", "leaf_off": [1]}
            print(name, "bare:", round(gap_fraction(ground, plot, **bare), 3), plot.gap_leaf_off)
    table = pd.DataFrame(rows).T
    table.loc["RMSE"] = (table.sub(table.photographs, axis=0) ** 2).mean() ** 0.5
    return table


def left_out() -> pd.DataFrame:
    """Return each plot's gap fraction, with the smoothing that suits the other six best."""
    used, found = plant_area.PULSES, {}
    for plant_area.PULSES in (16, 50, 100, 200, 400, 800):
        found[plant_area.PULSES] = {
            name: gap_fraction(survey.elevation, plot, foliage=survey.foliage)
            for name, plot, survey in surveys()
        }
    plant_area.PULSES, table = used, pd.DataFrame(found)
    seen = plots().gap_summer[table.index]
    squares = table.sub(seen, axis=0) ** 2
    best = (squares.sum() - squares).idxmin(axis=1)
    table["left out"] = [table.loc[name, pulses] for name, pulses in best.items()]
    table.loc["RMSE"] = (table.sub(seen, axis=0) ** 2).mean() ** 0.5
    return table.assign(chosen=best)


def heights() -> pd.DataFrame:
    """Return the same at Harvard Forest, from its height map alone."""
    ground, trees = (
        rioxarray.open_rasterio(DATA / "neon" / f"HARV_{name}Crop.tif", masked=True)[0]
        for name in ("dtm", "chm")
    )
    run = {"vegetation": trees, "max_distance": 300}
    bare = {"start": "2025-01-15", "leaf_off": [1]}
    rows = {
        name: {
            "photographs": plot.gap_summer,
            "defaults": gap_fraction(ground, plot, **run),
            "extinction=0.6": gap_fraction(ground, plot, **run, extinction=0.6),
            "bare photographs": plot.gap_leaf_off,
            "bare": gap_fraction(ground, plot, **run, **bare),
            "half bare": gap_fraction(ground, plot, **run, **bare, leaf_off_share=0.6),
        }
        for name, plot in plots().filter(like="HARV", axis=0).iterrows()
    }
    return pd.DataFrame(rows).T


def slab(_x: np.ndarray, _y: np.ndarray, z: float) -> float:
    """Return the density of a closed canopy with a plant area index of 4."""
    return 0.25 * (4 < z < 20)


def groves(x: np.ndarray, y: np.ndarray, z: float) -> np.ndarray:
    """Return the density of a canopy whose plant area index runs from 1 to 5, with a mean of 3."""
    return (3 + 2 * np.sin(x * np.pi / 15) * np.sin(y * np.pi / 15)) / 12 * (8 < z < 20)


def simulated() -> pd.DataFrame:
    """Return the error [%] of the plant area that is found in known canopies."""
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        for canopy, lai, angle, rays in ((slab, 4, 0, 1), (slab, 4, 30, 3), (groves, 3, 30, 1)):
            row = rows[f"{canopy.__name__}, to {angle} degrees, {rays} rays"] = {}
            for pulses in (2, 5, 12, 30):
                points = clouds.flown(canopy, pulses, angle, rays=rays)
                survey = tspar.grid_lidar(clouds.write(Path(folder, "a.las"), points), 1)
                row[pulses] = 100 * (survey.lai.mean().item() / lai - 1)
    return pd.DataFrame(rows).T


def speed() -> pd.DataFrame:
    """Return the cost from LAZ to a year's PAR under weather: the bcts tiles, and ten of them."""
    tiles, rows = sorted(DATA.glob("lidar/bcts_*.laz")), {}
    with project("EPSG:3005") as mapset:
        year = pvlib.iotools.read_tmy3(f"{pvlib.__path__[0]}/data/703165TY.csv", coerce_year=2025)
        record = mapset.file("record.csv", year[0].ghi.tz_localize(None).to_csv(index_label="time"))
        # Sand Point's year, at the same solar time.
        place = {"latitude": 50.7, "longitude": -127.6, "timezone": "-09:00", "shift": -2.2}
        many = shifted_copies(tiles, mapset.files, 10)
        for name, files in (("warm", tiles[:1]), ("4 tiles", tiles), ("40 tiles", many)):
            maps = {"elevation": "earth", "foliage": "foliage"}
            costs = [timed(mapset, "r.ssr.lidar", "-e", input=files, resolution=1, **maps)]
            mapset.run("g.region", raster="earth", res=10 if name == "warm" else 1)
            making = {
                "input": record,
                **place,
                "altitude": 300,
                "fill": "typical",
                "output": "w.nc",
            }
            costs.append(timed(mapset, "m.tspar.weather", "-t", **making))
            days = {"start": "2025-01-01", "end": "2025-12-31", "weather": "w.nc"}
            costs.append(timed(mapset, "r.ssr.canopy", **maps, **days, output="par"))
            cells = np.count_nonzero(np.isfinite(mapset.read("par")))
            seconds, megabytes, _ = np.array(costs).T
            rows[name] = [cells, *seconds, megabytes.max(), 1e6 * seconds.sum() / cells]
            print(name, rows[name], flush=True)
    return pd.DataFrame(rows, ["cells", "lidar", "weather", "canopy", "MB", "µs a cell"]).T[1:]


if __name__ == "__main__":
    warnings.simplefilter("ignore", tspar.TsparWarning)
    for part in sys.argv[1:] or ["neon", "left_out", "heights", "simulated", "speed"]:
        print(globals()[part]().round(3).to_string(), end="\n\n")
