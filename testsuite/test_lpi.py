"""r.ssr.lpi: the boxes of Bode et al. (2014), and the sums in them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from harness import column
from tspar.canopy.lpi import Reach, penetration

ANGELO = np.array([0, 1, 1, 2, 3, 3, 3, 2, 2, 1, 1, 0])
COUNTS = {"ground": "ground", "total": "total"}


def boxes(new_mapset, crs, latitude, longitude, size=2, **options):
    mapset = new_mapset(crs)
    mapset.centre_on(latitude, longitude, 10, size)
    rows = mapset.rows("r.ssr.lpi", "-p", **options)
    return [column(rows, side).tolist() for side in ("north", "south", "east", "west")]


@pytest.mark.parametrize(("crs", "size"), [("EPSG:26910", 2), ("EPSG:2226", 6.5617)])
def test_angelo(new_mapset, crs, size):
    found = boxes(new_mapset, crs, 39.72, -123.64, size)
    assert found == [list(ANGELO), list(8 - ANGELO), [4] * 12, [4] * 12]


def test_the_southern_mirror(new_mapset):
    """Half a year on, the sun of the 12th is 0.4° higher in July than in Angelo's January."""
    north, south, *_ = boxes(new_mapset, "EPSG:32710", -39.72, -123)
    assert south == list(np.roll(ANGELO, 6))
    assert north == list(8 - np.roll(ANGELO, 6))


def test_the_tropics_lean_both_ways(new_mapset):
    declination = np.array(
        [-21.6, -13.6, -3.2, 8.8, 18.2, 23.2, 21.9, 14.9, 4.1, -7.5, -17.8, -23.1]
    )
    north, *_ = boxes(new_mapset, "EPSG:32633", 5, 15, distance=20)
    assert north == list(10 + np.round(10 * np.sin(np.radians(declination - 5))))


def test_a_rotated_grid_and_polar_night(new_mapset):
    """At 90° E in EPSG:3031, true north is grid east; in June there is no sun."""
    assert boxes(new_mapset, "EPSG:3031", -75, 90, months="6,12") == [
        [4, 4],
        [4, 4],
        [8, 7],
        [0, 1],
    ]


@pytest.fixture
def survey(new_mapset):
    mapset = new_mapset("EPSG:26910")
    mapset.run("g.region", n=4397080, s=4397000, w=445000, e=445080, res=2)
    random = np.random.default_rng(3)
    total = random.poisson(6, (40, 40)).astype(float)
    ground = random.binomial(total.astype(int), 0.3).astype(float)
    total[:15, :15], ground[:15, :15] = np.nan, np.nan
    ground[ground == 0] = np.nan
    mapset.write("total", total)
    mapset.write("ground", ground)
    return mapset


def test_against_r_neighbors(survey):
    survey.run("r.ssr.lpi", **COUNTS, output="lpi")
    survey.run("r.ssr.lpi", "-c", **COUNTS, output="centred")
    assert len(survey.run("g.list", type="raster", pattern="lpi_[01][0-9]").split()) == 12
    assert survey.info("lpi_12")["title"] == "Light penetration index, December"
    for name, north in (("lpi_01", 0), ("lpi_04", 2), ("lpi_07", 3), ("lpi_12", 0), ("centred", 4)):
        weights = np.zeros((17, 17), int)
        weights[8 - north : 17 - north, 4:13] = 1
        np.savetxt(survey.files / "box", weights, "%d")
        for counts in COUNTS:
            box = {"weight": "box", "weighting_function": "file", "size": 17, "method": "sum"}
            survey.run("r.neighbors", "--o", input=counts, output=f"{counts}_sum", **box)
        ground, total = np.nan_to_num(survey.read("ground_sum")), survey.read("total_sum")
        expected = ground / np.where(total > 0, total, np.nan)
        assert np.isnan(expected).any()
        assert survey.read(name) == approx(expected, abs=1e-6, nan_ok=True)


def test_other_grids_and_the_mask(survey):
    ground, total = (np.nan_to_num(survey.read(name)) for name in COUNTS)
    survey.run("g.region", n=4397040, s=4397016, w=445040, e=445064, res=4)
    survey.run("r.mapcalc", expression="MASK = col() > 1")
    survey.run("r.ssr.lpi", "-c", **COUNTS, output="coarse", distance=4)
    survey.run("r.mask", "-r")
    lpi = survey.read("coarse")
    assert np.isnan(lpi[:, 0]).all()
    assert lpi[0, 1] == approx(ground[18:24, 20:26].sum() / total[18:24, 20:26].sum())
    for region in ({"res": 3}, {"res": 1}, {"res": 2, "w": 445041, "e": 445065}):
        survey.run("g.region", **region)
        assert "g.region align=" in survey.refuses("r.ssr.lpi", **COUNTS, output="lpi")


def test_the_modal_height_sets_the_reach(survey):
    heights = np.zeros((40, 40))
    heights[:8], heights[8:13] = 40.2, 10
    survey.write("trees", heights)
    (box,) = survey.rows("r.ssr.lpi", "-pc", vegetation="trees", scan_angle=20)
    assert box["north"] == np.ceil(40 * np.tan(np.radians(20)) / 2)


def test_bad_counts(survey):
    assert "swapped" in survey.refuses("r.ssr.lpi", ground="total", total="ground", output="lpi")
    survey.write("shares", 0.5)
    assert "no count" in survey.refuses("r.ssr.lpi", ground="shares", total="total", output="lpi")
    assert "limit" in survey.refuses("r.ssr.lpi", **COUNTS, output="lpi", distance=1e6)
    survey.write("lpi_07", 1)
    assert "lpi_07> exists" in survey.refuses("r.ssr.lpi", **COUNTS, output="lpi")


@given(arrays(int, (2, 9, 11), elements=st.integers(0, 3)), st.integers(0, 4), st.integers(0, 4))
def test_sums_before_dividing(counts, rows, cols):
    ground, total = counts[0], counts.sum(axis=0)
    windows = np.lib.stride_tricks.sliding_window_view(
        [ground, total], (2 * rows + 1, 2 * cols + 1), (1, 2)
    )
    hits, returns = windows.sum(axis=(3, 4))
    expected = hits / np.where(returns > 0, returns, np.nan)
    assert penetration(ground, total, Reach(rows, cols)) == approx(expected, nan_ok=True)
