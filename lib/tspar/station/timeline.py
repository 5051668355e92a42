"""When the rows of a record were measured."""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, warn
from tspar.station import stamps, typical
from tspar.station.formats.log import Log
from tspar.station.layout import Layout
from tspar.sun.periods import nearest_timezone
from tspar.tables.read import Table
from tspar.units import SECONDS_PER_DAY


class Timeline(NamedTuple):
    """The rows of a `table` at `times` [Unix s], each the `stamp` of an interval or of a day.

    Days begin in `timezone`. The `account` tells the user how the times were read.
    """

    table: Table
    times: Array
    stamp: str
    timezone: tzinfo
    daily: bool
    typical: bool
    account: str


def read_timeline(
    log: Log, table: Table, notes: list[str], layout: Layout, longitude: float | None
) -> Timeline:
    """Return the times of a table's rows. A zone that the file states goes before the user's."""
    clock = stamps.read_clock(table, layout.date_order or log.date_order)
    stamp = layout.stamp or stamps.stated_position(table.header) or log.stamp
    daily = not clock.timed or (not layout.instants and _only_midnights(clock.seconds))
    if daily:
        # A date names its own day, and a midnight may end the day before.
        ended = clock.timed and stamp == "end"
        clock, stamp = clock._replace(seconds=clock.seconds - ended * SECONDS_PER_DAY), "start"
    # Instants on a few days of different years may follow the calendar by chance.
    fewest = 300 if layout.instants else 3
    moved = typical.in_one_year(clock.seconds, stated=log.typical, fewest_days=fewest)
    if moved is not None:
        kept = ~np.isnan(moved)
        table, clock = table.only(kept), stamps.Clock(moved[kept], clock.offsets[kept])
    local = None if longitude is None else nearest_timezone(longitude)
    zones = {
        "as the file states": stamps.stated_zone(table, clock) or log.timezone,
        "as given": layout.timezone,
        "unless timezone= is given": log.usual_timezone or stamps.likely_zone(table.header, notes),
        "the zone nearest the longitude": local if daily else None,
    }
    reason, zone = next(((why, zone) for why, zone in zones.items() if zone), ("", None))
    if zone is None:
        raise TsparError(
            f"{table.source} does not say in which time zone its clock ran. Give timezone=, as "
            "in timezone=+01:00; most loggers stay on standard time all year."
        )
    if daily:
        # Days keep their dates, whatever summer time does to their offsets.
        clock = clock._replace(offsets=clock.offsets * np.nan)
    times = stamps.unix_times(table, clock, zone)
    if daily:
        if len(dates := np.unique(clock.seconds)) > 2 and np.diff(dates).min() > SECONDS_PER_DAY:
            warn(f"{table.source} has no two days in a row. Each row is read as one day's light.")
        account, days = f"Rows are days in {zone}, {reason}.", zone
    else:
        times = times + layout.shift + (0 if layout.stamp else log.lag)
        stamp = stamp or ("middle" if layout.instants else "end")
        marks = "instants" if layout.instants and stamp == "middle" else f"each interval's {stamp}"
        account = f"Times are {marks} in {zone}, {reason}."
        days = log.day_timezone or (local if log.local_days else None) or zone
    if moved is not None:
        account += f" It is a typical year, and is put in {typical.YEAR}."
    return Timeline(table, times, stamp, days, daily, moved is not None, account)


def _only_midnights(seconds: Array) -> bool:
    # The first rows spare most records the test of all.
    return len(seconds) > 1 and not any(
        (own % SECONDS_PER_DAY).any() for own in (seconds[:9], seconds)
    )
