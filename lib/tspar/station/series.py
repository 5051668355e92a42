"""A record as intervals of time under the sun, and their sums by day."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.station.record import Record
from tspar.station.steps import LONGEST_STEP, intervals, logging_steps
from tspar.sun.periods import Period
from tspar.sun.position import declination_and_hour_angle
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR, clock_time

__all__ = ["Series", "logging_steps"]

#: With the sun lower [°], there is no light to measure.
NIGHT = -6.0
# On a day whose sun stays lower [°], twilight is a part of the total that cannot be missed.
_LOW_NOON = 10.0
# Gaps are judged in pieces as long as the logging step, but within these bounds [s].
_PIECES = 300, SECONDS_PER_HOUR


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
                "Check time_column=. If they are whole days, drop their times of day; if they are "
                "instants, estimate totals with m.tspar.daily."
            )
        middles = (starts[[0, -1]] + ends[[0, -1]]) / 2
        first, last = (clock_time(instant, zone).date() for instant in middles)
        return cls(starts, ends, latitude, longitude, Period(first, last, zone))

    @classmethod
    def of_days(cls, record: Record, latitude: float, longitude: float) -> "Series":
        """Return each day of a daily record as 24 intervals."""
        zone = record.timezone
        first, last = (clock_time(t, zone).date() for t in record.times[[0, -1]])
        period = Period(first, last, zone)
        midnights = np.array([day.start for day in period.days] + [period.days[-1].end])
        lengths = np.diff(midnights)[np.searchsorted(midnights, record.times)]
        edges = record.times[:, None] + lengths[:, None] * np.arange(25) / 24
        return cls(edges[:, :-1].ravel(), edges[:, 1:].ravel(), latitude, longitude, period)

    def spread(self, means: Array) -> Array:
        """Return rates that follow the sun and keep the 24-hour `means`, in a series `of_days`."""
        weights = (np.maximum(self.sin_sun, 0) + 1e-6 * ~self.night + 1e-12).reshape(-1, 24)
        sums = (weights * self.hours.reshape(-1, 24)).sum(axis=1)
        return np.asarray(weights * (24 * means / sums)[:, None]).ravel()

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
    def sine_hours(self) -> Array:
        """Each day's sum of the sine of the risen sun's elevation times hours."""
        return self.by_day(np.maximum(self.sin_sun, 0))

    @cached_property
    def noon_sun(self) -> Array:
        """The sun's elevation [°] at each day's noon."""
        noons = (self.midnights[:-1] + self.midnights[1:]) / 2
        return 90 - np.abs(self.latitude - np.degrees(declination_and_hour_angle(noons)[0]))

    @cached_property
    def daylight(self) -> Array:
        """Whether the middle of each interval has light that its day cannot do without."""
        lowest = np.where(self.noon_sun < _LOW_NOON, np.sin(np.radians(NIGHT)), 0)
        return np.asarray(self.sin_sun > lowest[self.day])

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

    def gaps(self, values: Array) -> "Series":
        """Return the time in the period that has no values, in short pieces, each within a day."""
        known = ~np.isnan(values)
        starts, ends = (
            (self.starts, self.ends) if known.all() else (self.starts[known], self.ends[known])
        )
        midnights = self.midnights
        inner = np.flatnonzero(starts[1:] > ends[:-1])
        lows = np.r_[midnights[0], ends[inner], ends[-1:]].clip(midnights[0], midnights[-1])
        highs = np.r_[starts[:1], starts[inner + 1], midnights[-1]].clip(lows, midnights[-1])
        cuts = midnights[
            np.searchsorted(lows, midnights) > np.searchsorted(highs, midnights, "right")
        ]
        lows, highs = np.sort(np.r_[lows, cuts]), np.sort(np.r_[highs, cuts])
        lengths = highs - lows
        step = np.clip(np.median(self.hours[:: len(known) // 999 + 1]) * SECONDS_PER_HOUR, *_PIECES)
        counts = np.ceil(
            lengths / np.where(lengths < SECONDS_PER_DAY, step, _PIECES[1]) - 1e-6
        ).astype(int)
        gap = np.repeat(np.arange(len(counts)), counts)
        size = lengths[gap] / counts[gap]
        begins = lows[gap] + size * (np.arange(len(gap)) - (np.cumsum(counts) - counts)[gap])
        return replace(self, starts=begins, ends=begins + size)

    def complete(self, values: Array) -> Array:
        """Tell for each day whether it has values, and has them for all of its daylight."""
        gaps, lengths = self.gaps(values), np.diff(self.midnights) / SECONDS_PER_HOUR
        if not len(gaps.starts):
            return np.ones(len(lengths), bool)
        missing, lost = (
            np.bincount(gaps.day, gaps.hours * w, len(lengths)) for w in (1, gaps.daylight)
        )
        slack = 0.5 * self.hours.min()
        return np.asarray((lost < slack + 1 / SECONDS_PER_DAY) & (missing < lengths - slack))

    def extreme_by_day(self, extreme: np.ufunc, values: Array) -> Array:
        """Return `np.fmin` or `np.fmax` of each day's values."""
        result = np.full(self.period.day_count, np.nan)
        firsts = np.unique(np.searchsorted(self.day, np.arange(self.day[-1] + 1)))
        result[self.day[firsts]] = extreme.reduceat(values, firsts)
        return result
