"""Linke turbidity by day: given, or from the monthly world climatology that pvlib ships."""

import calendar
from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from tspar import pvlib_files
from tspar.arrays import Array

#: A dry, clean atmosphere. The climatology dips under it on some high ground.
CLEAREST = 1.0
HAZIEST = 10.0
#: r.sun's default, for where the value does not matter.
TYPICAL = 3.0
_CELLS_PER_DEGREE = 12
_STORED_PER_UNIT, _BLOCK = 20, 30


def month_shares(day: date) -> tuple[int, int, float]:
    """Return the months (0 is January) whose middles lie around `day`, and the later's share."""
    month = day.month - 1

    def length(index: int) -> int:
        return calendar.monthrange(day.year, index % 12 + 1)[1]

    past_middle = day.day - length(month) / 2
    if past_middle < 0:
        month -= 1
    gap = (length(month) + length(month + 1)) / 2
    return month % 12, (month + 1) % 12, past_middle / gap + (past_middle < 0)


@lru_cache(maxsize=4)
def _stored(top: int, bottom: int, left: int, right: int) -> Array:
    """Return a part of pvlib's table, shape (rows, cols, 12); columns go on round the Earth."""
    import h5py

    with h5py.File(pvlib_files.folder() / "data" / "LinkeTurbidities.h5") as file:
        table = file["LinkeTurbidity"]
        beyond = max(right - table.shape[1], 0)
        return np.hstack([table[top:bottom, left:right], table[top:bottom, :beyond]])


class Turbidity:
    """The turbidity of some sites, from a function of the month (0 is January)."""

    def __init__(self, monthly: Callable[[int], Array]) -> None:
        self.monthly = lru_cache(maxsize=12)(monthly)

    def on(self, day: date) -> Array:
        """Return each site's value, on a straight line between the middles of the months."""
        early, late, share = month_shares(day)
        first = self.monthly(early)
        return np.asarray(first + share * (self.monthly(late) - first))

    def year(self) -> Array:
        """Return the twelve months' values at the first site."""
        return np.array([self.monthly(month)[0] for month in range(12)], float)

    @classmethod
    def of(cls, values: Sequence[float], latitude: Array, longitude: Array) -> "Turbidity":
        """Give places [°] one value or twelve monthly ones; with none, the climatology."""
        if not values:
            return cls.climatology(latitude, longitude)
        return cls(lambda month: np.full(len(latitude), values[month % len(values)], np.float32))

    @classmethod
    def mapped(cls, values: Array) -> "Turbidity":
        """Give each site its own value all year."""
        return cls(lambda _month: values)

    @classmethod
    def climatology(cls, latitude: Array, longitude: Array) -> "Turbidity":
        """Look places [°] up, between the climatology's cells so that maps show no steps."""
        rows, cols = 180 * _CELLS_PER_DEGREE, 360 * _CELLS_PER_DEGREE
        row = np.clip((90 - latitude) * _CELLS_PER_DEGREE - 0.5, 0, rows - 1.001)
        col = (longitude + 180) * _CELLS_PER_DEGREE - 0.5
        # NumPy's remainder is slower.
        col -= cols * np.floor(col / cols)
        # Whole blocks are read, so that neighbouring tiles find theirs in the cache.
        top, left = (int(index.min()) // _BLOCK * _BLOCK for index in (row, col))
        bottom, right = ((int(index.max()) + 1) // _BLOCK * _BLOCK + _BLOCK for index in (row, col))
        stored = _stored(top, bottom, left, right)
        above, before, width = row.astype(np.intp), col.astype(np.intp), right - left
        down, across = (row - above).astype(np.float32), (col - before).astype(np.float32)
        corner = (above - top) * width + before - left

        def monthly(month: int) -> Array:
            table = np.maximum(stored[..., month].ravel() / np.float32(_STORED_PER_UNIT), CLEAREST)
            upper, lower = (
                table[start] + across * (table[start + 1] - table[start])
                for start in (corner, corner + width)
            )
            return np.asarray(upper + down * (lower - upper))

        return cls(monthly)
