"""A station's record, screened and summed by day."""

from dataclasses import dataclass
from datetime import date, tzinfo
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.errors import warn
from tspar.station import envelope, screen
from tspar.station.record import Record
from tspar.station.series import Series
from tspar.units import CONVERSIONS, LUX_PER_WATT, Quantity

#: First and last light need this PAR [µmol/m²/s] for so many hours of a day.
_LIGHT, _LIGHT_HOURS = 1.0, 1.0
_WATTS = {"shortwave": 1.0, "par": CONVERSIONS["stefan"], "lux": 1 / LUX_PER_WATT}


@dataclass(frozen=True)
class StationDays:
    """The screened `values` of a `record` in its `series` of intervals, and each day's figures.

    `totals` are in the record's own quantity, and NaN unless the day is `complete`. `lit` days
    lie from their season's first light to its last.
    """

    record: Record
    series: Series
    values: dict[str, Array]
    totals: Array
    complete: Array
    lit: Array
    season: Array
    day_of_season: Array
    removed: dict[str, int]
    clock_error: float | None
    reads_high: bool

    @cached_property
    def dates(self) -> list[date]:
        """The days."""
        return [day.day for day in self.series.period.days]

    @property
    def has_envelope(self) -> bool:
        """Whether the record is long enough for a clear envelope of its own."""
        return envelope.is_long_enough(self.day_of_season[self._fitted])

    def curves(self) -> dict[str, Array]:
        """Return the LOESS curves by day of season; none if there are too few days."""
        used, series, light = self._fitted, self.series, self.values["light"]
        days = self.day_of_season[used]
        if len(np.unique(days)) < envelope.FEWEST_DAYS:
            return {}
        daily = {
            "minimum": series.extreme_by_day(np.fmin, light),
            "mean": series.by_day(light) / 24,
            "maximum": series.extreme_by_day(np.fmax, light),
            "total": self.totals,
        }
        curves = {name: envelope.curve(days, values[used]) for name, values in daily.items()}
        curves["absolute_maximum"] = envelope.upper_curve(days, daily["maximum"][used])
        curves["envelope"] = envelope.upper_curve(days, self.totals[used])
        dark = self.day_of_season[self.complete & ~self.lit]
        for values in curves.values():
            values[dark] = np.nan_to_num(values[dark])
        return curves

    def light_seasons(self) -> list[tuple[date | None, date | None]]:
        """Return each season's first and last light, where a dark day beside it is on record."""
        dark = np.r_[False, self.complete & ~self.lit, False]
        found = []
        for season in np.unique(self.season[self.lit]):
            first, last = np.flatnonzero(self.lit & (self.season == season))[[0, -1]]
            edges = (
                self.dates[first] if dark[first] else None,
                self.dates[last] if dark[last + 2] else None,
            )
            if any(edges):
                found.append(edges)
        return found

    @property
    def _fitted(self) -> Array:
        return np.asarray(self.lit & ~np.isnan(self.totals))


def summarise(record: Record, latitude: float, longitude: float, zone: tzinfo) -> StationDays:
    """Screen a record and add it up by the days of `zone`; warn of a bad clock or sensor."""
    series = Series.of(record, latitude, longitude, zone)
    raw, watts = record.columns["light"], _WATTS[record.quantity]
    error = screen.clock_error(series, raw)
    high = record.quantity != "lux" and screen.reads_too_high(series, raw * watts)
    _warn(record.station, error, high)
    # A lux sensor does not follow the cosine of the sun, so the physical limit is not for it.
    light, removed = screen.screened(series, raw, watts * (record.quantity != "lux"))
    season, day_of_season = envelope.seasons([day.day for day in series.period.days], latitude)
    odd = screen.unlike_other_years(screen.clearness(series, light * watts), season, day_of_season)
    light[odd[series.day]] = np.nan
    removed |= {"unlike_other_years_days": int(odd.sum()), "repeated": record.repeated}
    values = {"light": light}
    if "pair" in record.columns:
        other = _WATTS["par" if record.quantity == "shortwave" else "shortwave"]
        values["pair"] = screen.screened(series, record.columns["pair"], other)[0]
    if "diffuse" in record.columns:
        diffuse = np.where(
            series.sin_sun < 0, np.nan_to_num(record.columns["diffuse"]), record.columns["diffuse"]
        )
        values["diffuse"] = screen.screened(series, diffuse, watts)[0]
    complete = series.complete(light)
    bright = series.by_day(light * watts >= _LIGHT * _WATTS["par"]) >= _LIGHT_HOURS - 1e-6
    lit = np.zeros(len(bright), bool)
    for year in np.unique(season[bright]):
        first, last = np.flatnonzero(bright & (season == year))[[0, -1]]
        lit[first : last + 1] = True
    totals = series.by_day(light) * lit * Quantity(record.quantity).total_per_rate_hour
    totals[~complete | (record.quantity == "lux")] = np.nan
    return StationDays(
        record, series, values, totals, complete, lit, season, day_of_season, removed, error, high
    )


def _warn(station: str, clock_error: float | None, reads_high: bool) -> None:
    if clock_error is not None and abs(clock_error) > screen.CLOCK_TOLERANCE:
        warn(
            f"{station}: the clock disagrees with the sun: the light comes {abs(clock_error):.1f} "
            f"hours too {'late' if clock_error > 0 else 'early'}. Check timezone=, stamp= and the "
            f"sign of longitude=, or correct the clock with shift={-clock_error:.1f}."
        )
    if reads_high:
        warn(
            f"{station}: the sensor reads impossibly high, near or above the light at the top of "
            "the atmosphere. Check units= and its calibration, and correct it with scale=."
        )
