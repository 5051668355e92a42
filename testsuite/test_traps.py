"""The ways in which r.sun, r.horizon and GRASS itself mislead; see docs/architecture.md.

Grid north, map scale and feet are in test_geometry.py, and installing in test_install.py.
"""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import oracle
from harness import column

BEAM = {"elevation": "dem", "quantity": "shortwave", "linke": 3, "beam": "beam"}


def plane(new_mapset, latitude, slope, aspect):
    mapset = new_mapset("EPSG:4326")
    mapset.centre_on(latitude, 0, 7, 0.0003)
    east, north = mapset.ground(latitude, 0)
    downhill = east * np.sin(np.radians(aspect)) + north * np.cos(np.radians(aspect))
    mapset.write("dem", (1000 - downhill * np.tan(np.radians(slope))).round(3))
    return mapset


@pytest.mark.parametrize(
    ("latitude", "slope", "aspect", "day"),
    [
        (45, 60, 0, "2025-06-21"),
        (70, 35, 30, "2025-06-21"),
        (-60, 50, 200, "2025-12-21"),
        (45, 30, 90, "2025-06-21"),
        (45, 30, 270, "2025-03-21"),
        (45, 30, 180, "2025-12-21"),
        (45, 30, 0, "2025-06-21"),
        (-45, 30, 0, "2025-06-21"),
    ],
    ids=["past-pole", "arctic", "antarctic", "east", "west", "south", "north", "north-in-south"],
)
def test_slopes_past_the_pole_and_on_the_axes(new_mapset, engine, latitude, slope, aspect, day):
    mapset = plane(new_mapset, latitude, slope, aspect)
    mapset.run("r.tspar.area", **BEAM, start=day, engine=engine)
    expected = oracle.plane_beam(day, latitude, 0, 1000, slope, aspect)
    assert mapset.read("beam")[3, 3] == approx(expected, rel=0.005)


def test_a_horizon_below_level_is_no_wall(hill, engine):
    x, y = hill.centres()
    hill.write("dem", 1500 - 0.5 * np.hypot(x - x.mean(), y - y.mean()))
    hill.run("r.tspar.area", **BEAM, start="2025-06-21", engine=engine)
    expected = oracle.plane_beam("2025-06-21", 46.96, 9.01, 1500, 0, 0)
    assert hill.read("beam")[10, 10] == approx(expected, rel=0.005)


@pytest.mark.parametrize("day", ["2024-02-29", "2024-12-31", "2023-09-22", "2024-09-22"])
def test_each_date_has_its_own_declination(new_mapset, engine, day):
    """At 78° S, the same date a year later differs by several percent at the equinox."""
    mapset = plane(new_mapset, -78, 0, 0)
    mapset.run("r.tspar.area", **BEAM, start=day, engine=engine)
    assert mapset.read("beam") == approx(oracle.plane_beam(day, -78, 0, 1000, 0, 0), rel=0.005)


def test_a_distance_that_is_no_whole_number_of_cells(hill, engine):
    march = oracle.RayMarch(hill)
    hill.run("g.region", n=5200900, s=5200650, w=500300, e=500700)
    hill.run("r.tspar.area", **BEAM, start="2025-12-21", max_distance=777.7, engine=engine)
    hill.run("g.region", raster="dem")
    beam = hill.read("beam")
    rows, cols = np.nonzero(np.isfinite(beam))
    assert len(rows) == 40
    expected = march.beam("2025-12-21", rows, cols, distance=777.7)
    assert beam[rows, cols] == approx(expected, abs=0.08 * beam[rows, cols].max())


def test_a_mask_limits_the_output_but_not_the_shadows(hill, engine):
    options = {"elevation": "dem", "start": "2025-12-21", "engine": engine}
    hill.run("r.tspar.area", **options, output="open")
    north = np.arange(21)[:, None] < np.full(21, 5)
    hill.write("north", np.where(north, 1, np.nan))
    hill.run("r.mapcalc", expression="keep = int(north)")
    hill.run("r.mask", raster="keep")
    hill.run("r.tspar.area", **options, output="masked")
    behind_the_hill = (500525, 5200875)
    rows = hill.rows("r.tspar.point", "-s", **options, coordinates=behind_the_hill)
    hill.run("r.mask", "-r")
    whole, masked = hill.read("open"), hill.read("masked")
    assert (np.isfinite(masked) == north).all()
    assert masked[north] == approx(whole[north], rel=1e-4)
    assert column(rows, "total") == approx(whole[3, 10], rel=0.03)


def test_our_own_sums_equal_those_of_r_sun(hill):
    """Days come from r.sun and hours from our integrator; one map may hold both."""
    parts = ("beam", "diffuse", "reflected")
    options = {"elevation": "dem", "start": "2025-02-10"}
    hill.run("r.tspar.area", **options, **{name: f"day_{name}" for name in parts})
    hours = {"strds": "hours", "interval": "12h"}
    hill.run("r.tspar.area", **options, **hours, **{name: f"own_{name}" for name in parts})
    for name in parts:
        bias, error, _ = oracle.errors(hill.read(f"own_{name}"), hill.read(f"day_{name}"))
        assert abs(bias) < 0.3
        assert error < 0.7


def test_the_engine_needs_the_real_programs(hill):
    """Without r.horizon or r.sun on the PATH, `rsun` fails cleanly instead of making do."""
    for missing in ("r.horizon", "r.sun"):
        folder = hill.path.parents[1] / f"without_{missing}"
        folder.mkdir()
        for program in Path(hill.env["GISBASE"], "bin").iterdir():
            if program.name != missing:
                (folder / program.name).symlink_to(program)
        options = {"elevation": "dem", "start": "2025-06-21", "output": "par"}
        assert missing in hill.refuses("r.tspar.area", **options, env={"PATH": str(folder)})
