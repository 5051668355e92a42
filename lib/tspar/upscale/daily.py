"""Daily totals from instants, for any number of places at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array
from tspar.errors import warn
from tspar.sky import esra
from tspar.sun.periods import TimeRange
from tspar.sun.position import declination_and_hour_angle, local_sun
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR, TOP_OF_ATMOSPHERE
from tspar.upscale import curves
from tspar.upscale.curves import COURSE, DAYLIGHT, METHOD, TOTAL

#: The name of each method's code. A day that needs none is ``night``.
METHODS = ("", "night", "linear", "sinusoid", "wang", "ratio", "improved", "kriging", "cloud")
#: benchmarks/upscaling.py says which records these were chosen on.
TUNING = curves.Tuning(exponent=1.4, reach=4.0, noise=0.005, weight=1.0)
#: Where the sun's zenith angle moves less than this [°] in a day, ``auto`` follows the clouds.
_STEADY_SUN = 10.0
# A total may pass the closed form by this factor, and by twilight worth so many hours of full sun.
_SLACK, _TWILIGHT = 1.005, 0.03

#: Returns the rate under the clouds at a Unix time [s], given the sine of the sun's elevation.
CloudyLight = Callable[[float, Array], Array]


@dataclass(frozen=True)
class Estimate:
    """Each place's sum of rate times hours, `daylight` [h], `method` code, and rates if asked."""

    total: Array
    daylight: Array
    method: Array
    course: Array


def neighbourhood(times: Array, day: TimeRange) -> slice:
    """Return the part of the rising `times` [Unix s] that can bear on a day."""
    edges = np.searchsorted(times, [day.start - SECONDS_PER_DAY, day.end + SECONDS_PER_DAY])
    return slice(int(edges[0]), int(edges[1]))


def estimate(
    method: str,
    day: TimeRange,
    times: Array,
    values: Array,
    latitude: Array,
    longitude: Array,
    quantity: str,
    cloudy: CloudyLight | None = None,
    probes: Array | None = None,
    tuning: curves.Tuning = TUNING,
) -> Estimate:
    """Return a day's light from `values`, shape (times, places), at rising Unix `times` [s].

    NaN is a gap. The course is given at the Unix times `probes`.
    """
    probes = np.empty(0) if probes is None else probes
    out = np.empty((COURSE + len(probes), len(latitude)))
    curves.upscale(
        METHODS.index("kriging" if method in {"auto", "cloud"} else method),
        (times - day.start) / SECONDS_PER_HOUR,
        np.ascontiguousarray(values, np.float32),
        _suns(day, latitude, longitude),
        day.hours,
        _top(day, quantity),
        tuning,
        (probes - day.start) / SECONDS_PER_HOUR,
        out,
    )
    if cloudy is not None and method in {"auto", "cloud"}:
        _follow_clouds(out, day, latitude, longitude, cloudy, probes, everywhere=method == "cloud")
    return Estimate(out[TOTAL], out[DAYLIGHT], out[METHOD].astype(int), out[COURSE:])


def passes_the_top(
    day: TimeRange, total: Array, latitude: Array, longitude: Array, quantity: str
) -> Array:
    """Tell where a day's sum of rate times hours is more than the top of the atmosphere gets."""
    start, drift, swing, _ = _suns(day, latitude, longitude)
    level = start + drift * day.hours / 2
    sunset = np.arccos(np.clip(-level / swing, -1, 1))
    sines = (level * sunset + swing * np.sin(sunset)) * day.hours / np.pi
    return np.asarray(total > _top(day, quantity) * (_SLACK * sines + _TWILIGHT))


def warn_of_excess(method: str, count: int, what: str) -> None:
    """Warn that a `method` passed the top of the atmosphere on `count` days or cell-days."""
    if count:
        warn(
            f"method={method} gives more light than the top of the atmosphere gets, on {count:,} "
            f"{what}. Use method=kriging, which never does, and check the unit and scale=."
        )


def _top(day: TimeRange, quantity: str) -> float:
    return TOP_OF_ATMOSPHERE[quantity] * esra.extraterrestrial(day.day) / esra.SOLAR_CONSTANT


def _suns(day: TimeRange, latitude: Array, longitude: Array) -> Array:
    """Return the fields of `curves.Sun` for each place."""
    moments = np.array([day.start, (day.start + day.end) / 2, day.end])
    declination, hour_angle = declination_and_hour_angle(moments)
    first, _, last = np.sin(declination)
    phi = np.radians(latitude)
    sine, phase = np.sin(phi), hour_angle[1] - day.hours * np.pi / 24 + np.radians(longitude)
    swing = np.maximum(np.sqrt(1 - sine**2) * np.cos(declination[1]), 1e-12)
    return np.array([sine * first, sine * ((last - first) / day.hours), swing, phase])


def _follow_clouds(
    out: Array,
    day: TimeRange,
    latitude: Array,
    longitude: Array,
    cloudy: CloudyLight,
    probes: Array,
    *,
    everywhere: bool,
) -> None:
    """Put in the hourly light under the clouds, joined by straight lines (eq. 6)."""
    hourly = np.linspace(day.start, day.end, round(day.hours) + 1)
    sines = np.clip(local_sun(hourly, latitude, longitude)[2], -1, 1)
    steady = np.degrees(np.arcsin(sines.max(axis=0)) - np.arcsin(sines.min(axis=0))) < _STEADY_SUN
    chosen = (steady | everywhere) & (out[DAYLIGHT] > 0)
    if not chosen.any():
        return
    rates = np.array([cloudy(time, sine) for time, sine in zip(hourly, sines, strict=True)])
    total = (rates[1:] + rates[:-1]).sum(axis=0) / 2 * day.hours / (len(hourly) - 1)
    # Where the clouds were not seen, the estimate from the light itself stands.
    chosen &= ~np.isnan(total)
    out[TOTAL, chosen], out[METHOD, chosen] = total[chosen], curves.CLOUD
    for place in np.flatnonzero(chosen) if len(probes) else ():
        out[COURSE:, place] = np.interp(probes, hourly, rates[:, place])
