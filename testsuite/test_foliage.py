"""Foliage from points, and light through it: closed forms, simulated pulses and photographs."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from pytest import approx
from scipy.special import expn

import clouds
import foliage
import oracle
import skies
import tspar
from clouds import GROUND, SOUTH, WEST
from skies import PLACE, WATTS, X, Y
from tspar.canopy import foliage as from_points
from tspar.canopy.footing import mirrored

DAY = "2025-06-21"
CLEAR = {"start": DAY, "linke": 3, **WATTS}
pytestmark = pytest.mark.filterwarnings("ignore::tspar.TsparWarning")


def stand(density, cells=21, size=1.0, top=24):
    """Return level ground, and layers whose `density` goes by metres east, north and up."""
    ground = skies.terrain(lambda *_: 500, cells, size)
    height = xr.DataArray(np.arange(size / 2, top, size), dims="height")
    values = density(ground.x - X, ground.y - Y, height) + 0 * (height + ground)
    return ground, values.assign_coords(height=height).rio.write_crs(32632)


def in_the_middle(ground, **options):
    maps = tspar.canopy_light(ground, region=ground.sel(x=[X, X + 1], y=[Y, Y - 1]), **options)
    return {name: maps[name].values[0, 0].item() for name in maps}


def slab(lai):
    return stand(lambda _x, _y, z: lai / 10 * ((z > 4) & (z < 14)))


@settings(max_examples=10)
@given(st.floats(0.1, 6), st.floats(0, 75))
def test_a_small_plot_of_a_slab_is_an_endless_one(lai, zenith):
    ground, layers = slab(lai)
    found = in_the_middle(ground, foliage=layers, zenith=zenith)
    assert found["gap_fraction"] == approx(
        np.exp(-lai / 2 / np.cos(np.radians(zenith))), 0.02, 2e-4
    )
    # The lowest rays end at their reach before they meet the slab.
    assert found["sky_view"] == approx(2 * expn(3, lai / 2), abs=0.004)


def test_light_through_a_slab():
    ground, layers = slab(3)
    height, _ = oracle.sun_track(DAY, *PLACE, 1)
    height = height[height > 0]
    level = oracle.esra_normal_beam(DAY, height, 501.5, 3) * np.sin(height) / 60
    sky = tspar.point_light(ground, (X, Y), **CLEAR).diffuse.item()

    def through(depth):
        return level @ np.exp(-depth / np.sin(height)) + sky * 2 * expn(3, depth)

    black = in_the_middle(ground, foliage=layers, **CLEAR, scattering=0)
    assert black["total"] == approx(through(1.5), rel=0.01)
    assert black["transmittance"] == approx(through(1.5) / through(0), rel=0.01)
    watts = in_the_middle(ground, foliage=layers, **CLEAR)
    expected = 0.45 * through(1.5 * 0.9**0.5) + 0.55 * through(0.75)
    assert (watts["beam"], watts["total"]) == approx((black["beam"], expected), rel=0.01)
    par = in_the_middle(ground, foliage=layers, **CLEAR | {"quantity": "par"})
    assert 1.05 < par["transmittance"] / black["transmittance"] < 1.15
    bare = in_the_middle(ground, foliage=layers, **CLEAR, scattering=0, leaf_off=[6])
    assert bare["total"] == approx(through(1.5 / 4), rel=0.01)
    assert (bare["sky_view"], bare["gap_fraction"]) == approx((black["sky_view"], 0.4977), 0.01)
    assert in_the_middle(ground, foliage=layers, edge="open")["sky_view"] > 2 * black["sky_view"]
    overcast = {"weather": skies.overcast(DAY, 1), "diffuse_sky": "uniform", "scattering": 0}
    grey = in_the_middle(ground, foliage=layers, start=DAY, **overcast)
    assert grey["transmittance"] == approx(2 * expn(3, 1.5), rel=0.02)


def test_a_spherical_crown():
    """A ray that passes its centre at a distance d runs 2 sqrt(r² - d²) through it."""
    ground, layers = stand(lambda x, y, z: 0.6 * (x**2 + y**2 + (z - 13.5) ** 2 < 25), 81, 0.25)
    zenith = np.linspace(0, np.pi / 2, 2001)
    path = 2 * np.sqrt(np.maximum(25 - (12 * np.sin(zenith)) ** 2, 0))
    hidden = np.mean((1 - np.exp(-0.3 * path)) * np.sin(2 * zenith)) * np.pi / 2
    found = in_the_middle(ground, foliage=layers, edge="open", zenith=10, reach=20)
    assert 1 - found["sky_view"] == approx(hidden, rel=0.02)
    assert found["gap_fraction"] == approx(np.exp(-0.3 * path[222]), rel=0.05)


@pytest.mark.parametrize("pulses", [2, 30])
@pytest.mark.parametrize(("canopy", "lai", "rays"), [(foliage.slab, 4, 3), (foliage.groves, 3, 1)])
def test_simulated_pulses_give_the_plant_area(tmp_path, pulses, canopy, lai, rays):
    points = clouds.flown(canopy, pulses, 30, rays=rays)
    survey = tspar.grid_lidar(clouds.write(tmp_path / "a.las", points), 1)
    assert survey.lai.mean().item() == approx(lai, rel=0.1)
    assert survey.foliage.sum("height").values == approx(survey.lai.values, abs=1e-4)
    assert survey.foliage.sel(height=slice(0, 4)).sum("height").mean() < 0.1
    assert (json.loads(survey.audit)["occluded_share"] > 0.2) == (pulses == 2)


def test_blocks_leave_the_foliage_alone(tmp_path, monkeypatch):
    path = clouds.write(tmp_path / "a.las", clouds.flown(foliage.groves, 4, 20))
    whole = tspar.grid_lidar(path, 1).foliage
    monkeypatch.setattr(from_points, "_BLOCK", 17)
    assert np.abs(tspar.grid_lidar(path, 1).foliage - whole).max() < 1e-3


@given(st.integers(1, 9), st.integers(0, 20))
def test_the_mirror_repeats_a_strip(width, start):
    known = np.zeros((3, 30), bool)
    known[:, start : start + width] = True
    expected = np.pad(np.arange(start, start + width), (start, 30 - start - width), "symmetric")
    near = slice(max(start - width, 0), start + 2 * width)
    assert known.take(mirrored(known)).all()
    assert (mirrored(known)[0, near] == expected[near]).all()


def test_a_lone_tree_and_a_house_in_grass(new_mapset):
    def crown(x, y, z):
        return 1.0 * ((x - 18) ** 2 + (y - 15) ** 2 + (z - 13.5) ** 2 < 16)

    mapset, points = new_mapset("EPSG:32632"), clouds.flown(crown, 30, 10)
    roof = (np.abs(points["x"] - WEST - 45) < 5) & (np.abs(points["y"] - SOUTH - 15) < 5)
    points["z"] = np.where(roof, GROUND + 10, points["z"])
    points["classification"] = np.where(roof, 6, points["classification"])
    path, maps = clouds.write(mapset.files / "a.laz", points), ("elevation", "foliage", "solid")
    maps = {name: name for name in maps}
    mapset.run("r.ssr.lidar", "-e", input=path, resolution=1, **maps, lai="lai")
    mapset.run("g.region", raster_3d="foliage")
    survey = tspar.grid_lidar(path, 1)
    # GRASS's own reading of the 3D raster.
    mapset.run("r3.to.rast", input="foliage", output="layer")
    assert mapset.read("layer_00014") == approx(survey.foliage[13].values, abs=1e-5)
    assert "m2/m3" in mapset.run("r3.info", map="foliage")
    assert np.nanmax(mapset.read("solid")) == approx(GROUND + 10)
    assert survey.lai[:, 35:].max() == 0

    instant = {"start": "2025-03-20", "time": "10:00"}
    shares = {"transmittance": "share", "gap_fraction": "gaps", "beam": "beam"}
    mapset.run("r.ssr.canopy", **maps, **instant, **shares, edge="open", memory=1)
    east, north = mapset.centres()
    beam, east, north = mapset.read("beam"), east - WEST, north - SOUTH
    place = skies.pyproj.Transformer.from_crs(32632, 4326).transform(WEST, SOUTH)
    height, azimuth = (own[600] for own in oracle.sun_track(instant["start"], *place, 1))
    away = -np.array([np.sin(azimuth), np.cos(azimuth)]) / np.tan(height)
    shade = np.where(east < 22, beam.max() - beam, 0)
    centre = np.average(east, weights=shade), np.average(north, weights=shade)
    assert centre == approx((18, 15) + 12 * away, abs=0.7)
    behind = np.hypot(east - 45 - 4 * away[0], north - 20 - 4 * away[1]) < 1
    assert beam[behind].max() == 0
    assert mapset.read("share")[behind].max() < 0.15
    ours = tspar.canopy_light(**{name: survey[name] for name in maps}, **instant, edge="open")
    assert ours.transmittance.values == approx(mapset.read("share"), abs=2e-3)

    mapset.points("spot", [(WEST + 18.5, SOUTH + 15.5, "under")], "name text")
    run = {"points": "spot", "point_table": "-", "picture": "sky.png", "edge": "open"}
    (row,) = mapset.rows("r.ssr.canopy", **maps, **instant, **run)
    assert row["gap_fraction"] == approx(mapset.read("gaps")[44, 18], abs=1e-3)
    assert row["transmittance"] == approx(mapset.read("share")[44, 18], abs=0.01)
    assert imread(mapset.files / "sky.png").std() > 0.05
    mapset.write("storeys", 10)
    heights = maps | {"solid": "storeys"}
    assert "add the ground" in mapset.refuses("r.ssr.canopy", **heights, sky_view="view")


def test_a_height_map_has_a_possible_leaf_area():
    ground = skies.terrain(lambda *_: 500, 21, 1)
    run = {"vegetation": ground * 0 + 25, "edge": "mirror"}
    for lai, expected in ((None, 3.3), (2, 2), (ground * 0 + 5, 5)):
        gaps = in_the_middle(ground, **run, lai=lai)["gap_fraction"]
        assert gaps == approx(np.exp(-expected / 2 / np.cos(np.radians(57.5))), rel=0.02)
    with pytest.raises(tspar.TsparError, match="from 0 to 40"):
        in_the_middle(ground, **run, lai=350)


def test_layers_that_are_no_foliage():
    ground, layers = slab(3)
    for wrong, cure in (
        (layers.assign_coords(height=layers.height + 500), "height above the ground"),
        (layers.where(layers > 0, -9999), "means no data"),
        (layers[0], "no dimension height"),
    ):
        with pytest.raises(tspar.TsparError, match=cure):
            tspar.sky_view(ground, foliage=wrong)
    with pytest.raises(tspar.TsparError, match="vegetation or as foliage"):
        tspar.canopy_light(ground, start=DAY)


def test_neon_s_photographs(data):
    assert foliage.neon().foliage.RMSE <= 0.07
    harvard = foliage.heights()
    assert np.abs(np.log2(harvard.defaults / harvard.photographs)).max() <= 1
