"""Gaps in a record's daylight: which days they cost, and the light that fills short ones."""

from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array
from tspar.station.series import Series

# Under a lower sun [its sine], light no longer goes with the sun's height.
_LOW_SUN = 0.1


@dataclass(frozen=True)
class Filling:
    """For each day: the sum of rate times hours that was `filled` in, and if it is `complete`.

    `longest` is its longest gap [min of daylight], and infinite if one cannot be filled.
    """

    filled: Array
    complete: Array
    longest: Array


def fill(series: Series, values: Array, max_gap: float) -> Filling:
    """Fill gaps of up to `max_gap` minutes of daylight.

    The light over the sine of the sun's elevation runs straight between the readings on both sides.
    """
    days, complete = series.period.day_count, series.complete(values)
    known = ~np.isnan(values)
    if complete.all() or not known.any():
        return Filling(np.zeros(days), complete, np.where(complete, 0, np.inf))
    gaps, middles = series.gaps(values), series.middles[known]
    hours = gaps.hours * gaps.daylight
    run = np.searchsorted(middles, gaps.middles)
    minutes = np.round(np.bincount(run, hours * 60)[run], 3)
    minutes[(run == 0) | (run == len(middles))] = np.inf
    longest = np.zeros(days)
    np.maximum.at(longest, gaps.day, np.where(gaps.daylight, minutes, 0))
    longest[series.by_day(known) == 0] = np.inf
    longest[complete] = 0
    filled: Array = np.zeros(days)
    if max_gap:
        clearness = values[known] / np.maximum(series.sin_sun[known], _LOW_SUN)
        rates = np.interp(gaps.middles, middles, clearness) * np.maximum(gaps.sin_sun, _LOW_SUN)
        filled = np.bincount(gaps.day, rates * hours, days) * ~complete
    return Filling(filled, complete | (longest <= max_gap), longest)
