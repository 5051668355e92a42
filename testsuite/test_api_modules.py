"""Each public function equals its module on real data, from a wheel, with no GRASS in reach."""

import io
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from installing import OFFLINE, call, copy_of_checkout, new_user

PREAMBLE = """
import importlib.util, pickle, shutil, sys
import rioxarray, tspar
from pathlib import Path
assert not shutil.which("grass") and not importlib.util.find_spec("grass")
assert Path(tspar.__file__).is_relative_to(sys.prefix)
DATA = Path(sys.argv[1])
"""


@pytest.fixture(scope="session")
def python(data, tmp_path_factory):
    """Return a function that runs code as a new user, and gives back its variable `result`."""
    folder = tmp_path_factory.mktemp("wheel")
    source, user = copy_of_checkout(folder), new_user(folder)
    call("python", "-m", "build", "--wheel", "--no-isolation", env=user, cwd=source)
    wheel = next(source.glob("dist/*.whl"))
    call("python", "-m", "pip", "install", *OFFLINE, wheel, env=user, cwd=folder)
    shutil.rmtree(source)
    user["PATH"] = str(folder / "venv" / "bin")

    def run(code):
        script = f"{PREAMBLE}{code}\nPath('result').write_bytes(pickle.dumps(result))"
        call("python", "-c", script, data, env=user, cwd=folder)
        return pickle.loads(Path(folder, "result").read_bytes())

    return run


def same_maps(mapset, maps, **names):
    for variable, name in names.items():
        expected = mapset.read(name)
        assert np.isfinite(expected).any()
        np.testing.assert_allclose(maps[variable], expected, rtol=2e-4, atol=2e-4, err_msg=name)


def same_table(found, text):
    expected = pd.read_csv(io.StringIO(text))
    assert list(found) == list(expected)
    for name in expected:
        if name in {"start", "end", "date"}:
            assert found[name].tolist() == pd.to_datetime(expected[name]).tolist()
        elif expected[name].dtype.kind in "if":
            assert found[name].to_numpy() == approx(expected[name], rel=1e-5, nan_ok=True), name
        else:
            assert found[name].fillna("").tolist() == expected[name].fillna("").tolist(), name


def test_terrain_points_and_records(python, real_dem, data):
    light, view, points, days, totals, degrees, weather = python("""
dem, log = DATA / "taylor/tv_dem250_epsg3031.tif", DATA / "taylor/met_frlm.csv"
alps = rioxarray.open_rasterio(DATA / "dem/oetztal_lonlat.tif", chunks=200)
result = (
    tspar.terrain_light(dem, "2026-01-30", "2026-02-02", interval="month", cloud_cover=0.3),
    tspar.sky_view(dem),
    tspar.point_light(dem, DATA / "taylor/stations.csv", "2025-12-21", interval="1h", height=3),
    tspar.station_days(log, -77.6113, 163.1701, elevation=dem),
    tspar.daily_totals(log, -77.6113, 163.1701, method="ratio"),
    tspar.terrain_light(alps, "2025-03-01", sky="furich", region=alps[0, 100:160, 200:290]),
    tspar.read_weather(log, -77.6113, 163.1701, elevation=dem),
)""")
    mapset, run = real_dem("taylor3031"), {"elevation": "dem", "engine": "sweep"}
    parts = {name: name for name in ("beam", "diffuse", "reflected", "sun_hours")}
    period = {"start": "2026-01-30", "end": "2026-02-02", "interval": "month", "cloud_cover": 0.3}
    mapset.run("r.tspar.area", **run, **period, **parts, strds="months", sky_view="view")
    same_maps(mapset, light.sum("time", skipna=False), **parts)
    same_maps(mapset, light.sel(time="2026-02-01"), total="months_2026_02_01")
    same_maps(mapset, {"view": view}, view="view")
    hours = {"table": data / "taylor" / "stations.csv", "start": "2025-12-21", "interval": "1h"}
    same_table(points, mapset.run("r.tspar.point", **run, **hours, height=3))
    log = {"input": data / "taylor" / "met_frlm.csv", "latitude": -77.6113, "longitude": 163.1701}
    same_table(days, mapset.run("m.tspar.station", **log, **run))
    same_table(totals, mapset.run("m.tspar.daily", **log, method="ratio"))
    mapset.run("m.tspar.weather", **log, **run, output="weather.nc")
    xr.testing.assert_allclose(weather, xr.load_dataset(mapset.files / "weather.nc"), atol=0.01)

    mapset = real_dem("oetztal")
    west, south, east, north = degrees.rio.bounds()
    mapset.run("g.region", w=west, s=south, e=east, n=north, rows=60, cols=90)
    mapset.run("r.tspar.area", **run, start="2025-03-01", sky="furich", output="par")
    same_maps(mapset, degrees, total="par")


def test_forests(python, new_mapset, data):
    survey, index, under, crowns, view = python("""
survey = tspar.grid_lidar(DATA / "lidar/topography.laz", resolution=3, ground_tolerance=0.3)
survey = survey.drop_vars(["foliage", "solid"])
index = tspar.penetration_index(survey, vegetation=survey.vegetation)
trees = {"lpi": index.lpi.sel(month=6), "reach": 40}
result = (
    survey,
    index,
    tspar.subcanopy_light(survey.elevation, survey.canopy, index, "2025-05-31", "2025-06-01"),
    tspar.canopy_light(survey.elevation, survey.vegetation, "2025-06-01", **trees),
    tspar.sky_view(survey.elevation, survey.vegetation, **trees),
)""")
    mapset = new_mapset("EPSG:2949")
    names = {name: name for name in survey}
    cloud = {"input": data / "lidar" / "topography.laz", "resolution": 3, "ground_tolerance": 0.3}
    mapset.run("r.ssr.lidar", "-e", **cloud, **names)
    mapset.run("g.region", raster="total")
    region = mapset.region()
    assert survey.rio.bounds() == approx([region[side] for side in "wsen"])
    same_maps(mapset, survey, **names)
    mapset.run("r.ssr.lpi", ground="ground", total="total", vegetation="vegetation", output="lpi")
    for month in (1, 6, 11):
        same_maps(mapset, index.sel(month=month), lpi=f"lpi_{month:02d}")
    run = {"elevation": "elevation", "engine": "sweep"}
    parts = {"understory": "understory", "gap": "gap"}
    days = {"start": "2025-05-31", "end": "2025-06-01"}
    mapset.run("r.ssr.combine", **run, **days, canopy="canopy", lpi="lpi", output="ssr", **parts)
    same_maps(mapset, under, total="ssr", **parts)
    parts = {name: name for name in ("beam", "diffuse", "sky_view")}
    trees = {"vegetation": "vegetation", "lpi": "lpi_06", "reach": 40, "start": "2025-06-01"}
    mapset.run("r.ssr.canopy", **run, **trees, output="rays", **parts)
    same_maps(mapset, crowns, total="rays", **parts)
    same_maps(mapset, {"view": view}, view="sky_view")
