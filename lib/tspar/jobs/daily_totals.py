"""Daily totals from a table of instants: m.tspar.daily, and `tspar.daily_totals`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.cloud.irradiance import Air
from tspar.errors import TsparError, warn
from tspar.jobs.cloud_maps import HIGHEST_BASE, THICKEST, AirRequest, BaseUnits, base_scale
from tspar.jobs.records import RecordRequest, read_stations
from tspar.jobs.request import QuantityName, Request
from tspar.station import screen, steps
from tspar.station.record import Record
from tspar.sun.periods import Period
from tspar.sun.position import local_sun
from tspar.tables.write import Cell, Rows
from tspar.units import TOP_OF_ATMOSPHERE, Quantity, clock_time
from tspar.upscale.cloudy import cloudy_light
from tspar.upscale.daily import (
    METHODS,
    Estimate,
    estimate,
    neighbourhood,
    passes_the_top,
    warn_of_excess,
)

Method: TypeAlias = Literal[
    "auto", "linear", "sinusoid", "wang", "ratio", "improved", "kriging", "cloud"
]
COLUMNS = ("date", "total", "mean", "daylight_mean", "observations", "method")
_CLOUD_COLUMNS = (
    "thickness_column",
    "base_column",
    "hemispheric_column",
    "regional_column",
    "hidden_column",
)
_CYCLE_MINUTES = 15
#: Light over this share of that above the air is daylight, and no sensor's offset.
BRIGHT = 0.05


@dataclass(frozen=True, kw_only=True)
class DailyRequest(Request):
    """A `record` of instants, and its columns of clouds. `quantity` is for clouds alone."""

    record: RecordRequest
    air: AirRequest
    method: Method = "auto"
    thickness_column: str = ""
    base_column: str = ""
    base_units: BaseUnits = "m"
    hemispheric_column: str = ""
    regional_column: str = ""
    hidden_column: str = ""
    quantity: QuantityName = "par"

    def __post_init__(self) -> None:
        if self.record.max_gap is not None:
            raise TsparError("max_gap has no use here: every gap is filled. Drop it.")
        if self.method == "cloud" and not self.thickness_column:
            raise TsparError(
                "method=cloud needs the clouds. Give thickness_column= and base_column=."
            )

    @property
    def cloud_columns(self) -> dict[str, str]:
        """The columns of clouds that are given, by option."""
        return {name: getattr(self, name) for name in _CLOUD_COLUMNS if getattr(self, name)}


@dataclass(frozen=True)
class DailyTotals:
    """The `estimates` of a `period`'s days, with their course at the `moments` [Unix s].

    `instants` holds the times and rates of the record, and `seen` the times that were of use.
    """

    period: Period
    quantity: Quantity
    estimates: list[Estimate]
    moments: Array
    instants: tuple[Array, Array]
    seen: Array

    @property
    def course(self) -> Array:
        """The rate at each of the moments."""
        return np.concatenate([found.course[:, 0] for found in self.estimates])

    def table(self) -> Rows:
        """Return a row for each day."""
        return Rows(COLUMNS, self._rows())

    def cycle(self) -> Rows:
        """Return a row for each of the moments."""
        times = map(self.period.clock, self.moments.tolist())
        return Rows(("time", "rate"), zip(times, self.course.tolist(), strict=True))

    def _rows(self) -> Iterator[list[Cell]]:
        for day, found in zip(self.period.days, self.estimates, strict=True):
            total, daylight = found.total.item(), found.daylight.item()
            yield [
                day.day,
                total * self.quantity.total_per_rate_hour,
                total / day.hours,
                total / daylight if daylight else None,
                int(np.diff(np.searchsorted(self.seen, [day.start, day.end]))[0]),
                METHODS[found.method.item()] or None,
            ]


def daily_totals(request: DailyRequest, *, with_course: bool = False) -> DailyTotals:
    """Estimate each day's total, and `with_course` its rate in every quarter of an hour."""
    files, method = request.record, request.method
    record, place = _instants(request)
    latitude, longitude = np.array(place)[:, None]
    times, timezone, quantity = record.times, files.days_of(record), record.quantity
    first, last = (clock_time(time, timezone).date() for time in times[[0, -1]])
    period = Period(first, last, timezone)
    rows = period.day_count * (1440 // _CYCLE_MINUTES) * with_course
    limits.check(rows, limits.TABLE_ROWS, "rows in cycle", "Split the record.")
    values = _screened(record, period, latitude, longitude)
    states, air = _cloud_states(request, record), Air(**vars(request.air))
    moments = [d.time_steps(_CYCLE_MINUTES) if with_course else np.empty(0) for d in period.days]
    estimates = []
    for day, probes in zip(period.days, moments, strict=True):
        near, cloudy = neighbourhood(times, day), None
        if states is not None and near.stop > near.start:
            cloudy = cloudy_light(day, times[near], states[:, near, None], air, quantity)
        light = times[near], values[near, None]
        estimates.append(
            estimate(method, day, *light, latitude, longitude, quantity, cloudy, probes)
        )
    bright = (values > BRIGHT * TOP_OF_ATMOSPHERE[quantity]).any()
    if bright and not any(found.total.item() > 0 for found in estimates):
        raise TsparError(
            "input has bright light, but none of it while the sun is up, so no day has a total. "
            "Check time_column=, timezone=, and the signs of latitude= and longitude=."
        )
    pairs = zip(period.days, estimates, strict=True)
    excess = (passes_the_top(d, e.total, latitude, longitude, quantity).item() for d, e in pairs)
    warn_of_excess(method, sum(excess), "days")
    seen = times[~np.isnan(values) | (False if states is None else ~np.isnan(states[0]))]
    return DailyTotals(
        period, Quantity(quantity), estimates, np.concatenate(moments), (times, values), seen
    )


def _instants(request: DailyRequest) -> tuple[Record, tuple[float, float]]:
    """Return the record and its place; a mean over an interval stands at its middle."""
    files = request.record
    lightless = request.quantity if request.method == "cloud" and not files.column else ""
    layout = replace(files.layout, extras=request.cloud_columns, lightless=lightless, instants=True)
    ((record, place),) = read_stations(files, (), layout)
    if record.quantity == "lux":
        raise TsparError("input is in lux, which is not PAR. Give a record of PAR or shortwave.")
    if record.daily:
        raise TsparError(
            "input has dates, and no times of day. Name their column too in time_column=; or, if "
            "the rows are whole days, read them with m.tspar.station."
        )
    if record.stamp != "middle" and len(record.times) > 1:
        starts, ends = steps.intervals(record.times, record.stamp)
        if np.median(ends - starts) <= steps.LONGEST_STEP:
            record = replace(record, times=(starts + ends) / 2, stamp="middle")
    return record.in_days_of(files.days_of(record)), place


def _screened(record: Record, period: Period, latitude: Array, longitude: Array) -> Array:
    raw, top = record.columns["light"], TOP_OF_ATMOSPHERE[record.quantity]
    values = screen.plausible(raw, record.quantity)
    if dropped := np.count_nonzero(np.isnan(values) & ~np.isnan(raw)):
        if np.isnan(values).all():
            raise TsparError("input: every value is impossible. Check column=, units= and scale=.")
        warn(f"input: {dropped} values are impossible, and are left out. Check units= and scale=.")
    sine = local_sun(record.times, latitude, longitude)[2, :, 0]
    if np.any((sine < -0.1) & (values > BRIGHT * top)):
        warn("input has bright light at night. Check timezone=, and the sign of longitude=.")
    screen.check_days(period, latitude.item(), longitude.item(), "input")
    shares = values / np.where(sine > screen.HIGH_SUN, sine * top, np.nan)
    if np.count_nonzero(shares > 1) > max(1, 0.2 * np.count_nonzero(shares >= 0)):
        warn(
            "input reads impossibly high, often above the light at the top of the atmosphere. "
            "Check timezone= and units=, or correct it with scale=."
        )
    peaks = np.full(period.day_count + 1, np.nan)
    np.fmax.at(peaks, np.searchsorted([day.end for day in period.days], record.times), shares)
    screen.reads_too_low(peaks, "input", sparse=True)
    return values


def _cloud_states(request: DailyRequest, record: Record) -> Array | None:
    """Return the fields of a CloudState at each time."""
    if not request.thickness_column:
        return None
    columns = record.columns
    highest = float(np.fmax.reduce(columns["base_column"]))
    metres = base_scale(request.base_units, highest, "base_column")
    for name, heading in request.cloud_columns.items():
        most = {"thickness_column": THICKEST, "base_column": HIGHEST_BASE / metres}.get(name, 1)
        if (wrong := (columns[name] < 0) | (columns[name] > most)).any():
            raise TsparError(
                f"{name}={heading} holds {columns[name][wrong][0]:g}, and must lie from 0 "
                f"to {most:g}. Rescale it if it is in percent."
            )
    thickness, base = columns["thickness_column"], columns["base_column"] * metres
    hemispheric = columns.get("hemispheric_column", np.sign(thickness))
    regional, hidden = (columns.get(name, hemispheric) for name in _CLOUD_COLUMNS[3:])
    cloudy = (hemispheric + regional + hidden > 0) & (thickness != 0)
    gap = np.isnan(hemispheric + regional + hidden) | (cloudy & np.isnan(thickness + base))
    thickness, base = np.where(cloudy, [thickness, base], np.nan)
    return np.where(gap, np.nan, [hemispheric, regional, hidden, thickness, base, thickness])
