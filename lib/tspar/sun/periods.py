"""Dates, time zones and the pieces that an interval cuts a period into."""

import re
import zoneinfo
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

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


def parse_timezone(text: str, option: str = "timezone") -> tzinfo:
    """Read an IANA name, or an offset east of Greenwich such as +13:00."""
    name = text.strip()
    offset = re.fullmatch(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?", name, re.IGNORECASE)
    if offset and int(offset[2]) <= 14:
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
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
class Interval:
    """A length of time: `count` of the `unit` ``min``, ``d`` or ``month``."""

    count: int
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Interval":
        """Read the option ``interval``."""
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


@dataclass(frozen=True)
class Span:
    """Time from `start` up to `end` [Unix s], within `days` local days from `day` on."""

    start: float
    end: float
    day: date
    days: int = 1

    @property
    def hours(self) -> float:
        """The length in hours."""
        return (self.end - self.start) / SECONDS_PER_HOUR

    @property
    def dates(self) -> list[date]:
        """The local days that the span touches."""
        return [self.day + timedelta(offset) for offset in range(self.days)]

    def steps(self, minutes: float) -> Array:
        """Return the middles [Unix s] of equal steps of at most `minutes`."""
        count = max(1, int(np.ceil(self.hours * 60 / minutes - 1e-9)))
        return self.start + (np.arange(count) + 0.5) * ((self.end - self.start) / count)


@dataclass(frozen=True)
class Period:
    """The local days from `first` to `last`, both included, and how they are split."""

    first: date
    last: date
    zone: tzinfo
    interval: Interval | None = None

    @property
    def day_count(self) -> int:
        """The number of days."""
        return (self.last - self.first).days + 1

    @property
    def subdaily(self) -> bool:
        """Whether pieces are shorter than a day."""
        return self.interval is not None and self.interval.unit == "min"

    @property
    def piece_count(self) -> int:
        """The number of pieces, clock changes aside, without building millions of them."""
        if self.interval is not None and self.subdaily:
            return self.day_count * _MINUTES_PER_DAY // self.interval.count
        return len(self.pieces)

    @cached_property
    def days(self) -> list[Span]:
        """Each local day. One that holds a clock change is not 24 hours long."""
        dates = [self.first + timedelta(offset) for offset in range(self.day_count + 1)]
        midnights = [datetime.combine(day, time(), self.zone).timestamp() for day in dates]
        return [Span(*edges, day) for edges, day in zip(pairwise(midnights), dates, strict=False)]

    @cached_property
    def pieces(self) -> list[Span]:
        """The output pieces in order; the last may be short."""
        if self.interval is None:
            return [_joined(self.days)]
        count = self.interval.count
        if self.interval.unit == "month":
            return [_joined(list(days)) for _, days in groupby(self.days, lambda d: d.day.month)]
        if self.interval.unit == "d":
            return [_joined(self.days[i : i + count]) for i in range(0, self.day_count, count)]
        return [
            Span(float(start), min(float(start) + count * 60, day.end), day.day)
            for day in self.days
            for start in np.arange(day.start, day.end, count * 60)
        ]

    def clock(self, instant: float) -> datetime:
        """Return the local time of an instant [Unix s]."""
        return datetime.fromtimestamp(instant, self.zone)

    def describe(self) -> str:
        """Return the dates as a title shows them."""
        return f"{self.first}" if self.first == self.last else f"{self.first} to {self.last}"


def is_whole_day(span: Span) -> bool:
    """Tell whether the Earth turns exactly once in `span`."""
    return span.end - span.start == SECONDS_PER_DAY


def _joined(days: list[Span]) -> Span:
    return Span(days[0].start, days[-1].end, days[0].day, len(days))
