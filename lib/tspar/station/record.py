"""One station's light record, read from its files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from pathlib import Path

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.errors import TsparError, listing, warn
from tspar.station import stamps
from tspar.station.formats import recognise
from tspar.station.sensor import Sensor, find_column, find_partner, find_sensor
from tspar.tables import cells
from tspar.tables.decode import InputFile
from tspar.tables.header import matches
from tspar.tables.read import Sheet, Table
from tspar.units import SECONDS_PER_DAY

_STATION_COLUMNS = ("station", "symbol", "site", "station_id", "site_id", "metlocid")
# Codes for no value that loggers use besides those of every table.
_NO_DATA_CODES = (-6999, -7999, 6999, 7999, 9999, 99999, -9999.9, -999.9)


@dataclass(frozen=True)
class Layout:
    """What the user said about the files. Whatever is empty must be evident from them.

    `extras` names further columns of numbers, by option. With `lightless`, a quantity, the
    files need no column of light.
    """

    column: str = ""
    time_columns: tuple[str, ...] = ()
    timezone: tzinfo | None = None
    stamp: str = ""
    units: str = ""
    scale: float = 1.0
    shift: float = 0.0
    date_order: str | None = None
    encoding: str | None = None
    station: str = ""
    pair_column: str = ""
    diffuse_column: str = ""
    extras: Mapping[str, str] = field(default_factory=dict)
    lightless: str = ""


@dataclass(frozen=True)
class Record:
    """Readings at distinct, rising `times` [Unix s], each the `stamp` of an interval.

    `columns` holds ``light``, in the unit of `quantity`, and may hold ``pair`` (the other of
    PAR and shortwave) and ``diffuse``. `repeated` rows shared their time with another.
    """

    station: str
    quantity: str
    timezone: tzinfo
    stamp: str
    times: Array
    columns: dict[str, Array]
    place: tuple[float, float] | None = None
    repeated: int = 0


def read_record(files: Sequence[InputFile], option: str, layout: Layout) -> Record:
    """Read the files of one station that the user gave as `option`."""
    return joined([read_file(file, option, layout) for file in files], option)


def joined(parts: Sequence[Record], option: str) -> Record:
    """Return files' records as one, in order of time and with each time once."""
    first = parts[0]
    for trait in ("quantity", "stamp"):
        if len(kinds := {getattr(part, trait) for part in parts}) > 1:
            raise TsparError(f"{option}: the files differ in {trait} ({listing(kinds)}). Run each.")
    times = np.concatenate([part.times for part in parts])
    days = (times.max() - times.min()) / SECONDS_PER_DAY
    limits.check(days, limits.RECORD_DAYS, f"days in {option}", "Look for a wrong date.")
    keys = [key for key in first.columns if all(key in part.columns for part in parts)]
    columns = {key: np.concatenate([part.columns[key] for part in parts]) for key in keys}
    if (np.diff(times) > 0).all():
        return replace(first, times=times, columns=columns)
    order = np.argsort(times, kind="stable")
    times = times[order]
    starts = np.flatnonzero(np.r_[True, np.diff(times) > 0])
    for key, values in columns.items():
        low, high = (edge.reduceat(values[order], starts) for edge in (np.fmin, np.fmax))
        # The mean does not depend on the order of the rows or files.
        columns[key] = (low + high) / 2
        if key == "light" and (clashes := np.count_nonzero(high - low > 0.01 * np.abs(high) + 1)):
            warn(f"{option}: {clashes} times have rows with different values; their mean is used.")
    return replace(first, times=times[starts], columns=columns, repeated=len(times) - len(starts))


def read_file(file: InputFile, option: str, layout: Layout) -> Record:
    """Read one file, with its rows as they come."""
    log = recognise(Sheet.open(file, option, layout.encoding))
    source = log.sheet.source
    header = stamps.time_header(log.sheet, layout.time_columns)
    places = dict(zip(["station"], matches(header.names, _STATION_COLUMNS), strict=False))
    header = replace(header, positions=header.positions | places)
    extras = {key: find_column(header, source, key, name) for key, name in layout.extras.items()}
    header = replace(header, positions=header.positions | extras)
    if layout.lightless:
        # Any column will do, since its values are all turned into gaps.
        sensor = Sensor(min(extras.values()), layout.lightless, np.nan)
    else:
        sensor = find_sensor(header, source, layout.column, layout.units, layout.scale)
    sensors = {"light": sensor}
    if partner := find_partner(header, source, layout.pair_column, sensor):
        sensors["pair"] = partner
    if layout.diffuse_column:
        place = find_column(header, source, "diffuse_column", layout.diffuse_column)
        sensors["diffuse"] = sensor._replace(place=place)
    places = {key: one.place for key, one in sensors.items()}
    header = replace(header, positions=header.positions | places)
    table = log.sheet.plain_table(header, "stamp", ["station"])
    table, station = _one_station(table or _without_footer(log.sheet.table(header)), layout.station)
    times, zone = stamps.instants(table, layout.date_order, layout.timezone)
    columns = {key: table.numbers(key) for key in extras}
    for key, one in sensors.items():
        values = table.numbers(key, large=True)
        if sensor.quantity != "lux":
            values[np.isin(values, _NO_DATA_CODES)] = np.nan
        # A diffuse column that stays near 1 is a share, and not light.
        is_share = key == "diffuse" and not (values > 1.5).any()
        columns[key] = values * (columns["light"] if is_share else one.factor)
    if np.isnan(columns["light"]).all() and not layout.lightless:
        raise TsparError(f"{source}: column {table.heading('light')} has no values. Name another.")
    name = layout.station or station or log.station or Path(file.path).name.partition(".")[0]
    stamp = layout.stamp or stamps.stated_position(header) or "end"
    return Record(name, sensor.quantity, zone, stamp, times + layout.shift, columns, log.place)


def _without_footer(table: Table) -> Table:
    """Drop a last row that has no digit in its time, such as a spreadsheet's total."""
    key = next(key for key in ("stamp", "date", "year") if key in table.columns)
    if len(table.lines) == 1 or any(character.isdigit() for character in table.columns[key][-1]):
        return table
    warn(f"{table.place(-1)} has no time, and is left out.")
    return table.only(np.arange(len(table.lines) - 1))


def _one_station(table: Table, wanted: str) -> tuple[Table, str]:
    if "station" not in table.columns:
        return table, ""
    names, codes = table.distinct("station", cells.text)
    table.check_spelling(names)
    distinct = list(dict.fromkeys(name.casefold() for name in names if name))
    if len(distinct) <= 1:
        return table, max(names, key=len)
    if wanted.casefold() not in distinct:
        raise TsparError(f"{table.source} holds {listing(names)}. Pick one of them with station=.")
    return table.only(np.array([name.casefold() == wanted.casefold() for name in names])[codes]), ""
