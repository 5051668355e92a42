"""Seasons, and the LOESS curves of light through them (Acosta et al. 2020)."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from tspar.arrays import Array

SPAN = 0.25
SEASON_DAYS = 366
#: LOESS needs so many different days of the season.
FEWEST_DAYS = 40


def season_start(year: int, latitude: float) -> date:
    """Return the first day of a year's season, the day after the winter solstice."""
    return date(year, 6 if latitude < 0 else 12, 22)


def seasons(days: Sequence[date], latitude: float) -> tuple[Array, Array]:
    """Return the year in which each day's season starts, and the days since it did."""
    years = np.arange(days[0].year - 1, days[-1].year + 1)
    starts = np.array([season_start(int(year), latitude).toordinal() for year in years])
    ordinals = np.array([day.toordinal() for day in days])
    index = np.searchsorted(starts, ordinals, "right") - 1
    return years[index], ordinals - starts[index]


def curve(day_of_season: Array, values: Array) -> Array:
    """Return the quadratic LOESS of `values` for every day of the season, NaN outside theirs."""
    from skmisc.loess import loess

    counts = np.bincount(day_of_season, minlength=SEASON_DAYS)
    known = np.flatnonzero(counts)
    # A day's values share their weight in the fit, so their mean stands for them all.
    means = np.bincount(day_of_season, values)[known] / counts[known]
    fit = loess(
        known.astype(float), means, counts[known].astype(float), span=SPAN, surface="direct"
    )
    fit.fit()
    result = np.full(SEASON_DAYS, np.nan)
    inside = np.arange(known[0], known[-1] + 1)
    result[inside] = fit.predict(inside.astype(float)).values
    return np.asarray(np.maximum(result, 0))


def upper_curve(day_of_season: Array, values: Array) -> Array:
    """Return the LOESS curve plus one standard deviation, which also follows the season."""
    mean = curve(day_of_season, values)
    return np.asarray(mean + np.sqrt(curve(day_of_season, (values - mean[day_of_season]) ** 2)))


def is_long_enough(day_of_season: Array) -> bool:
    """Tell whether these days give a clear envelope. One season's curve follows its weather."""
    counts = np.bincount(day_of_season, minlength=1)
    repeated = np.count_nonzero(counts >= 2)
    return bool(repeated >= max(FEWEST_DAYS, np.count_nonzero(counts) / 2))
