"""The time stamps of a record, from one column or several."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from tspar.arrays import Array
from tspar.errors import TsparError, listing
from tspar.station.formats.log import Log
from tspar.station.names import words
from tspar.sun.periods import YEARS
from tspar.tables import cells
from tspar.tables.header import Columns, Header, header_by_shape, matches, simplified, split
from tspar.tables.read import Sheet, Table
from tspar.units import SECONDS_PER_DAY

# Standard times, in hours east. Some of the names serve other zones too.
_ZONES = {"HST": -10, "AKST": -9, "PST": -8, "MST": -7, "CST": -6, "EST": -5, "CET": 1, "MEZ": 1}
_DATE = ("date", "datum", "fecha", "yyyymmdd")
_TIME = ("time", "hhmm", "clock", "zeit", "hour_minute", "hrmin", *_ZONES)
_STAMP = (
    *("timestamp", "datetime", "timestamp_end", "timestamp_middle", "timestamp_start", "utc"),
    *(f"{name}_{zone}" for name in ("timestamp", "datetime", "time") for zone in ("utc", "local")),
    *("date_and_time", "tmstamp", "ts", *_TIME[:1], *_DATE),
)
_YEAR, _MONTH, _DAY = ("year", "yr", "yyyy"), ("month", "mon", "mo"), ("day", "dd", "dy")
_DOY = ("doy", "day_of_year", "yday", "jday", "julian_day", "jd", "day")
_CLOCK: Columns = {"time": _TIME, "hour": ("hour", "hr", "hh"), "minute": ("minute", "min")}
_LAYOUTS: tuple[tuple[Columns, Columns], ...] = (
    ({"date": _DATE, "time": _TIME}, {}),
    ({"year": _YEAR, "month": _MONTH, "day": _DAY}, _CLOCK),
    ({"year": _YEAR, "doy": _DOY}, _CLOCK),
    ({"date": _DATE, "hour": _CLOCK["hour"]}, {"minute": _CLOCK["minute"]}),
    ({"stamp": _STAMP}, {}),
)
#: What the columns of ``time_column`` are, by their number.
_GIVEN = {
    1: ("stamp",),
    2: ("date", "time"),
    3: ("year", "doy", "time"),
    4: ("year", "month", "day", "time"),
    5: ("year", "month", "day", "hour", "minute"),
}
_DATE_THEN_CLOCK = re.compile(
    r"(\d{8})[T:_ ]?(\d\d(?::?\d\d){0,2}(?:Z|[+-].*)?)$|(.*?)[T ,_]+(\d\d?:\d\d.*)"
)
_WHOLE_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
_DATE_AND_HOUR = r"(19|20)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-4])"
_EPOCH = date(1970, 1, 1)
_SPREADSHEET_EPOCH_DAYS = 25569


class Clock(NamedTuple):
    """Each row's `seconds` since 1970 by the station's clock, and its `offsets` [s] or NaN.

    It is `timed` if the rows hold times of day, and not dates alone.
    """

    seconds: Array
    offsets: Array
    timed: bool = True


def time_header(log: Log, given: Sequence[str]) -> Header:
    """Return the header, with the time's columns: those `given`, or else found by name."""
    sheet = log.sheet
    if given:
        return _given_header(log, given).numbered()
    layouts = [(log.times, {})] if log.times else _LAYOUTS
    if log.header:
        found = [header for layout in layouts if (header := _within(log.header, *layout))]
    else:
        found = [header for layout in layouts if (header := sheet.try_header(*layout))]
    if not found:
        return _unnamed_header(sheet)
    # A whole stamp beats columns that give only the day; a title row may hold the word 'date'.
    timed = [h for h in found if h.positions.keys() & {"stamp", "time", "hour"}] or found
    best = max(timed, key=lambda h: (h.separator != " ", len([name for name in h.names if name])))
    if "date" in best.positions and _has_clocks(sheet, best):
        # The other column only has such a name, as HR has for humidity.
        best = replace(best, positions={"stamp": best.positions["date"]})
    return best.numbered()


def _has_clocks(sheet: Sheet, header: Header) -> bool:
    """Tell whether a column of dates holds their times of day as well."""
    rows = (split(line, header.separator) for line in sheet.head[header.last_line :][:30])
    dates = ("".join(row[header.positions["date"] :][:1]) for row in rows)
    return len({clock[0] for cell in dates if (clock := re.search(r"\d\d?:\d\d", cell))}) > 1


def _within(header: Header, required: Columns, optional: Columns) -> Header | None:
    found = {key: matches(header.names, names) for key, names in {**required, **optional}.items()}
    positions = {key: places[0] for key, places in found.items() if places}
    return header.with_columns(positions) if positions.keys() >= required.keys() else None


def _given_header(log: Log, given: Sequence[str]) -> Header:
    sheet, joined = log.sheet, ",".join(given)
    numbered = any(name.isdecimal() for name in given)
    # One name may hold a comma, as HOBOware's do.
    has_comma = len(given) > 1 and not numbered and any(joined in line for line in sheet.head)
    if has_comma and (whole := sheet.try_header({"stamp": (joined,)})):
        return whole
    if len(given) not in _GIVEN:
        raise TsparError("time_column names too many columns. Give five at most.")
    named = {key: (name,) for key, name in zip(_meanings(given), given, strict=True)}
    header = log.header or (None if numbered else sheet.try_header(named))
    header = header or header_by_shape(sheet.head) or sheet.header(named)
    places = [header.place_of(name, "time_column", sheet.source) for name in given]
    keys = _meanings([header.names[place] for place in places])
    return replace(header, positions=dict(zip(keys, places, strict=True)))


def _meanings(names: Sequence[str]) -> tuple[str, ...]:
    """Return what the columns of ``time_column`` are, by their number and their `names`."""
    plain = [simplified(name) for name in names]
    if len(names) == 2 and plain[0] in _YEAR:
        return "year", "doy"
    if len(names) == 3 and plain[1] in _MONTH:
        return "year", "month", "day"
    if 2 < len(names) < 5 and plain[-1] in _CLOCK["minute"]:
        return (*_GIVEN[len(names) - 1][:-1], "hour", "minute")
    return _GIVEN[len(names)]


def _unnamed_header(sheet: Sheet) -> Header:
    """Return the header of a table whose first column has no name, and holds dates."""
    header = header_by_shape(sheet.head)
    if header and header.names[0] == "1":
        first, second = split(sheet.head[header.last_line], header.separator)[:2]
        if re.fullmatch(_WHOLE_DATE, first) and re.match(r"\d\d?:\d\d", second):
            return header.with_columns({"date": 0, "time": 1})
        if re.match(_WHOLE_DATE, first):
            return header.with_columns({"stamp": 0})
    seen = f" Its columns seem to be: {listing(header.names, 20)}." if header else ""
    raise TsparError(
        f"{sheet.source} has no column of times that is known by its name, such as timestamp, or "
        f"date and time. Give its name, or its number from 1, with time_column=.{seen}"
    )


def stated_position(header: Header) -> str | None:
    """Return ``start``, ``middle`` or ``end`` if the stamp's column is named so."""
    own = words(header.names[header.positions.get("stamp", 0)]).split()
    return next((word for word in ("start", "middle", "end") if word in own[:1] + own[-1:]), None)


def read_clock(table: Table, order: str | None) -> Clock:
    """Return what the station's clock showed in each row; `order` is that of its dates."""
    spelt = re.search(r"(?<![a-z])(dd\W?mm|mm\W?dd)\W?yy", _headings(table.header).lower())
    clock = _clock_readings(table, order or (spelt and ("dmy" if spelt[0][0] == "d" else "mdy")))
    years = 1970 + clock.seconds / (365.2425 * SECONDS_PER_DAY)
    if (wrong := ~((years >= YEARS[0]) & (years < YEARS[-1]))).any():
        raise TsparError(
            f"{table.place(int(wrong.argmax()))} has no possible date and time. Mend it."
        )
    stated = ~np.isnan(clock.offsets)
    if stated.any() and not stated.all():
        raise TsparError(
            f"{table.place(int(stated.argmin()))} has no offset from UTC, and other rows have one. "
            "Write all times alike."
        )
    return clock


def stated_zone(table: Table, clock: Clock) -> tzinfo | None:
    """Return the zone that the stamps state, or else their headings."""
    if not np.isnan(clock.offsets[0]):
        return timezone(timedelta(seconds=float(clock.offsets.min())))
    try:
        return _zone_in(_headings(table.header))
    except ValueError as error:
        raise TsparError(f"{table.source}: '{_headings(table.header)}' {error}.") from None


def likely_zone(header: Header, notes: Sequence[str]) -> tzinfo | None:
    """Return the zone that a heading such as MST, or a note on the clock, suggests."""
    for word in words(_headings(header).replace("(", " ").replace("[", " ")).upper().split():
        if word in _ZONES:
            return timezone(timedelta(hours=_ZONES[word]))
    for line in notes:
        if note := re.match(r"\W*(time ?zone|times? (?:are )?in)\W*(UTC|GMT).*", line, re.I):
            with suppress(ValueError):
                return _zone_in(note[0])
    return None


def unix_times(table: Table, clock: Clock, zone: tzinfo) -> Array:
    """Return each row's Unix time [s], for a clock that ran in `zone` unless it states offsets."""
    if not np.isnan(clock.offsets[0]):
        return np.asarray(clock.seconds - clock.offsets)
    if (offset := zone.utcoffset(None)) is not None:
        return clock.seconds - offset.total_seconds()
    return _by_changing_clock(table, clock.seconds, zone)


def _headings(header: Header) -> str:
    places = (place for key, place in header.positions.items() if key in {"stamp", "date", *_CLOCK})
    return " ".join(f"{header.names[place]} {header.unit(place)}".strip() for place in places)


def _zone_in(text: str) -> tzinfo | None:
    form = r"(?<![a-z])(?:UTC|GMT)(?![a-z])[ _]?([-+\u2212\u2013] ?\d(?:[\d:.,]*\d)?)?"
    match = re.search(form, text, re.IGNORECASE)
    return match and timezone(timedelta(seconds=cells.utc_offset(match[1] or "+0")))


def _by_changing_clock(table: Table, seconds: Array, zone: tzinfo) -> Array:
    """Return Unix times for a clock that follows summer time."""
    order = slice(None, None, -1 if seconds[0] > seconds[-1] else 1)
    readings = seconds[order]
    # In the hour that comes twice, a reading is the second if a later one came before it.
    first_pass = readings > np.maximum.accumulate(np.r_[-np.inf, readings[:-1]])
    local = pd.to_datetime(readings, unit="s").tz_localize(zone, first_pass, nonexistent="NaT")
    if local.hasnans:
        row = np.arange(len(seconds))[order][np.asarray(local.isna())][0]
        raise TsparError(
            f"{table.place(row)} holds a time that timezone={zone} skips, so the clock did not "
            "follow summer time. Give its fixed offset, as in timezone=+01:00."
        )
    return np.asarray((local - pd.Timestamp(0, tz=UTC)).total_seconds())[order]


def _clock_readings(table: Table, order: str | None) -> Clock:
    unknown = np.full(len(table.lines), np.nan)
    if (stamps := table.columns.get("stamp")) is not None:
        if stamps.dtype.kind == "M":
            return Clock((stamps - np.datetime64(0, "s")) / np.timedelta64(1, "s"), unknown)
        first = stamps[0].strip()
        if re.fullmatch(r"\d{9,10}(\.\d*)?", first) and not re.fullmatch(_DATE_AND_HOUR, first):
            return Clock(table.numbers("stamp"), np.zeros(len(unknown)))
        if re.fullmatch(r"\d{5}([.,]\d*)?", first):
            days = table.numbers("stamp") - _SPREADSHEET_EPOCH_DAYS
            return Clock(np.round(days * SECONDS_PER_DAY), unknown, bool((days % 1).any()))
        table = _split_stamps(table)
    columns = table.columns
    if "date" in columns:
        dates, codes = table.dates("date", order)
        days = np.array([(day - _EPOCH).days for day in dates], float)[codes]
    else:
        days = _days_from_numbers(table)
    seconds = days * SECONDS_PER_DAY
    if "minute" in columns and "hour" in columns:
        minutes = table.numbers("hour") * 60 + table.numbers("minute")
        return Clock(seconds + minutes * 60, unknown)
    key = "time" if "time" in columns else "hour"
    if key not in columns:
        return Clock(np.round(seconds), unknown, bool((days % 1).any()))
    # Bare numbers are hours if none passes 24, and else hhmm, as Campbell's loggers write them.
    bare = pd.to_numeric(pd.unique(columns[key]), errors="coerce")
    in_hours = not (np.array(bare, float) > 24).any()
    clocks, codes = table.distinct(key, lambda cell: cells.clock(cell, in_hours=in_hours))
    time, offsets = np.array(clocks, float)[codes].T
    return Clock(seconds + time, offsets)


def _split_stamps(table: Table) -> Table:
    """Return the table with a date and a time column; each has few distinct cells to parse."""
    stamps = table.columns["stamp"].tolist()
    if re.match(r"\d{4}-\d\d-\d\dT.*/\d{4}-", stamps[0]):
        # An interval in ISO 8601 is read by its start.
        stamps = [stamp.partition("/")[0] for stamp in stamps]
    dates = np.array([stamp[:10] for stamp in stamps], object)
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in pd.unique(dates)):
        times = [stamp[11:] for stamp in stamps]
    else:
        parts = [(_DATE_THEN_CLOCK.match(stamp.strip()), stamp) for stamp in stamps]
        dates = np.array([(m[1] or m[3]) if m else stamp for m, stamp in parts], object)
        times = [(m[2] or m[4]) if m else "" for m, _ in parts]
    columns = {"date": dates}
    if any(times):
        columns["time"] = np.array([time or "0:00" for time in times], object)
    header = replace(
        table.header, positions=dict.fromkeys(columns, table.header.positions["stamp"])
    )
    return replace(table, header=header, columns=columns)


def _days_from_numbers(table: Table) -> Array:
    """Return days since 1970 from a year with its day, or with a month and day; NaN if none."""
    year = table.numbers("year")
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    by_month = "month" in table.columns
    month = table.numbers("month") if by_month else np.ones(len(year))
    day = table.numbers("day" if by_month else "doy")
    good = (year >= YEARS[0]) & (year <= YEARS[-1]) & (month >= 1) & (month <= 12)
    months = np.where(good, (year - 1970) * 12 + month - 1, 0).astype(int)
    start, end = (
        m.astype("datetime64[M]").astype("datetime64[D]").astype(float)
        for m in (months, months + (1 if by_month else 12))
    )
    if table.columns.keys() & _CLOCK.keys():
        day = np.floor(day)
    return np.where(good & (day >= 1) & (start + day - 1 <= end), start + day - 1, np.nan)
