"""sky=spectral, and light under weather: closed forms, pvlib, and maps against points."""

import logging
from datetime import time

import numpy as np
import pandas as pd
import pvlib
import pytest
import rioxarray
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import oracle
import skies
import tspar
from skies import PLACE, WATTS, X, Y
from tspar.model.nodes import NodeLattice
from tspar.sky import perez, spectral
from tspar.terrain.sites import DIRECTIONS, Sites
from tspar.terrain.skyview import sky_view
from tspar.terrain.views import Views

DAY, WEEK = "2025-03-01", ("2025-03-01", "2025-03-07")
SPECTRAL = {"sky": "spectral"}


@pytest.fixture(scope="module")
def week():
    return skies.weather(skies.record(DAY, 7))


@pytest.fixture(scope="module")
def valley(data):
    dem = rioxarray.open_rasterio(data / "tilted" / "dem_rofental_50.asc", masked=True)[0]
    return dem[150:330:2, 230:410:2].rio.write_crs(32632)


@given(
    st.floats(0.1, 1), st.floats(0, 1000), st.floats(20, 400), st.floats(0, 90), st.floats(0, 360)
)
def test_perez_as_pvlib_has_it(sine, beam, diffuse, tilt, azimuth):
    zenith, diffuse = np.degrees(np.arccos(sine)), diffuse * sine
    mass = pvlib.atmosphere.get_relative_airmass(zenith)
    parts = pvlib.irradiance.perez(tilt, azimuth, diffuse, beam, 1367, zenith, 180, mass)
    aureole, band = perez.brightening(np.array(beam), np.array(diffuse), np.array(sine), 1367)
    slope = np.radians(tilt)
    facing = oracle.incidence(np.arcsin(sine), np.pi, slope, np.radians(azimuth)) / sine
    found = (1 - aureole) * (1 + np.cos(slope)) / 2 + aureole * facing + band * np.sin(slope)
    assert diffuse * max(found, 0) == approx(parts, rel=0.01, abs=0.01 * diffuse)


@given(st.floats(-400, 8000), st.floats(1, 10))
def test_a_clear_sky_is_physical(altitude, linke):
    sines = np.linspace(-0.3, 1, 200)
    light = spectral.clear_light(sines, altitude, linke)
    level, high = light.beam * np.maximum(sines, 0) + light.diffuse, sines > 0.3
    assert not level[sines < np.sin(np.radians(-6.1))].any()
    # In thick haze the light may dip just after sunrise, by under 1 W/m².
    assert (np.maximum.accumulate(level) - level < 1 / 1367).all()
    assert (level[high] < sines[high]).all()
    assert (light.diffuse_par[high] > light.beam_par[high]).all()
    assert (
        spectral.clear_light(sines, altitude, linke + 0.5).diffuse >= light.diffuse - 0.01
    ).all() or linke > 7


def test_the_clear_sky_has_esra_s_beam_and_blue_skylight():
    run = {"elevation": skies.plain(), "points": (X, Y), "start": "2025-06-21", "linke": 3}
    watts, par = (
        tspar.point_light(**run, **SPECTRAL, quantity=q).iloc[0] for q in ("shortwave", "par")
    )
    assert watts.beam == approx(oracle.plane_beam("2025-06-21", *PLACE, 500, 0, 0), rel=0.002)
    per_joule = par[["beam", "diffuse", "total"]] / watts[["beam", "diffuse", "total"]] / 0.0036
    assert 1.5 < per_joule.beam < 1.9
    assert 2.6 < per_joule.diffuse < 2.7
    assert 1.85 < per_joule.total < 1.95
    fixed = tspar.point_light(**run, **SPECTRAL, conversion=0.5, diffuse_multiplier=2).iloc[0]
    assert (fixed.beam, fixed.diffuse) == approx(
        (watts.beam * 0.0072, watts.diffuse * 0.0144), 1e-4
    )
    snow = tspar.point_light(**run, **SPECTRAL, **WATTS, albedo=0.8).iloc[0]
    assert (snow.beam, snow.reflected) == approx((watts.beam, 0), abs=0.01)
    assert 1.03 < snow.total / watts.total < 1.08


@given(st.integers(0, 99))
def test_the_compiled_views_are_the_sky_view(seed):
    random, count = np.random.default_rng(seed), 600
    horizon = random.integers(0, 600 * seed + 1, (DIRECTIONS, count)).astype(np.uint16)
    level = Sites(np.zeros(count), np.zeros(count), np.zeros(count), np.zeros((3, count)), horizon)
    sites = level.tilted(random.uniform(0, 90, count), random.uniform(0, 360, count))
    views = Views.of(sites)
    assert views.sky == approx(sky_view(sites), abs=1e-4)
    assert views.level_sky == approx(sky_view(sites.levelled()), abs=1e-4)


@given(st.integers(0, 99), st.floats(-89, 89), st.floats(-180, 180), st.booleans())
def test_nodes_give_back_a_linear_field(seed, latitude, longitude, hazy):
    spread = np.random.default_rng(seed).random((4, 200))
    fields = np.array([[latitude], [longitude], [-100], [1]]) + spread * [[0.5], [2], [3000], [3]]
    found = np.zeros_like(fields)
    lattice, sites = NodeLattice.of(1 / 3, latitude), Sites.in_the_open(*fields[:3])
    for nodes, cells, weights in lattice.simplices(sites, fields[3] if hazy else None):
        assert weights.min() >= 0
        found[:, cells] += (weights @ [[*node[:3], node.linke or 0] for node in nodes]).T
    assert found[: 3 + hazy] == approx(fields[: 3 + hazy], rel=1e-5, abs=1e-3)


@pytest.mark.parametrize(("tilt", "azimuth"), [(30, 180), (45, 0), (90, 90), (90, 250)])
def test_tilted_sensors_against_pvlib(tilt, azimuth):
    light = skies.record(DAY, 7, "10min")
    run = {"weather": skies.weather(light), "tilt": tilt, "azimuth": azimuth, "albedo": 0.6}
    found = tspar.point_light(skies.plain(), (X, Y), *WEEK, **run, **WATTS).iloc[0]
    sun = pvlib.solarposition.get_solarposition(light.index - pd.Timedelta("5min"), *PLACE)
    sun = sun.set_axis(light.index)
    beam = ((light.ghi - light.dhi) / np.cos(np.radians(sun.zenith))).where(sun.zenith < 89.5, 0)
    parts = tilt, azimuth, sun.zenith, sun.azimuth, beam, light.ghi, light.dhi, 1390
    expected = pvlib.irradiance.get_total_irradiance(*parts, albedo=0.6, model="perez").sum() / 6
    assert found.beam == approx(expected.poa_direct, rel=0.03, abs=20)
    assert found.diffuse == approx(expected.poa_sky_diffuse, rel=0.03)
    assert found.reflected == approx(expected.poa_ground_diffuse, rel=0.005)


def test_a_tilted_sensor_under_the_published_sky():
    run = {"tilt": [35, 60], "azimuth": [135, 0], "linke": 3, **WATTS}
    found = tspar.point_light(skies.plain(), [(X, Y)] * 2, "2025-06-21", **run)
    expected = [oracle.plane_beam("2025-06-21", *PLACE, 500, *a) for a in ((35, 135), (60, 0))]
    assert found.beam.tolist() == approx(expected, rel=0.003)


def test_under_an_even_sky_a_level_sensor_gets_its_sky_view():
    # At the bottom of a V-valley of slope s, the sky view is cos s.
    valley = skies.terrain(lambda _, north: 500 + 0.75 * np.abs(north))
    run = {"weather": skies.overcast(DAY, 1), "albedo": 0}
    in_the_open = skies.at_station(start=DAY, end=DAY, **run)
    even = skies.at_station(start=DAY, end=DAY, dem=valley, diffuse_sky="uniform", **run)
    assert even == approx(in_the_open * 0.8, rel=0.01)


@pytest.mark.parametrize("sky", ["uniform", "perez"])
def test_with_albedo_1_every_cell_of_a_valley_gets_the_open_light(valley, sky):
    place, light = (46.8, 10.8), skies.record("2025-06-01", 1, place=(46.8, 10.8)).ghi * 0.25
    parts = pd.DataFrame({"ghi": light, "dhi": light, "dni": 0 * light})
    run = {"weather": skies.weather(parts, place, altitude=2800), "diffuse_sky": sky, **WATTS}
    found = tspar.terrain_light(valley, "2025-06-01", albedo=1, **run)
    assert found.reflected.max() > 0.2 * light.sum()
    # Under an uneven sky, slopes that face its bright side truly get more than the others.
    cells = found.total.values if sky == "uniform" else found.total.mean().item()
    assert cells == approx(light.sum(), rel=0.03)


def test_a_shaded_slope_is_lit_by_the_sunlit_one_across():
    """In a V-valley from east to west, all of a low sun's beam falls on the northern side."""
    valley = skies.terrain(lambda _, north: 500 + 0.6 * np.abs(north), 61, 20)
    run = {"start": "2025-12-21", "time": "12:22", **SPECTRAL, **WATTS}
    found = tspar.terrain_light(valley, albedo=0.1, **run).isel(x=30)
    north, south = found.isel(y=8), found.isel(y=52)
    assert south.beam == 0 < north.beam
    view = 1 - tspar.sky_view(valley)[52, 30]
    on_the_other_side = (found.beam + found.diffuse)[:30].mean()
    assert south.reflected.item() == approx(0.1 * (view * on_the_other_side).item(), rel=0.4)
    assert north.reflected < south.reflected / 2


def stations_weather():
    places = pd.DataFrame({"id": ["a", "b"], "lat": [46.79, 46.83], "lon": [10.79, 10.83]})
    logs = [
        skies.record(DAY, 7, seed=n, place=place[1:], altitude=2500).assign(station=place[0])
        for n, place in enumerate(places.values)
    ]
    return tspar.read_weather(pd.concat(logs), table=places, altitude=2500)


@pytest.mark.parametrize("kind", ["clear", "hazy", "stations"])
def test_maps_agree_with_points_that_step_through_time(valley, kind):
    haze = valley.copy(data=2 + (valley.values - 2000) / 900)
    run = {"clear": SPECTRAL, "hazy": {**SPECTRAL, "linke_map": haze}}.get(kind)
    run = {**(run or {"weather": stations_weather()}), "albedo": 0.7}
    maps = tspar.terrain_light(valley, *WEEK, **run)
    rows, cols = np.random.default_rng(0).integers(0, 90, (2, 100))
    points = np.c_[valley.x[cols], valley.y[rows]]
    table = tspar.point_light(valley, points, *WEEK, on_slope=True, **run)
    for name, most in (
        ("total", 1),
        ("beam", 1.5),
        ("diffuse", 1),
        ("reflected", 2),
        ("sun_hours", 1),
    ):
        _, mean, worst = oracle.errors(maps[name].values[rows, cols], table[name].to_numpy())
        assert mean < 0.5 * most, name
        assert worst < 3 * most, name
    tiled = tspar.terrain_light(valley, *WEEK, **run, memory=1, interval="3d")
    assert np.abs(tiled.total.sum("time") / maps.total - 1).max() < 0.02


@pytest.mark.parametrize("sky", ["esra", "spectral"])
def test_an_instant_and_some_hours(sky):
    run = {"elevation": skies.hill(), "start": DAY, "sky": sky, "linke": 3, **WATTS}
    height, _ = oracle.sun_track(DAY, *PLACE, 1)
    level = oracle.esra_normal_beam(DAY, height.clip(0), 500, 3) * np.sin(height).clip(0)
    instant = tspar.terrain_light(**run, time=time(9, 30, 30))
    assert (instant.beam.units, instant.sun_hours[-1, -1]) == ("W/m2", approx(1))
    assert instant.beam[-1, -1].item() == approx(level[570], rel=0.005)
    assert instant.beam.min() == 0
    parts = [
        tspar.terrain_light(**run, hours=h) for h in ("00:00-10:00", "10:00-14:00", "14:00-24:00")
    ]
    assert parts[1].beam[-1, -1].item() == approx(level[600:840].sum() / 60, rel=0.005)
    whole = tspar.terrain_light(**run)
    assert np.abs(sum(part.total for part in parts) - whole.total).max() < 0.01 * whole.total.mean()
    corner = X + 500, Y - 500
    (row,) = tspar.point_light(**run, points=corner, time="09:30:30").itertuples()
    assert (row.start, row.mean) == (row.end, approx(row.total))
    assert row.beam == approx(level[570], rel=0.005)
    days = tspar.point_light(**run, end="2025-03-02", points=corner, hours="10:00-14:00").iloc[0]
    assert days["mean"] == approx(days.total / 8)
    hours = tspar.point_light(**run, points=corner, hours="10:00-12:30", interval="1h")
    assert [f"{end:%H:%M}" for end in hours.end] == ["11:00", "12:00", "12:30"]


def test_the_albedo_follows_the_snow():
    light = skies.record(DAY, 4)
    snow = np.where(light.index < "2025-03-03", 0.8, 0.1)
    measured = skies.weather(light.assign(up=light.ghi * snow), reflected_column="up")
    dem = skies.hill()
    maps = xr.ones_like(dem) * xr.DataArray(
        [0.8, 0.1], {"time": pd.to_datetime([DAY, "2025-03-03"])}
    )
    maps = maps.assign_coords(time_end=maps.time + np.timedelta64(2, "D"))
    halves = ((DAY, "2025-03-02", 0.8), ("2025-03-03", "2025-03-04", 0.1))
    expected = sum(
        tspar.terrain_light(dem, a, b, weather=measured, albedo=v).reflected for a, b, v in halves
    )
    for albedo in ({}, {"albedo_map": maps}):
        found = tspar.terrain_light(dem, DAY, "2025-03-04", weather=measured, **albedo)
        assert np.abs(found.reflected - expected).max() < 0.01 * expected.max()
    with pytest.raises(tspar.TsparError, match="no map for 2025-03-05 to 2025-03-06"):
        tspar.terrain_light(dem, DAY, "2025-03-06", **SPECTRAL, albedo_map=maps)


def test_forests_under_weather(week):
    """A slab 20 m deep lets through exp(-extinction x 20 m / sin(elevation)) of any ray."""
    ground, run = skies.terrain(lambda *_: 500, 201, 1), {"weather": week, **WATTS}
    centre, slab = ground[99:102, 99:102], {"extinction": 0.05, "crown_base": 0, "height": 0}
    under = tspar.canopy_light(ground, ground * 0 + 20, *WEEK, region=centre, **slab, **run)
    steps = tspar.point_light(ground, (X, Y), *WEEK, interval="5min", **run)
    sun = pvlib.solarposition.get_solarposition(steps.start + pd.Timedelta("150s"), *PLACE)
    through = np.exp(-1 / np.sin(np.radians(sun.elevation.clip(0.1)))).to_numpy()
    assert under.beam[1, 1].item() == approx((steps.beam * through).sum(), rel=0.02)
    # An even dome passes 2 E3(1), and the aureole goes with the sun.
    assert 0.17 < under.diffuse[1, 1] / steps.diffuse.sum() < 0.2194

    dem = skies.hill()
    with pytest.warns(tspar.TsparWarning, match="hide small gaps"):
        bare = tspar.canopy_light(dem, dem * 0, *WEEK, height=0, albedo=0.9, **run)
    level = tspar.point_light(dem, (X, Y + 150), *WEEK, albedo=0.9, **run)
    assert bare.total[7, 10].item() == approx(level.total.item(), rel=0.01)

    trees = dem + 30 * (dem.x > X)
    ssr = tspar.subcanopy_light(dem, trees, dem * 0 + 0.25, *WEEK, **run)
    in_the_open = tspar.terrain_light(dem, *WEEK, **run)
    expected = 0.25 * (in_the_open.beam + 1.024 * in_the_open.diffuse)
    assert np.abs(ssr.understory / expected - 1).max() < 0.01
    assert ssr.total[-1, 0].item() == approx(in_the_open.total[-1, 0].item(), rel=0.01)


@settings(max_examples=6)
@given(
    st.sampled_from([(89.9, 0), (-77.6, 163), (0, 179.99), (66, -20)]), st.sampled_from([3, 6, 12])
)
def test_poles_and_the_date_line(place, month):
    around = np.array([-0.02, 0, 0.02])
    level = xr.DataArray(np.full((3, 3), 100), {"y": place[0] - around, "x": place[1] + around})
    day = f"2025-{month:02d}-15"
    with pytest.warns() if place[0] > 88 else np.errstate():
        found = tspar.terrain_light(level.rio.write_crs(4326), day, linke=3, **SPECTRAL, **WATTS)
    assert found.beam[1, 1].item() == approx(oracle.plane_beam(day, *place, 100, 0, 0), 0.005, 2)


def test_runs_about_shade_name_the_better_sky(caplog):
    def said(function, *inputs, **options):
        caplog.clear()
        with caplog.at_level(logging.WARNING, "tspar"):
            function(*inputs, **options)
        return caplog.text.count("sky=spectral")

    gorge = skies.terrain(lambda _, north: 500 + np.abs(north))
    assert said(tspar.terrain_light, gorge, "2025-12-21") == 1
    assert said(tspar.point_light, gorge, (X, Y), "2025-12-21") == 1
    assert said(tspar.terrain_light, skies.plain(), DAY, variables=["diffuse"]) == 1
    assert said(tspar.subcanopy_light, gorge, gorge + 20, gorge * 0, "2025-06-21") == 1
    assert said(tspar.terrain_light, gorge, "2025-06-21") == 0
    assert said(tspar.terrain_light, gorge, "2025-12-21", **SPECTRAL) == 0
    assert said(tspar.terrain_light, gorge, "2025-12-21", diffuse_multiplier=1) == 0
