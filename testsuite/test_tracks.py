"""Light summed along the sun's tracks is that of stepping through time."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import rioxarray
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.ndimage import gaussian_filter1d

import real_sky
import skies
import tspar
from test_physics import ASPECTS, DATES, LATITUDES, LONGITUDES, SLOPES, site
from tspar.model.nodes import NodeLattice
from tspar.model.terms import grouped_days
from tspar.model.tracked_sunlight import TrackedSunlight
from tspar.model.tracking import Tracking
from tspar.sky.clear import SUN_HOURS, Sky, surface_factors
from tspar.sky.integrate import integrate
from tspar.sun.periods import Hours, IntervalLength, Period, parse_timezone
from tspar.sun.position import sun_vector
from tspar.sun.tracks import SunTracks
from tspar.terrain.sites import pack_horizon
from tspar.units import Quantity

pytestmark = pytest.mark.filterwarnings("ignore::tspar.TsparWarning")

ZONES = st.sampled_from(["UTC", "+13:00", "-03:30", "America/Santiago"]).map(parse_timezone)
HOURS = st.sampled_from([None, None, Hours.parse("04:10-13:00")])


def misses(found, expected):
    """Return the mean and the 99th percentile of the relative error, in percent."""
    error = 100 * np.abs(np.asarray(found) / np.asarray(expected) - 1)
    return error.mean(), np.percentile(error, 99)


@given(DATES, st.integers(1, 1200), ZONES, HOURS, st.sampled_from(["7d", "month", "999d"]))
def test_tracks_hold_every_hour_near_its_sun(first, length, zone, hours, interval):
    period = Period(first, first + timedelta(length), zone, IntervalLength.parse(interval), hours)
    width = np.radians(1)
    tracks = SunTracks.of(grouped_days(period, lambda _: 0)[1], width)
    assert tracks.by_sum(tracks.hours) == approx([one.hours for one in period.intervals])
    counts = [len(own) for own in tracks.starts]
    times = np.concatenate(tracks.starts) + tracks.seconds.repeat(counts) * 0.3
    apart = sun_vector(times) - tracks.suns(np.array([0.3]))[:, 0].repeat(counts, axis=0)
    assert np.linalg.norm(apart, axis=1).max() < 1.2 * width


@given(
    DATES, LATITUDES, LONGITUDES, SLOPES, ASPECTS, ZONES, HOURS, st.integers(0, 99),
    st.sampled_from([8, 45, 72, 72, 360]), st.sampled_from(["esra", "furich"]),
)  # fmt: skip
def test_any_skyline_anywhere(
    first, latitude, longitude, slope, aspect, zone, hours, seed, directions, model
):
    """Skylines run from open to a gorge, and from smooth to walls."""
    noise = np.random.default_rng(seed).normal(0, 1, (directions, 1))
    tangents = seed / 40 * gaussian_filter1d(noise, 0.1 + seed % 4, axis=0, mode="wrap")
    sites = replace(
        site(latitude, longitude, slope, aspect, 0, 800), horizon=pack_horizon(tangents)
    )
    period, sky = Period(first, first + timedelta(1), zone, None, hours), Sky(model, 1)
    terms, ranges = grouped_days(period, lambda _: 0)
    tracking = Tracking(ranges, NodeLattice(1 / 48, 1 / 48), 120, 1e-3, 10**8, 3 * 3600)
    sunlight = TrackedSunlight(sky, (3,), 0.5, Quantity("shortwave"), period, terms, tracking)
    ((_, found),) = sunlight.light(None, sites, None, np.eye(4))
    steps = sum(integrate(sites, sky, np.array([3.0]), [day], 0.1)[0] for day in period.days)
    expected = (steps * surface_factors(sky, sites, 0.5))[:, 0]
    assert found[:SUN_HOURS, 0] == approx(expected[:SUN_HOURS], rel=0.01, abs=15)
    # Near a pole the sun creeps along the horizon, and a hundredth of a degree is minutes.
    assert found[SUN_HOURS, 0] == approx(expected[SUN_HOURS], 0.01, 0.15 + (abs(latitude) > 80))


def test_a_years_weeks_are_those_of_each_week_alone(data):
    """A period of seven days is stepped through."""
    dem = rioxarray.open_rasterio(data / "dem" / "sierra_30m.tif", masked=True)[0, 250:450, 250:450]
    run = {"region": dem[70:130, 70:130], "variables": ["total", "sun_hours"]}
    year = tspar.terrain_light(dem, "2025-01-01", "2025-12-30", interval="7d", **run)
    starts = pd.date_range("2025-01-01", periods=52, freq="7D")[::3]
    weeks = [tspar.terrain_light(dem, day, day + pd.Timedelta("6D"), **run) for day in starts]
    for name in ("total", "sun_hours"):
        found, expected = year[name][::3].values, np.array([week[name] for week in weeks])
        error = 100 * np.abs(found - expected) / expected.mean(axis=(1, 2), keepdims=True)
        print(f"{name}: mean {error.mean():.2f}%, 99th percentile {np.percentile(error, 99):.2f}%")
        assert error.mean() < 0.15
        assert np.percentile(error, 99) < 0.5


def test_day_step_is_still_taken_and_no_day_is_skipped(hill):
    run = {"elevation": "dem", "start": "2025-01-01", "end": "2025-12-31", "engine": "sweep"}
    for step in (1, 7):
        hill.run("r.tspar.area", **run, day_step=step, output=f"every{step}")
    assert (hill.read("every7") == hill.read("every1")).all()
    assert "computed days" not in " ".join(hill.run("r.info", "-h", map="every7").split())


def test_years_that_share_their_tracks_keep_their_own_weather():
    weather = skies.weather(skies.record("2023-01-01", 731))
    run = {"weather": weather, "timezone": "+01:00", "variables": ["total"]}
    both = tspar.terrain_light(skies.hill(), "2023-01-01", "2024-12-31", **run).total
    each = [
        tspar.terrain_light(skies.hill(), f"{y}-01-01", f"{y}-12-31", **run) for y in (2023, 2024)
    ]
    assert both.values == approx((each[0] + each[1]).total.values, rel=0.003)


@pytest.mark.usefixtures("data")
def test_weather_maps_and_crowds_of_points_against_stepping_through_every_hour():
    dem, records = real_sky.rofental()
    table = pd.DataFrame(records).T[["latitude", "longitude"]].rename_axis("id")
    files = [own["input"] for own in records.values()]
    weather = tspar.read_weather(
        files, table=table, timezone="+01:00", elevation=dem, fill="typical"
    )
    dem = dem.squeeze(drop=True)
    region = dem[100:250, 100:250]
    run = {"start": "2021-01-01", "end": "2021-12-30", "weather": weather, "timezone": "+01:00"}
    rows, cols = (np.random.default_rng(n).integers(0, region.shape[n], 120) for n in (0, 1))
    cells = {"y": xr.DataArray(rows), "x": xr.DataArray(cols)}
    points = list(zip(region.x[cols].values, region.y[rows].values, strict=True))
    hourly = tspar.point_light(dem, points[:25], interval="1h", on_slope=True, **run)
    weekly = hourly.total.to_numpy().reshape(25, 52, -1).sum(axis=2)
    mapped = {"region": region, "variables": ["total"], **run}
    maps = tspar.terrain_light(dem, interval="7d", **mapped).total.isel(cells)
    year = tspar.terrain_light(dem, **mapped).total.isel(cells)
    crowd = tspar.point_light(dem, points, interval="7d", on_slope=True, **run).total.to_numpy()
    for label, found, expected in (
        ("weekly maps", maps.values.T[:25], weekly),
        ("the year's map", year.values[:25], weekly.sum(axis=1)),
        ("120 points, weekly", crowd.reshape(-1, 52)[:25], weekly),
    ):
        mean, worst = misses(found, expected)
        print(f"{label}: mean {mean:.2f}%, 99th percentile {worst:.2f}%")
        assert mean < 0.5
        assert worst < 3


def test_a_crowd_of_tilted_sensors_gets_what_each_would_alone():
    weather, dem = skies.weather(skies.record("2025-03-01", 8)), skies.hill()
    run = {"start": "2025-03-01", "end": "2025-03-07", "weather": weather, "albedo": 0.8}
    points = [(x, y) for x in dem.x[::2].values for y in dem.y[::2].values]
    crowd = tspar.point_light(dem, points, tilt=70, azimuth=100, **run)[::15]
    alone = tspar.point_light(dem, points[::15], tilt=70, azimuth=100, **run)
    for name in ("total", "reflected"):
        assert crowd[name].to_numpy() == approx(alone[name].to_numpy(), rel=0.01)
