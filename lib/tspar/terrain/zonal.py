"""Statistics of a map by zone, gathered a band of rows at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array


class Summary(NamedTuple):
    """A zone's `area` [m²] with values, their range, and their sum weighted by area."""

    area: float
    minimum: float
    maximum: float
    total: float


class Zonal:
    """Running statistics of areas numbered from 1 to `count`."""

    def __init__(self, count: int) -> None:
        self._area, self._total = np.zeros((2, count + 1))
        self._minimum, self._maximum = np.full((2, count + 1), np.nan)
        self._gaps = np.zeros(count + 1, bool)

    def add(self, numbers: Array, values: Array, areas: Array) -> None:
        """Count cells with their area `numbers` (0 for none), `values` and `areas` [m²]."""
        known = ~np.isnan(values)
        self._gaps[numbers[~known]] = True
        numbers, values, areas = numbers[known], values[known].astype(float), areas[known]
        self._area += np.bincount(numbers, areas, len(self._area))
        self._total += np.bincount(numbers, areas * values, len(self._area))
        np.fmin.at(self._minimum, numbers, values)
        np.fmax.at(self._maximum, numbers, values)

    def has_gaps(self, numbers: Sequence[int]) -> bool:
        """Tell whether a cell of these areas had no value."""
        return bool(self._gaps[numbers].any())

    def summary(self, numbers: Sequence[int]) -> Summary:
        """Return the statistics of some areas together; NaN if they hold no value."""
        area = float(self._area[numbers].sum())
        return Summary(
            area,
            float(np.fmin.reduce(self._minimum[numbers])),
            float(np.fmax.reduce(self._maximum[numbers])),
            float(self._total[numbers].sum()) if area else np.nan,
        )
