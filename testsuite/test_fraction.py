"""r.cloud.fraction, its table of fluxes, and method=cloud."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import oracle
from harness import ROOT
from test_upscale import register, sine
from tspar.cloud.fractions import CloudField
from tspar.cloud.irradiance import Air, CloudState, irradiance
from tspar.terrain.grid import Box

#: The Earth is 1 AU from the sun.
APRIL = date(2025, 4, 4)
OUTPUTS = {name: name for name in ("hemispheric", "regional", "hidden", "irradiance")}


def deck(thickness, base, sin_sun, air, quantity, day=APRIL):
    cover = np.sign(thickness)
    return irradiance(
        CloudState(cover, cover, cover, thickness, base, thickness), sin_sun, day, air, quantity
    )


@pytest.mark.parametrize("quantity", ["shortwave", "par"])
def test_the_table_against_sbdart_between_its_nodes(quantity):
    runs = pd.read_csv(ROOT / "testsuite" / "stored" / "sbdart_runs.csv")
    sun, thickness, base, altitude, visibility, albedo = runs.to_numpy().T[:6]
    error = np.abs(
        deck(thickness, base, sun, Air(altitude, albedo, visibility), quantity) / runs[quantity] - 1
    )
    print(f"{quantity}: mean {error.mean():.2%}, worst {error.max():.2%} of {len(runs)} runs")
    assert error.max() < 0.03


@given(st.floats(0.01, 1), st.floats(0, 150), st.floats(0, 9000), st.floats(0, 0.95))
def test_thicker_clouds_give_less_light(sin_sun, thickness, base, albedo):
    thin, thick = deck(
        np.array([thickness + 2, thickness + 10]), base, sin_sun, Air(0, albedo, 50), "par"
    )
    assert 0 < thick < thin


@given(st.integers(0, 99), st.floats(0, 1))
def test_fractions_of_any_cloud_field(seed, share):
    random = np.random.default_rng(seed)
    thickness = random.uniform(1, 30, (15, 15)) * (random.random((15, 15)) < share)
    sun = np.broadcast_to(np.array([6e-4, -8e-4, 0.7])[:, None, None], (3, 15, 15))
    field = CloudField(
        thickness, random.uniform(300, 4000, (15, 15)), Box(0, 15, 0, 15), 1000, 1000, 5000
    )
    clouds = field.state(sun)
    for fraction in clouds[:3]:
        assert ((fraction >= 0) & (fraction <= 1)).all()
        assert (fraction == 1).all() or not thickness.all()
        assert (fraction == 0).all() or thickness.any()
    assert clouds.regional[7, 7] == approx((thickness[2:13, 2:13] > 0).mean())


@pytest.fixture
def sky(new_mapset):
    """61 x 61 cells of 1 km at 45° N, on a grid whose north is 45° from true north."""
    mapset = new_mapset("EPSG:3413")
    mapset.centre_on(70, 0, 61, 1000)
    mapset.write("base", 2000)
    return mapset


def test_clear_sky_and_full_deck(sky):
    options = {
        "thickness": "cot",
        "base": "base",
        "time": "2025-04-04T12:00Z",
        "quantity": "shortwave",
    }
    sky.write("base", np.random.default_rng(7).uniform(1500, 2500, (61, 61)))
    for thickness in (0, 12):
        sky.write("cot", thickness)
        sky.run("r.cloud.fraction", "--o", **options, **OUTPUTS)
        for name in ("hemispheric", "regional", "hidden"):
            assert (sky.read(name) == np.sign(thickness)).all()
        expected = deck(
            np.array(thickness), 2000, sine(APRIL, 12, 70)[0], Air(0, 0.2, 50), "shortwave"
        )
        assert sky.read("irradiance")[30, 30] == approx(expected, rel=0.003)
    sky.write("base", 2)
    assert "base_units=km" in sky.refuses("r.cloud.fraction", "--o", **options, **OUTPUTS)
    assert "offset" in sky.refuses(
        "r.cloud.fraction", "--o", **options | {"time": "2025-04-04"}, **OUTPUTS
    )


def test_a_single_cloud_by_hand(sky):
    thickness = np.full((61, 61), np.nan)
    thickness[30, 30] = 20
    sky.write("cot", thickness)
    sky.run(
        "r.cloud.fraction", "-n", thickness="cot", base="base", time="2025-04-04T12:00Z", **OUTPUTS
    )
    # Eq. A1, 6 km to the side of a cloud of 1 km² at 2 km, in a cone that reaches 20 km.
    cos_theta, cos_alpha = 2 / np.hypot(2, 6), 2 / np.hypot(2, 20)
    expected = cos_theta**3 / (2 * np.pi * (1 - cos_alpha) * 2**2)
    assert sky.read("hemispheric")[30, 36] == approx(expected, rel=0.015)
    assert sky.read("regional")[30, 36] == approx(1 / 41**2)
    height, azimuth = (angle[720] for angle in oracle.sun_track("2025-04-04", 70, 0, 1))
    shadow = sky.read("hidden") == 1
    east, north = (metres[shadow].mean() for metres in sky.ground(70, 0))
    reach = 2000 / np.tan(height)
    assert 1 <= shadow.sum() <= 2
    assert (east, north) == approx((-reach * np.sin(azimuth), -reach * np.cos(azimuth)), abs=700)
    light = sky.read("irradiance")
    # No beam passes so thick a cloud. What is left is the sky's light, a part of the whole.
    assert 0.05 < light[shadow].max() / np.median(light) < 0.5


def test_method_cloud_in_tables_and_maps(new_mapset):
    """At the pole, a deck clears between 6:00 and 18:00; the light observed is left aside."""
    mapset, day = new_mapset("EPSG:3031"), date(2025, 12, 21)
    mapset.centre_on(-90, 0, 5, 10_000)
    cover = np.interp(np.arange(25), [6, 18], [1, 0])
    state = CloudState(cover, cover, cover, 8.0, 1000.0, 8.0)
    hourly = irradiance(state, sine(day, np.arange(25), -90), day, Air(2800, 0.8, 50), "shortwave")
    expected = (hourly[1:] + hourly[:-1]).sum() / 2
    air = {"altitude": 2800, "albedo": 0.8, "quantity": "shortwave"}
    table = mapset.file(
        "t.csv", "utc,ghi,cot,cbh\n2025-12-21 06:00,100,8,1000\n2025-12-21 18:00,100,0,\n"
    )
    options = {
        "input": table,
        "thickness_column": "cot",
        "base_column": "cbh",
        "longitude": 0,
        **air,
    }
    for method in ("auto", "cloud"):
        (row,) = mapset.rows("m.tspar.daily", **options, latitude=-90, method=method)
        assert (row["total"], row["method"]) == (approx(expected, rel=1e-3), "cloud")
    assert mapset.rows("m.tspar.daily", **options, latitude=-80)[0]["method"] == "kriging"
    for name, value in (("deck", 8), ("clear", 0), ("low", 1000), ("none", np.nan)):
        mapset.write(name, value)
    register(mapset, "cot", ["deck", "clear"], day, [6, 18])
    register(mapset, "cbh", ["low", "none"], day, [6, 18])
    mapset.run("r.tspar.daily", thickness="cot", base="cbh", method="cloud", strds="days", **air)
    assert mapset.read("days_2025_12_21") == approx(expected, rel=2e-3)
