"""Take impossible readings out of a record, and say what looks wrong with the rest."""

import numpy as np
import pandas as pd

from tspar.arrays import Array
from tspar.errors import warn
from tspar.sky.esra import ORBIT_SWING, SOLAR_CONSTANT
from tspar.station.series import Series
from tspar.sun.periods import Period, nearest_timezone
from tspar.sun.position import declination_and_hour_angle, local_sun
from tspar.units import TOP_OF_ATMOSPHERE

# At perihelion, so that no limit is too tight [W/m²].
_TOP = SOLAR_CONSTANT * 1.034
# The year [s], and the share of it that has passed at perihelion.
_YEAR, _PERIHELION = 31_556_952, 0.008
# A thermopile reads a little below zero when it cools; below this [W/m²] it is broken.
_OFFSET = -30
# The clearest skies, over the Antarctic plateau, pass this share of the light above the air.
_CLEAREST = 0.9
# In so many days, an open sky passes this share of the light above the air at some moment.
_BRIGHTEST_MOMENT = {30: 0.5, 10: 0.35, 3: 0.22, 1: 0.02}
#: Under a lower sun [its sine], the share of light that passes the air says little.
HIGH_SUN = 0.2
# Civil time lies within so many hours of the sun's.
_CIVIL_HOURS = 3
#: A clock further off than this [h] is reported. Terrain and weather shift light by less.
CLOCK_TOLERANCE = 0.6
# A day is unlike other years if it passes their usual monthly extremes by these factors.
_BRIGHTER, _DARKER, _WINDOW, _FEWEST_YEARS = 1.25, 0.2, 31, 3


def screened(series: Series, values: Array, watts: float) -> tuple[Array, dict[str, int]]:
    """Return the cleaned values and counts of what was done; `watts` is W/m² per unit.

    Night and small negative readings become 0. Impossible ones become NaN, by the limit of the
    Baseline Surface Radiation Network: 1.5 S cos(zenith)^1.2 + 100 W/m².
    """
    limit = 1.5 * _TOP * np.clip(series.highest_sin_sun, 0, 1) ** 1.2 + 100
    missing, flux = np.isnan(values), values * watts
    night = series.night & ~missing & (values != 0)
    negative, high = ~night & (values < 0), ~night & (flux > limit)
    cleaned = np.where(night | negative, 0, values)
    cleaned[high | (negative & (flux < _OFFSET))] = np.nan
    masks = {"missing": missing, "night": night, "negative": negative, "above_limit": high}
    return cleaned, {name: int(np.count_nonzero(mask)) for name, mask in masks.items()}


def plausible(values: Array, quantity: str) -> Array:
    """Return instants of light with small negative ones as 0, and impossible ones as NaN."""
    top = TOP_OF_ATMOSPHERE[quantity]
    possible = (values >= _OFFSET * top / SOLAR_CONSTANT) & (values <= 2 * top)
    return np.where(possible, np.maximum(values, 0), np.nan)


def above_the_air(series: Series) -> Array:
    """Return the shortwave [W/m²] on a level surface above the atmosphere in each interval."""
    return np.asarray(_normal_above_the_air(series)[series.day] * np.maximum(series.sin_sun, 0))


def _normal_above_the_air(series: Series) -> Array:
    """Return each day's shortwave [W/m²] normal to the beam above the atmosphere."""
    year_angle = (series.midnights[:-1] / _YEAR - _PERIHELION) * (2 * np.pi)
    return np.asarray(SOLAR_CONSTANT * (1 + ORBIT_SWING * np.cos(year_angle)))


def clearness(series: Series, flux: Array) -> Array:
    """Return each complete day's shortwave `flux` [W/m²] over that above the air; else NaN."""
    top = _normal_above_the_air(series) * series.sine_hours
    usable = series.complete(flux) & (top > 1000)
    return np.where(usable, series.by_day(flux) / np.maximum(top, 1), np.nan)


def reads_too_high(series: Series, flux: Array) -> bool:
    """Tell whether a sensor's shortwave `flux` [W/m²] is often more than any sky gives."""
    high_sun = (series.sin_sun > HIGH_SUN) & ~np.isnan(flux)
    if high_sun.any() and np.mean((flux > above_the_air(series))[high_sun]) > 0.05:
        return True
    days = clearness(series, flux)
    return bool(np.count_nonzero(days > _CLEAREST) > max(1, 0.05 * np.count_nonzero(days >= 0)))


def brightest_moments(series: Series, flux: Array) -> Array:
    """Return each complete day's highest share of the light above the air, under a high sun."""
    sine = np.where(series.sin_sun > HIGH_SUN, series.sin_sun, np.nan)
    peaks = series.extreme_by_day(np.fmax, flux / sine) / _normal_above_the_air(series)
    return np.where(series.complete(flux), peaks, np.nan)


def reads_too_low(peaks: Array, station: str, *, sparse: bool = False) -> bool:
    """Tell, and warn, if the days' `brightest_moments` are darker than any weather explains."""
    peaks = peaks[~np.isnan(peaks)]
    least = next((share for days, share in _BRIGHTEST_MOMENT.items() if len(peaks) >= days), 0)
    # A `sparse` record, of daily means or a few instants, misses the sunny moments.
    if not least or (best := np.quantile(peaks, 0.98)) >= least * (0.6 if sparse else 1):
        return False
    warn(
        f"{station}: the sensor reads far too low for an open sky: at best {100 * best:.2g}% of "
        "the light at the top of the atmosphere. Unless it is shaded, check column= and units=, "
        "which may be a sum over each interval such as units=Wh/m2, or correct it with scale=."
    )
    return True


def check_days(period: Period, latitude: float, longitude: float, station: str) -> None:
    """Warn if days begin in daylight, because their zone is far from the station."""
    midnights = np.array([day.start for day in period.days[:366]])
    hour_angle = declination_and_hour_angle(midnights)[1] + np.radians(longitude)
    far = np.cos(hour_angle) > -np.cos(_CIVIL_HOURS * np.pi / 12)
    if abs(latitude) < 88 and (far & (local_sun(midnights, latitude, longitude)[2] > 0)).any():
        local = str(nearest_timezone(longitude)).removeprefix("UTC") or "UTC"
        warn(
            f"{station}: days in {period.timezone} begin in daylight here, so each total joins "
            f"parts of two days. Give day_timezone={local} for local days."
        )


def clock_error(series: Series, values: Array) -> float | None:
    """Return by how many hours the light comes later than the sun, if that can be told.

    Dawn and dusk tell it whatever the clouds and terrain. Where the sun does not set, the
    logarithm of the light serves instead.
    """
    peak = np.nanmax(values)
    if abs(series.latitude) > 88 or not peak > 0:
        return None
    light, complete = np.maximum(values, 0) * (200 / peak), series.complete(values)
    has_night = series.by_day(series.night) > 1
    for days in (has_night, True):
        weights = np.minimum(light, 1) if days is has_night else np.log1p(light) / 2
        along, across = (series.by_day(weights * f(series.hour_angle)) for f in (np.cos, np.sin))
        if (usable := complete & days & (np.hypot(along, across) > 2.5)).any():
            break
    else:
        return None
    angles = np.arctan2(across[usable], along[usable])
    centre = np.arctan2(np.sin(angles).sum(), np.cos(angles).sum())
    return float((centre + np.median((angles - centre + np.pi) % (2 * np.pi) - np.pi)) * 12 / np.pi)


def unlike_other_years(days: Array, season: Array, day_of_season: Array) -> Array:
    """Tell which `days` of clearness are far outside those around that date in most years."""
    table = np.full((367, season.max() - season.min() + 1), np.nan)
    table[day_of_season, season - season.min()] = days
    window = pd.DataFrame(table).rolling(_WINDOW, center=True, min_periods=_WINDOW // 2)
    highs, lows = window.max(), window.min()
    enough = (highs.count(axis=1) >= _FEWEST_YEARS).to_numpy()[day_of_season]
    high, low = (edge.median(axis=1).to_numpy()[day_of_season] for edge in (highs, lows))
    return np.asarray(enough & ((days > _BRIGHTER * high) | (days < _DARKER * low)))
