"""Point clouds as people have them: any layout gives one answer, and any fault is named."""

import json
import warnings

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import tspar
from clouds import FOOT, GROUND, SOUTH, WEST, cloud, joined, part, patch, write

UTM = {1024: 1, 3072: 32632}
BY_PROJECTION = {1024: 1, 2048: 4326, 3072: 32767, 3074: 16032, 3076: 9001}
BY_PARAMETERS = {1024: 1, 2048: 4326, 3072: 32767, 3074: 32767, 3075: 1, 3076: 9001}
BY_PARAMETERS |= {3080: 9.0, 3081: 0.0, 3082: 500000.0, 3083: 0.0, 3092: 0.9996}
ESRI = pyproj.CRS(32632).to_wkt("WKT1_ESRI")
VERTCS = f'VERTCS["NAVD_1988",VDATUM["NAVD"],PARAMETER["Direction",1.0],UNIT["Foot_US",{FOOT}]]'
#: How a file states its CRS, and the metres in its horizontal and vertical units.
STATEMENTS = {
    "wkt": ({}, 1, 1),
    "compound": ({"crs": "EPSG:32632+6360"}, 1, FOOT),
    "wkt2": ({"crs": pyproj.CRS("EPSG:32632+6360").to_wkt()}, 1, FOOT),
    "nested": ({"crs": f"{ESRI[:-1]},{VERTCS}]"}, 1, FOOT),
    "beside": ({"crs": f"{ESRI},{VERTCS}"}, 1, FOOT),
    "keys": ({"keys": UTM}, 1, 1),
    "keys in feet": ({"keys": UTM | {3076: 9003}}, FOOT, FOOT),
    "vertical crs": ({"keys": UTM | {4096: 6360}}, 1, FOOT),
    "centimetres": ({"keys": UTM | {4099: 1033}}, 1, 0.01),
    "projection": ({"keys": BY_PROJECTION | {4099: 9003}}, 1, FOOT),
    "parameters": ({"keys": BY_PARAMETERS}, 1, 1),
    "keys decide": ({"keys": UTM, "crs": "EPSG:32633+6360", "wkt_bit": False}, 1, 1),
    "wkt decides": ({"keys": {3072: 32633, 4099: 9003}, "wkt_bit": True}, 1, 1),
}
# Where the header holds the bounds, and the number of points before LAS 1.4.
BOUNDS, LEGACY_COUNT = 179, 107


def gridded(files, **options):
    """Return the maps at 2 m, and all warnings as one text."""
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        survey = tspar.grid_lidar(files, 2, **options)
    return survey, " ".join(str(one.message) for one in warned)


def shares(survey):
    """Return the share of the returns that are ground: in the open, and under the trees."""
    halves = (survey.isel(x=half) for half in (slice(25), slice(25, 50)))
    return [(own.ground.sum() / own.total.sum()).item() for own in halves]


def counted(points):
    edges = SOUTH + np.arange(0, 101, 2), WEST + np.arange(0, 101, 2)
    return np.histogram2d(points["y"], points["x"], edges)[0][::-1]


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.sampled_from(list(STATEMENTS)), st.sampled_from([0, 1, 3, 6, 7, 8])),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([".las", ".laz"]),
    st.sampled_from([0, 7]),
    st.integers(0, 9),
)
def test_one_cloud_in_many_layouts(tmp_path_factory, tiles, ending, buffer, seed):
    points, folder = cloud(seed=seed, count=9000), tmp_path_factory.mktemp("tiles")
    points["z"] += 0.1 * (points["y"] - SOUTH)
    edges = WEST + np.linspace(0, 100, len(tiles) + 1)
    for number, (name, form) in enumerate(tiles):
        stated, across, up = STATEMENTS[name]
        west, east = edges[number] - buffer, edges[number + 1] + buffer
        own = part(points, (points["x"] >= west) & (points["x"] < east))
        # A buffer is known by its flag, or as the very same points.
        if len(set(tiles)) > 1:
            own["withheld"] = (own["x"] < west + buffer) | (own["x"] >= east - buffer)
        own |= {"x": own["x"] / across, "y": own["y"] / across, "z": own["z"] / up}
        write(folder / f"{number}{ending}", own, form=form, **stated)
    survey, _ = gridded(folder)
    assert (survey.total == counted(points)).all()
    assert (survey.ground == counted(part(points, points["classification"] == 2))).all()
    assert np.abs(survey.elevation - GROUND - 0.1 * (survey.y - SOUTH)).max() < 0.02
    assert survey.vegetation.max().item() == approx(20, abs=0.1)


def test_a_given_crs_keeps_the_stated_unit_of_height(tmp_path):
    points = cloud()
    path = write(tmp_path / "a.las", points | {"z": points["z"] / FOOT}, keys={1024: 1, 4099: 9003})
    with pytest.raises(tspar.TsparError, match="crs="):
        gridded(path)
    assert gridded(path, crs="EPSG:32632")[0].elevation.values == approx(GROUND, abs=0.01)
    write(path, points, keys=UTM | {4099: 1234})
    with pytest.raises(tspar.TsparError, match=r"a\.las has an unknown unit.*zscale="):
        gridded(path)
    assert gridded(path, zscale=1)[0].elevation.values == approx(GROUND, abs=0.01)
    with pytest.raises(tspar.TsparError, match="no unit of height"):
        gridded(path, zscale=0.00001171)


@pytest.mark.parametrize(
    "bounds",
    [
        [0] * 4,
        [np.nan] * 4,
        [WEST + 150, WEST + 100, SOUTH + 50, SOUTH],
        [WEST + 1000, WEST + 900, SOUTH + 100, SOUTH],
        [WEST + 900, WEST - 500, SOUTH + 700, SOUTH],
    ],
    ids=["zeros", "none", "too small", "elsewhere", "too large"],
)
def test_wrong_bounds_lose_no_point(tmp_path, bounds):
    first, second = write(tmp_path / "a.laz", cloud()), cloud(WEST + 100, 1)
    write(tmp_path / "b.laz", second)
    right, _ = gridded([first, tmp_path / "b.laz"])
    patch(tmp_path / "b.laz", BOUNDS, "<4d", *bounds)
    for region in (None, right.total):
        survey, said = gridded(tmp_path, region=region)
        assert "b.laz: the bounds in its header" in said
        assert (survey.total.shape, survey.total.sum()) == ((50, 100), 40_000)


@pytest.mark.parametrize("count", [0, 5000])
def test_a_wrong_count_loses_no_point(tmp_path, count):
    path = patch(write(tmp_path / "a.las", cloud(), keys=UTM), LEGACY_COUNT, "<I", count)
    survey, said = gridded(path)
    assert "more than its header says" in said
    assert survey.total.sum() == 20_000


def test_a_stray_point(tmp_path):
    points = cloud()
    points["x"][0] = points["y"][0] = points["z"][0] = 0
    survey, said = gridded(write(tmp_path / "a.las", points, step=0.01))
    assert "a.las: stray points far from the rest, 1 of them" in said
    assert "x 0 to 500099" in said
    assert (survey.total.shape, survey.total.sum()) == ((50, 50), 19_999)
    far = [write(tmp_path / f"{n}.las", cloud(WEST + n * 200_000, count=99)) for n in (0, 1)]
    with pytest.raises(tspar.TsparError, match=r"0\.las, .*1\.las at the edges"):
        tspar.grid_lidar(far, 0.2)


def test_one_normalised_tile(tmp_path):
    write(tmp_path / "a.las", cloud())
    points = cloud(WEST + 100, 1)
    write(tmp_path / "b.las", points | {"z": points["z"] - GROUND})
    survey, said = gridded(tmp_path)
    assert "b.las: the ground lies at 0 m" in said
    assert "a.las" not in said
    assert survey.vegetation.max().item() == approx(20, abs=0.02)
    assert survey.vegetation[:, 75:].mean() > 17
    assert survey.elevation.values[:, :50] == approx(GROUND, abs=0.01)
    assert survey.canopy[:, 50:].isnull().all()


def test_a_tile_without_ground(tmp_path):
    write(tmp_path / "land.las", cloud())
    write(
        tmp_path / "sea.las", cloud(WEST + 100, 1, 2000) | {"classification": np.ones(2000, "u1")}
    )
    survey, said = gridded(tmp_path)
    assert "sea.las: no return is classed as ground" in said
    assert survey.elevation.values[:, :50] == approx(GROUND, abs=0.01)
    assert survey.elevation[:, 50:].isnull().all()
    assert survey.total.sum() == 20_000


def test_first_returns_only_and_return_number_0(tmp_path):
    points = cloud()
    split = (points["classification"] == 5) & (np.arange(20_000) % 2 == 0)
    survey, said = gridded(write(tmp_path / "a.las", points | {"number_of_returns": 1 + split}))
    assert "a.las: there are first returns only" in said
    assert shares(survey) == approx([1, 0.3], abs=0.01)
    survey, said = gridded(write(tmp_path / "a.las", points | {"return_number": 0 * split}))
    assert "the number 0" in said
    assert (survey.total == counted(points)).all()


def test_a_cloud_from_photographs(tmp_path):
    points = cloud()
    assert gridded(write(tmp_path / "a.las", points))[1] == ""
    seen = part(points, (points["x"] < WEST + 50) | (points["classification"] == 5))
    assert "a.las: no pulse is split" in gridded(write(tmp_path / "a.las", seen))[1]


@pytest.mark.parametrize("form", [1, 6], ids=["class 12", "flag"])
def test_overlap(tmp_path, form):
    strip = cloud(seed=1)
    strip = part(strip, strip["y"] > SOUTH + 80)
    strip["classification"][:] = 12 if form == 1 else 1
    points = joined(cloud(), strip)
    points["overlap"] = np.arange(len(points["x"])) >= 20_000
    path = write(tmp_path / "a.las", points, form=form)
    survey, said = gridded(path)
    assert "the overlap has no ground class" in said
    assert (survey.ground == counted(part(points, points["z"] == GROUND))).all()
    survey, said = gridded(path, drop_overlap=True)
    assert (said, survey.total.sum()) == ("", 20_000)


def test_classes_and_flags(tmp_path):
    points, random = cloud(), np.random.default_rng(0)
    ground = points["classification"] == 2
    points["classification"][ground] = random.choice([2, 8, 11, 20], ground.sum())
    wires = cloud(seed=1, count=2000)
    wires["z"][:], wires["classification"] = GROUND + 22, random.choice([13, 14, 15, 16], 2000)
    made = cloud(seed=2, count=3000)
    made["z"][:], made["classification"][:] = GROUND, 2
    every = joined(points, wires, made)
    flags = {"synthetic": np.arange(25_000) >= 22_000, "key_point": np.arange(25_000) % 3 == 0}
    survey, said = gridded(write(tmp_path / "a.las", every | flags))
    assert (survey.total == counted(points)).all()
    assert (survey.ground == counted(part(points, ground))).all()
    assert (said, survey.vegetation[:, :24].max()) == ("", 0)


def test_a_bare_cliff_has_no_vegetation(tmp_path):
    points = cloud()
    points["classification"][:] = 2
    points["z"] = GROUND + np.clip((points["x"] - WEST - 24.5) * 15, 0, 30)
    assert gridded(write(tmp_path / "a.las", points))[0].vegetation.max() == 0


def test_the_ground_is_found_on_a_slope(new_mapset):
    mapset, points = new_mapset("EPSG:32632"), cloud()

    def hill(x, y):
        return 0.4 * (x - WEST) + 5 * np.sin((y - SOUTH) / 15)

    points["z"] += hill(points["x"], points["y"])
    points["z"][7] -= 25
    ground = np.count_nonzero(points["classification"] == 2)
    points["classification"][:] = 0
    run = {"input": write(mapset.files / "a.laz", points), "resolution": 2, "elevation": "earth"}
    assert "with -g" in mapset.refuses("r.ssr.lidar", "-e", **run)
    audit = json.loads(mapset.run("r.ssr.lidar", "-ego", **run, ground="ground", report="-"))
    mapset.run("g.region", raster="earth")
    assert audit["on_grid"] == 20_000
    assert np.abs(mapset.read("earth") - GROUND - hill(*mapset.centres())).mean() < 0.05
    assert mapset.read("ground").sum() == approx(ground, rel=0.02)


def test_the_cloth_against_the_class_of_a_real_tile(data):
    """The class is thinned, so the terrains are compared, and what lies on them."""
    path = data / "lidar" / "bcts_1.laz"
    classed, found = (gridded(path, ground_tolerance=0.3, find_ground=f)[0] for f in (False, True))
    assert np.abs(found.elevation - classed.elevation).mean() < 0.15
    assert found.ground.sum().item() == approx(classed.ground.sum().item(), rel=0.1)
