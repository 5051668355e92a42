"""r.ssr.canopy against closed forms, the other modules, and photographs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from pytest import approx
from scipy.special import expn

import canopy as laret
import oracle
from harness import column
from tspar.canopy.crowns import Crowns, crown_bases
from tspar.canopy.footing import Footing
from tspar.canopy.hemisphere import ELEVATIONS, Rays
from tspar.terrain.grid import Box
from tspar.terrain.plane import Plane
from tspar.terrain.sites import HORIZON_UNIT

PLACE = 46.9, 9
FOREST = {"elevation": "dem", "vegetation": "trees"}
WATTS = {"quantity": "shortwave", "linke": 3}


@pytest.fixture
def plain(new_mapset):
    """Level ground of 121 x 121 cells of 2 m; the region is the 3 x 3 cells in its middle."""
    mapset = new_mapset("EPSG:32632")

    def plant(heights):
        mapset.centre_on(*PLACE, 121, 2)
        mapset.write("dem", 500)
        mapset.write("trees", heights(*mapset.ground(*PLACE)))
        return mapset.centre_on(*PLACE, 3, 2)

    mapset.plant = plant
    return mapset


def in_reach(height):
    """Return how much of a crown from 10.75 to 21.5 m a ray climbs within 100 m."""
    return np.clip(1.5 + 100 * np.tan(height) - 10.75, 0, 10.75)


def beam_through(day, transmission):
    height, azimuth = oracle.sun_track(day, *PLACE, 1)
    height, azimuth = height[height > 0], azimuth[height > 0]
    level = oracle.esra_normal_beam(day, height, 501.5, 3) * np.sin(height)
    return (level * transmission(height, azimuth)).sum() / 60


@settings(max_examples=15)
@given(
    st.floats(3, 40), st.floats(0, 0.9), st.floats(0.01, 0.5), st.floats(0, 45), st.floats(-3, 3)
)
def test_every_direction_through_a_slab(height, share, extinction, eye, turn):
    level, here = np.zeros((105, 105)), np.array([52 * 105 + 52])
    footing = Footing(Box(0, 1, 0, 1), here, level, level, 2, 2, 100)
    crowns = Crowns.of(footing, level + height, level + share * height, np.array(extinction))
    horizon = np.zeros((72, 1), np.uint16)
    found = Rays(crowns, Plane(2, 2, turn)).transmission(here, np.array([eye]), horizon, np.ones(1))
    top = np.minimum(height, eye + 100 * np.tan(ELEVATIONS))
    path = np.maximum(top - max(eye, share * height), 0) / np.sin(ELEVATIONS)
    assert found[0, ..., 0] == approx(np.tile(np.exp(-extinction * path), (72, 1)), abs=2e-4)


@settings(max_examples=15)
@given(st.integers(0, 2**32 - 1), st.floats(0, 80))
def test_a_slab_above_each_sensors_own_horizon(seed, lowest):
    """Sensors go through the rings together, though the terrain hides other ones from each."""
    level, here = np.zeros((105, 125)), 52 * 125 + np.arange(52, 73)
    footing = Footing(Box(0, 1, 0, 21), here, level, level, 2, 2, 100)
    crowns = Crowns.of(footing, level + 2, level, np.array(0.1))
    degrees = np.random.default_rng(seed).uniform(lowest, lowest + 10, (72, 21))
    horizon = np.rint(np.radians(degrees) / HORIZON_UNIT).astype(np.uint16)
    found = Rays(crowns, Plane(2, 2, 0)).transmission(here, np.zeros(21), horizon, np.ones(1))
    above = np.clip(np.arange(1, 31)[:, None] - degrees[:, None] / 3, 0, 1)
    assert found[0] == approx(above * np.exp(-0.2 / np.sin(ELEVATIONS))[:, None], abs=5e-4)


def test_a_crown_is_flat_below():
    heights = np.array([[20, 15, 10, 5, 4, np.nan, 0, 0, 0]])
    assert crown_bases(heights, 0.5, 1, 1)[0].tolist() == [10, 10, 10, 10, 7.5, 5, 2.5, 2, 0]


def test_a_slab_with_its_base_leaves_and_lpi(plain):
    plain.plant(lambda *_: 21.5)
    crowns = {"extinction": 0.05, "crown_base": 0, **FOREST, **WATTS}
    maps = {name: name for name in ("sky_view", "beam", "diffuse")}
    plain.run("r.ssr.canopy", **crowns, **maps, start="2025-06-21", plot="p.png")
    plain.run(
        "r.tspar.area", elevation="dem", start="2025-06-21", **WATTS, diffuse="open", engine="sweep"
    )
    assert plain.read("sky_view") == approx(2 * expn(3, 1), rel=0.002)
    assert plain.read("diffuse") == approx(2 * expn(3, 1) * plain.read("open"), rel=0.002)
    assert plain.read("beam") == approx(
        beam_through("2025-06-21", lambda h, _: np.exp(-1 / np.sin(h))), rel=0.005
    )
    autumn = {
        "start": "2025-10-31",
        "end": "2025-11-01",
        "leaf_off": "11,12",
        "leaf_off_extinction": 0.01,
    }
    plain.run(
        "r.ssr.canopy", **crowns | {"crown_base": 0.5}, **autumn, beam="autumn", cloud_cover=1
    )
    days = (("2025-10-31", 0.05), ("2025-11-01", 0.01))
    expected = sum(
        beam_through(day, lambda h, _, k=k: np.exp(-k * in_reach(h) / np.sin(h))) for day, k in days
    )
    assert plain.read("autumn") == approx(expected / 2, rel=0.01)
    plain.run("g.region", raster="trees")
    plain.write("lpi", 0.4)
    plain.centre_on(*PLACE, 3, 2)
    plain.run("r.ssr.canopy", **crowns, lpi="lpi", height=0, sky_view="porous")
    assert plain.read("porous") == approx(2 * expn(3, -np.log(0.4)), rel=0.002)


@pytest.mark.parametrize("sky", [{"sky": "esra"}, {"sky": "furich", "diffuse_sky": "overcast"}])
def test_no_trees_is_r_tspar_area(hill, engine, sky):
    """The cells judged are level, at the foot of a wall. The engines may differ by 2% there."""
    hill.write("dem", np.where(np.arange(21)[:, None] == 20, 700, np.full(21, 500)))
    hill.write("trees", np.where(np.eye(21), np.nan, 0))
    options = {"start": "2025-03-01", "engine": engine, **sky}
    hill.run("r.ssr.canopy", **FOREST, **options, height=0, output="under", sky_view="a")
    hill.run("r.tspar.area", "-v", elevation="dem", **options, output="open", sky_view="b")
    for own, other in (("under", "open"), ("a", "b")):
        expected = np.where(np.eye(21), np.nan, hill.read(other))[:18]
        assert oracle.errors(hill.read(own)[:18], expected)[1] < {"sweep": 0.001, "rsun": 2}[engine]
        assert (np.isnan(hill.read(own)[:18]) == np.isnan(expected)).all()


def test_dense_crowns_cast_solid_shadows(plain):
    """A stand 20 m above the sensor begins 21 m to its south, outside the region."""
    place = plain.plant(lambda _, north: np.where(north < -21, 21.5, 0))
    plain.points("spot", [(*place, "=A$1")], "name text")
    options = {
        **FOREST,
        **WATTS,
        "extinction": 1000,
        "crown_base": 0,
        "start": "2025-04-01",
        "reach": 120,
    }
    points = {"points": "spot", "id_column": "name", "point_table": "-", "picture": "sky.png"}
    rows = plain.rows(
        "r.ssr.canopy", **options, **points, interval="12h", output="par", beam="beam"
    )
    assert "cells of 2.0 m" in plain.said
    expected = beam_through("2025-04-01", lambda h, a: np.tan(h) > -np.cos(a) * 20 / 21)
    assert plain.read("beam")[1, 1] == approx(expected, rel=0.03)
    assert rows[0]["sky_view"] == approx((1 + 21 / np.hypot(20, 21)) / 2, abs=0.005)
    assert [row["id"] for row in rows] == ["'=A$1"] * 2
    assert column(rows, "total").sum() == approx(plain.read("par")[1, 1], rel=1e-3)
    assert imread(plain.files / "sky.png").std() > 0.05
    assert "subtract" in plain.refuses(
        "r.ssr.canopy", elevation="dem", vegetation="dem", sky_view="v"
    )


def test_tiles_leave_the_map_alone(plain):
    plain.plant(lambda east, north: 20.0 * (np.sin(east / 7) * np.cos(north / 5) > 0.5))
    plain.centre_on(*PLACE, 81, 2)
    options = {**FOREST, "start": "2025-06-21", "reach": 30}
    plain.run("r.ssr.canopy", **options, output="whole")
    plain.run("r.ssr.canopy", **options, output="tiled", memory=1, nprocs=1)
    assert plain.read("tiled") == approx(plain.read("whole"), rel=2e-3)


def test_the_laret_photographs(new_mapset, data):
    mapset = new_mapset("EPSG:21781")
    seen = laret.prepare(mapset)
    error, explained = laret.agreement(laret.sky_views(mapset), seen)
    assert error <= 0.06
    assert explained >= 0.9
