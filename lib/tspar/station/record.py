"""One station's light record, read from its files."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cache
from pathlib import Path

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.errors import TsparError, listing, warn
from tspar.station import readings, rows, stamps, steps, typical
from tspar.station.formats import recognise
from tspar.station.formats.log import Correction, site_in
from tspar.station.layout import Layout
from tspar.station.sensor import Sensor, SensorFinder
from tspar.station.timeline import Timeline, read_timeline
from tspar.tables import cells
from tspar.tables.decode import InputFile
from tspar.tables.header import Header, matches
from tspar.tables.read import Sheet, Table
from tspar.units import SECONDS_PER_DAY

__all__ = ["Layout", "Record", "RecordFile", "joined", "read_file", "read_record"]

_STATION_COLUMNS = (
    *("station", "symbol", "site", "station_id", "site_id", "metlocid", "stations_id", "stn"),
)
# Files that differ at more than this share of their times hold different sensors.
_PARALLEL = 0.25


@dataclass(frozen=True)
class Record:
    """Readings at distinct, rising `times` [Unix s], each the `stamp` of an interval.

    `columns` holds ``light``, as the interval's mean rate in the unit of `quantity`. It may hold
    ``diffuse``, ``direct`` and ``reflected`` in the same unit, and ``pair``, the other of PAR
    and shortwave. Days begin in `timezone`. Rows that are `daily` start at its midnights, and
    hold the mean over 24 hours. A `typical` year's dates have been moved into one year.
    `repeated` rows shared their time with another. The `account` says how all was read.
    """

    station: str
    quantity: str
    timezone: tzinfo
    stamp: str
    times: Array
    columns: dict[str, Array]
    place: tuple[float, float] | None = None
    repeated: int = 0
    altitude: float | None = None
    typical: bool = False
    daily: bool = False
    account: str = ""

    def in_days_of(self, zone: tzinfo) -> "Record":
        """Return a typical year with the hours that run past its end in `zone` at its start."""
        if not self.typical or self.daily or len(self.times) < 2:
            return self
        starts, ends = steps.intervals(self.times, self.stamp)
        moved = self.times + typical.shifts_into_the_year((starts + ends) / 2, zone)
        times, order = np.unique(moved, return_index=True)
        return replace(self, times=times, columns={k: v[order] for k, v in self.columns.items()})


def read_record(files: Sequence[InputFile], option: str, layout: Layout) -> Record:
    """Read the files of one station that the user gave as `option`."""
    return joined([read_file(file, option, layout) for file in files], option)


def read_file(file: InputFile, option: str, layout: Layout) -> Record:
    """Read one file of one station, with its rows as they come."""
    opened = RecordFile(file, option, layout)
    if len(opened.stations) > 1:
        raise TsparError(
            f"{opened.source} holds {listing(opened.stations)}. Pick one of them with station=."
        )
    return opened.record(opened.stations[0], layout.longitude)


def joined(parts: Sequence[Record], option: str) -> Record:
    """Return files' records as one, in order of time and with each time once; say how."""
    first = parts[0]
    for trait in ("quantity", "daily", "typical", "stamp"):
        if len(kinds := {getattr(part, trait) for part in parts}) > 1:
            raise TsparError(f"{option}: the files differ in {trait} ({listing(kinds)}). Run each.")
    for account in dict.fromkeys(part.account for part in parts if part.account):
        logging.getLogger("tspar").info(f"{first.station}: {account}")
    times = np.concatenate([part.times for part in parts])
    days = (times.max() - times.min()) / SECONDS_PER_DAY
    limits.check(days, limits.RECORD_DAYS, f"days in {option}", "Look for a wrong date.")
    keys = dict.fromkeys(key for part in parts for key in part.columns)
    columns = {
        key: np.concatenate([p.columns.get(key, p.times * np.nan) for p in parts]) for key in keys
    }
    if (np.diff(times) > 0).all():
        return replace(first, times=times, columns=columns)
    order = np.argsort(times, kind="stable")
    starts = np.flatnonzero(np.r_[True, np.diff(times[order]) > 0])
    files = np.repeat(np.arange(len(parts)), [len(part.times) for part in parts])
    _check_repeats(columns["light"][order], files[order], starts, option, daily=first.daily)
    means = {key: _means(values[order], starts) for key, values in columns.items()}
    repeated = len(times) - len(starts)
    return replace(first, times=times[order][starts], columns=means, repeated=repeated)


def _means(values: Array, starts: Array) -> Array:
    """Return the mean of the values that there are in each run from `starts` on."""
    known = ~np.isnan(values)
    counts = np.add.reduceat(known, starts, dtype=int)
    return np.asarray(
        np.add.reduceat(np.where(known, values, 0), starts) / np.where(counts, counts, np.nan)
    )


def _check_repeats(light: Array, files: Array, starts: Array, option: str, *, daily: bool) -> None:
    """Warn of rows that share a time and differ, or refuse them if they cannot be one sensor's."""
    low, high = (edge.reduceat(light, starts) for edge in (np.fmin, np.fmax))
    clashes = high - low > 0.01 * np.abs(high) + 1e-3 * np.fmax.reduce(high)
    across = clashes & (np.maximum.reduceat(files, starts) > files[starts])
    if across.mean() > _PARALLEL:
        raise TsparError(
            f"{option}: the files have different values at {across.sum():,} of their times, so "
            "they hold different sensors or levels. Give the files of one."
        )
    if daily and (clashes & ~across).any():
        raise TsparError(
            f"{option} has several rows for a date, and no time of day was found. Name the "
            "columns of the date and the time with time_column=, or pick rows with where=."
        )
    if clashes.any():
        warn(
            f"{option}: {clashes.sum()} times have rows with different values; their mean is used."
        )


class RecordFile:
    """A file called `title`, or `source` in messages, with the rows of one or more `stations`."""

    def __init__(self, file: InputFile, option: str, layout: Layout) -> None:
        log = recognise(Sheet.open(file, option, layout.encoding), layout)
        header = stamps.time_header(log, layout.time_columns)
        sheet, header, self._notes = rows.without_notes(log.sheet, header)
        self._log, self._layout = replace(log, sheet=sheet), layout
        self.title, self.source = Path(file.path).name, sheet.source
        labels = self._labels(header)
        extras = {key: header.place_of(n, key, self.source) for key, n in layout.extras.items()}
        header = header.with_columns(labels | extras)
        finder = SensorFinder(self._log, header, self._notes, layout)
        self._sensors = {} if layout.lightless else finder.sensors()
        self._corrections: dict[str, Correction] = {}
        for role, sensor in self._sensors.items():
            header = self._with_sensor(header, role, sensor)
        table = sheet.plain_table(header, "stamp", labels) or sheet.table(header)
        self._tables = self._by_station(rows.kept(table, layout.where))
        self.stations = list(self._tables)

    def record(self, station: str, longitude: float | None) -> Record:
        """Return the rows of one of the stations as they come; it stands at `longitude` [°]."""
        log, layout, table = self._log, self._layout, self._tables[station]
        for name in log.levels:
            if f"level {name}" in table.columns:
                rows.check_one_level(table, f"level {name}")
        site = log.sites.get(station) or (
            log.site if log.format else site_in("\n".join(self._notes))
        )
        if longitude is None and site.place:
            longitude = site.place[1]
        if not layout.lightless and self._sensors["light"].unit.summed:
            layout = replace(layout, instants=False)
        timeline = read_timeline(log, table, self._notes, layout, longitude)
        if layout.lightless:
            times, said = timeline.times, ""
            columns = {"light": np.full(len(times), np.nan)}
        else:
            times, columns, said = self._light(timeline)
        columns |= {key: timeline.table.numbers(key) for key in layout.extras}
        return Record(
            station,
            layout.lightless or self._sensors["light"].unit.quantity,
            timeline.timezone,
            timeline.stamp,
            times,
            columns,
            site.place,
            altitude=site.altitude,
            typical=timeline.typical,
            daily=timeline.daily,
            account=f"{log.format} format. " * bool(log.format) + said + timeline.account,
        )

    def _labels(self, header: Header) -> dict[str, int]:
        """Return the columns that tell whose a row is."""
        chosen = {
            f"where {n}": header.place_of(n, "where", self.source) for n in self._layout.where
        }
        wanted = {"station": _STATION_COLUMNS} | {f"level {n}": (n,) for n in self._log.levels}
        found = {key: matches(header.names, aliases) for key, aliases in wanted.items()}
        return chosen | {
            key: places[0]
            for key, places in found.items()
            if places and (key == "station" or places[0] not in chosen.values())
        }

    def _with_sensor(self, header: Header, role: str, sensor: Sensor) -> Header:
        """Return the header with a sensor's column, and the one that corrects it if any."""
        places = {role: sensor.place}
        if correction := self._log.correction_of(header.names[sensor.place]):
            other = matches(header.names, (correction.column,))
            if not other:
                raise TsparError(
                    f"{self.source}: {header.names[sensor.place]} needs the column "
                    f"{correction.column}, which is missing. Get the file again with it."
                )
            self._corrections[role], places[f"{role} correction"] = correction, other[0]
        return header.with_columns(places)

    def _by_station(self, table: Table) -> dict[str, Table]:
        """Return the rows of each station, or of the one that the user picked."""
        wanted, names, codes = self._layout.station, list[str](), np.empty(0, int)
        if "station" in table.columns:
            names, codes = table.distinct("station", cells.text)
            table.check_spelling(names)
        distinct = {name.casefold(): name for name in reversed(names) if name}
        if len(distinct) <= 1:
            own = max(names, key=len, default="") or self._log.station
            return {wanted or own or self.title.partition(".")[0]: table}
        if wanted and wanted.casefold() not in distinct:
            raise TsparError(
                f"{self.source} holds {listing(names)}. Pick one of them with station=."
            )
        folded = np.array([name.casefold() for name in names])
        chosen = [wanted] if wanted else sorted(distinct.values(), key=names.index)
        return {name: table.only((folded == name.casefold())[codes]) for name in chosen}

    def _light(self, timeline: Timeline) -> tuple[Array, dict[str, Array], str]:
        """Return the times of the readings, each sensor's rates, and an account of them."""
        table, times = timeline.table, timeline.times
        values = self._values(table)
        gaps = np.diff(times)
        if not (timeline.daily or (gaps > 0).all() or (gaps < 0).all()):
            rows.check_one_sensor(self._log.sheet, table, times, values["light"])
        if (
            not self._layout.extras
            and (events := steps.events(times, np.isnan(values["light"]))).any()
        ):
            times, values = times[~events], {role: own[~events] for role, own in values.items()}

        @cache
        def seconds() -> Array:
            distinct, index = np.unique(times, return_inverse=True)
            if timeline.daily:
                return np.array(SECONDS_PER_DAY)
            if len(distinct) < 2:
                raise TsparError(
                    f"{self.source} has one time, so no interval for its sums. Add rows."
                )
            starts, ends = steps.intervals(distinct, timeline.stamp)
            if self._layout.instants and np.median(ends - starts) > steps.LONGEST_STEP:
                raise TsparError(
                    f"{self.source} holds sums over more than 3 hours, which are no instants. If "
                    "they are days, drop their times of day and read them with m.tspar.station."
                )
            return np.asarray((ends - starts)[index])

        columns, units = readings.rates(table, self._sensors, values, seconds)
        said = (
            f"{role} from column {table.heading(role)} in {unit}" for role, unit in units.items()
        )
        account = "; ".join(said)
        return times, columns, f"{account[0].upper()}{account[1:]}. "

    def _values(self, table: Table) -> dict[str, Array]:
        """Return the sensors' columns, less faulty or empty ones that nobody asked for."""
        values = {}
        for role, sensor in self._sensors.items():
            try:
                own = readings.numbers(table, role, sensor, self._corrections.get(role))
            except TsparError as error:
                readings.do_without(sensor, error)
                continue
            if not np.isnan(own).all() or (sensor.asked and role != "light"):
                values[role] = own
            elif role == "light":
                raise TsparError(
                    f"{self.source}: column {table.heading(role)} has no values. "
                    "Name another with column=."
                )
        return values
