"""From instants to daily totals: the methods on arrays, and both modules."""

from datetime import date

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread
from pytest import approx

import upscaling
from harness import column
from test_physics import DATES, LATITUDES, LONGITUDES
from tspar.sun.periods import Period, nearest_timezone
from tspar.upscale.daily import METHODS, estimate
from tspar.upscale.kriging import departure, krige
from tspar.upscale.sinusoid import fit_sinusoid

JUNE = date(2025, 6, 21)
PUBLISHED = ("linear", "sinusoid", "wang", "ratio", "improved")


def sine(day, hours, latitude, longitude=0):
    """Return the sine of the sun's elevation at hours since UTC midnight."""
    times = pd.Timestamp(day, tz="UTC") + pd.to_timedelta(np.atleast_1d(hours), unit="h")
    height = pvlib.solarposition.get_solarposition(times, latitude, longitude)["elevation"]
    return np.sin(np.radians(height.to_numpy()))


def daily(method, hours, values, latitude, day=JUNE, longitude=0.0, probes=None):
    (span,) = Period(day, day, nearest_timezone(0)).days
    times = span.start + np.array(hours, float) * 3600
    place = np.array([latitude]), np.array([longitude])
    probes = None if probes is None else span.start + np.array(probes) * 3600
    found = estimate(
        method, span, times, np.reshape(values, (-1, 1)), *place, "shortwave", probes=probes
    )
    return (found.total[0], METHODS[found.method[0]]) if probes is None else found.course[:, 0]


@pytest.mark.parametrize("latitude", [0, 45, 64])
def test_ratio_against_its_closed_form(latitude):
    """Holdahl's integral of (linear ratio) x (A - B cos), at the solstice; noon is at 12:01.8."""
    phi, delta, w = np.radians(latitude), np.radians(23.438), np.pi / 12
    a, b = np.sin(phi) * np.sin(delta), np.cos(phi) * np.cos(delta)
    half = np.arccos(-a / b) / w
    knots, ratios = np.array([-half, -3, 0.5, 4, half]), np.array([500, 500, 900, 300, 300])
    expected = 0
    for t0, t1, r0, r1 in zip(knots, knots[1:], ratios, ratios[1:], strict=False):
        slope = (r1 - r0) / (t1 - t0)
        ends = np.array([t0, t1])
        by_parts = (r0 + slope * (ends - t0)) * np.sin(w * ends) / w + slope * np.cos(
            w * ends
        ) / w**2
        expected += a * (r0 + r1) / 2 * (t1 - t0) + b * np.diff(by_parts)[0]
    values = (ratios * (a + b * np.cos(w * knots)))[1:-1]
    assert daily("ratio", knots[1:-1] + 12.03, values, latitude) == (
        approx(expected, rel=3e-4),
        "ratio",
    )


def test_wang_and_ratio_part_toward_the_poles():
    hours, gaps = [10.5, 13.5], []
    for latitude in (0, 40, 60, 85):
        values = 900 * sine(JUNE, hours, latitude)
        gaps.append(
            abs(
                daily("wang", hours, values, latitude)[0]
                / daily("ratio", hours, values, latitude)[0]
                - 1
            )
        )
    assert gaps[0] < 0.001
    assert gaps == sorted(gaps)
    assert gaps[-1] > 0.15


def test_linear_and_sinusoid_by_hand():
    """On the equator the day lasts twelve hours."""
    assert daily("linear", [12.03], [800], 0)[0] == approx(800 * 12 / 2, rel=1e-3)
    peak = np.mean([800, 300 / np.sin(np.pi / 6)])
    assert daily("sinusoid", [8.03, 12.03], [300, 800], 0)[0] == approx(peak * 24 / np.pi, rel=1e-3)


@given(st.floats(100, 500), st.floats(0.6, 2.2), st.floats(-1.5, 1.5), st.floats(0, 300))
def test_improved_recovers_its_parameters(a, b, c, d):
    x = np.array([0.03, 0.11, 0.4, 0.61, 0.72, 0.81, 0.95])
    assert fit_sinusoid(x, a * np.sin(b * x * np.pi + c) + d) == approx(
        (a, b, c, d), rel=1e-3, abs=0.05
    )


def test_improved_in_a_polar_day_and_with_too_few():
    hours = np.array([0.8, 2.5, 14.5, 16.2, 19.5, 22.8])
    values = 250 * np.sin(1.9 * hours / 24 * np.pi - 1.4) + 330
    expected = 330 * 24 + 250 * 24 / (1.9 * np.pi) * (np.cos(1.4) - np.cos(1.9 * np.pi - 1.4))
    assert daily("improved", hours, values, 75) == (approx(expected, rel=1e-3), "improved")
    assert daily("improved", hours[:3], values[:3], 75)[1] == "ratio"


@given(st.integers(0, 999), st.integers(1, 9))
def test_kriging_against_its_matrices(seed, count):
    random = np.random.default_rng(seed)
    times, values, noise = (
        np.cumsum(random.uniform(0.1, 5, count)),
        *random.uniform(0.01, 2, (2, count)),
    )
    inverse = np.linalg.inv(np.exp(-np.abs(times - times[:, None]) / 4) + np.diag(noise))
    mean = (inverse @ values).sum() / inverse.sum()
    moment = times[0] + 0.05
    expected = np.exp(-np.abs(times - moment) / 4) @ inverse @ (values - mean)
    assert krige(times, values, 1 / noise, 4.0, np.empty((3, count))) == approx(mean)
    following = (values[1], times[1] - moment) if count > 1 else (0.0, np.inf)
    assert departure(values[0], 0.05, *following, 4.0) == approx(expected, abs=1e-9)


@pytest.mark.parametrize("method", [*PUBLISHED, "auto"])
@given(
    DATES,
    LATITUDES,
    LONGITUDES,
    st.dictionaries(st.integers(-96, 191), st.floats(0, 1500), max_size=12),
)
def test_never_negative_never_endless(method, day, latitude, longitude, seen):
    hours = np.array(sorted(seen)) / 4
    total, used = daily(
        method, hours, [seen[key] for key in sorted(seen)], latitude, day, longitude
    )
    sines = sine(day, np.arange(0, 96.1) / 4, latitude, longitude)
    own = sines[[key for key in seen if 0 <= key < 96]]
    assert np.isnan(total) == (used == "")
    assert not total < 0
    assert not np.isinf(total)
    if (own > 0.04).any():
        assert total >= 0
    elif sines.max() > 0.01 and not (own > -0.01).any():
        assert np.isnan(total)
    if sines.max() < -0.01:
        assert (total, used) == (0, "night")
    if method == "auto":
        assert not total > 1408 * np.maximum(sines, 0).mean() * 24 * 1.02 + 5


def test_the_pole_and_the_neighbouring_days():
    assert daily("auto", [3], [400], 90) == (approx(400 * 24, rel=1e-3), "kriging")
    # From 100 at noon the day before to 300 at noon and 700 the next: 200 and 500 at midnight.
    total = daily("ratio", [-12, 12, 36], [100, 300, 700], 90)[0]
    assert total == approx(12 * 250 + 12 * 400, rel=1e-3)


def test_light_just_before_sunrise_runs_straight():
    noon = 900 * sine(JUNE, 9, 0)[0]
    assert daily("ratio", [5.9, 9], [4, noon], 0, probes=[7.45]) == approx((4 + noon) / 2)
    assert daily("ratio", [3, 9], [4, noon], 0)[0] == approx(daily("ratio", [9], [noon], 0)[0])


def test_auto_beats_the_published_methods_on_other_records(data):
    errors = pd.DataFrame(
        {key: {m: s[1] for m, s in row.items()} for key, row in upscaling.report().items()}
    ).T
    print(errors.round(1))
    assert errors["auto"].mean() < errors[list(PUBLISHED)].mean().min()
    assert (errors["auto"] <= 1.05 * errors[list(PUBLISHED)].min(axis=1)).all()


def test_the_table_module(new_mapset):
    mapset = new_mapset("XY")
    hours = np.array([9, 12, 15, 58])
    times = pd.Timestamp(JUNE) + pd.to_timedelta(hours, unit="h")
    lines = [
        f"{t:%d.%m.%Y %H:%M};{v:.2f}".replace(".", ",").replace(",", ".", 2)
        for t, v in zip(times, 1800 * sine(JUNE, hours, 47), strict=True)
    ]
    options = {
        "input": mapset.file("i.csv", "\n".join(["Time;PPFD", *lines])),
        "latitude": 47,
        "longitude": 0,
    }
    assert "timezone=" in mapset.refuses("m.tspar.daily", **options)
    rows = mapset.rows(
        "m.tspar.daily", **options, timezone="UTC", method="ratio", cycle="c.csv", plot="p.png"
    )
    assert list(rows[0]) == ["date", "total", "mean", "daylight_mean", "observations", "method"]
    sines = sine(JUNE, np.arange(0.5, 1440) / 60, 47)
    expected = 1800 * np.maximum(sines, 0).mean()
    figures = [expected * 0.0864, expected, expected / (sines > 0).mean(), 3]
    assert list(rows[0].values())[1:-1] == approx(figures, rel=2e-3)
    assert rows[0]["method"] == "ratio"
    assert np.isnan(rows[1]["total"])
    assert column(rows, "observations").tolist() == [3, 0, 1]
    cycle = pd.read_csv(mapset.files / "c.csv")
    assert cycle["rate"][:96].mean() == approx(expected, rel=2e-3)
    assert imread(mapset.files / "p.png").std() > 0.05
    assert "thickness_column" in mapset.refuses("m.tspar.daily", **options, method="cloud")


def register(mapset, name, maps, first, hours):
    mapset.run("t.create", output=name, title="t", description="d")
    times = pd.Timestamp(first) + pd.to_timedelta(hours, unit="h")
    lines = (f"{one}@{mapset.path.name}|{time}\n" for one, time in zip(maps, times, strict=True))
    mapset.run("t.register", input=name, file=mapset.file(name, "".join(lines)))


def test_a_global_grid_with_gaps(new_mapset):
    mapset = new_mapset("EPSG:4326")
    mapset.run("g.region", n=90, s=-90, w=0, e=360, nsres=20, ewres=45)
    longitude, latitude = mapset.centres()
    fine = np.arange(0, 24, 0.1)
    sines = np.array(
        [
            sine(JUNE, fine, *place)
            for place in zip(latitude.ravel(), longitude.ravel(), strict=True)
        ]
    )
    light = 800 * np.maximum(sines.T.reshape(-1, 9, 8), 0)
    instants = light[::30].copy()
    instants[np.random.default_rng(6).random(instants.shape) < 0.15] = np.nan
    instants[:, 3, 3] = np.nan
    for index, values in enumerate(instants):
        mapset.write(f"i{index}", values)
    register(mapset, "instants", [f"i{index}" for index in range(8)], JUNE, range(0, 24, 3))
    options = {"input": "instants", "quantity": "shortwave"}
    mapset.run("r.tspar.daily", **options, strds="days", methods="used", method="ratio")
    assert "top of the atmosphere" not in mapset.said
    assert mapset.series("days") == [
        ("days_2025_06_21", "2025-06-21 00:00:00", "2025-06-22 00:00:00")
    ]
    expected = np.where(
        (instants > 0).any(axis=0) | ~light.any(axis=0), light.mean(axis=0) * 24, np.nan
    )
    assert np.isnan(expected[3, 3])
    # A day's solar time drifts by up to 15 s, or 5e-4 in the sine that a ratio is divided by.
    lowest = np.where(instants > 0, instants / 800, 1).min(axis=0)
    found = mapset.read("days_2025_06_21")
    assert (np.isnan(found) == np.isnan(expected)).all()
    assert not (np.abs(found - expected) > expected * (1e-3 + 5e-4 / lowest)).any()
    assert mapset.read("used_2025_06_21")[[0, 8], 0].tolist() == [5, 1]
    assert "scale=" in mapset.refuses("r.tspar.daily", **options, strds="packed", scale=100)
    mapset.run("r.tspar.daily", **options, strds="bright", method="ratio", scale=2)
    assert "method=ratio gives more light than the top of the atmosphere" in mapset.said
