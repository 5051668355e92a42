"""Making weather: a record comes back from it, in any form; bad input is refused with a cure."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pyproj
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import real_sky
import skies
import stations
import tspar
from harness import ROOT
from skies import PLACE, WATTS, X, Y

DAY, LAST = "2025-03-01", "2025-03-05"
pytestmark = pytest.mark.filterwarnings("ignore::tspar.TsparWarning")


@pytest.fixture(scope="module")
def light():
    return skies.record(DAY, 5)


def level_at(place, weather, start, end, **options):
    table = real_sky.in_the_open(
        place, start, end, weather=weather, interval="1d", **WATTS | options
    )
    return table.total.to_numpy()


@settings(max_examples=25)
@given(
    st.sampled_from(["5min", "15min", "1h", "3h", "24h"]),
    st.sampled_from([["ghi"], ["ghi", "dhi"], ["ghi", "dni"], ["ghi", "dhi", "dni"]]),
    st.booleans(),
    st.booleans(),
    st.sampled_from(["2025-01-10", "2024-06-20"]),
    st.integers(0, 9),
)
def test_a_level_sensor_at_the_station_gets_its_record_back(
    step, columns, par, shaded, start, seed
):
    light = skies.record(start, 3, step, seed)[columns] * (2 if par else 1)
    dem, point = (skies.hill(), (X, Y + 250)) if shaded else (skies.plain(), (X, Y))
    place = pyproj.Transformer.from_crs(32632, 4326).transform(*point)
    names = zip(("diffuse_column", "direct_column"), ("dhi", "dni"), strict=True)
    reading = {option: name for option, name in names if name in columns}
    reading |= {"column": "ghi", "units": "umol/m2/s" if par else "W/m2", "stamp": "end"}
    weather = skies.weather(light, place, **reading, **{"elevation": dem} if shaded else {})
    end, quantity = pd.Timestamp(start) + pd.Timedelta(days=2), "par" if par else "shortwave"
    found = skies.at_station(weather, start, end, dem, point, quantity=quantity)
    assert found == approx(skies.by_day(light.ghi) * (0.0036 if par else 1), rel=0.01)
    assert (weather.beam >= 0).all()


def test_a_station_s_own_shade_is_taken_out(data):
    """The record is what a sensor behind a hill would have read under Payerne's measured sky."""
    payerne, days = stations.station("payerne"), ("2016-06-02", "2016-06-29")
    truth = real_sky.weather_of(payerne, payerne.light[["ghi", "dhi", "dni"]], fill="typical")
    place = payerne.latitude, payerne.longitude
    x, y = pyproj.Transformer.from_crs(4326, 32632).transform(*place)
    gorge = skies.terrain(lambda east, _: 500 + np.abs(east))
    gorge = gorge.assign_coords(x=gorge.x - X + x, y=gorge.y - Y + y)
    sensed = tspar.point_light(gorge, (x, y), *days, interval="1h", weather=truth, **WATTS)
    record = sensed.set_index("end")["mean"].rename("ghi").rename_axis("timestamp")
    expected = level_at((*place, 500), truth, *days).sum()
    assert record.sum() < 0.8 * expected
    weather = skies.weather(record, place, elevation=gorge)
    assert level_at((*place, 500), weather, *days).sum() == approx(expected, rel=0.04)


def test_stations_are_weighted_by_inverse_distance(light):
    places = pd.DataFrame({"id": ["west", "east"], "lat": PLACE[0], "lon": [8.9, 9.2]})
    logs = pd.concat([light.assign(station="west"), (light / 2).assign(station="east")[:-30]])
    with pytest.warns(tspar.TsparWarning, match="east.*from neighbours: 2025-03-05"):
        weather = tspar.read_weather(logs, table=places, altitude=500)
    with pytest.warns(tspar.TsparWarning, match="taken from neighbours, on 2025-03-05"):
        found = skies.at_station(weather, DAY, LAST, **WATTS)
    # The sensor is twice as far from the eastern station, which so has a fifth of the weight.
    assert found == approx(skies.by_day(light.ghi) * [0.9, 0.9, 0.9, 0.9, 1], rel=0.01)


@pytest.mark.parametrize("year", [2019, 2024])
def test_a_typical_year_serves_any_year(year):
    path = Path(pvlib.__file__).parent / "data" / "703165TY.csv"
    table, site = pvlib.iotools.read_tmy3(path, coerce_year=1990, map_variables=True)
    expected = skies.by_day(table.ghi.sort_index())
    place = site["latitude"], site["longitude"], site["altitude"]
    found = level_at(
        place, tspar.read_weather(path), f"{year}-01-01", f"{year + 1}-01-02", timezone="-09:00"
    )
    days = [*range(59), *[58] * (year == 2024), *range(59, 365), 0, 1]
    assert found == approx(expected[days], rel=0.01)


@pytest.fixture(scope="module")
def era5(data):
    with xr.open_dataset(data / "weather" / "era5_davos_SURF_202001.nc") as dataset:
        return dataset[["ssrd", "z"]].load().drop_encoding()


def accumulated(era5):
    day = (era5.time - np.timedelta64(1, "h")).dt.floor("D").rename("day")
    return era5.assign(ssrd=era5.ssrd.copy(data=era5.ssrd.groupby(day).cumsum().values))


def curved(era5):
    latitude, longitude = xr.broadcast(era5.latitude, era5.longitude)
    grid = {"lat": (("y", "x"), latitude.values), "lon": (("y", "x"), longitude.values)}
    return (
        era5.drop_vars(["latitude", "longitude"])
        .rename(latitude="y", longitude="x")
        .assign_coords(grid)
    )


def with_bounds(era5):
    rates = (era5.ssrd / 3600).assign_attrs(units="W m-2", standard_name=era5.ssrd.standard_name)
    bounds = xr.concat([era5.time - np.timedelta64(1, "h"), era5.time], "nv").T
    dataset = xr.Dataset(
        {
            "flux": rates,
            "orog": (era5.z[0].drop_vars("time") / 9.80665).drop_attrs(),
            "bnds": bounds,
        }
    )
    dataset.time.attrs["bounds"] = "bnds"
    dataset.time.encoding["units"] = "hours since 2020-01-01"
    return dataset


LAYOUTS = {
    "old": lambda era5: [era5],
    "new": lambda era5: [era5.rename(time="valid_time").assign_coords(number=0)],
    "provisional": lambda era5: [
        xr.concat([era5.where(era5.time.dt.day < 9), era5.where(era5.time.dt.day >= 9)], "expver")
    ],
    "land": lambda era5: [
        accumulated(era5)[["ssrd"]].rename(time="valid_time"),
        era5[["z"]].isel(time=[0]),
    ],
    "two files": lambda era5: [era5.isel(time=slice(300, None)), era5.isel(time=slice(300))],
    "one point": lambda era5: [era5.isel(latitude=1, longitude=2)],
    "bounds": lambda era5: [with_bounds(era5)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_level_sensor_in_an_era5_cell_gets_its_light(era5, layout, tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        for number, dataset in enumerate(LAYOUTS[layout](era5.copy(deep=True))):
            path = tmp_path / f"{number}.nc"
            dataset.to_netcdf(path, engine="scipy" if layout == "old" else "h5netcdf")
            archive.write(path, path.name)
    files = tmp_path / "download.zip" if layout == "land" else sorted(tmp_path.glob("*.nc"))
    cell = era5.isel(latitude=1, longitude=2)
    place = cell.latitude.item(), cell.longitude.item(), cell.z[0].item() / 9.80665
    found = level_at(place, tspar.read_weather(files), "2020-01-01", "2020-01-31")
    assert found == approx(cell.ssrd.resample(time="D").sum().values / 3600, rel=0.01)


def test_a_grid_is_bilinear_and_ends(era5, tmp_path):
    era5.to_netcdf(tmp_path / "era5.nc")
    weather = tspar.read_weather(tmp_path / "era5.nc", altitude=1000)
    expected = era5.ssrd.interp(latitude=46.8, longitude=9.85).sum().item() / 3600
    assert level_at((46.8, 9.85, 1000), weather, "2020-01-01", "2020-01-31").sum() == approx(
        expected, rel=0.005
    )
    with pytest.raises(tspar.TsparError, match=r"covers latitudes 46\.451 to 47\.201.*not 45\.000"):
        level_at((45, 9.85, 1000), weather, "2020-01-05", "2020-01-05")
    curved(era5).to_netcdf(tmp_path / "curved.nc")
    found = level_at(
        (46.8, 9.85, 1000),
        tspar.read_weather(tmp_path / "curved.nc", altitude=1000),
        "2020-01-01",
        "2020-01-31",
    )
    assert found.sum() == approx(expected, rel=0.03)


def test_sarah_with_its_beam(data):
    files = [data / "weather" / f"SARAH-{name}.nc" for name in ("SIS", "DNI")]
    around = xr.DataArray(np.zeros((3, 3)), {"y": [50.05, 50, 49.95], "x": [5.95, 6, 6.05]})
    weather = tspar.read_weather(files, altitude=300, region=around.rio.write_crs(4326))
    assert weather.sizes["latitude"] < 10
    light, beam = (xr.load_dataarray(file).sel(lat=50, lon=6, method="nearest") for file in files)
    found = real_sky.in_the_open((50, 6, 300), "2015-01-01", None, weather=weather, **WATTS).iloc[0]
    sine = np.sin(np.radians(pvlib.solarposition.get_solarposition(beam.time, 50, 6).elevation))
    assert found.total == approx(light.sum().item() / 2, rel=0.02)
    assert found.beam == approx(np.nansum(beam.values * sine.values) / 2, rel=0.03)


def test_gaps_are_never_filled_silently(light):
    holed = light.ghi.drop(light.index[[35, *range(48, 72)]])
    with pytest.warns(tspar.TsparWarning) as warned:
        weather = skies.weather(holed)
    said = " ".join(str(one.message) for one in warned)
    assert "interpolated: 2025-03-02" in said
    assert "refused: 2025-03-03. fill=typical" in said
    with pytest.raises(tspar.TsparError, match=r"no light for 2025-03-03\. .*fill=typical"):
        skies.at_station(weather, DAY, LAST)
    with pytest.warns(tspar.TsparWarning, match="interpolated, on 2025-03-02"):
        assert skies.at_station(weather, DAY, "2025-03-02", **WATTS) == approx(
            skies.by_day(light.ghi)[:2], rel=0.1
        )
    filled = skies.weather(holed, fill="typical")
    with pytest.warns(tspar.TsparWarning, match="usual sky, on 2025-03-03"):
        found = skies.at_station(filled, "2025-03-03", "2025-03-03", **WATTS)
    assert found == approx(np.delete(skies.by_day(light.ghi), 2).mean(), rel=0.03)
    days = json.loads(filled.report)["records"]["table"]["days"]
    assert (days["typical"], days["missing"]) == ("2025-03-03", "")


BAD_RECORDS = {
    r"hours too late.*shift=-2\b": lambda ghi: ghi.shift(2, "h"),
    "more than there is above the atmosphere.*units=": lambda ghi: ghi * 2.6,
    "too little for a sensor in the open.*scale=": lambda ghi: ghi / 1000,
    "brighter than the global": lambda ghi: ghi.to_frame().assign(up=ghi * 3),
}


@pytest.mark.parametrize("message", BAD_RECORDS)
def test_a_wrong_clock_or_unit_is_refused(light, message):
    record = BAD_RECORDS[message](light.ghi)
    with pytest.raises(tspar.TsparError, match=message):
        skies.weather(record, **{"reflected_column": "up"} if record.ndim == 2 else {})


def test_the_advice_on_a_clock_works(light):
    weather = skies.weather(light.ghi.shift(2, "h"), shift=-2.0)
    assert skies.at_station(weather, DAY, LAST, **WATTS) == approx(
        skies.by_day(light.ghi), rel=0.01
    )
    with pytest.warns(tspar.TsparWarning, match="too late"):
        skies.weather(light.ghi.shift(1, "h"), trust_clock=True)


def test_faulty_parts_give_way_to_the_model(light):
    with pytest.warns(tspar.TsparWarning, match="do not add up"):
        weather = skies.weather(light.assign(dhi=light.ghi))
    assert weather.diffuse.sum().item() == approx(
        skies.weather(light.ghi).diffuse.sum().item(), rel=0.02
    )


def test_weather_that_does_not_serve(light, tmp_path):
    weather, path = skies.weather(light), tmp_path / "weather.nc"
    with pytest.raises(
        tspar.TsparError, match="no light for 2025-03-06 to 2025-03-09: it runs from"
    ):
        skies.at_station(weather, DAY, "2025-03-09")
    with pytest.raises(tspar.TsparError, match="no light for 2024-03-01: it runs from"):
        skies.at_station(weather, "2024-03-01", None)
    with pytest.raises(tspar.TsparError, match=r"1,3\d\d km from latitude 46\.95"):
        level_at((PLACE[0], -9, 0), weather, DAY, DAY)
    with pytest.raises(tspar.TsparError, match="exclude each other"):
        skies.at_station(weather, DAY, DAY, cloud_cover=0.5)
    weather.assign_attrs(format_version=2).to_netcdf(path)
    with pytest.raises(tspar.TsparError, match=r"format version 2.*Update"):
        skies.at_station(path, DAY, DAY)
    for engine in ("h5netcdf", "scipy"):
        weather.to_netcdf(path, engine=engine)
        assert skies.at_station(path, DAY, DAY) == approx(skies.at_station(weather, DAY, DAY))
        (tmp_path / f"{engine}.nc").write_bytes(path.read_bytes()[:-1500])
        for call in (tspar.read_weather, lambda cut: skies.at_station(cut, DAY, DAY)):
            with pytest.raises(tspar.TsparError, match="truncated or damaged"):
                call(tmp_path / f"{engine}.nc")
    with pytest.raises(tspar.TsparError, match=r"not NetCDF.*m\.tspar\.weather"):
        skies.at_station(ROOT / "LICENSE", DAY, DAY)


def test_the_stored_weather_file_opens():
    """It was made from the first two days of skies.record, on 500 m."""
    found = skies.at_station(
        ROOT / "testsuite" / "stored" / "weather_v1.nc", DAY, "2025-03-02", **WATTS
    )
    assert found == approx(skies.by_day(skies.record(DAY, 2).ghi), rel=0.01)
