"""Shadows and slopes in any CRS, anywhere on the Earth."""

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.ndimage import map_coordinates, uniform_filter

import oracle
from harness import column
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Box, Grid

BEAM = {"elevation": "dem", "quantity": "shortwave", "linke": 3, "beam": "beam"}
#: Mean absolute error against the ray march, in % of the mean.
RAY_MARCH_ERROR = {"rsun": 2.5, "sweep": 1.5}


@pytest.mark.parametrize(
    ("name", "day", "box"),
    [
        ("taylor", "2025-12-21", None),
        ("taylor", "2026-03-21", None),
        ("taylor3031", "2026-03-21", None),
        ("sierra", "2025-12-21", (480, 600, 480, 600)),
        ("oetztal", "2025-12-21", (160, 280, 230, 350)),
    ],
)
def test_beam_against_a_ray_march(real_dem, engine, name, day, box):
    """Where the region is a `box` of the map, the terrain around it must still shade it."""
    mapset = real_dem(name)
    march = oracle.RayMarch(mapset)
    if box:
        top, bottom, left, right = box
        x, y = march.x[0], march.y[:, 0]
        edges = {"n": y[top], "s": y[bottom - 1], "w": x[left], "e": x[right - 1]}
        mapset.run("g.region", **edges, align="dem")
    mapset.run("r.tspar.area", **BEAM, start=day, engine=engine)
    mapset.run("g.region", raster="dem")
    beam = mapset.read("beam")
    rows, cols = march.some_cells(300, np.isfinite(beam))
    bias, error, worst = oracle.errors(beam[rows, cols], march.beam(day, rows, cols))
    print(f"{name} {day}: bias {bias:+.2f}%, mean error {error:.2f}%, 99th percentile {worst:.1f}%")
    assert error < RAY_MARCH_ERROR[engine]
    assert abs(bias) < 1


@pytest.mark.parametrize(
    ("crs", "latitude", "longitude", "size"),
    [
        ("EPSG:32632", 46.9, 11.5, 30),
        ("EPSG:5070", 47.0, -122.0, 30),
        ("EPSG:2226", 39.72, -123.64, 100),
        ("EPSG:3857", 60.0, 25.0, 60),
        ("EPSG:3035", 65.0, -20.0, 30),
        ("EPSG:3413", 70.0, 60.0, 30),
        ("EPSG:4326", -60.0, 179.999, 0.0004),
        ("EPSG:32736", -1.0, 33.0, 30),
    ],
    ids=["utm", "albers", "feet", "mercator", "sheared", "polar", "date-line", "tropics"],
)
def test_any_crs(new_mapset, engine, crs, latitude, longitude, size):
    mapset = new_mapset(crs)
    mapset.centre_on(latitude, longitude, 41, size)
    mapset.write("dem", oracle.hill(*mapset.ground(latitude, longitude)))
    zone = f"{round(longitude / 15):+03d}:00"
    mapset.run("r.tspar.area", **BEAM, start="2026-03-10", timezone=zone, zscale=1, engine=engine)
    march = oracle.RayMarch(mapset)
    rows, cols = march.some_cells(40)
    found = mapset.read("beam")[rows, cols]
    assert oracle.errors(found, march.beam("2026-03-10", rows, cols))[1] < 1.5


def test_heights_in_feet(new_mapset):
    mapset = new_mapset("EPSG:2226")
    mapset.centre_on(39.72, -123.64, 11, 100)
    mapset.write("dem", (800 + mapset.ground(39.72, -123.64)[1] * np.tan(np.radians(25))) / 0.3048)
    expected = oracle.plane_beam("2025-12-21", 39.72, -123.64, 800, 25, 180)
    mapset.run("r.tspar.area", **BEAM, start="2025-12-21")
    assert "zscale=0.3048" in mapset.said
    mapset.run("r.tspar.area", "--o", **BEAM, start="2025-12-21", zscale=0.3048)
    assert mapset.read("beam")[5, 5] == approx(expected, rel=0.005)
    mapset.run("r.support", map="dem", units="feet")
    mapset.run("r.tspar.area", "--o", **BEAM, start="2025-12-21")
    assert "WARNING" not in mapset.said
    assert mapset.read("beam")[5, 5] == approx(expected, rel=0.005)


@pytest.mark.parametrize("day", ["2025-12-21", "2026-03-21"])
def test_two_projections_give_one_map(real_dem, engine, day):
    maps = []
    for name in ("taylor", "taylor3031"):
        mapset = real_dem(name)
        mapset.run("r.tspar.area", elevation="dem", start=day, output="par", engine=engine)
        maps.append((mapset.read("par"), *mapset.centres(), mapset.crs()))
    (first, x, y, crs), (second, x2, y2, crs2) = maps
    x, y = pyproj.Transformer.from_crs(crs, crs2, always_xy=True).transform(x, y)
    second = map_coordinates(second, [(y2[0, 0] - y) / 250, (x - x2[0, 0]) / 250], order=1)
    both = np.isfinite(second) & (second > 0)
    # Warping has smoothed the second terrain, so the maps are compared over 3 x 3 cells.
    whole = uniform_filter(both.astype(float), 3, mode="constant") > 0.99
    first, second = (uniform_filter(np.where(both, m, 0), 3)[whole] for m in (first, second))
    bias, error, _ = oracle.errors(second, first)
    match = np.corrcoef(first, second)[0, 1]
    print(f"{day}: bias {bias:+.2f}%, mean difference {error:.2f}%, r {match:.4f}")
    assert abs(bias) < 1.5
    assert error < 3
    assert match > 0.98


def test_two_projections_of_an_exact_hill(new_mapset, engine):
    """With no warping to smooth the terrain, the two grids agree closely."""
    means = []
    for crs in ("EPSG:3294", "EPSG:3031"):
        mapset = new_mapset(crs)
        mapset.centre_on(-77.63, 162.9, 61, 20)
        east, north = mapset.ground(-77.63, 162.9)
        mapset.write("dem", oracle.hill(east, north))
        mapset.run("r.tspar.area", elevation="dem", start="2026-03-21", output="par", engine=engine)
        par = mapset.read("par")
        spots = ((200, 0), (-200, 0), (0, 200), (0, -200))
        weights = (np.exp(-((east - x) ** 2 + (north - y) ** 2) / 100**2) for x, y in spots)
        means.append(np.array([np.average(par, weights=weight) for weight in weights]))
    assert means[1] == approx(means[0], abs=0.005 * means[0].mean())


@pytest.mark.parametrize("day", ["2025-12-21", "2026-03-01"])
def test_point_and_area_agree(real_dem, engine, day):
    mapset = real_dem("taylor3031")
    parts = ("beam", "diffuse", "reflected", "sun_hours")
    options = {"elevation": "dem", "start": day, "engine": engine}
    mapset.run("r.tspar.area", **options, output="total", **{name: name for name in parts})
    march = oracle.RayMarch(mapset)
    rows, cols = march.some_cells(12)
    places = np.stack([march.x[rows, cols], march.y[rows, cols]], axis=1).ravel().tolist()
    points = mapset.rows("r.tspar.point", "-s", **options, coordinates=places)
    totals = mapset.read("total")[rows, cols]
    print(f"{day}: largest difference {np.abs(column(points, 'total') / totals - 1).max():.2%}")
    assert column(points, "total") == approx(totals, abs=0.01 * totals.mean())
    for name in parts:
        cells = mapset.read(name)[rows, cols]
        assert oracle.errors(column(points, name), cells)[1] < 2


def test_a_region_that_holds_the_pole(new_mapset, engine):
    """There the sun circles at one height, so a cone gets the same light on every side."""
    mapset = new_mapset("EPSG:3031")
    mapset.centre_on(-90, 0, 41, 50)
    radius = np.hypot(*mapset.ground(-90, 0))
    mapset.write("dem", 2800 + np.maximum(400 - 0.8 * radius, 0))
    mapset.run("r.tspar.area", **BEAM, start="2025-12-21", engine=engine)
    beam = mapset.read("beam")
    assert beam == approx(np.rot90(beam), rel=0.015)
    assert beam[20, 20] == approx(oracle.plane_beam("2025-12-21", -90, 0, 3200, 0, 0), rel=0.005)
    march = oracle.RayMarch(mapset)
    rows, cols = march.some_cells(30)
    assert oracle.errors(beam[rows, cols], march.beam("2025-12-21", rows, cols))[1] < 1.5


def test_the_whole_earth(new_mapset, engine):
    mapset = new_mapset("EPSG:4326")
    mapset.run("g.region", n=90, s=-90, w=-180, e=180, res=10)
    mapset.write("dem", 0)
    mapset.run("r.tspar.area", **BEAM, start="2025-12-21", timezone="UTC", engine=engine)
    expected = [oracle.plane_beam("2025-12-21", lat, 0, 0, 0, 0) for lat in range(85, -90, -10)]
    beam = mapset.read("beam")
    assert beam == approx(np.tile(np.array(expected)[:, None], 36), rel=0.005, abs=1)
    assert (beam[:2] == 0).all()


def test_polar_night_is_zero_not_null(new_mapset, engine):
    mapset = new_mapset("EPSG:3031")
    mapset.centre_on(-77.63, 162.9, 5, 100)
    mapset.write("dem", oracle.hill(*mapset.ground(-77.63, 162.9)))
    dates = {"start": "2025-05-10", "end": "2025-08-01"}
    maps = {"output": "par", "sun_hours": "hours"}
    mapset.run("r.tspar.area", elevation="dem", **dates, **maps, engine=engine)
    assert (mapset.read("par") == 0).all()
    assert (mapset.read("hours") == 0).all()


@pytest.mark.parametrize("size", [7, 45], ids=["finer", "coarser"])
def test_a_region_off_the_maps_grid_keeps_the_slope(new_mapset, size):
    mapset = new_mapset("EPSG:32632")
    mapset.centre_on(46.9, 9, 21, 30)
    mapset.write("dem", 1000 + mapset.ground(46.9, 9)[1] * np.tan(np.radians(20)))
    mapset.centre_on(46.9, 9, 9, size)
    mapset.run("r.tspar.area", **BEAM, start="2025-12-21")
    expected = oracle.plane_beam("2025-12-21", 46.9, 9, 1000, 20, 180)
    assert mapset.read("beam") == approx(expected, rel=0.015)


def test_holes_and_edges(hill, engine):
    """A hole neither shades nor hides the wall behind it, and cells beside it keep a value."""
    heights = np.full((21, 21), 500.0)
    heights[20], heights[12:15] = 1500, np.nan
    hill.write("dem", heights)
    hill.run("r.tspar.area", **BEAM, start="2025-12-21", engine=engine)
    assert (np.isnan(hill.read("beam")) == np.isnan(heights)).all()
    assert hill.read("beam")[11, 10] < 20
    hill.run("r.tspar.area", "--o", **BEAM, start="2025-12-21", max_distance=300, engine=engine)
    level = oracle.plane_beam("2025-12-21", 46.96, 9.01, 500, 0, 0)
    assert hill.read("beam")[:12] == approx(level, rel=0.005)


def test_a_fine_region_sees_far_mountains(new_mapset, engine):
    """At 1 m, the 25 km in reach would be billions of cells; the wall still stands at 15°."""
    mapset = new_mapset("EPSG:32632")
    mapset.centre_on(46.9, 9, 201, 100)
    north = mapset.ground(46.9, 9)[1]
    wall = 6000 * np.tan(np.radians(15)) + 6000**2 / (2 * 6_371_000)
    mapset.write("dem", np.where(north < -5950, wall, 0))
    mapset.centre_on(46.9, 9, 5, 1)
    mapset.run("r.tspar.area", **BEAM, start="2025-12-21", engine=engine)
    height, azimuth = oracle.sun_track("2025-12-21", 46.9, 9, 1)
    lit = np.tan(height) > np.tan(np.radians(15)) * -np.cos(azimuth)
    height = height[lit & (height > 0)]
    expected = (oracle.esra_normal_beam("2025-12-21", height, 0, 3) * np.sin(height)).sum() / 60
    assert mapset.read("beam") == approx(expected, rel=0.03)


def test_tiles_and_threads_leave_the_map_alone(real_dem, engine):
    mapset = real_dem("taylor")
    mapset.run("g.region", n=42000, s=28000, w=2000, e=18000, align="dem")
    options = {"elevation": "dem", "start": "2026-03-01", "engine": engine, "max_distance": 9000}
    mapset.run("r.tspar.area", **options, output="whole")
    mapset.run("r.tspar.area", **options, output="tiled", memory=1, nprocs=1)
    assert mapset.read("tiled") == approx(
        mapset.read("whole"), rel={"rsun": 0.002, "sweep": 1e-5}[engine]
    )


@settings(max_examples=25)
@given(
    st.sampled_from([1, 30, 250, 2500]),
    *[st.lists(st.integers(0, 130), min_size=4, max_size=4, unique=True).map(sorted)] * 2,
)
def test_a_blocks_places_are_those_of_pyproj_in_any_tile(size, rows, cols):
    grid, geography = Grid(5.2e6, 4e5, size, size, 130, 130), Geography("EPSG:32632")
    tile, block = Box(*rows[::3], *cols[::3]), Box(*rows[1:3], *cols[1:3])
    found = geography.frames_within(grid, tile)(block)
    row, col = np.mgrid[block.slices] + 0.5
    to_degrees = pyproj.Transformer.from_crs(32632, 4326)
    expected = to_degrees.transform(4e5 + col * size, 5.2e6 - row * size)
    assert np.array([found.latitude, found.longitude]) == approx(np.array(expected), abs=2e-6)
    assert (found.metres == geography.frames(grid, block).metres).all()
