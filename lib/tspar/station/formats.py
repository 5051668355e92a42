"""Logger formats that have no header row, rewritten as tables that do."""

import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from tspar.errors import TsparError
from tspar.tables.header import split
from tspar.tables.read import Sheet

_SURFRAD_SITE = re.compile(r"\s*-?[\d.]+\s+-?[\d.]+\s+-?[\d.]+\s+m\s+version\s+\d+\s*")
_SURFRAD_COLUMNS = ("ghi", "dhi", "par")
_LI1400_RECORD = re.compile(r"\d([\t,; ])\"?\d{4}-\d\d-\d\d \d\d:\d\d")


@dataclass(frozen=True)
class Log:
    """A logger's table, and the `station` and `place` (latitude, longitude) that it states."""

    sheet: Sheet
    station: str = ""
    place: tuple[float, float] | None = None


def recognise(sheet: Sheet) -> Log:
    """Return a file as a table with a header, whichever logger wrote it."""
    head = sheet.head
    if len(head) > 2 and _SURFRAD_SITE.fullmatch(head[1]):
        return _surfrad(sheet)
    if (record := _LI1400_RECORD.match(head[0])) and any(line[:1] == "0" for line in head):
        return Log(_li1400(sheet, record[1]))
    first = split(head[0], ",")
    if first[:1] == ["TOA5"]:
        return Log(sheet, "".join(first[1:2]))
    title = re.match(r'"?Plot Title: ([^",;]*)', head[0])
    return Log(sheet, title[1].strip() if title else "")


def _surfrad(sheet: Sheet) -> Log:
    from pvlib.iotools import read_surfrad

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "surfrad.dat")
        path.write_text(sheet.text)
        try:
            data, site = read_surfrad(str(path), map_variables=True)
        except (ValueError, TypeError) as error:
            raise TsparError(f"{sheet.source} is a damaged SURFRAD file: {error}") from None
    good = {
        f"{name} (W/m2)": data[name].where(data[f"{name}_flag"] == 0) for name in _SURFRAD_COLUMNS
    }
    text = data[[]].assign(**good).to_csv(index_label="timestamp", lineterminator="\n")
    # The network lies in America, and its files differ in the sign of west.
    place = site["latitude"], -abs(site["longitude"])
    return Log(replace(sheet, text=f"\n{text}"), site["name"].strip(), place)


def _li1400(sheet: Sheet, separator: str) -> Sheet:
    """Keep the data (record type 1, less its labels) under the channel names of type 0."""
    lines = sheet.text.split("\n")
    labels = next(line for line in lines if line.startswith("0"))
    channels = labels.split(separator)[3 if separator == " " else 2 :]
    times = ["date", "time"] if separator == " " else ["timestamp"]
    # Other records are blanked, not dropped, so that messages name the file's own lines.
    body = [line if line[:2] == f"1{separator}" and line[-1] != '"' else "" for line in lines]
    header = separator.join(["record", *times, *channels])
    return replace(sheet, text="\n".join([header, *body[not body[0] :]]))
