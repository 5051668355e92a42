"""The time steps in which a sky is summed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.earth import local_axes
from tspar.sky import esra, spectral
from tspar.sky.linke import month_shares
from tspar.sun.periods import TimeRange
from tspar.sun.position import sun_vector
from tspar.sun.tracks import SunTracks
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR


@dataclass(frozen=True)
class TimeSteps:
    """Steps around Unix `times` [s] that last `hours`, each with the number of its `owner`.

    An owner is one of `count` sums that the steps go into, in order. `suns` holds Earth-fixed
    unit vectors, shape (steps, 3).
    """

    times: Array
    hours: Array
    owner: Array
    count: int
    suns: Array

    @classmethod
    def within(
        cls, starts: Array, ends: Array, owners: Array, seconds: float, origin: float = 0
    ) -> "TimeSteps":
        """Cut time from `starts` to `ends` wherever it is whole `seconds` from `origin`."""
        first = np.floor((starts - origin) / seconds + 1e-6)
        counts = np.maximum(np.ceil((ends - origin) / seconds - 1e-6) - first, 1).astype(np.intp)
        own = np.repeat(np.arange(len(starts)), counts)
        number = np.arange(len(own)) + (first - np.cumsum(counts) + counts)[own]
        begin = np.maximum(origin + number * seconds, starts[own])
        end = np.minimum(origin + (number + 1) * seconds, ends[own])
        hours = ((end - begin) / SECONDS_PER_HOUR).astype(np.float32)
        times = (begin + end) / 2
        return cls(times, hours, owners[own], int(owners[-1]) + 1, sun_vector(times).astype("f4"))

    @classmethod
    def along(cls, tracks: SunTracks, steps: int) -> "TimeSteps":
        """Cut each of some `tracks` into so many `steps`, which stand for all its passages."""
        shares = (np.arange(steps) + 0.5) / steps
        starts = np.array([own[len(own) // 2] for own in tracks.starts])
        times = starts[:, None] + np.outer(tracks.seconds, shares)
        hours = (tracks.hours / steps).astype(np.float32).repeat(steps)
        suns = tracks.suns(shares).astype(np.float32).reshape(-1, 3)
        return cls(times.ravel(), hours, np.arange(len(tracks)).repeat(steps), len(tracks), suns)

    @classmethod
    def of(
        cls, sums: Sequence[Sequence[TimeRange]], seconds: float, origin: float = 0
    ) -> "TimeSteps":
        """Return the steps of some sums, each over its time ranges."""
        starts, ends = np.array([(one.start, one.end) for ranges in sums for one in ranges]).T
        owners = np.repeat(np.arange(len(sums)), [len(ranges) for ranges in sums])
        return cls.within(starts, ends, owners, seconds, origin)

    def at(self, latitude: float, longitude: float) -> "Daylight":
        """Return the steps in which a place [°] has sun or twilight."""
        axes = local_axes(latitude, longitude).astype(np.float32)
        index = np.flatnonzero(self.suns @ axes[2] > spectral.DUSK)
        return Daylight(self, index, axes @ self.suns[index].T)

    @property
    def turning(self) -> float:
        """The angle [rad] by which the Earth turns in the first step."""
        return float(np.diff(self.times[:2]).sum() * 2 * np.pi / SECONDS_PER_DAY)

    @cached_property
    def calendar(self) -> tuple[Array, Array, Array]:
        """Each step's day, and for each day the light above the air [W/m²] and `month_shares`."""
        days = (self.times // SECONDS_PER_DAY).astype(np.intp)
        is_used = np.bincount(days - days.min()) > 0
        dates = (days.min() + np.flatnonzero(is_used)).astype("datetime64[D]").tolist()
        tops = np.array([esra.extraterrestrial(day) for day in dates], np.float32)
        numbers = (np.cumsum(is_used) - 1)[days - days.min()]
        return numbers, tops, np.array([month_shares(day) for day in dates]).T


@dataclass(frozen=True)
class Daylight:
    """Those `steps` that `index` picks, with the `sun` at one place: east, north and up."""

    steps: TimeSteps
    index: Array
    sun: Array

    @cached_property
    def hours(self) -> Array:
        """The length of each step."""
        return np.asarray(self.steps.hours[self.index])

    @cached_property
    def owner(self) -> Array:
        """The sum that each step goes into."""
        return np.asarray(self.steps.owner[self.index])

    @cached_property
    def top(self) -> Array:
        """The light normal to the beam above the air [W/m²]."""
        days, tops, _ = self.steps.calendar
        return np.asarray(tops[days[self.index]])

    def linke(self, monthly: Array) -> Array:
        """Return each step's turbidity, from that of the twelve months."""
        days, _, (early, late, share) = self.steps.calendar
        first, second = monthly[early.astype(int)], monthly[late.astype(int)]
        return np.asarray((first + share * (second - first)).astype(np.float32)[days[self.index]])

    def summed(self, amounts: Array) -> Array:
        """Return the sums by owner of `amounts`, whose last axis is the steps."""
        firsts = np.searchsorted(self.owner, np.arange(self.steps.count + 1))
        filled = np.flatnonzero(np.diff(firsts))
        sums = np.zeros((*amounts.shape[:-1], self.steps.count), np.float32)
        if len(filled):
            sums[..., filled] = np.add.reduceat(amounts, firsts[filled], axis=-1)
        return sums
