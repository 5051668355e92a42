"""The time stamps of a record, from one column or several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.sun.periods import YEARS, parse_timezone
from tspar.tables import cells
from tspar.tables.header import Columns, Header, simplified
from tspar.tables.read import Sheet, Table
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

_DATE, _TIME = ("date", "datum", "fecha"), ("time", "hhmm", "clock", "zeit", "hour_minute", "hrmin")
_STAMP = (
    *("timestamp", "datetime", "timestamp_end", "timestamp_middle", "timestamp_start", "utc"),
    *(f"{name}_{zone}" for name in ("timestamp", "datetime", "time") for zone in ("utc", "local")),
    *("tmstamp", "ts", *_TIME[:1], *_DATE),
)
_YEAR, _DOY = ("year", "yr", "yyyy"), ("doy", "day_of_year", "jday", "julian_day", "jd", "day")
_CLOCK: Columns = {"time": _TIME, "hour": ("hour", "hr", "hh"), "minute": ("minute", "min")}
_LAYOUTS: tuple[tuple[Columns, Columns], ...] = (
    ({"date": _DATE, "time": _TIME}, {}),
    ({"year": _YEAR, "month": ("month", "mon", "mo"), "day": ("day", "dd")}, _CLOCK),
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
_DATE_THEN_CLOCK = re.compile(r"(\d{8})T?(\d{4}(?:\d\d)?(?:Z|[+-].*)?)$|(.*?)[T ,_]+(\d\d?:\d\d.*)")
_EPOCH = date(1970, 1, 1)
_SPREADSHEET_EPOCH_DAYS = 25569


def time_header(sheet: Sheet, given: Sequence[str]) -> Header:
    """Return the header, with the time's columns: those `given`, or else found by name."""
    if len(given) > 1 and any(",".join(given) in line for line in sheet.head):
        # One name may hold a comma, as HOBOware's do.
        whole = sheet.try_header({"stamp": (",".join(given),)})
        if whole is not None:
            return whole
    if given:
        if len(given) not in _GIVEN:
            raise TsparError("time_column names too many columns. Give five at most.")
        keys = _GIVEN[len(given)]
        if simplified(given[0]) in _YEAR and len(given) == 2:
            keys = ("year", "doy")
        elif simplified(given[-1]) in _CLOCK["minute"] and len(given) < 5:
            keys = (*_GIVEN[len(given) - 1][:-1], "hour", "minute")
        return sheet.header({key: (name,) for key, name in zip(keys, given, strict=True)})
    found = [header for layout in _LAYOUTS if (header := sheet.try_header(*layout))]
    if not found:
        raise TsparError(
            f"{sheet.source} has no header row with a column of times that is known by its name, "
            "such as timestamp, or date and time. Name it with time_column=."
        )
    # A whole stamp beats columns that give only the day; a title row may hold the word 'date'.
    timed = [h for h in found if h.positions.keys() & {"stamp", "time", "hour"}] or found
    return max(timed, key=lambda h: (h.separator != " ", len([name for name in h.names if name])))


def stated_position(header: Header) -> str | None:
    """Return ``start``, ``middle`` or ``end`` if the stamp's column is named so."""
    name = header.names[header.positions.get("stamp", 0)].lower()
    return next((word for word in ("start", "middle", "end") if name.endswith(f"_{word}")), None)


def instants(table: Table, order: str | None, zone: tzinfo | None) -> tuple[Array, tzinfo]:
    """Return each row's Unix time [s], and the record's zone; `zone` is the user's, if given.

    A zone that the file states is believed before the user's.
    """
    seconds, offsets = _clock_readings(table, order)
    years = 1970 + seconds / (365.2425 * SECONDS_PER_DAY)
    if (wrong := ~((years >= YEARS[0]) & (years < YEARS[-1]))).any():
        raise TsparError(
            f"{table.place(int(wrong.argmax()))} has no possible date and time. Mend it."
        )
    stated = ~np.isnan(offsets)
    if stated.all():
        standard = timezone(timedelta(seconds=float(offsets.min())))
        return seconds - offsets, standard
    if stated.any():
        raise TsparError(
            f"{table.place(int(stated.argmin()))} has no offset from UTC, and other rows have one. "
            "Write all times alike."
        )
    zone = _zone_in_header(table.header) or zone
    if zone is None:
        raise TsparError(
            f"{table.source} does not say in which time zone its clock ran. Give timezone=, as "
            "in timezone=+01:00; most loggers stay on standard time all year."
        )
    if (offset := zone.utcoffset(None)) is not None:
        return seconds - offset.total_seconds(), zone
    return _by_changing_clock(table, seconds, zone), zone


def _zone_in_header(header: Header) -> tzinfo | None:
    places = (place for key, place in header.positions.items() if key in {"stamp", "date", *_CLOCK})
    text = " ".join(f"{header.names[place]} {header.unit(place)}" for place in places)
    match = re.search(
        r"(?<![a-z])(?:UTC|GMT) ?([+-]\d\d?(?::?\d\d)?)?(?![a-z])", text, re.IGNORECASE
    )
    return None if match is None else parse_timezone(match[1]) if match[1] else UTC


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


def _clock_readings(table: Table, order: str | None) -> tuple[Array, Array]:
    """Return the clock's seconds since 1970, and its offsets from UTC [s] or NaN."""
    columns = table.columns
    unknown = np.full(len(table.lines), np.nan)
    if "stamp" in columns:
        if columns["stamp"].dtype.kind == "M":
            return (columns["stamp"] - np.datetime64(0, "s")) / np.timedelta64(1, "s"), unknown
        first = columns["stamp"][0].strip()
        if re.fullmatch(r"\d{9,10}(\.\d*)?", first):
            return table.numbers("stamp"), np.zeros(len(unknown))
        if re.fullmatch(r"\d{5}([.,]\d*)?", first):
            days = table.numbers("stamp") - _SPREADSHEET_EPOCH_DAYS
            return np.round(days * SECONDS_PER_DAY), unknown
        table = _split_stamps(table)
        columns = table.columns
    if "date" in columns:
        dates, codes = table.dates("date", order)
        days = np.array([(day - _EPOCH).days for day in dates], float)[codes]
    else:
        days = _days_from_numbers(table)
    seconds = days * SECONDS_PER_DAY
    if "minute" in columns and "hour" in columns:
        return seconds + table.numbers("hour") * SECONDS_PER_HOUR + table.numbers(
            "minute"
        ) * 60, unknown
    key = "time" if "time" in columns else "hour"
    if key not in columns:
        return np.round(seconds), unknown
    # Bare numbers are hours if none passes 24, and else hhmm, as Campbell's loggers write them.
    bare = pd.to_numeric(pd.unique(columns[key]), errors="coerce")
    in_hours = not (np.array(bare, float) > 24).any()
    clocks, codes = table.distinct(key, lambda cell: cells.clock(cell, in_hours=in_hours))
    time, offsets = np.array(clocks, float)[codes].T
    return seconds + time, offsets


def _split_stamps(table: Table) -> Table:
    """Return the table with a date and a time column; each has few distinct cells to parse."""
    stamps = table.columns["stamp"].tolist()
    dates = np.array([stamp[:10] for stamp in stamps], object)
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in pd.unique(dates)):
        times = [stamp[11:] or "0:00" for stamp in stamps]
    else:
        matches = [(_DATE_THEN_CLOCK.match(stamp.strip()), stamp) for stamp in stamps]
        dates = np.array([(m[1] or m[3]) if m else stamp for m, stamp in matches], object)
        times = [(m[2] or m[4]) if m else "0:00" for m, _ in matches]
    place = table.header.positions["stamp"]
    header = replace(table.header, positions={"date": place, "time": place})
    return replace(table, header=header, columns={"date": dates, "time": np.array(times, object)})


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
