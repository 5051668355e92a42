"""r.ssr.lidar on real surveys, and on made-up ones whose truth is known."""

import json

import laspy
import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.interpolate import LinearNDInterpolator

from tspar.canopy.ground import fit_terrain

WEST, SOUTH = 500_000, 5_200_000
ALL = {name: name for name in ("ground", "total", "elevation", "canopy", "vegetation")}


def slope(x, y):
    return 600 + 0.6 * x - 0.3 * y


def save(path, x, y, z, classes, crs="EPSG:32632", form=6, offset=(WEST, SOUTH, 0), **fields):
    points = laspy.create(point_format=form)
    points.header.offsets, points.header.scales = offset, [0.001] * 3
    if crs:
        points.header.add_crs(pyproj.CRS(crs))
    points.x, points.y, points.z = x, y, z
    points.classification = np.broadcast_to(classes, len(x))
    for name, values in fields.items():
        points[name] = values
    points.write(path)
    return path


def meadow(count=20_000):
    """Return metres east and north, and heights: a slope with a 20 m tree at 31, 21."""
    x, y = np.random.default_rng(2).uniform(0.001, 59.999, (2, count)).round(3)
    radius = np.hypot(x - 31, y - 21)
    return x, y, np.where(radius < 4, 20 - radius, 0)


@pytest.fixture
def site(new_mapset):
    mapset = new_mapset("EPSG:32632")
    mapset.run("g.region", w=WEST, e=WEST + 60, s=SOUTH, n=SOUTH + 60, res=2)
    return mapset


def direct_count(x, y, region):
    rows = np.floor((region["n"] - y) / region["nsres"]).astype(int)
    cols = np.floor((x - region["w"]) / region["ewres"]).astype(int)
    counts = np.zeros((int(region["rows"]), int(region["cols"])))
    np.add.at(counts, (rows, cols), 1)
    return counts


def test_the_bcts_tiles(new_mapset, data):
    mapset = new_mapset("EPSG:3005")
    paths = sorted(data.glob("lidar/bcts_*.laz"))
    for path in paths:
        (mapset.files / path.name).symlink_to(path)
    before = mapset.region()
    audit = json.loads(mapset.run("r.ssr.lidar", "-e", input=".", resolution=2, **ALL, report="-"))
    assert "thinned" in mapset.said
    assert "ground_tolerance=" in mapset.said
    assert (audit["points"], audit["scan_angles"]) == (2_834_350, [-15, 15])
    assert mapset.region() == before
    mapset.run("g.region", raster="total")
    tiles = [laspy.read(path) for path in paths]
    fields = ("x", "y", "z", "classification", "return_number", "number_of_returns")
    x, y, z, classes, number, count = (np.concatenate([t[f] for t in tiles]) for f in fields)
    last, ground = number == count, classes == 2
    total = mapset.read("total")
    assert (total.sum(), mapset.read("ground").sum()) == (1_980_216, 150_341)
    assert (total == direct_count(x[last], y[last], mapset.region())).all()
    assert mapset.info("total")["datatype"] == "CELL"
    triangles = LinearNDInterpolator(np.c_[x[ground] - x[0], y[ground] - y[0]], z[ground])
    east, north = mapset.centres()
    miss = np.abs(mapset.read("elevation") - triangles(east - x[0], north - y[0]))[total > 0]
    print(f"terrain against a TIN: mean {np.nanmean(miss):.3f} m")
    assert np.nanmean(miss) < 0.1
    open_ground = (mapset.read("vegetation") < 0.3) & (total > 0)
    mapset.run("r.ssr.lidar", input=".", ground="tolerant", ground_tolerance=0.3)
    assert "thinned" not in mapset.said
    assert mapset.read("ground")[open_ground].sum() < 0.6 * total[open_ground].sum()
    assert mapset.read("tolerant")[open_ground].sum() > 0.99 * total[open_ground].sum()


@pytest.mark.parametrize(
    ("name", "crs", "size", "metres", "kept"),
    [
        ("us_feet.las", "EPSG:2903", 6, 1200 / 3937, 23_875),
        ("us_feet.las", "EPSG:32613", 2, 1200 / 3937, 23_875),
        ("las14_noise.las", "EPSG:32614", 2, 1200 / 3937, 25_408 - 25),
        ("tiny.copc.laz", "EPSG:26917", 2, 1, 30),
    ],
)
def test_units_versions_and_reprojection(new_mapset, data, name, crs, size, metres, kept):
    mapset, path = new_mapset(crs), data / "lidar" / name
    mapset.run("r.ssr.lidar", "-e", input=path, resolution=size, returns="all", **ALL)
    mapset.run("g.region", raster="total")
    points = laspy.read(path)
    points = points[points.classification != 7]
    to_project = pyproj.Transformer.from_crs(points.header.parse_crs(), crs, always_xy=True)
    expected = direct_count(
        *to_project.transform(points.xyz[:, 0], points.xyz[:, 1]), mapset.region()
    )
    assert expected.sum() == kept
    assert (mapset.read("total") == expected).all()
    ground = points.xyz[points.classification == 2, 2].mean() * metres
    assert np.nanmean(mapset.read("elevation")) == approx(ground, abs=1.5)
    assert mapset.info("elevation")["units"] == "meters"


def test_surfaces_without_birds_and_noise(site):
    x, y, height = meadow()
    pond = np.hypot(x - 12, y - 45) < 7
    x, y, height = x[~pond], y[~pond], height[~pond]
    classes = np.where(height > 0, 200, 2)
    # Two birds, one over the tree, a cloud, low and high noise, and a withheld point.
    odd = np.array(
        [
            [50, 50, 35, 1],
            [31, 21, 60, 1],
            [9, 9, 900, 1],
            [5, 25, -30, 7],
            [45, 9, 5, 18],
            [51, 31, 5, 2],
        ]
    )
    x, y, height, classes = (
        np.r_[a, b] for a, b in zip((x, y, height, classes), odd.T, strict=True)
    )
    withheld = np.arange(len(x)) == len(x) - 1
    path = save(
        site.files / "a.laz", WEST + x, SOUTH + y, slope(x, y) + height, classes, withheld=withheld
    )
    site.run("r.ssr.lidar", input=path, **ALL)
    assert "WARNING" not in site.said
    assert site.read("total").sum() == len(x) - 3
    east, north = site.centres()
    east, north = east - WEST, north - SOUTH
    assert site.read("elevation") == approx(slope(east, north), abs=0.02)
    vegetation = site.read("vegetation")
    assert vegetation[np.hypot(east - 31, north - 21) > 5.5] == approx(0, abs=0.03)
    assert vegetation[19, 15] == approx(19.8, abs=0.25)
    assert site.read("canopy") == approx(site.read("elevation") + vegetation, abs=1e-3)


def test_heights_in_feet_on_a_grid_in_metres(site):
    x, y, _ = meadow(2000)
    path = save(site.files / "a.las", WEST + x, SOUTH + y, x * 0 + 1000, 2, "EPSG:32632+6360")
    site.run("r.ssr.lidar", input=path, elevation="elevation")
    assert site.read("elevation") == approx(1000 * 1200 / 3937)


@pytest.mark.parametrize("overlap", [0, 10], ids=["edge", "buffer"])
def test_a_return_in_two_tiles_counts_once(site, overlap):
    x, y = np.mgrid[0:61, 0:61].reshape(2, -1).astype(float)
    for name, kept, offset in (("w", x <= 30 + overlap, 0), ("e", x >= 30 - overlap, 7)):
        place = WEST + x[kept], SOUTH + y[kept], slope(x, y)[kept]
        save(site.files / f"{name}.LAS", *place, 2, form=1, offset=(WEST + offset, SOUTH, 0))
    site.run("r.ssr.lidar", input=[site.files, site.files / "w.LAS"], total="total")
    assert (site.read("total") == 4).all()
    site.run("r.ssr.lidar", "-e", input=site.files, total="whole")
    site.run("g.region", raster="whole")
    assert site.read("whole").sum() == 61 * 61


def test_which_returns_count(site):
    number, count = np.array([[1, 2, 3, 1, 1], [3, 3, 3, 1, 2]])
    place = np.full(5, WEST + 1.0), np.full(5, SOUTH + 59.0), np.array([120, 110, 100, 100, 115])
    path = save(
        site.files / "a.las", *place, [1, 1, 2, 9, 1], return_number=number, number_of_returns=count
    )
    for returns, expected in (("last", [2, 2]), ("first", [1, 3]), ("all", [2, 5])):
        site.run("r.ssr.lidar", "--o", input=path, returns=returns, ground="g", total="t")
        assert [site.read(name)[0, 0] for name in "gt"] == expected


def test_a_missing_tile_is_not_invented(site):
    x, y, _ = meadow()
    ring = {
        "w": x < 15,
        "e": x > 45,
        "s": (y < 15) & (abs(x - 30) <= 15),
        "n": (y > 45) & (abs(x - 30) <= 15),
    }
    for name, kept in ring.items():
        save(site.files / f"{name}.laz", WEST + x[kept], SOUTH + y[kept], slope(x, y)[kept], 2)
    site.run("r.ssr.lidar", input=site.files, canopy="canopy")
    canopy = site.read("canopy")
    assert np.isnan(canopy[9:21, 9:21]).all()
    assert np.isfinite(canopy[:7]).all()


def test_normalised_heights_are_noticed(site):
    x, y, height = meadow(3000)
    path = save(site.files / "a.las", WEST + x, SOUTH + y, height, np.where(height > 0, 1, 2))
    site.run("r.ssr.lidar", input=path, vegetation="vegetation")
    assert "normalised" in site.said


@pytest.mark.parametrize(
    ("fault", "cure"),
    [
        ("unclassified.laz", "ground_classes="),
        ("nowhere.las", "crs="),
        ("cut.las", "truncated"),
        ("cut.laz", "truncated"),
        ("text.laz", "not LAS"),
        ("elsewhere.laz", "-e"),
    ],
)
def test_bad_files(site, fault, cure):
    x, y, _ = meadow(3000)
    x, y, z = WEST + x, SOUTH + y, slope(x, y)
    good = (
        []
        if fault in {"elsewhere.laz", "unclassified.laz"}
        else [save(site.files / "good.laz", x, y, z + 1, 2)]
    )
    classes, crs = 1 + (fault != "unclassified.laz"), None if fault == "nowhere.las" else 32632
    path = save(site.files / fault, x + 900 * (fault == "elsewhere.laz"), y, z, classes, crs)
    if fault.startswith(("cut", "text")):
        path.write_bytes(path.read_bytes()[:-4000] if "cut" in fault else b"x,y,z\n" * 99)
    message = site.refuses("r.ssr.lidar", input=[*good, path], **ALL)
    assert fault in message
    assert cure in message
    if fault == "nowhere.las":
        site.run("r.ssr.lidar", input=path, crs="EPSG:32632", total="total")
        assert site.read("total").sum() == 3000


@given(
    st.floats(-1, 1), st.floats(-1, 1), st.integers(8, 40), st.integers(8, 40), st.integers(0, 99)
)
def test_a_plane_is_recovered_from_few_returns(per_row, per_col, rows, cols, seed):
    row, col = np.random.default_rng(seed).uniform(0, [[rows], [cols]], (2, 60))
    cell = row.astype(int), col.astype(int)
    moments = np.zeros((4, rows, cols))
    terms = 1, row % 1 - 0.5, col % 1 - 0.5, 100 + per_row * row + per_col * col
    for sums, term in zip(moments, terms, strict=True):
        np.add.at(sums, cell, term)
    row, col = np.mgrid[:rows, :cols] + 0.5
    assert fit_terrain(moments) == approx(100 + per_row * row + per_col * col, abs=0.01)
