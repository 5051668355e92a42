"""Properties of the science, without GRASS."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pvlib
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import oracle
from tspar.cloud import idw
from tspar.sky.clear import BEAM, SUN_HOURS, Sky
from tspar.sky.integrate import integrate
from tspar.sky.linke import Turbidity
from tspar.sky.probes import daily_light, probe_sites
from tspar.sun import daylight
from tspar.sun.periods import IntervalLength, Period, nearest_timezone, parse_timezone
from tspar.sun.position import local_sun
from tspar.sun.schedule import sampled
from tspar.terrain.sites import DIRECTIONS, Sites, pack_horizon
from tspar.terrain.skyview import dome_share, sky_view
from tspar.terrain.slope import grid_gradient

LATITUDES, LONGITUDES = st.floats(-90, 90), st.floats(-180, 180)
DATES = st.dates(date(1990, 1, 1), date(2060, 12, 31))
SLOPES, ASPECTS = st.floats(0, 85), st.floats(0, 360)


def site(latitude=0.0, longitude=0.0, slope=0.0, aspect=0.0, horizon=0.0, elevation=0.0):
    tilt, facing = np.radians([slope, aspect])
    normal = [np.sin(tilt) * np.sin(facing), np.sin(tilt) * np.cos(facing), np.cos(tilt)]
    return Sites(
        np.array([latitude]),
        np.array([longitude]),
        np.array([elevation], np.float32),
        np.array(normal, np.float32)[:, None],
        pack_horizon(np.full((DIRECTIONS, 1), np.tan(np.radians(horizon)))),
    )


def one_day(sites, day, model="esra", linke=3, minutes=2):
    spans = Period(day, day, nearest_timezone(sites.longitude[0])).days
    return integrate(sites, Sky(model), np.array([linke], np.float32), spans, minutes)[0, :, 0]


@given(DATES, LATITUDES, LONGITUDES)
def test_the_sun_is_where_pvlib_has_it(day, latitude, longitude):
    times = pd.date_range(day, periods=5, freq="317min", tz="UTC")
    sun = pvlib.solarposition.get_solarposition(times, latitude, longitude)
    height, azimuth = np.radians(sun[["elevation", "azimuth"]].to_numpy().T)
    level = np.cos(height)
    expected = np.array([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(height)])
    seconds = np.array([time.timestamp() for time in times])
    assert local_sun(seconds, latitude, longitude) == approx(expected, abs=1e-4)


@given(DATES, LATITUDES, LONGITUDES, SLOPES, ASPECTS, st.floats(1, 8), st.floats(0, 5000))
def test_beam_on_any_plane(day, latitude, longitude, slope, aspect, linke, elevation):
    found = one_day(site(latitude, longitude, slope, aspect, 0, elevation), day, linke=linke)
    expected = oracle.plane_beam(day, latitude, longitude, elevation, slope, aspect, linke)
    assert found[BEAM] == approx(expected, rel=0.01, abs=20)


@given(DATES, LATITUDES, SLOPES, ASPECTS, st.floats(0, 89), st.sampled_from(["esra", "furich"]))
def test_a_horizon_only_takes_sun_away(day, latitude, slope, aspect, horizon, model):
    free = one_day(site(latitude, 0, slope, aspect), day, model)
    shaded = one_day(site(latitude, 0, slope, aspect, horizon), day, model)
    assert (shaded >= 0).all()
    assert shaded[BEAM] <= free[BEAM] <= 1415 * free[SUN_HOURS]
    assert shaded[SUN_HOURS] <= free[SUN_HOURS] <= 24.001


@given(DATES, LATITUDES, LONGITUDES)
def test_the_survey_misses_no_sun(day, latitude, longitude):
    days = Period(day, day, nearest_timezone(0)).days
    east, north, up = local_sun(days[0].time_steps(1), latitude, longitude)
    assert daylight.sun_may_rise(days, np.array([latitude]))[0] or (up <= 0).all()
    position = np.arctan2(east, north)[up > 0] / (2 * np.pi) * DIRECTIONS
    used = np.concatenate([np.floor(position), np.ceil(position)]).astype(int) % DIRECTIONS
    lowest = daylight.lowest_sun(days, np.array([latitude]), DIRECTIONS)
    assert (lowest[used] <= np.tile(np.arcsin(up[up > 0]), 2)).all()


@given(SLOPES, ASPECTS, st.floats(0, 85))
def test_sky_view_has_its_closed_forms(slope, aspect, horizon):
    plane = sky_view(site(slope=slope, aspect=aspect))
    assert plane == approx((1 + np.cos(np.radians(slope))) / 2, abs=1e-3)
    assert sky_view(site(horizon=horizon)) == approx(np.cos(np.radians(horizon)) ** 2, abs=1e-3)


@given(SLOPES, ASPECTS, st.floats(0, 80))
def test_the_overcast_dome_against_a_sum_over_sectors(slope, aspect, horizon):
    height, azimuth = np.radians(np.mgrid[0.05:90:0.1, 1:360:2])
    weight = (1 + 2 * np.sin(height)) * np.cos(height)
    seen = oracle.incidence(height, azimuth, *np.radians([slope, aspect]))
    expected = (weight * seen)[height > np.radians(horizon)].sum() / weight.sum()
    found = dome_share(site(slope=slope, aspect=aspect, horizon=horizon), overcast=True)
    assert found == approx(expected, abs=2e-3)


@given(st.floats(-50, 50), st.floats(-50, 50), st.integers(0, 24))
def test_a_plane_keeps_its_slope_beside_a_hole(per_col, per_row, hole):
    rows, cols = np.mgrid[:5, :5]
    heights = np.pad(per_col * cols + per_row * rows, 1, constant_values=np.nan)
    heights[1 + hole // 5, 1 + hole % 5] = np.nan
    gradient = grid_gradient(heights)
    assert gradient[0] == approx(per_col, abs=1e-9)
    assert gradient[1] == approx(per_row, abs=1e-9)


@settings(max_examples=20)
@given(DATES, st.integers(0, 2159), st.integers(0, 4319))
def test_the_climatology_is_pvlibs_at_its_cell_centres(day, row, col):
    latitude, longitude = 90 - (row + 0.5) / 12, (col + 0.5) / 12 - 180
    expected = pvlib.clearsky.lookup_linke_turbidity(pd.DatetimeIndex([day]), latitude, longitude)
    months = Turbidity.climatology(np.array([latitude]), np.array([longitude]))
    clipped = min(months.monthly(month)[0] for month in range(12)) == 1
    assert months.on(day)[0] == approx(expected.iloc[0], abs=0.36 if clipped else 0.005)


@given(
    DATES,
    st.integers(0, 70),
    st.sampled_from(["45min", "1h", "1d", "7d", "month"]),
    st.sampled_from(["+13:00", "-03:30", "Antarctica/McMurdo", "America/Santiago"]),
)
def test_intervals_fill_the_period(first, length, interval, zone):
    period = Period(
        first, first + timedelta(length), parse_timezone(zone), IntervalLength.parse(interval)
    )
    intervals = period.intervals
    assert period.clock(intervals[0].start).date() == first
    assert period.clock(intervals[0].start - 1).date() == first - timedelta(1)
    assert period.clock(intervals[-1].end - 1).date() == period.last
    assert period.clock(intervals[-1].end).date() == period.last + timedelta(1)
    assert all(a.start < a.end == b.start for a, b in pairwise(intervals))


@settings(max_examples=15)
@given(DATES, st.integers(48, 400), LATITUDES)
def test_sampled_days_keep_every_week(first, length, latitude):
    period = Period(first, first + timedelta(length), nearest_timezone(0), IntervalLength(7, "d"))
    probes = probe_sites(np.array([latitude]), np.zeros(1))
    truth = daily_light(
        probes, Sky(), Turbidity.of([3], probes.latitude, probes.longitude), period.days
    )
    schedule = sampled(period, 7, truth)
    computed = (truth[(one.day - first).days] for one in schedule.computed)
    days = np.array([light for _, light in schedule.unfold(computed)])
    weeks = np.arange(0, len(days), 7)
    assert days.sum(axis=0) == approx(truth.sum(axis=0), rel=0.002, abs=truth.mean() * 0.05)
    expected = np.add.reduceat(truth, weeks)
    assert np.add.reduceat(days, weeks) == approx(expected, rel=0.005, abs=truth.mean() * 0.005)
    assert not days[truth.max(axis=1) == 0].any()


@given(st.lists(st.floats(0, 1e7), min_size=1, max_size=6), st.floats(0.1, 100), st.integers(1, 7))
def test_idw_weights(distances, power, nearest):
    weights = idw.weights(np.array(distances)[:, None], power, nearest)[:, 0]
    assert weights.sum() == approx(1)
    assert np.count_nonzero(weights) <= nearest
    assert (np.diff(weights[np.argsort(distances, kind="stable")]) <= 1e-12).all()
