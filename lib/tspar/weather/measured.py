"""Light as it was measured, and the intervals of time that it is moved between."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR
from tspar.weather.clear_means import ClearMeans, ratio
from tspar.weather.places import Places, Stations

#: Longer intervals [s] tell no course of the day, and are split as days are.
LONGEST_HOURLY = 3.5 * SECONDS_PER_HOUR
# The intervals [s] that weather is kept in. Each divides a day.
_STEPS = np.array([60, 120, 180, 300, 360, 600, 900, 1200, 1800, 3600])


@dataclass(frozen=True)
class Measured:
    """Mean rates of a `quantity` at some `places`, in the intervals between `edges` [Unix s].

    `columns` holds the global ``light``, shape (places, intervals), with NaN for a gap. It may
    hold ``diffuse``, ``direct`` (normal to the sun), ``beam`` (level), and ``reflected`` light.
    """

    name: str
    places: Places
    quantity: str
    edges: Array
    columns: dict[str, Array]
    typical: bool = False

    @classmethod
    def of(
        cls,
        name: str,
        places: Places,
        quantity: str,
        intervals: tuple[Array, Array],
        columns: dict[str, Array],
    ) -> "Measured":
        """Return readings from their rising starts and ends; the time between them is a gap."""
        starts, ends = np.rint(intervals)
        ends = np.minimum(ends, np.r_[starts[1:], np.inf])
        if np.median(ends - starts) > 1.1 * SECONDS_PER_DAY:
            raise TsparError(
                f"{name}: the readings are over a day apart. Give daily ones at least."
            )
        edges, kept = np.union1d(starts, ends), ends > starts
        index, whole = np.searchsorted(edges, starts[kept]), {}
        for key, values in columns.items():
            whole[key] = np.full((len(places), len(edges) - 1), np.nan, np.float32)
            whole[key][:, index] = values[:, kept]
        return cls(name, places, quantity, edges, whole)

    @property
    def light(self) -> Array:
        """The global light."""
        return self.columns["light"]

    @cached_property
    def step(self) -> float:
        """The usual length [s] of the intervals that have a reading."""
        lengths = np.diff(self.edges)[~np.isnan(self.light).all(axis=0)]
        return float(np.median(lengths)) if len(lengths) else SECONDS_PER_HOUR

    @property
    def is_daily(self) -> bool:
        """Whether the intervals are too long to show the course of a day."""
        return self.step > LONGEST_HOURLY

    def part(self, chosen: slice) -> "Measured":
        """Return the readings at some of the places, which are then so many stations."""
        own = self.places
        if chosen.indices(len(own))[:2] == (0, len(own)):
            return self
        latitude, longitude, altitude = (
            a[chosen] for a in (own.latitude, own.longitude, own.altitude)
        )
        places = Stations([self.name] * len(latitude), latitude, longitude, altitude)
        return replace(self, places=places, columns={k: v[chosen] for k, v in self.columns.items()})


def common_edges(records: list[Measured]) -> Array:
    """Return even edges that span all the records, in step with the finest of them."""
    finest = min(records, key=lambda one: one.step)
    fitting = _STEPS[: max(np.searchsorted(_STEPS, finest.step * 1.01), 1)]
    dividing = fitting[np.mod(round(finest.step), fitting) == 0]
    step = float(dividing[-1] if len(dividing) else fitting[-1])
    # Most edges set the phase; a record's first may be odd.
    phases, counts = np.unique(finest.edges % step, return_counts=True)
    phase = phases[counts.argmax()] if finest.step >= step else 0
    first, last = min(one.edges[0] for one in records), max(one.edges[-1] for one in records)
    return np.asarray(phase + step * np.arange((first - phase) // step, 1 - (phase - last) // step))


@dataclass(frozen=True)
class Overlaps:
    """The stretches between all `edges` of a record and of the weather, with their `clear` sky."""

    edges: Array
    clear: ClearMeans

    @classmethod
    def of(cls, measured: Measured, even: Array) -> "Overlaps":
        """Return the overlaps of a record's intervals with those between `even` edges."""
        edges = np.union1d(measured.edges, even)
        return cls(edges, ClearMeans.of(edges[:-1], edges[1:], measured.places))

    def means(self, rates: Array, edges: Array) -> Array:
        """Return the means of the overlaps' `rates` between some of their `edges`."""
        firsts = np.searchsorted(self.edges, edges)
        if len(firsts) == len(self.edges):
            return rates
        amounts = (rates * np.diff(self.edges).astype(np.float32))[..., : firsts[-1]]
        sums = np.add.reduceat(amounts, firsts[:-1], axis=-1)
        return np.asarray(sums / np.diff(edges).astype(np.float32))

    def clear_between(self, edges: Array) -> ClearMeans:
        """Return the clear sky between some of the `edges`."""
        return ClearMeans(*(self.means(rates, edges) for rates in self.clear))

    def spread(self, means: Array, edges: Array, like: Array) -> Array:
        """Return the overlaps' rates, from `means` between `edges`, running `like` others."""
        own = np.searchsorted(edges, self.edges[:-1], "right") - 1
        index = np.pad(
            ratio(means, self.means(like, edges)), ((0, 0), (0, 1)), constant_values=np.nan
        )
        return np.asarray(index[:, own] * like)
