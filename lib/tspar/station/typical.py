"""Typical years, which are put together from the months of different years."""

from datetime import datetime, tzinfo

import numpy as np

from tspar.arrays import Array
from tspar.units import SECONDS_PER_DAY

#: The year into which they are moved. It has no leap day.
YEAR = 2001
# A year of minutes.
_MOST_ROWS = 366 * 1440


def in_one_year(clock: Array, *, stated: bool, fewest_days: int) -> Array | None:
    """Return a typical year's `clock` readings [s] in YEAR, with NaN for a leap day; else None.

    Unless a format has `stated` that it is one, it is known by its dates: at least `fewest_days`
    follow each other through the calendar, each once, while the year jumps.
    """
    if not stated and (
        len(clock) > _MOST_ROWS or not (np.abs(np.diff(clock)) > 27 * SECONDS_PER_DAY).any()
    ):
        return None
    # A reading at midnight belongs to the day that it begins, or to the one that it ends.
    for lag in (0, 1):
        days, rows = np.unique((clock - lag) // SECONDS_PER_DAY, return_inverse=True)
        moved = _same_dates(days)
        kept = np.sort(moved[~np.isnan(moved)])
        jumps = len(days) >= fewest_days and (np.diff(days) > 27).any()
        once = (np.diff(kept) > 0).all()
        if once and (stated or (jumps and (np.diff(kept) == 1).all())):
            return np.asarray(clock + (moved - days)[rows] * SECONDS_PER_DAY)
    return None


def shifts_into_the_year(times: Array, zone: tzinfo) -> Array:
    """Return the whole years [s] that bring Unix `times` into YEAR as `zone` counts it."""
    year = 365 * SECONDS_PER_DAY
    return -year * ((times - datetime(YEAR, 1, 1, tzinfo=zone).timestamp()) // year)


def _same_dates(days: Array) -> Array:
    """Return days since 1970 as the same dates of YEAR."""
    dates = days.astype(int).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    month = np.datetime64(f"{YEAR}-01") + months.astype(int) % 12
    moved = month.astype("datetime64[D]") + (dates - months)
    return np.where(moved.astype("datetime64[M]") == month, moved.astype(float), np.nan)
