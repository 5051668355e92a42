"""What loggers and their programs write, and this suite's own tables of days."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tspar.errors import TsparError, listing
from tspar.station.formats.log import Log, opening, roles
from tspar.tables import cells
from tspar.tables.header import Header, header_by_shape, split
from tspar.tables.read import Sheet

_LI1400_RECORD = re.compile(r"\d([\t,; ])\"?\d{4}-\d\d-\d\d \d\d:\d\d")
_ARRAY_ROW = re.compile(r"\d{1,3},(19|20)\d\d,\d{1,3},\d{1,4},")
# More than any day's PAR [mol/m²], and less than any but a polar winter's shortwave [Wh/m²].
_MOST_MOLES = 100


def toa5(sheet: Sheet) -> Log | None:
    """Read Campbell's TOA5: values by the end of their interval, those of a day too."""
    first = split(sheet.head[0], ",")
    return Log(sheet, "TOA5", "".join(first[1:2]), stamp="end") if first[:1] == ["TOA5"] else None


def campbell_array(sheet: Sheet) -> Log | None:
    """Read Campbell's mixed arrays: no header, and rows of array, year, day of year and hhmm."""
    header = header_by_shape(sheet.head) if _ARRAY_ROW.match(sheet.head[0]) else None
    if header is None:
        return None
    # Years, months and days, after a running number, look the same in their first row.
    if len({line.partition(",")[0] for line in sheet.head[:20]}) > 5:
        return None
    times = {"year": ("2",), "doy": ("3",), "time": ("4",)}
    return Log(sheet, "Campbell array", header=header, times=times, stamp="end", levels=("1",))


def hoboware(sheet: Sheet) -> Log | None:
    """Read Onset's HOBOware, whose title names the station."""
    title = re.match(r'"?Plot Title: ([^",;]*)', sheet.head[0])
    return Log(sheet, "HOBOware", title[1].strip()) if title else None


def davis(sheet: Sheet) -> Log | None:
    """Read Davis WeatherLink: means by the end of their interval, under names of two rows."""
    if not re.search(r"^\s*Date\s+Time\s.*Rad\.", opening(sheet, 3), re.MULTILINE):
        return None
    columns = roles(shortwave="Solar Rad.|Rad.")
    units = dict.fromkeys(columns["shortwave"], "W/m2") | {"Solar Energy": "langley"}
    return Log(sheet, "Davis", stamp="end", columns=columns, units=units)


def daily_table(sheet: Sheet) -> Log | None:
    """Read what m.tspar.station or m.tspar.daily wrote; other columns tell the unit."""
    known = r"station.date.total.complete.envelope|date.total.mean.daylight_mean"
    if not re.match(known, opening(sheet)):
        return None
    table = sheet.table(sheet.header({"total": ("total",), "other": ("envelope", "mean")}))
    total, other = (np.nan_to_num(table.numbers(key)).max() for key in ("total", "other"))
    in_moles = (
        total < other if table.heading("other") == "mean" else max(total, other) < _MOST_MOLES
    )
    columns = {"par" if in_moles else "shortwave": ("total",)}
    return Log(
        sheet, "r.tspar", columns=columns, units={"total": "mol/m2" if in_moles else "Wh/m2"}
    )


def li1400(sheet: Sheet, where: Mapping[str, Sequence[str]]) -> Log | None:
    """Read LI-COR's LI-1400: rows start with their record type, and each type has its labels."""
    first = _LI1400_RECORD.match(sheet.head[0])
    if not first or not all(re.match(r"\d\D|\W*$", line) for line in sheet.head[:30]):
        return None
    records = _li1400_records(sheet.text.split("\n"), first[1])
    kinds = [kind for kind in records if kind in where.get("record", where.get("1", records))]
    if len(kinds) != 1:
        raise TsparError(
            f"{sheet.source} has readings in the record types {listing(records) or '(none)'}. "
            f"Pick one, as with where=record={next(iter(records), 1)}."
        )
    rows = records[kinds[0]]
    names = list(dict.fromkeys(name for row in rows.values() for name in row))
    # Other rows are blanked, not dropped, so that messages name the file's own lines.
    body = (
        "\t".join(rows[number].get(name, "") for name in names) if number in rows else ""
        for number in range(max(rows) + 1)
    )
    header = Header(0, "\t", names, {}, [])
    return Log(replace(sheet, text="\n".join(body)), "LI-1400", header=header, levels=("record",))


def _li1400_records(lines: Sequence[str], separator: str) -> dict[str, dict[int, dict[str, str]]]:
    """Return each record type's readings by their line, each under the labels then in force."""
    records: dict[str, dict[int, dict[str, str]]] = defaultdict(dict)
    labels: dict[str, list[str]] = {}
    labelled = None
    for number, line in enumerate(lines):
        if not _LI1400_RECORD.match(line):
            continue
        kind, stamp, *values = split(line, separator)
        if " " not in stamp:
            stamp = f"{stamp} {values.pop(0)}"
        if any(cell and cells.is_value(cell) for cell in values):
            own = labels.get(kind, [])
            names = [*own, *(str(place + 3) for place in range(len(own), len(values)))]
            row = dict(zip(names, values, strict=False))
            records[kind][number], labelled = {"record": kind, "timestamp": stamp, **row}, None
        # The channels' codes come first, and then a row that describes them.
        elif any(values) and labelled != kind:
            labels[kind], labelled = values, kind
    return records
