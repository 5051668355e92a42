"""A station's record, screened and summed by day."""

from dataclasses import dataclass
from datetime import date, tzinfo
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, warn
from tspar.station import envelope, gaps, screen
from tspar.station.record import Record
from tspar.station.series import Series
from tspar.units import CONVERSIONS, LUX_PER_WATT, Quantity

#: First and last light need this PAR [µmol/m²/s] for so many hours of a day.
_LIGHT, _LIGHT_HOURS = 1.0, 1.0
#: Shortwave [W/m²] over PAR [µmol/m²/s] under any sky, with room for sensors' errors.
POSSIBLE_CONVERSIONS = 0.35, 0.7
_USUAL_CONVERSIONS = 0.42, 0.62
#: The shortwave [W/m²] that goes with a rate of 1.
WATTS = {"shortwave": 1.0, "par": CONVERSIONS["stefan"], "lux": 1 / LUX_PER_WATT}


@dataclass(frozen=True)
class StationDays:
    """The screened `values` of a `record` in its `series` of intervals, and each day's figures.

    `totals` are in the record's own quantity, and NaN unless the day is `complete`. A share of each
    was `filled` in, and its `longest_gap` is in minutes of daylight. `lit` days lie from their
    season's first light to its last. The `conversion` is from PAR and shortwave side by side.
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
    reads_low: bool
    conversion: float | None
    filled: Array
    longest_gap: Array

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
        if self.record.daily:
            curves = {name: curves[name] for name in ("mean", "total", "envelope")}
        dark = self.day_of_season[self.complete & ~self._fitted]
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
        return np.asarray((self.lit | (self.totals > 0)) & ~np.isnan(self.totals))


def summarise(
    record: Record,
    latitude: float,
    longitude: float,
    zone: tzinfo,
    max_gap: float = 0,
    *,
    needs_pair: bool = False,
) -> StationDays:
    """Screen a record and add it up by the days of `zone`; warn of a bad clock or sensor.

    Gaps of up to `max_gap` minutes of daylight are filled. If it `needs_pair`, a pair of sensors
    that disagree is an error.
    """
    series, columns = _intervals(record.in_days_of(zone), latitude, longitude, zone)
    raw, watts, is_lux = columns["light"], WATTS[record.quantity], record.quantity == "lux"
    error = None if record.daily else screen.clock_error(series, raw)
    high = not is_lux and screen.reads_too_high(series, raw * watts)
    _warn(record.station, error, high)
    screen.check_days(series.period, latitude, longitude, record.station)
    # A lux sensor does not follow the cosine of the sun, so the physical limit is not for it.
    light, removed = screen.screened(series, raw, watts * (not is_lux))
    flux = light * watts
    low = not is_lux and screen.reads_too_low(
        screen.brightest_moments(series, flux), record.station, sparse=record.daily
    )
    season, day_of_season = envelope.seasons([day.day for day in series.period.days], latitude)
    odd = screen.unlike_other_years(screen.clearness(series, flux), season, day_of_season)
    if odd.any():
        light[odd[series.day]] = np.nan
    removed |= {"unlike_other_years_days": int(odd.sum()), "repeated": record.repeated}
    values, conversion = {"light": light}, None
    if "pair" in columns:
        other = WATTS["par" if record.quantity == "shortwave" else "shortwave"]
        pair = screen.screened(series, columns["pair"], other)[0]
        conversion = _conversion(record, series, light, pair, needed=needs_pair)
        values |= {"pair": pair} if conversion else {}
    if "diffuse" in columns:
        diffuse = np.where(
            series.sin_sun < 0, np.nan_to_num(columns["diffuse"]), columns["diffuse"]
        )
        values["diffuse"] = screen.screened(series, diffuse, watts)[0]
    filling, lit = gaps.fill(series, light, max_gap), _lit(series, light * watts, season)
    # In the polar night, what a sensor shows after the last light is its own offset.
    sums = (series.by_day(light) + filling.filled) * (lit | (series.noon_sun > 0))
    sums[~filling.complete | is_lux] = np.nan
    return StationDays(
        record=record,
        series=series,
        values=values,
        totals=sums * Quantity(record.quantity).total_per_rate_hour,
        complete=filling.complete,
        lit=lit,
        season=season,
        day_of_season=day_of_season,
        removed=removed,
        clock_error=error,
        reads_high=high,
        reads_low=low,
        conversion=conversion,
        filled=filling.filled / np.where(sums == 0, np.inf, sums),
        longest_gap=filling.longest,
    )


def _intervals(
    record: Record, latitude: float, longitude: float, zone: tzinfo
) -> tuple[Series, dict[str, Array]]:
    """Return a record's intervals and their rates; a daily one's light follows the sun."""
    if not record.daily:
        return Series.of(record, latitude, longitude, zone), record.columns
    series = Series.of_days(record, latitude, longitude)
    return series, {key: series.spread(means) for key, means in record.columns.items()}


def _lit(series: Series, flux: Array, season: Array) -> Array:
    """Tell which days lie from their season's first light to its last."""
    bright = series.by_day(flux >= _LIGHT * WATTS["par"]) >= _LIGHT_HOURS - 1e-6
    lit = np.zeros(len(bright), bool)
    for year in np.unique(season[bright]):
        first, last = np.flatnonzero(bright & (season == year))[[0, -1]]
        lit[first : last + 1] = True
    return lit


def _conversion(
    record: Record, series: Series, light: Array, pair: Array, *, needed: bool
) -> float | None:
    """Return shortwave [W/m²] over PAR [µmol/m²/s], if it is one that a sky can give."""
    both = (series.sin_sun > 0) & (light > 0) & (pair > 0)
    cure = "Check units= and scale=, or name another with column= or pair_column=."
    if not both.any():
        if needed:
            raise TsparError(f"{record.station}: pair_column has no light beside the other. {cure}")
        return None
    ratio = float((light * series.hours)[both].sum() / (pair * series.hours)[both].sum())
    ratio = ratio if record.quantity == "shortwave" else 1 / ratio
    (low, high), (least, most) = POSSIBLE_CONVERSIONS, _USUAL_CONVERSIONS
    found = f"{record.station}: PAR and shortwave give a conversion of {ratio:.3f}"
    if low <= ratio <= high:
        if not least <= ratio <= most:
            warn(f"{found}, outside the usual {least} to {most}. Check both sensors' calibration.")
        return ratio
    if needed:
        raise TsparError(f"{found}, and no sky gives under {low} or over {high}. {cure}")
    warn(f"{found}, which no sky gives, so it is not used. {cure}")
    return None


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
