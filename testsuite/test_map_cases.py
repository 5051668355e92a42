"""Height maps and other rasters as people have them: units, codes, cells and directions."""

import numpy as np
import pytest
import rioxarray
from pytest import approx

import oracle
import skies
import tspar
from skies import PLACE, WATTS, X, Y
from tspar.units import metres_per

DAY, FOOT = "2025-02-21", 1200 / 3937
CLEAR = {"linke": 3, **WATTS}


def forest_edge():
    """Return level ground at 40 m, and trees of 20 m on its eastern half."""
    ground = skies.terrain(lambda *_: 40, 61, 1)
    return ground, ground * 0 + 20 * (ground.x > X)


@pytest.mark.parametrize(
    ("names", "metres"),
    [
        ("m|Meters|metre|m a.s.l.|masl|meters above sea level|elevation (m)|height in m", 1),
        ("ft|Feet|international foot|feet above MSL", 0.3048),
        ("US survey foot|ftUS|us-ft|Foot_US|survey feet", FOOT),
        ("cm|centimetres", 0.01),
        ("dm", 0.1),
        ("mm", 0.001),
        ("km", 1000),
        ("in|inches", 0.0254),
        ("mol/m2|m/s|m**2 s**-2|W m-2|m s-1|degrees|returns per cell|m2", None),
    ],
)
def test_units_of_length(names, metres):
    assert {name: metres_per(name) for name in names.split("|")} == approx(
        dict.fromkeys(names.split("|"), metres)
    )


def test_the_terrain_s_unit():
    hill = skies.hill()
    right, feet = tspar.sky_view(hill).values, hill / FOOT
    for dem, options in (
        (feet, {"zscale": FOOT}),
        (feet.assign_attrs(units="meters"), {"zscale": FOOT}),
        ((hill * 100).assign_attrs(units="cm"), {}),
        (feet.rio.write_crs("EPSG:32632+6360"), {}),
        (hill.assign_attrs(units="m").rio.write_crs("EPSG:32632+6360"), {}),
    ):
        assert tspar.sky_view(dem, **options).values == approx(right, abs=1e-4)
    with pytest.raises(tspar.TsparError, match=r"'mol/m2', which is no known unit.*zscale=1"):
        tspar.sky_view(hill.assign_attrs(units="mol/m2"))
    with pytest.raises(tspar.TsparError, match="no z-factor"):
        tspar.sky_view(hill, zscale=0.00001171)


def test_trees_have_their_own_unit():
    ground, trees = forest_edge()
    right = tspar.sky_view(ground, trees, reach=30).values
    for vegetation, options in (
        (trees.assign_attrs(units="meters"), {}),
        (trees / FOOT, {}),
        (trees * 100, {"vegetation_zscale": 0.01}),
    ):
        found = tspar.sky_view(ground / FOOT, vegetation, reach=30, zscale=FOOT, **options)
        assert found.values == approx(right, abs=1e-3)


@pytest.mark.parametrize("function", ["canopy", "subcanopy"])
def test_codes_and_surfaces_are_no_tree_heights(function):
    ground, trees = forest_edge()

    def run(vegetation):
        if function == "canopy":
            return tspar.sky_view(ground, vegetation, reach=30)
        return tspar.subcanopy_light(ground, ground + trees, ground * 0, DAY, vegetation=vegetation)

    for code in (-9999, -99, 255):
        with pytest.raises(tspar.TsparError, match="means no data"):
            run(trees.where(trees.x != X, code))
    with pytest.raises(tspar.TsparError, match="is a surface model"):
        run(ground + trees)
    with pytest.warns(tspar.TsparWarning, match="nowhere under 55 m"):
        run(ground + 15)


def test_only_the_values_that_are_read_count():
    plain = skies.terrain(lambda *_: 500)
    faulty, run = plain.where(plain.x > X - 500, 32767), {"region": plain[9:12, 9:12]}
    assert tspar.sky_view(faulty, **run, max_distance=100).values == approx(1)
    with pytest.raises(tspar.TsparError, match="rises to 32767 m"):
        tspar.sky_view(faulty, **run)


def test_trees_are_traced_on_their_own_cells(data):
    ground, trees = (
        rioxarray.open_rasterio(data / "laret" / f"{name}.tif", masked=True)[0].rio.write_crs(21781)
        for name in ("dtm", "chm")
    )
    window = trees.sel(x=slice(785676, 785716), y=slice(191099, 191059))
    fine, coarse = (
        tspar.sky_view(ground, trees, reach=50, max_distance=100, region=window[::step, ::step])
        for step in (1, 10)
    )
    assert coarse.values == approx(fine.values[::10, ::10], abs=0.01)


def test_level_surfaces():
    def roof(east, north):
        return 40 + 20 * ((np.abs(east) < 10) & (np.abs(north) < 10))

    city, run = skies.terrain(roof, 41, 1), {"start": "2025-06-21", **CLEAR}
    beam = tspar.terrain_light(city, **run, level=True).beam
    assert beam.sel(x=X, y=Y + 9).item() == approx(
        oracle.plane_beam("2025-06-21", *PLACE, 60, 0, 0), rel=0.003
    )
    wall = tspar.point_light(city, (X, Y - 10), **run).beam.item()
    assert beam.sel(x=X, y=Y - 10).item() == approx(wall, rel=0.01)
    run |= {"start": "2025-12-21"}
    gaps = tspar.subcanopy_light(city * 0 + 40, city, city * 0, **run, level=True).gap
    assert gaps.max() <= 1.001 * tspar.terrain_light(city * 0 + 40, **run).total.max()


def shade_of_the_tower(east):
    """Return the minutes in which a tower, 12 m wide and 200 m to the south, hides the sun."""
    height, azimuth = oracle.sun_track("2025-12-21", *PLACE, 0.1)
    corners = [np.arctan2(x - east, y) % (2 * np.pi) for x in (-6, 6) for y in (-195, -207)]
    return 0.1 * np.count_nonzero(
        (height > 0) & (azimuth > min(corners)) & (azimuth < max(corners))
    )


@pytest.mark.parametrize(
    ("engine", "sky"), [("sweep", "esra"), ("sweep", "spectral"), ("rsun", "esra")]
)
def test_a_tower_s_shadow_with_720_directions(new_mapset, engine, sky):
    mapset = new_mapset("EPSG:32632")
    mapset.run("g.region", n=Y + 11, s=Y - 221, w=X - 30, e=X + 30, res=2)
    x, y = mapset.centres()
    mapset.write("city", 40 + 100 * ((np.abs(x - X) < 6) & (np.abs(y - Y + 201) < 6)))
    mapset.run("g.region", n=Y + 1, s=Y - 1, w=X - 20, e=X + 20)
    run = {"start": "2025-12-21", "engine": engine, "sky": sky, "directions": 720}
    mapset.run("r.tspar.area", "-l", elevation="city", **run, sun_hours="hours")
    day = 0.1 * np.count_nonzero(oracle.sun_track("2025-12-21", *PLACE, 0.1)[0] > 0)
    expected = [shade_of_the_tower(east) for east in mapset.centres()[0][0] - X]
    print(np.abs(day - 60 * mapset.read("hours")[0] - expected).max())
    assert day - 60 * mapset.read("hours")[0] == approx(expected, abs=2)


@pytest.mark.parametrize("directions", [14, 100])
def test_any_number_of_directions(hill, directions):
    run = {"elevation": "dem", "coordinates": [500325, 5200725], "start": DAY}
    found = [
        hill.rows("r.tspar.point", **run, directions=directions, engine=e, output=e, horizon="-")
        for e in ("rsun", "sweep")
    ]
    assert [row["azimuth"] for row in found[0]] == approx(
        np.arange(directions) * 360 / directions, 1e-5
    )
    assert [row["horizon"] for row in found[0]] == approx([r["horizon"] for r in found[1]], abs=1.5)
    ground, trees = forest_edge()
    under = [tspar.canopy_light(ground, trees, DAY, directions=n).total for n in (72, directions)]
    assert under[1].mean().item() == approx(under[0].mean().item(), rel=0.05)
