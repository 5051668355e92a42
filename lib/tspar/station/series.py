"""A record as intervals of time under the sun, and their sums by day."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.station.record import Record
from tspar.station.steps import LONGEST_STEP, intervals, logging_steps
from tspar.sun.periods import Period
from tspar.sun.position import declination_and_hour_angle
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

__all__ = ["Series", "logging_steps"]

#: With the sun lower [°], there is no light to measure.
NIGHT = -6.0


@dataclass(frozen=True)
class Series:
    """Intervals from `starts` to `ends` [Unix s] at a place [°], and the local days they touch."""

    starts: Array
    ends: Array
    latitude: float
    longitude: float
    period: Period

    @classmethod
    def of(cls, record: Record, latitude: float, longitude: float, zone: tzinfo) -> "Series":
        """Return a record's intervals; days are those of `zone`."""
        times = record.times
        starts, ends = intervals(times, record.stamp) if len(times) > 1 else (times, times + np.inf)
        if np.median(ends - starts) > LONGEST_STEP:
            raise TsparError(
                f"The readings of {record.station} are over 3 hours apart, too few to add up. "
                "Check time_column=, or estimate totals from instants with m.tspar.daily."
            )
        middles = (starts[[0, -1]] + ends[[0, -1]]) / 2
        first, last = (datetime.fromtimestamp(instant, zone).date() for instant in middles)
        return cls(starts, ends, latitude, longitude, Period(first, last, zone))

    @cached_property
    def middles(self) -> Array:
        """The middle of each interval [Unix s]."""
        return np.asarray((self.starts + self.ends) / 2)

    @cached_property
    def hours(self) -> Array:
        """The length of each interval."""
        return np.asarray((self.ends - self.starts) / SECONDS_PER_HOUR)

    @cached_property
    def midnights(self) -> Array:
        """The edges of the days [Unix s]."""
        return np.array([day.start for day in self.period.days] + [self.period.days[-1].end])

    @cached_property
    def day(self) -> Array:
        """The number of the day that holds each interval's middle."""
        return np.asarray(np.searchsorted(self.midnights, self.middles, "right") - 1)

    @cached_property
    def _sun(self) -> tuple[Array, Array]:
        declination, hour_angle = declination_and_hour_angle(self.middles)
        hour_angle = (hour_angle + np.radians(self.longitude)).astype(np.float32)
        delta, phi = declination.astype(np.float32), float(np.radians(self.latitude))
        sine = np.sin(delta) * float(np.sin(phi))
        return sine + np.cos(delta) * np.cos(hour_angle) * float(np.cos(phi)), hour_angle

    @property
    def sin_sun(self) -> Array:
        """The sine of the sun's elevation in the middle of each interval."""
        return self._sun[0]

    @property
    def hour_angle(self) -> Array:
        """The sun's hour angle [rad] in the middle of each interval."""
        return self._sun[1]

    @cached_property
    def highest_sin_sun(self) -> Array:
        """A bound on the sine of the sun's elevation anywhere in each interval."""
        return np.asarray(
            self.sin_sun + np.cos(np.radians(self.latitude)) * self.hours * np.pi / 24
        )

    @cached_property
    def night(self) -> Array:
        """Whether each interval lies wholly in the night."""
        return np.asarray(self.highest_sin_sun < np.sin(np.radians(NIGHT)))

    @cached_property
    def _at_midnight(self) -> tuple[Array, Array]:
        """The interval in which each midnight falls, or the next, and its share before it."""
        index = np.minimum(np.searchsorted(self.ends, self.midnights), len(self.ends) - 1)
        length = self.ends[index] - self.starts[index]
        return index, np.clip((self.midnights - self.starts[index]) / length, 0, 1)

    def by_day(self, rates: Array) -> Array:
        """Return each day's sum of rate times hours; an interval across midnight is shared."""
        amounts = rates * self.hours
        amounts[np.isnan(amounts)] = 0
        index, share = self._at_midnight
        whole = np.add.reduceat(amounts, index)[:-1] * (np.diff(index) > 0)
        return np.asarray(whole + np.diff(share * amounts[index]))

    def complete(self, values: Array) -> Array:
        """Tell for each day whether all of it has values."""
        missing = np.diff(self.midnights) / SECONDS_PER_HOUR - self.by_day(~np.isnan(values))
        # A file of whole days, stamped from 0:00, lacks one dark interval at one end.
        for end in (0, -1):
            missing[end] -= self.hours[end] * self.night[end]
        return np.asarray(missing < 0.5 * self.hours.min() + 1 / SECONDS_PER_DAY)

    def extreme_by_day(self, extreme: np.ufunc, values: Array) -> Array:
        """Return `np.fmin` or `np.fmax` of each day's values."""
        result = np.full(self.period.day_count, np.nan)
        firsts = np.flatnonzero(np.r_[True, np.diff(self.day) > 0])
        result[self.day[firsts]] = extreme.reduceat(values, firsts)
        return result
