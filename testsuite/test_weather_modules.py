"""m.tspar.weather, and weather= and sky=spectral in the modules."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread
from pytest import approx

import oracle
import skies
import tspar
from harness import ROOT, column
from skies import PLACE, WATTS

DAY, LAST = "2025-03-01", "2025-03-04"
DAYS = {"start": DAY, "end": LAST}
STATION = {"latitude": PLACE[0], "longitude": PLACE[1], "altitude": 500}
STORED = ROOT / "testsuite" / "stored"


@pytest.fixture
def weather(hill):
    """Return a weather file's path; its record is `skies.record`."""
    path = hill.files / "weather.nc"
    skies.weather(skies.record(DAY, 4)).to_netcdf(path)
    return path


def register(mapset, name, values, first=DAY):
    """Make a dataset with a map of each of `values` for each day."""
    for number, value in enumerate(values):
        mapset.write(f"{name}{number}", value)
    mapset.run("t.create", output=name, title=name, description=name)
    maps = [f"{name}{number}" for number in range(len(values))]
    mapset.run("t.register", "-i", input=name, maps=maps, start=first, increment="1 day")


def test_from_a_record_to_a_map_with_either_engine(hill):
    light = skies.record(DAY, 4)
    record = hill.file("meadow.csv", light.to_csv())
    outputs = {"output": "weather.nc", "report": "report.json", "plot": "weather.png"}
    hill.run("m.tspar.weather", input=record, **STATION, **outputs)
    report = json.loads((hill.files / "report.json").read_text())["records"]["meadow"]
    assert report["diffuse_share"] == approx(light.dhi.sum() / light.ghi.sum(), abs=0.01)
    assert imread(hill.files / "weather.png").std() > 0.05
    run = {"elevation": "dem", "weather": "weather.nc", **DAYS, **WATTS}
    for engine in ("rsun", "sweep"):
        hill.run("r.tspar.area", **run, engine=engine, output=engine, diffuse=f"{engine}_sky")
        assert "too dark" not in hill.said
        # The southern corners see all of the sun, and next to all of the sky.
        assert hill.read(engine)[-1, 0] == approx(light.ghi.sum(), rel=0.01)
    assert oracle.errors(hill.read("rsun"), hill.read("sweep"))[1] < 1
    dem = skies.hill().assign_coords(x=hill.centres()[0][0], y=hill.centres()[1][:, 0])
    found = tspar.terrain_light(dem, **DAYS, weather=hill.files / "weather.nc", **WATTS)
    assert found.total.values == approx(hill.read("sweep"), rel=1e-3)
    assert "no light for 2025-03-05" in hill.refuses(
        "r.tspar.area", **run | {"end": "2025-03-05"}, output="late"
    )


def test_tilted_sensors_and_hours(hill, weather):
    run = {"elevation": "dem", "coordinates": [500025, 5200025] * 2, "weather": weather, **DAYS}
    facing = {"tilt": [0, 90], "azimuth": [0, 180], "hours": "10:00-14:00"}
    level, wall = column(hill.rows("r.tspar.point", **run, **facing, **WATTS), "total")
    light = skies.record(DAY, 4).ghi
    assert level == approx(light.between_time("11:00", "14:00").sum(), rel=0.01)
    expected = tspar.point_light(
        skies.plain(), (skies.X, skies.Y), **DAYS, weather=weather, **WATTS,
        tilt=90, azimuth=180, hours="10:00-14:00",
    )  # fmt: skip
    assert wall == approx(expected.total.item(), rel=0.01)


def test_forests(hill, weather, engine):
    hill.write("none", 0)
    hill.write("lpi", 0.25)
    run = {"elevation": "dem", "weather": weather, "engine": engine, **DAYS, **WATTS}
    in_the_open = skies.record(DAY, 4).sum()
    hill.run("r.ssr.canopy", **run, vegetation="none", output="bare")
    assert hill.read("bare")[-1, 0] == approx(in_the_open.ghi, rel=0.01)
    hill.run("r.ssr.combine", **run, canopy="dem", lpi="lpi", output="ssr", understory="under")
    expected = 0.25 * (in_the_open.ghi + 0.024 * in_the_open.dhi)
    assert hill.read("under")[-1, 0] == approx(expected, rel=0.01)


def test_datasets_of_light_and_of_albedo(hill):
    hill.run("g.region", n=5206000, s=5196000, w=495000, e=505000, res=1000)
    totals = skies.by_day(skies.record(DAY, 4).ghi) / 150
    register(hill, "daily", totals)
    register(hill, "snow", [0.8, 0.8, 0.1, 0.1])
    making = {"strds": "daily", "timezone": "+01:00", "altitude": 500, "output": "weather.nc"}
    assert "Give units=" in hill.refuses("m.tspar.weather", **making)
    hill.run("m.tspar.weather", **making, units="mol/m2")
    hill.run("g.region", raster="dem")
    run = {"elevation": "dem", "weather": "weather.nc", "engine": "sweep", **DAYS}
    hill.run(
        "r.tspar.area", **run, albedo_map="snow", interval="1d", strds="par", reflected="snowy"
    )
    assert [hill.read(name)[-1, 0] for name, *_ in hill.series("par")] == approx(totals, rel=0.01)
    hill.run("r.tspar.area", **run, albedo=0.1, reflected="bare")
    assert hill.read("snowy").max() > 3 * hill.read("bare").max()


def test_a_grid_is_cut_to_the_region(new_mapset, data):
    mapset = new_mapset("EPSG:32632")
    mapset.centre_on(46.8, 9.85, 3, 100)
    era5 = data / "weather" / "era5_davos_SURF_202001.nc"
    mapset.run("m.tspar.weather", "-r", input=era5, output="davos.nc", plot="davos.png")
    with xr.open_dataset(mapset.files / "davos.nc") as weather:
        assert weather.Conventions.startswith("CF")
        assert weather.latitude.min() < 46.8 < weather.latitude.max()
    mapset.centre_on(50, 9.85, 3, 100)
    assert "does not cover the region" in mapset.refuses(
        "m.tspar.weather", "-r", input=era5, output="north.nc"
    )


def test_the_spectral_sky_is_calibrated_by_month(hill):
    """The record is the sky's own at known settings, which the fit must find again."""
    linke = [2.2, 2.5, 3, 3.5, 4, 4.5, 4.6, 4.2, 3.6, 3, 2.6, 2.2]
    truth = {"sky": "spectral", "linke": linke, "diffuse_multiplier": 1.2, "interval": "30min"}
    run = skies.plain(), (skies.X, skies.Y), "2025-01-01", "2025-12-31"
    par = tspar.point_light(*run, **truth, par_multiplier=1.06).set_index("end")
    watts = tspar.point_light(*run, **truth, **WATTS).set_index("end")
    light = pd.DataFrame(
        {"PPFD": par["mean"], "PPFD_DIF": par.diffuse / 0.0018, "SW_IN": watts["mean"]}
    )
    random = np.random.default_rng(2)
    cloudy = (random.random(365) > 0.3).repeat(48)
    light = light.mul(np.where(cloudy, random.uniform(0.2, 1, len(light)), 1), axis=0)
    record = hill.file("site.csv", light.to_csv(index_label="time"))
    columns = {"column": "PPFD", "diffuse_column": "PPFD_DIF", "pair_column": "SW_IN"}
    hill.run(
        "m.tspar.calibrate", input=record, **STATION, **columns, sky="spectral", output="sky.json"
    )
    file = json.loads((hill.files / "sky.json").read_text())
    assert file["version"] == 2
    # The days of midwinter are too dim to be used.
    assert file["settings"]["linke"][1:10] == approx(linke[1:10], abs=0.15)
    assert file["settings"]["diffuse_multiplier"] == approx(1.2, abs=0.05)
    assert file["settings"]["par_multiplier"] == approx(1.06, abs=0.015)
    for calibration in (hill.files / "sky.json", STORED / "calibration_v2.json"):
        found = tspar.point_light(*run, calibration=calibration, interval="month")
        expected = par.total.groupby(par.start.dt.month).sum().to_numpy()
        assert found.total.to_numpy()[1:10] == approx(expected[1:10], rel=0.01)


def test_dark_days_name_the_weather(hill):
    light = skies.record(DAY, 4).ghi
    for factor, count in ((0.4, 1), (1.25, 0)):
        record = hill.file("meadow.csv", (factor * light).to_csv())
        hill.run("m.tspar.station", "--o", input=record, **STATION, sky="spectral", output="d.csv")
        assert hill.said.count("weather=") == count
    hill.points("stations", [(500100, 5200100, "a")], "name varchar(9)")
    table = hill.file("days.csv", "station,date,cloud_cover\na,2025-03-01,1\na,2025-03-02,1\n")
    hill.run("v.cloud.idw", input="stations", key="name", table=table, strds="masks")
    assert "100% of the days pass the cloud mask's floor of 0.5" in hill.said
    assert "weather=" in hill.said
