"""Records that were once misread or refused, and real files of each format that we have."""

import logging
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

import tspar
from conftest import unavailable
from tspar.station.record import Layout, read_record
from tspar.tables.decode import InputFile

pytestmark = pytest.mark.filterwarnings("ignore::tspar.errors.TsparWarning")

HERE = "latitude=47 longitude=8"
LOCAL = f"{HERE} timezone=+01:00"
PAR = "units=umol/m2/s"
#: Each file's options, and its total on 14 June as the maker of the files worked it out.
CASES = [
    ("fluxnet_pot.csv", f"{LOCAL} column=PPFD_IN", 17.848),
    ("same_stamp_flecks.csv", LOCAL, 4.998),
    ("neon_levels.csv", f"{HERE} where=verticalPosition=30", 17.848),
    ("ghi_wh_per_15min.csv", LOCAL, 2380.0),
    ("night_blank.csv", LOCAL, 2379.9),
    ("li1400_daytime.txt", f"{LOCAL} {PAR}", 17.851),
    ("li1400_no_labels.txt", f"{LOCAL} {PAR}", 17.848),
    ("one_gap_at_2am.csv", LOCAL, 17.851),
    ("hobo_event.csv", HERE, 17.850),
    ("pandas_index.csv", HERE, 2379.9),
    ("pandas_index.csv", f"{HERE} time_column=1 column=2", 2379.9),
    ("weather.epw", "", 2380.0),
    ("cr10x_array.dat", f"{LOCAL} time_column=2,3,4 column=6 {PAR}", 17.850),
    ("uscrn_subhourly.txt", "", 2380.2),
    ("srml.txt", LOCAL, 2379.9),
    ("solrad.dat", "", 2380.1),
    ("pvgis.csv", "", 2379.9),
    ("pvgis_footer_only.csv", f"{HERE} stamp=start", 2379.9),
    ("cams.csv", HERE, 2380.0),
    ("cams.csv", f"{HERE} units=W/m2 scale=4 'time_column=Observation period'", 2380.0),
    ("davis.txt", LOCAL, 2380.0),
    ("davis_am_pm.txt", LOCAL, 2379.8),
    ("pangaea.tab", HERE, 2380.1),
    ("knmi.txt", HERE, 2375.0),
    ("midc.csv", HERE, 2380.1),
    ("dwd.txt", HERE, 2380.1),
    ("dwd.zip", f"{HERE} time_column=MESS_DATUM column=GS_10 units=J/cm2", 2380.1),
    ("par_mmoles_total.csv", LOCAL, 17.850),
    ("accent_name.csv", LOCAL, 55.036),
]
SAMPLES = Path(pvlib.__file__).parent / "data"


@pytest.fixture(scope="module")
def cases(data):
    folder = data.parent / "cases" / "records"
    if not folder.is_dir():
        unavailable(f"no cases in {folder}")
    return folder


def keywords(options):
    return dict(option.split("=", 1) for option in shlex.split(options))


def totals(path, options="", **more):
    days = tspar.station_days(path, **keywords(options) | more)
    return days.set_index(days["date"].astype(str))["total"]


@pytest.mark.parametrize(("name", "options", "right"), CASES)
def test_each_case_gives_its_total(cases, name, options, right):
    assert totals(cases / name, options)["2024-06-14"] == approx(right, rel=1e-4)


def test_the_other_cases(cases):
    assert totals(cases / "dim_under_ice.csv", LOCAL)["2024-06-13"] == approx(0.0297, abs=5e-5)
    levels = totals(cases / "neon_levels.csv", HERE, where="verticalPosition=010,020,030")
    assert levels["2024-06-14"] / 17.848 == approx(0.377, abs=5e-4)
    assert totals(cases / "surfrad_one_day.dat")["2024-01-05"] == approx(2493.0, abs=0.05)
    typical = totals(cases / "typical_year.csv", f"{LOCAL} stamp=middle")
    assert typical.index.tolist() == ["2001-06-13", "2001-06-14", "2001-06-15"]
    assert typical.iloc[1] == approx(2379.9)
    tower = tspar.station_days(cases / "fluxnet_pot.csv", **keywords(LOCAL), column="PPFD_IN")
    assert tower.attrs["report"]["conversion"] == approx(0.480, abs=5e-4)
    instants = tspar.daily_totals(cases / "midc.csv", **keywords(HERE))
    assert instants["total"].dropna().iloc[1] == approx(2380.1, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "options", "advice", "right"),
    [
        ("utc_far_west.csv", "latitude=60 longitude=-150", r"(day_timezone)=(\S+)", 17.211),
        ("neon_levels.csv", LOCAL, r"(where)=(\w+=\d+)", 17.848),
        ("fluxnet_pot.csv", LOCAL, r"(column)=, one of: (\w+)", 17.848),
        ("davis.txt", f"{LOCAL} column=Rad.", r"(column)=.* (Solar Rad\.), Solar E", 2380.0),
        ("ghi_wh_per_15min.csv", f"{LOCAL} units=W/m2", r"too low.* (units)=(Wh/m2)", 2380.0),
        ("night_blank.csv", HERE, r"as in (timezone)=([+:\d]+)", 2379.9),
        ("li1400_daytime.txt", LOCAL, r"(units)= as one of ([\w/]+)", 17.851),
    ],
)
def test_advice_leads_to_the_right_total(cases, name, options, advice, right):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            totals(cases / name, options)
            said = " ".join(str(warning.message) for warning in warned)
        except tspar.TsparError as error:
            said = str(error)
    option, value = re.search(advice, said).groups()
    assert totals(cases / name, options, **{option: value})["2024-06-14"] == approx(right, rel=1e-4)


def test_a_calibration_never_takes_the_top_of_the_atmosphere(new_mapset, cases):
    mapset = new_mapset("XY")
    options = {"input": cases / "fluxnet_pot_60days.csv", "column": "PPFD_IN", **keywords(LOCAL)}
    refusal = mapset.refuses("m.tspar.calibrate", **options, pair_column="SW_IN_POT", output="a")
    assert "no sky gives" in refusal
    mapset.run("m.tspar.calibrate", **options, output="b", max_gap=30)
    assert "pair from column SW_IN_F" in mapset.said
    assert "coarse world map" in mapset.said
    settings = pd.read_json(mapset.files / "b", typ="series")["settings"]
    assert settings["conversion"] == approx(0.480, abs=5e-4)
    assert settings["linke"] == approx([3.74], abs=0.01)
    assert "too low" in mapset.refuses("m.tspar.calibrate", **options, scale=0.25, output="c")


def test_names_print_in_any_locale(new_mapset, cases):
    mapset = new_mapset("XY")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    options = {"input": cases / "accent_name.csv", **keywords(LOCAL), "altitude": 400}
    rows = mapset.rows("m.tspar.station", **options, max_gap=10, env=plain)
    assert "Grünau: 48 readings" in mapset.said
    assert (rows[1]["station"], rows[1]["total"]) == ("Grünau", approx(55.036, abs=1e-3))
    assert list(rows[1].items())[-1] == ("filled", 0)


def by_pvlib(data, name):
    """Return pvlib's reading of a real file, the part of an interval that it stamps, and more."""
    weather, read = data / "weather", pvlib.iotools
    if name == "EPW":
        path = weather / "NLD_Amsterdam062400_IWEC.epw"
        return path, read.read_epw(path, coerce_year=2001)[0], 3600, (52.3, 4.77, -2)
    if name == "TMY3":
        path = SAMPLES / "703165TY.csv"
        frame = read.read_tmy3(path, coerce_year=2001, map_variables=True)[0]
        return path, frame, 0, (55.317, -160.517, 7)
    if name == "CAMS":
        path = weather / "cams_radiation_1min_verbose.csv"
        return path, read.read_cams(path)[0], 0, (55.7906, 12.5251, 39)
    if name == "PVGIS":
        path = weather / "tmy_45.000_8.000_2005_2023.csv"
        frame = read.read_pvgis_tmy(path, map_variables=True)[0]
        frame.index = pd.date_range("2001", periods=8760, freq="h", tz="UTC")
        return path, frame, 0.1761 * 3600, (45, 8, 250)
    path = weather / "SRML-day-EUPO1801.txt"
    return path, read.read_srml(path).rename(columns={"ghi_0": "ghi", "dni_0": "dni"}), 60, None


@pytest.mark.parametrize("name", ["EPW", "TMY3", "CAMS", "PVGIS", "SRML"])
def test_real_files_read_as_pvlib_reads_them(data, name):
    path, frame, later, site = by_pvlib(data, name)
    record = read_record([InputFile(str(path))], "input", Layout(components=True))
    assert record.times == approx([time.timestamp() + later for time in frame.index], abs=0.01)
    for ours, theirs in {"light": "ghi", "direct": "dni", "diffuse": "dhi"}.items():
        if theirs in frame:
            np.testing.assert_allclose(record.columns[ours], frame[theirs], rtol=1e-9)
    assert site is None or (*record.place, record.altitude) == approx(site)


@pytest.mark.parametrize(
    "name",
    ["NLD_Amsterdam062400_IWEC.epw", "tmy_45.000_8.000_2005_2023.csv", SAMPLES / "723170TYA.CSV"],
)
def test_a_typical_year_has_365_days_under_its_own_sun(data, name, caplog):
    caplog.set_level(logging.INFO, "tspar")
    days = tspar.station_days(data / "weather" / name)
    assert (len(days), days["complete"].sum()) == (365, 365)
    assert abs(days.attrs["report"]["clock_error_hours"]) < 0.15
    assert "as its file or table states" in caplog.text
    assert "typical year" in caplog.text


def test_an_epw_from_pvgis_is_in_utc(data):
    """Its first hour is the CSV file's 00:00 UTC, although it names the zone UTC+1."""
    path = data / "weather" / "tmy_45.000_8.000_2005_2023.csv"
    frame = pd.read_csv(path, skiprows=17, nrows=8760)
    head = "LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,45.0,8.0,1,250\n" + "NOTHING,0\n" * 5
    head += (
        "COMMENTS 2,Irradiance Time Offset (h):-0.8239\nDATA PERIODS,1,1,Data,Monday,1/1,12/31\n"
    )
    rows = (
        f"{t[:4]},{t[4:6]},{t[6:8]},{int(t[9:11]) + 1},0,?{',0' * 7},{light}{',0' * 21}\n"
        for t, light in zip(frame["time(UTC)"], frame["G(h)"], strict=True)
    )
    files = InputFile("a.epw", head + "".join(rows)), InputFile(str(path))
    epw, csv = (read_record([file], "input", Layout()) for file in files)
    assert (epw.stamp, epw.timezone) == (csv.stamp, csv.timezone)
    assert epw.times == approx(csv.times, abs=0.01)
    assert (epw.columns["light"] == csv.columns["light"]).all()


def test_bsrn_has_local_days(data):
    days = tspar.station_days(data / "weather" / "qiq0624.dat.gz")
    same = pd.read_csv(data / "sky" / "qiqihar_2024_1min.csv.gz", index_col=0)["ghi"]
    expected = same["2024-06-01 16:00":"2024-06-02 15:59"].clip(lower=0).sum() / 60
    assert days["total"][1] == approx(expected, rel=1e-3)
    assert abs(days.attrs["report"]["clock_error_hours"]) < 0.1


def test_daymet_and_power(data):
    path = data / "weather" / "daymet_demo_data.csv"
    frame = pd.read_csv(path, skiprows=7)
    expected = frame["srad (W/m^2)"] * frame["dayl (s)"] / 3600
    assert totals(path).dropna().to_numpy() == approx(expected.to_numpy(), rel=1e-5)
    path = data / "weather" / "POWER_Point_Hourly.csv"
    days, frame = tspar.station_days(path), pd.read_csv(path, skiprows=13, na_values=[-999.0])
    sums = frame.groupby(["YEAR", "MO", "DY"])["ALLSKY_SFC_PAR_TOT"].sum(min_count=24)
    expected = sums.to_numpy() * 4.57 * 0.0036
    whole = ~np.isnan(expected)
    assert whole.sum() > 390
    assert days["total"][whole].to_numpy() == approx(expected[whole], rel=2e-3)
    assert abs(days.attrs["report"]["clock_error_hours"]) < 0.15
