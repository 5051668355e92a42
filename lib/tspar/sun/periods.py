"""Dates, time zones and the intervals that a period is cut into."""

import re
import zoneinfo
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.tables.cells import utc_offset
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR, clock_time

YEARS = range(1800, 2201)
_MINUTES_PER_DAY = 1440


def parse_date(text: str, option: str) -> date:
    """Read an ISO date given as `option`."""
    try:
        day = datetime.strptime(text.strip(), "%Y-%m-%d").date()
    except ValueError:
        raise TsparError(
            f"{option}={text} is not a date of the calendar. Write YYYY-MM-DD, as in 2025-12-21."
        ) from None
    if day.year not in YEARS:
        raise TsparError(f"{option}={text}: give a year from {YEARS[0]} to {YEARS[-1]}.")
    return day


def parse_moment(text: str, option: str) -> datetime:
    """Read an ISO date and time with its offset, and return it in UTC."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None or moment.year not in YEARS:
        raise TsparError(
            f"{option}={text}: give a date, a time and its offset, as in 2025-12-21T02:30Z."
        )
    return moment.astimezone(UTC)


def parse_timezone(text: str, option: str = "timezone") -> tzinfo:
    """Read an IANA name, or an offset east of Greenwich such as +13:00."""
    name = text.strip()
    with suppress(ValueError):
        return timezone(timedelta(seconds=utc_offset(re.sub("(?i)^(UTC|GMT)", "", name))))
    if name.upper() in {"UTC", "GMT", "Z"}:
        return UTC
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise TsparError(
            f"{option}={text} is an unknown time zone. Give an IANA name such as "
            "Antarctica/McMurdo, or an offset such as +13:00."
        ) from None


def nearest_timezone(longitude: float) -> tzinfo:
    """Return the whole-hour zone nearest to a longitude [°]."""
    wrapped = longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
    return timezone(timedelta(hours=round(wrapped / 15)))


@dataclass(frozen=True)
class IntervalLength:
    """A length of time: `count` of the `unit` ``min``, ``d`` or ``month``."""

    count: int
    unit: str

    @classmethod
    def parse(cls, given: str | timedelta) -> "IntervalLength":
        """Read the option ``interval``."""
        text = f"{given.total_seconds() / 60:g}min" if isinstance(given, timedelta) else str(given)
        name = text.strip().lower()
        if name in {"month", "1month"}:
            return cls(1, "month")
        match = re.fullmatch(r"([1-9]\d{0,5}) ?(min|h|d)", name)
        if match is None:
            raise TsparError(
                f"interval={text} is not understood. Give minutes, hours, days or months: "
                "15min, 1h, 1d, 7d, month."
            )
        minutes = int(match[1]) * {"min": 1, "h": 60, "d": _MINUTES_PER_DAY}[match[2]]
        if minutes % _MINUTES_PER_DAY == 0:
            return cls(minutes // _MINUTES_PER_DAY, "d")
        if _MINUTES_PER_DAY % minutes:
            raise TsparError(
                f"interval={text} neither divides a day nor is a whole number of days. "
                "Use one that does, such as 15min, 3h or 2d."
            )
        return cls(minutes, "min")


class Hours(NamedTuple):
    """The part of each day that counts, on the local clock; with no length, an instant."""

    start: timedelta
    end: timedelta

    @classmethod
    def parse(cls, given: str | Sequence[str | time]) -> "Hours":
        """Read the option ``hours``."""
        ends = [_clock(one) for one in (given.split("-") if isinstance(given, str) else given)]
        if len(ends) != 2 or ends[0] is None or ends[1] is None or ends[0] >= ends[1]:
            raise TsparError(
                f"hours={given}: give a start and a later end within one day, as in 10:00-14:00."
            )
        return cls(ends[0], ends[1])

    @classmethod
    def parse_instant(cls, given: str | time) -> "Hours":
        """Read the option ``time``."""
        if (clock := _clock(given)) is None or clock.days:
            raise TsparError(
                f"time={given}: give a time of day, as in 14:30. Its time zone goes in timezone=."
            )
        return cls(clock, clock)

    @property
    def is_instant(self) -> bool:
        """Whether this is one time of day."""
        return self.start == self.end

    def describe(self) -> str:
        """Return the hours as a title shows them."""
        start, end = (f"{m // 60:02d}:{m % 60:02d}" for m in (c // timedelta(0, 60) for c in self))
        return f"at {start}" if self.is_instant else f"{start} to {end}"


def _clock(given: object) -> timedelta | None:
    match = re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", str(given).strip())
    if match is None:
        return None
    clock = timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3] or 0))
    return clock if clock <= timedelta(1) else None


@dataclass(frozen=True)
class TimeRange:
    """Time from `start` up to `end` [Unix s], within `days` local days from `day` on.

    So many seconds between those days are `skipped`, if only some hours of each count.
    """

    start: float
    end: float
    day: date
    days: int = 1
    skipped: float = 0.0

    @property
    def hours(self) -> float:
        """The hours that count."""
        return (self.end - self.start - self.skipped) / SECONDS_PER_HOUR

    @property
    def dates(self) -> list[date]:
        """The local days that it touches."""
        return [self.day + timedelta(offset) for offset in range(self.days)]

    def time_steps(self, minutes: float) -> Array:
        """Return the middles [Unix s] of equal time steps of at most `minutes`."""
        count = max(1, int(np.ceil(self.hours * 60 / minutes - 1e-9)))
        return self.start + (np.arange(count) + 0.5) * ((self.end - self.start) / count)


@dataclass(frozen=True)
class Period:
    """The local days from `first` to `last`, both included, and the `length` of an interval.

    With `hours`, only that part of each day counts. An instant is summed over one second.
    """

    first: date
    last: date
    timezone: tzinfo
    length: IntervalLength | None = None
    hours: Hours | None = None

    @property
    def is_instant(self) -> bool:
        """Whether one time of each day is meant."""
        return self.hours is not None and self.hours.is_instant

    @property
    def day_count(self) -> int:
        """The number of days."""
        return (self.last - self.first).days + 1

    @property
    def subdaily(self) -> bool:
        """Whether intervals are shorter than a day."""
        return self.length is not None and self.length.unit == "min"

    @property
    def interval_count(self) -> int:
        """The number of intervals, clock changes aside, without building millions of them."""
        if self.length is not None and self.subdaily:
            day = self.hours.end - self.hours.start if self.hours else timedelta(1)
            return self.day_count * -(-day // timedelta(minutes=self.length.count))
        return len(self.intervals)

    @cached_property
    def days(self) -> list[TimeRange]:
        """What counts of each local day. One that holds a clock change is not 24 hours long."""
        start, end = self.hours or (timedelta(), timedelta(1))
        days = []
        for day in (self.first + timedelta(offset) for offset in range(self.day_count)):
            midnight = datetime.combine(day, time(), self.timezone)
            first, last = (midnight + start).timestamp(), (midnight + end).timestamp()
            days.append(TimeRange(first, max(last, first + 1) if self.hours else last, day))
        return days

    @cached_property
    def intervals(self) -> list[TimeRange]:
        """The output intervals in order; the last may be short."""
        if self.length is None:
            return [_joined(self.days)]
        count = self.length.count
        if self.length.unit == "month":
            return [_joined(list(days)) for _, days in groupby(self.days, lambda d: d.day.month)]
        if self.length.unit == "d":
            return [_joined(self.days[i : i + count]) for i in range(0, self.day_count, count)]
        return [
            TimeRange(float(start), min(float(start) + count * 60, day.end), day.day)
            for day in self.days
            for start in np.arange(day.start, day.end, count * 60)
        ]

    def clock(self, instant: float) -> datetime:
        """Return the local time of an instant [Unix s]."""
        return clock_time(instant, self.timezone)

    def edges_of(self, interval: TimeRange) -> tuple[datetime, datetime]:
        """Return the local times at which an interval starts and ends; an instant has no length."""
        return self.clock(interval.start), self.clock(interval.end - self.is_instant)

    def clock_times(self) -> tuple[list[tuple[datetime, datetime]], str]:
        """Return each interval's start and end without a time zone, and what they count in."""
        if not self.subdaily:
            starts = [(datetime.combine(one.day, time()), one.days) for one in self.intervals]
            times = [(start, start + timedelta(days)) for start, days in starts]
            return times, f"days of time zone {self.timezone}"
        # A clock that is set back would name an hour twice.
        fixed = timezone(self.clock(self.days[0].start).utcoffset() or timedelta())

        def clock(instant: float) -> datetime:
            return clock_time(instant, fixed).replace(tzinfo=None)

        return [(clock(one.start), clock(one.end)) for one in self.intervals], f"times in {fixed}"

    def describe(self) -> str:
        """Return the dates as a title shows them."""
        dates = f"{self.first}" if self.first == self.last else f"{self.first} to {self.last}"
        return f"{dates}, {self.hours.describe()}" if self.hours else dates


def is_whole_day(times: TimeRange) -> bool:
    """Tell whether the Earth turns exactly once in `times`."""
    return times.end - times.start == SECONDS_PER_DAY


def _joined(days: list[TimeRange]) -> TimeRange:
    skipped = sum(later.start - day.end for day, later in pairwise(days))
    return TimeRange(days[0].start, days[-1].end, days[0].day, len(days), skipped)
