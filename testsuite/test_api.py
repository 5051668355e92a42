"""The public functions: arrays as people have them, bad input, and good manners."""

import base64
import inspect
import io
import logging
import subprocess
import sys
from datetime import date, timedelta

import nbformat
import numpy as np
import pandas as pd
import pytest
import rioxarray
import xarray as xr
from matplotlib.image import imread
from nbclient import NotebookClient
from pytest import approx

import oracle
import tspar
from harness import ROOT
from tspar.api import array_raster

DAY = "2025-03-01"
FUNCTIONS = [name for name in tspar.__all__ if name.islower() and name[0] != "_"]


@pytest.fixture(scope="module")
def dem():
    """The hill of the other tests, 21 x 25 cells of 50 m, with a hole."""
    x, y = 500_025 + 50.0 * np.arange(25), 5_201_025 - 50.0 * np.arange(21)
    heights = oracle.hill(x - x.mean(), (y - y.mean())[:, None]).round()
    heights[2, 3] = np.nan
    return xr.DataArray(heights, coords={"y": y, "x": x}).rio.write_crs(32632)


@pytest.fixture(scope="module")
def light(dem):
    return tspar.terrain_light(dem, DAY)


def test_a_tilted_plane_against_the_closed_form(dem):
    plane = dem.copy(
        data=np.broadcast_to(800 + 0.5 * (dem.y - dem.y[10]).values[:, None], dem.shape)
    )
    found = tspar.terrain_light(plane, DAY, linke=3, quantity="shortwave")
    expected = oracle.plane_beam(DAY, 46.958, 9.008, 800, np.degrees(np.arctan(0.5)), 180)
    assert found.beam[10, 12].item() == approx(expected, rel=0.005)
    assert (found.beam.units, found.sun_hours.units, found.rio.crs) == ("Wh/m2", "h", dem.rio.crs)


def packed(dem):
    return (dem * 2 - 100).fillna(-1).astype("i2").assign_attrs(scale_factor=0.5, add_offset=50)


FORMS = {
    "south up": lambda dem: dem[::-1],
    "east to west": lambda dem: dem[:, ::-1],
    "transposed": lambda dem: dem.T,
    "dask": lambda dem: dem.chunk(7),
    "a band": lambda dem: dem.expand_dims(band=[1]),
    "no-data value": lambda dem: dem.fillna(-9999).astype("i2").rio.write_nodata(-9999),
    "the least float": lambda dem: dem.fillna(-3.4e38).astype("f4").assign_attrs(nodata=-3.4e38),
    "packed": lambda dem: packed(dem).rio.write_nodata(-1),
    "feet": lambda dem: (dem / 0.3048).assign_attrs(units="feet"),
    "a dataset": lambda dem: dem.to_dataset(name="z"),
}


@pytest.mark.parametrize("form", FORMS)
def test_arrays_as_people_have_them(dem, light, form, tmp_path):
    given = FORMS[form](dem)
    before = given.copy(deep=True)
    found = tspar.terrain_light(given, DAY)
    xr.testing.assert_identical(given, before)
    assert (found.x.values.tolist(), found.y.values.tolist()) == (
        given.x.values.tolist(),
        given.y.values.tolist(),
    )
    found.total.rio.to_raster(tmp_path / "par.tif")
    saved = rioxarray.open_rasterio(tmp_path / "par.tif", masked=True)[0]
    for own in (found.total, saved):
        np.testing.assert_allclose(own.sel(x=dem.x, y=dem.y), light.total, rtol=1e-3)
    assert np.isnan(light.total).sum() == 1


@pytest.mark.parametrize("held", [True, False])
def test_files_and_maps_too_large_to_hold(dem, light, tmp_path, monkeypatch, held):
    FORMS["no-data value"](dem[::-1]).rio.to_raster(tmp_path / "dem.tif")
    if not held:
        monkeypatch.setattr(array_raster, "_HELD_CELLS", 100)
    found = tspar.terrain_light(tmp_path / "dem.tif", DAY, region=dem[5:15, 3:20], memory=1)
    np.testing.assert_allclose(found.total, light.total[5:15, 3:20], rtol=2e-3)


def test_longitude_and_latitude():
    coords = {"lat": np.linspace(-34.01, -33.99, 9), "lon": np.linspace(289.99, 290.01, 9)}
    level = xr.DataArray(np.full((9, 9), 500), coords).rio.write_crs(4326)
    found = tspar.terrain_light(level, DAY, linke=3, quantity="shortwave")
    assert found.beam.dims == ("lat", "lon")
    assert found.beam.values == approx(oracle.plane_beam(DAY, -34, -70, 500, 0, 0), rel=0.005)
    points = pd.DataFrame({"latitude": [-34.0], "longitude": [-70.0]})
    table = tspar.point_light(level, points, DAY, linke=3, quantity="shortwave")
    assert table.beam.item() == approx(found.beam[4, 4].item(), rel=0.002)


def test_intervals_and_daily_masks(dem, light):
    days = pd.date_range(DAY, periods=2)
    masks = xr.ones_like(dem) * xr.DataArray([0.5, 1], {"time": days})
    period = {"start": days[0], "end": date(2025, 3, 2), "interval": timedelta(hours=12)}
    found = tspar.terrain_light(dem, **period, cloud_mask=masks, variables=["sun_hours", "total"])
    assert (
        found.time.values.tolist()
        == pd.date_range(DAY, periods=4, freq="12h", unit="ns").values.tolist()
    )
    assert (found.time_end - found.time == np.timedelta64(12, "h")).all()
    first = found.sel(time=DAY).sum("time", skipna=False)
    np.testing.assert_allclose(first.total, light.total / 2, rtol=1e-3)
    np.testing.assert_allclose(first.sun_hours, light.sun_hours, atol=0.01)


def test_points_in_any_form(dem, light):
    x, y = float(dem.x[8]), float(dem.y[6])
    table = pd.DataFrame({"x": [x], "y": [y], "cover": [1]}, index=["north"])
    for points in ((x, y), [[x, y]], table):
        found = tspar.point_light(dem, points, DAY, on_slope=True)
        assert found.total.item() == approx(light.total[6, 8].item(), rel=0.01)
    dim = tspar.point_light(dem, table, DAY, on_slope=True, cloud_column="cover")
    assert (dim.id.item(), dim.total.item()) == ("north", approx(found.total.item() / 2))
    assert dim.start.item() == pd.Timestamp(f"{DAY}T00:00+01:00")


def test_a_record_in_memory(caplog):
    times = pd.date_range("2025-06-21 00:10", periods=288, freq="10min", tz="UTC")
    rates = pd.Series(np.where((times.hour >= 8) & (times.hour < 16), 500, 0), times, name="PPFD")
    with pytest.warns(tspar.TsparWarning, match="too short"), caplog.at_level(logging.INFO):
        days = tspar.station_days(rates, 47, 0, altitude=0)
    assert days.total.tolist() == approx([500 * 8 * 0.0036] * 2)
    assert days.date.tolist() == pd.date_range("2025-06-21", periods=2).tolist()
    assert days.attrs["report"]["readings"] == 288
    assert "2 complete days" in caplog.text


BAD = {
    "no coordinate reference system": lambda dem: {"elevation": dem.drop_vars("spatial_ref")},
    "uneven steps": lambda dem: {"elevation": dem.isel(x=[0, 1, 2, 5, 6])},
    "several maps along band": lambda dem: {"elevation": dem.expand_dims(band=[1, 2])},
    "Rename those of the map": lambda dem: {"elevation": dem.rename(x="i", y="j")},
    "is a ndarray": lambda dem: {"elevation": dem.values},
    "write_nodata": lambda dem: {"elevation": dem.fillna(-9999)},
    "cannot be read as a raster": lambda _: {"elevation": ROOT / "LICENSE"},
    "reproject_match": lambda dem: {"albedo_map": (dem * 0).rio.write_crs(32633)},
    "must lie from 0 to 1": lambda dem: {"albedo_map": dem},
    "Is linke meant": lambda _: {"linkee": 3},
    "exclude each other": lambda dem: {"cloud_cover": 1, "cloud_mask": dem},
    "from 0 to 1": lambda _: {"albedo": 20},
    "one of par, shortwave": lambda _: {"quantity": "lux"},
    "needs GRASS": lambda _: {"engine": "rsun"},
    "not a date": lambda _: {"start": pd.Timestamp("2025-03-01 12:00")},
    "start is missing": lambda _: {"start": None},
    "give some of total": lambda _: {"variables": ["par"]},
    "the limit is 10,000": lambda _: {"end": "2026-03-01", "interval": "1min"},
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input(dem, message):
    with pytest.raises(tspar.TsparError, match=message):
        tspar.terrain_light(**{"elevation": dem, "start": DAY} | BAD[message](dem))


def test_the_caller_is_left_alone(dem, tmp_path):
    dem.rio.to_raster(tmp_path / "dem.tif")
    script = """
import gc, logging, os, signal, sys, threading, warnings
import tspar
assert not {"numpy", "pandas", "numba", "xarray"} & sys.modules.keys()

def state():
    signals = [signal.getsignal(number) for number in signal.valid_signals()]
    collector = gc.get_threshold(), gc.isenabled(), gc.get_freeze_count()
    return signals, collector, dict(os.environ), logging.root.handlers[:], warnings.showwarning

before = state()
# From a thread, where setting a signal would fail.
worker = threading.Thread(target=lambda: tspar.sky_view("dem.tif", progress=True).to_netcdf("v.nc"))
worker.start()
worker.join()
assert state() == before and os.path.exists("v.nc")
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout) == (0, b""), done.stderr
    assert b"%|" in done.stderr


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_is_typed_and_documented(name):
    function = getattr(tspar, name)
    signature = inspect.signature(function)
    assert all(one.annotation is not one.empty for one in signature.parameters.values())
    assert f"tspar.{name}(" in function.__doc__.partition("Examples")[2]
    assert f"`{name}(" in (ROOT / "docs" / "python.md").read_text()


def test_the_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "terrain.ipynb", 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    (main,) = (cell for cell in notebook.cells if "terrain_light" in cell.source)
    assert len(main.source.splitlines()) <= 5
    picture = next(out.data["image/png"] for out in main.outputs if "data" in out)
    assert imread(io.BytesIO(base64.b64decode(picture))).std() > 0.05
    # Open level ground gets about 20 mol/m² on a clear winter solstice at 36.6° N.
    assert 15 < rioxarray.open_rasterio(tmp_path / "par.tif").median() < 25
