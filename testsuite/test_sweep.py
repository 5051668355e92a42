"""engine=sweep gives the answer of engine=rsun. Most other tests run on both engines."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.ndimage import gaussian_filter, map_coordinates

import oracle
from harness import column
from test_physics import ASPECTS, DATES, LATITUDES, LONGITUDES, SLOPES, one_day, site
from tspar.sky.clear import Sky
from tspar.sky.linke import Turbidity
from tspar.sun.periods import Period, nearest_timezone
from tspar.sun.schedule import complete
from tspar.sweep.engine import SweepEngine
from tspar.terrain.far import FarTerrain
from tspar.terrain.grid import Box
from tspar.terrain.patch import Patch
from tspar.terrain.plane import Plane, true_tangents
from tspar.terrain.sites import DIRECTIONS, HORIZON_UNIT

FIGURES = "bias {:+.2f}%, mean error {:.2f}%, 99th percentile {:.1f}%"


@pytest.mark.parametrize(
    ("name", "day", "region"),
    [
        ("taylor3031", "2026-03-21", {}),
        ("sierra", "2025-12-21", {"n": 243000, "s": 239000, "w": -2019000, "e": -2015000}),
        ("oetztal", "2025-06-21", {"n": 46.89, "s": 46.79, "w": 10.8, "e": 10.9}),
    ],
)
def test_the_engines_agree(real_dem, name, day, region):
    mapset = real_dem(name)
    mapset.run("g.region", **region, align="dem")
    for engine in ("rsun", "sweep"):
        mapset.run("r.tspar.area", elevation="dem", start=day, output=engine, engine=engine)
    sweep, rsun = mapset.read("sweep"), mapset.read("rsun")
    bias, error, worst = oracle.errors(sweep, rsun)
    print(name, day, FIGURES.format(bias, error, worst))
    assert (np.isnan(sweep) == np.isnan(rsun)).all()
    assert abs(bias) < 0.5
    assert error < 2


def test_a_canopy_surface(new_mapset, data):
    """Between single trees, 5° steps of azimuth are coarse; both engines feel that."""
    mapset = new_mapset("EPSG:21781")
    for name in ("chm", "dtm"):
        mapset.run("r.in.gdal", "-o", input=data / "laret" / f"{name}.tif", output=name)
    mapset.run("g.region", n=191160, s=190940, w=785610, e=785830, res=2)
    mapset.run("r.resamp.stats", input="chm", output="trees", method="maximum")
    mapset.run("r.mapcalc", expression="dem = dtm + trees")
    march = oracle.RayMarch(mapset)
    rows, cols = march.some_cells(300)
    truth = march.beam("2025-03-21", rows, cols)
    options = {"elevation": "dem", "start": "2025-03-21", "quantity": "shortwave", "linke": 3}
    for engine, limit in (("rsun", 9), ("sweep", 7)):
        mapset.run("r.tspar.area", "--o", **options, beam="beam", output=engine, engine=engine)
        figures = oracle.errors(mapset.read("beam")[rows, cols], truth)
        print(engine, "beam against the ray march:", FIGURES.format(*figures))
        assert figures[1] < limit
    figures = oracle.errors(mapset.read("sweep"), mapset.read("rsun"))
    print("sweep against rsun:", FIGURES.format(*figures))
    assert figures[1] < 5


def test_a_long_rsun_job_names_the_other_engine(hill):
    hill.run("g.region", res=1)
    process = hill.start(
        "r.tspar.area", elevation="dem", start="2025-01-01", end="2025-12-31", output="p", nprocs=1
    )
    said = process.stderr.readline()
    process.terminate()
    process.communicate()
    assert "engine=sweep" in said


@given(
    DATES, LATITUDES, LONGITUDES, SLOPES, ASPECTS, st.floats(0, 60), st.floats(1, 9),
    st.floats(-400, 8000), st.sampled_from(["esra", "furich"]),
)  # fmt: skip
def test_the_kernel_has_the_physics_of_the_integrator(
    day, latitude, longitude, slope, aspect, horizon, linke, elevation, model
):
    sites = site(latitude, longitude, slope, aspect, horizon, elevation)
    schedule = complete(Period(day, day, nearest_timezone(longitude)), 1)
    turbidity = Turbidity.of([linke], sites.latitude, sites.longitude)
    (light,) = SweepEngine().light(sites, Sky(model), turbidity, schedule)
    expected = one_day(sites, day, model, linke, minutes=0.1)
    assert light[:3, 0] == approx(expected[:3], rel=0.003, abs=2)
    assert light[3, 0] == approx(expected[3], abs=0.03)


@given(st.integers(0, 99), st.floats(0, 6.28), st.floats(0.8, 1.2), st.floats(-0.1, 0.1))
def test_turning_horizons(seed, turn, scale, shear):
    random = np.random.default_rng(seed)
    angles = random.integers(0, 55_000, (DIRECTIONS, 300)).astype(np.uint16)
    turns = turn + random.uniform(0, seed / 15, 300)
    matrix = np.array(
        [[np.cos(turns) * scale, shear - np.sin(turns)], [np.sin(turns), np.cos(turns)]]
    )
    wanted = random.random(DIRECTIONS) < 0.9
    expected = np.arctan(true_tangents(angles * HORIZON_UNIT, matrix.astype("f4"), wanted))
    assert SweepEngine().turn(angles, matrix, wanted) * HORIZON_UNIT == approx(expected, abs=1e-3)


@given(
    st.integers(0, 999),
    st.integers(0, 71),
    st.floats(-3, 3),
    st.floats(40, 4000),
    st.floats(10, 60),
    st.integers(35, 50),
)
def test_horizons_against_every_sample_on_the_ray(seed, direction, turn, distance, dx, bottom):
    heights = gaussian_filter(np.random.default_rng(seed).normal(0, 900, (70, 80)), 4).astype("f4")
    box, plane = Box(20, bottom, 25, 45), Plane(dx, 30, turn)

    def search(window):
        patch = Patch(heights[window.slices].copy(), window, box, plane, distance)
        lowest = np.where(np.arange(DIRECTIONS) == direction, 0, np.nan)
        angles = SweepEngine().search(patch, lowest)(box, lambda _: None)
        return np.degrees(angles[direction] * HORIZON_UNIT)

    found = search(Box(0, 70, 0, 80))
    down, across = plane.heading(direction)
    step = 1 / max(abs(down), abs(across))
    along = np.arange(1, int(distance / step + 1e-6) + 1)[:, None, None] * step
    rows, cols = np.mgrid[box.slices]
    place = np.round([rows + down * along, cols + across * along], 6)
    ground = map_coordinates(heights, place, order=1, mode="nearest") - along**2 / 12_742_000
    beyond = np.maximum(-place, place - np.reshape([69, 79], (2, 1, 1, 1))).max(axis=0)
    tangents = (ground - heights[box.slices]) / along
    # A far sample counts up to half a cell beyond the edge.
    least, most = (
        np.degrees(np.arctan(tangents.max(axis=0, initial=0, where=beyond <= margin)))
        for margin in (0, 0.501)
    )
    assert ((found > least - 0.1) & (found < most + 0.1)).all()
    assert np.median(np.abs(found - least)) < 0.005
    in_reach = box.grown(int(distance / 30) + 4, int(distance / dx) + 4).overlap(Box(0, 70, 0, 80))
    assert search(in_reach) == approx(found, abs=0.002)


def test_rsun_reads_the_cells_of_r_horizon_under_a_high_sun(real_dem):
    """A sky view needs every horizon in full, so with one all come from r.horizon."""
    mapset = real_dem("sierra")
    mapset.run("g.region", n=243000, s=241000, w=-2019000, e=-2017000, align="dem")
    run = {"elevation": "dem", "start": "2025-12-21", "engine": "rsun"}
    mapset.run("r.tspar.area", **run, beam="short")
    mapset.run("r.tspar.area", **run, beam="full", sky_view="view")
    _, error, worst = oracle.errors(mapset.read("short"), mapset.read("full"))
    assert error < 0.01
    assert worst < 0.1


def test_a_crowd_of_points_has_the_horizons_of_lone_ones(hill, engine):
    x, y = (own[::6, ::6].ravel() for own in hill.centres())
    places = np.column_stack([x, y]).tolist()

    def horizons(points):
        run = {"elevation": "dem", "start": "2025-06-21", "engine": engine, "output": "light.csv"}
        rows = hill.rows(
            "r.tspar.point", "--o", **run, coordinates=np.ravel(points).tolist(), horizon="-"
        )
        return column(rows, "horizon").reshape(len(points), -1)

    assert horizons(places)[::5] == approx(horizons(places[::5]), abs=0.011)


@given(st.integers(1, 90), st.integers(1, 9000), st.sampled_from([8, 72, 720]))
def test_blocks_cover_a_tile_once(rows, cols, directions):
    counts = np.zeros((rows + 3, cols + 5), int)

    def work(box):
        counts[box.slices] += 1

    SweepEngine().for_blocks(Box(3, rows + 3, 5, cols + 5), directions, 0, work)
    assert (counts[3:, 5:] == 1).all()
    assert counts.sum() == rows * cols


def test_a_far_plateau_from_a_block_of_a_tile():
    """The plateau is 1,000 m high. The first coarse cell on it has its centre at column 1,205."""
    heights = np.where(np.arange(200) >= 120, 1000.0, 0) * np.ones((20, 1))
    far = FarTerrain(heights, Box(0, 200, 0, 2000), 10, 5000, 20_000)
    east = far.horizon(Plane(10, 10, 0), 18, Box(40, 150, 30, 400))
    block = Box(77, 90, 201, 333)
    distance = 10 * (1204.5 - np.mgrid[block.slices][1])
    expected = 900 / distance - distance / 12_742_000
    assert east.tangent(block, np.full(block.shape, 100)) == approx(expected, rel=0.012)
