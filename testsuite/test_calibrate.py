"""m.tspar.calibrate, and its file in the solar modules."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from pytest import approx

import oracle
from harness import ROOT

PLACE = {"latitude": 46.96, "longitude": 9.01, "timezone": "+01:00", "altitude": 500}
STORED = ROOT / "testsuite" / "stored" / "calibration_v1.json"


def record(mapset, sky, first, count, clear_share=0.4):
    """Save a simulated record with clouds; `sky` gives columns from the day and sun's height."""
    random = np.random.default_rng(5)
    days = pd.date_range(first, periods=count)
    ends = pd.date_range(first, periods=count * 48 + 1, freq="30min")[1:]
    middles = (ends - pd.Timedelta("15min")).tz_localize("+01:00")
    height = np.radians(
        oracle.pvlib.solarposition.get_solarposition(middles, 46.96, 9.01)["elevation"]
    )
    height = np.maximum(height.to_numpy().reshape(count, 48), 1e-9)
    frame = pd.concat([pd.DataFrame(sky(day, h)) for day, h in zip(days, height, strict=True)])
    cloudy = (random.random(count) > clear_share).repeat(48)
    factor = np.where(cloudy, random.uniform(0.2, 1, len(ends)), 1) * (height.ravel() > 1e-9)
    return mapset.file(
        "site.csv", frame.set_axis(ends).mul(factor, axis=0).to_csv(index_label="time")
    )


def furich(_day, height):
    """Transmittivity 0.78 and diffuse proportion 0.24, at 500 m."""
    beam = 1367 * 0.78 ** (np.exp(-0.000118 * 500 - 1.638e-9 * 500**2) / np.sin(height))
    return {"SW_IN": beam * np.sin(height) + beam * 0.24 / 0.76 / 2}


def esra(day, height):
    """Linke turbidity 4, 0.8 of the diffuse light, and a conversion of 0.52."""
    top = 1367 * (1 + 0.03344 * np.cos(2 * np.pi * day.day_of_year / 365.25 - 0.048869))
    # The manual's transmission function and A1 to A3 at that turbidity.
    diffuse = 0.8 * top * 0.112404 * np.polyval([-1.009450, 1.937404, 0.068559], np.sin(height))
    whole = oracle.esra_normal_beam(day, height, 500, 4) * np.sin(height) + diffuse
    return {"PPFD": whole / 0.52, "PPFD_DIF": diffuse / 0.52, "SW_IN": whole}


def calibrate(mapset, **options):
    mapset.run("m.tspar.calibrate", "--o", output="sky.json", report="report.json", **options)
    return (json.loads((mapset.files / name).read_text()) for name in ("sky.json", "report.json"))


@pytest.mark.parametrize(("target", "clear_share"), [("clear", 0.4), ("envelope", 1)])
def test_furich_is_recovered(new_mapset, target, clear_share):
    mapset = new_mapset("XY")
    path = record(mapset, furich, "2022-12-22", 1095, clear_share)
    file, report = calibrate(mapset, input=path, **PLACE, sky="furich", target=target)
    print(file["settings"])
    # Even without clouds, an envelope lies a little above the truth: LOESS does not fit exactly.
    slack = 0.002 if target == "clear" else 0.04
    assert file["settings"]["transmittivity"] == approx(0.78, abs=slack)
    assert file["settings"]["diffuse_proportion"] == approx(0.24, abs=slack)
    assert (report["left_out"], report["error_table_against"]) == ("years", "envelope")
    assert len(report["error_table"]) == 15
    assert min(report["error_table"], key=lambda row: row["rmsd"])["transmittivity"] == 0.8
    scores = report["stations"]["site"]
    assert scores["after"]["rmse_percent"] < 1.5 < 5 < scores["before"]["rmse_percent"]


def test_esra_is_recovered_and_used(hill):
    path = record(hill, esra, "2025-01-01", 300)
    file, _ = calibrate(hill, input=path, **PLACE, column="PPFD", diffuse_column="PPFD_DIF")
    settings = file["settings"]
    print(settings)
    assert settings["linke"] == approx([4], abs=0.03)
    assert settings["diffuse_multiplier"] == approx(0.8, abs=0.01)
    assert settings["conversion"] == approx(0.52, abs=0.001)
    hill.write("dem", 500)
    day = {"elevation": "dem", "start": "2025-06-21", "calibration": "sky.json"}
    hill.run("r.tspar.area", **day, output="par", engine="sweep")
    height = oracle.sun_track("2025-06-21", 46.96, 9.01, 1)[0]
    expected = esra(pd.Timestamp("2025-06-21"), height[height > 0])["PPFD"].sum() * 60e-6
    assert hill.read("par") == approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("sky", "model", "held"),
    [(furich, "furich", "diffuse_proportion"), (esra, "esra", "conversion")],
)
def test_a_week_cannot_tell_two_parameters_apart(new_mapset, sky, model, held):
    mapset = new_mapset("XY")
    path = record(mapset, lambda *sun: dict([next(iter(sky(*sun).items()))]), "2025-06-18", 7, 1)
    file, report = calibrate(mapset, input=path, **PLACE, sky=model)
    assert f"cannot tell {held}" in mapset.said
    assert report["not_identifiable"] == [held]
    assert held not in file["fitted"]
    assert file["settings"][held] == report["before"][held]


@pytest.mark.parametrize("sky", ["esra", "furich"])
def test_taylor_valley_with_each_station_left_out(real_dem, data, sky):
    mapset = real_dem("taylor")
    files = [data / "taylor" / f"met_{name}.csv" for name in ("boym", "frlm", "exem")]
    places = {"table": data / "taylor" / "stations.csv", "elevation": "dem"}
    file, report = calibrate(mapset, input=files, **places, sky=sky, plot="fit.png")
    print(file["settings"], file["fitted"])
    assert report["left_out"] == "stations"
    for name, own in report["stations"].items():
        before, after = (own[when]["mean_absolute_percent"] for when in ("before", "after"))
        print(f"{name}: {own['clear_days']} days, {before:.1f}% -> {after:.1f}%")
        # The paper's errors run from 0.6% to 5.8%.
        assert after < 5.8
    assert imread(mapset.files / "fit.png").std() > 0.05


def test_a_stored_file_of_version_1_still_opens(hill):
    point = {"elevation": "dem", "start": "2025-06-21", "coordinates": (500525, 5200875)}
    by_hand = {"linke": 4.2, "diffuse_multiplier": 0.8, "conversion": 0.5}
    expected = hill.rows("r.tspar.point", "-v", **point, **by_hand)
    assert hill.rows("r.tspar.point", **point, calibration=STORED) == expected
    (halved,) = hill.rows("r.tspar.point", **point, calibration=STORED, conversion=1)
    assert halved["total"] == approx(expected[0]["total"] / 2)
    for old, new, words in (
        ('"version": 1', '"version": 99', "Update"),
        ("{", "", "not JSON"),
        ("esra", "blue", "sky=blue"),
    ):
        path = hill.file("bad.json", STORED.read_text().replace(old, new))
        assert words in hill.refuses("r.tspar.point", **point, calibration=path)
