"""The files of measuring networks and weather services."""

import re
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from tspar.station.formats.log import (
    Correction,
    Log,
    hours_east,
    opening,
    roles,
    site_at,
    site_in,
    unless_flagged,
)
from tspar.tables.header import Header, split
from tspar.tables.read import Sheet

_SITE_LINE = r"\s*(-?[\d.]+)\s+(-?[\d.]+)\s+(-?[\d.]+)\s+{}\s+version\s+\d+\s*"
_COMPONENTS = roles(shortwave="ghi", par="par", direct="dni", diffuse="dhi", reflected="gri")
_USCRN_ROW = r"\d{5} \d{8}( \d{4} \d{8} \d{4})? +\S+ +(-?\d+\.\d+) +(-?\d+\.\d+) "
# By the number of columns: those of 5 minutes, an hour and a day, counted from 0.
_USCRN_CLOCK = {1: "UTC_DATE", 2: "UTC_TIME"}
_USCRN_COLUMNS = {
    23: _USCRN_CLOCK | {10: "SOLAR_RADIATION", 11: "SR_FLAG"},
    38: _USCRN_CLOCK | {13: "SOLARAD", 14: "SOLARAD_FLAG"},
    28: {1: "LST_DATE", 10: "SOLARAD_DAILY"},
}
_SRML_ELEMENTS = {"100": "ghi", "201": "dni", "300": "dhi"}
_NEON_COLUMNS = roles(
    shortwave="shortRadMean|inSWMean|gloRadMean",
    par="PARMean",
    direct="dirRadMean",
    diffuse="difRadMean",
    reflected="outSWMean|outPARMean",
)


def bsrn(sheet: Sheet) -> Log | None:
    """Read BSRN's station-to-archive format: minutes by their start, in UTC."""
    if not re.fullmatch(r"\*[CU]0001\s*", sheet.head[0]):
        return None
    from pvlib.iotools import read_bsrn

    data, site = _by_pvlib(sheet, lambda path: read_bsrn(path, ("0100", "0300")))
    return Log(
        _as_sheet(sheet, data.filter(["ghi", "dni", "dhi", "gri"])),
        "BSRN",
        site=site_at(sheet.source, site["latitude"], site["longitude"], site["altitude"]),
        timezone=UTC,
        local_days=True,
        stamp="start",
        columns=_COMPONENTS,
    )


def pangaea(sheet: Sheet) -> Log | None:
    """Read PANGAEA's tables. Those of BSRN keep its stamps; others are only usually in UTC."""
    if not sheet.head[0].startswith("/* DATA DESCRIPTION"):
        return None
    notes = sheet.text.partition("\n*/")[0]
    event = re.search(r"^Event\(s\):\t([^*(\n]*)", notes, re.MULTILINE)
    lines = notes.count("\n") + 3
    names = split(sheet.text.split("\n", lines)[lines - 1], "\t")
    return Log(
        sheet,
        "PANGAEA",
        event[1].strip() if event else "",
        site_in(notes[event.start() :] if event else notes),
        header=Header(lines, "\t", names, {}, []),
        timezone=UTC if "BSRN" in notes else None,
        usual_timezone=UTC,
        local_days=True,
        stamp="start" if "BSRN" in notes else "",
        columns=roles(shortwave="SWD", par="PAR", direct="DIR", diffuse="DIF", reflected="SWU"),
    )


def surfrad(sheet: Sheet) -> Log | None:
    """Read NOAA's SURFRAD: means by their end, in UTC."""
    if not re.fullmatch(_SITE_LINE.format("m"), "".join(sheet.head[1:2])):
        return None
    from pvlib.iotools import read_surfrad

    data, site = _by_pvlib(sheet, lambda path: read_surfrad(path, map_variables=True))
    own = {"ghi": "ghi", "dhi": "dhi", "par": "par", "dni": "dni", "gri": "uw_solar"}
    good = {name: data[key].where(data[f"{key}_flag"] == 0) for name, key in own.items()}
    # The network lies in America, and its files differ in the sign of west.
    place = site["latitude"], -abs(site["longitude"])
    return Log(
        _as_sheet(sheet, data[[]].assign(**good)),
        "SURFRAD",
        site["name"].strip(),
        site_at(sheet.source, *place, site["elevation"]),
        timezone=UTC,
        local_days=True,
        stamp="end",
        columns=_COMPONENTS,
    )


def solrad(sheet: Sheet) -> Log | None:
    """Read NOAA's SOLRAD: as SURFRAD, with fewer columns and the station's zone."""
    site = re.fullmatch(_SITE_LINE.format(r"(-?\d+)"), "".join(sheet.head[1:2]))
    if not site:
        return None
    latitude, longitude, altitude, zone = map(float, site.groups())
    light = ("ghi", "dni", "dhi")
    names = ["year", "jday", "month", "day", "hour", "minute", "decimal_time", "zenith"]
    names += [f"{name}{suffix}" for name in light for suffix in ("", "_flag")]
    return Log(
        sheet,
        "SOLRAD",
        sheet.head[0].strip(),
        site_at(sheet.source, latitude, -abs(longitude) if zone < 0 else longitude, altitude),
        header=Header(2, " ", names, {}, [], ragged=True),
        timezone=UTC,
        day_timezone=hours_east(zone),
        stamp="end",
        columns=_COMPONENTS,
        corrections={name: unless_flagged(f"{name}_flag") for name in light},
    )


def uscrn(sheet: Sheet) -> Log | None:
    """Read the US Climate Reference Network: means by their end in UTC, or local days."""
    row = sheet.head[0].split()
    if not (first := re.match(_USCRN_ROW, sheet.head[0])) or len(row) not in _USCRN_COLUMNS:
        return None
    log = Log(
        sheet,
        "USCRN",
        site=site_at(sheet.source, float(first[3]), float(first[2]), None),
        header=_by_position({0: "station"} | _USCRN_COLUMNS[len(row)], len(row)),
        times={"date": ("LST_DATE",)},
        columns=roles(shortwave="SOLAR_RADIATION|SOLARAD|SOLARAD_DAILY"),
        units={"SOLAR_RADIATION": "W/m2", "SOLARAD": "W/m2", "SOLARAD_DAILY": "MJ/m2"},
        corrections={
            "SOLAR_RADIATION": unless_flagged("SR_FLAG"),
            "SOLARAD": unless_flagged("SOLARAD_FLAG"),
        },
    )
    if not first[1]:
        return log
    utc, local = (datetime.strptime(row[n] + row[n + 1], "%Y%m%d%H%M") for n in (1, 3))
    return replace(
        log,
        times={"date": ("UTC_DATE",), "time": ("UTC_TIME",)},
        timezone=UTC,
        day_timezone=hours_east((local - utc).total_seconds() / 3600),
        stamp="end",
    )


def srml(sheet: Sheet) -> Log | None:
    """Read the University of Oregon's archive: means by their end, with the flag 99 for none."""
    if not re.fullmatch(r"\d{5}\t(19|20)\d\d(\t\d{4}\t0)+\s*", sheet.head[0]):
        return None
    _, year, *codes = sheet.head[0].split()
    # The last digit tells instruments of one kind apart.
    elements = [
        f"{_SRML_ELEMENTS[code[:3]]}_{code[3]}" if code[:3] in _SRML_ELEMENTS else code
        for code in codes[::2]
    ]
    names = ["doy", "time", *(f"{name}{end}" for name in elements for end in ("", "_flag")), "year"]
    body = re.sub(r"[\t ]*\n", f"\t{year}\n", sheet.text.strip() + "\n")
    columns = {
        role: [name for name in elements if name.startswith(own[0])]
        for role, own in _COMPONENTS.items()
    }
    return Log(
        replace(sheet, text=body),
        "SRML",
        header=Header(1, "\t", names, {}, []),
        usual_timezone=hours_east(-8),
        stamp="end",
        # Among several pyranometers, the user chooses.
        columns=columns if len(columns["shortwave"]) == 1 else {},
        corrections={
            name: Correction(f"{name}_flag", lambda own, flags: np.where(flags == 99, np.nan, own))
            for name in elements
        },
    )


def midc(sheet: Sheet) -> Log | None:
    """Read NREL's MIDC: the column of the time of day is named for its zone."""
    known = re.match(r"(DATE \(MM/DD/YYYY\)|.*Year,DOY),[A-Z]{1,3}T,", opening(sheet))
    # Raw files may have more columns than names.
    header = Header(1, ",", split(sheet.head[0], ","), {}, [], ragged=True)
    return Log(sheet, "MIDC", header=header, stamp="end") if known else None


def fluxnet(sheet: Sheet) -> Log | None:
    """Read AmeriFlux, FLUXNET and ICOS: local standard time, whose zone they do not state."""
    notes = opening(sheet, 5)
    if not re.search(r"TIMESTAMP_START\W+TIMESTAMP_END", notes):
        return None
    site = re.match(r"# Site: ([\w-]+)", notes)
    return Log(sheet, "FLUXNET", site[1] if site else "")


def neon(sheet: Sheet) -> Log | None:
    """Read NEON: intervals in UTC, with a final flag of 1 for values that failed its tests."""
    names = split(sheet.head[0], ",")
    if not {"startDateTime", "endDateTime"} <= set(names):
        return None
    means = [name for name in names if name.endswith("Mean")]
    flags = {
        mean: flag
        for mean in means
        for flag in ("finalQF", f"{mean.removesuffix('Mean')}FinalQF")
        if flag in names
    }
    return Log(
        sheet,
        "NEON",
        times={"stamp": ("endDateTime",)},
        timezone=UTC,
        local_days=True,
        columns=_NEON_COLUMNS,
        units={
            m: "umol/m2/s" if "PAR" in m else "W/m2" for m in means if re.search("PAR|SW|Rad", m)
        },
        corrections={mean: unless_flagged(flag) for mean, flag in flags.items()},
        levels=("horizontalPosition", "verticalPosition"),
    )


def dwd(sheet: Sheet) -> Log | None:
    """Read Deutscher Wetterdienst: sums over ten minutes, an hour or a day, by their end."""
    if not re.match(r"\s*STATIONS_ID; *MESS_DATUM;", opening(sheet)):
        return None
    columns = roles(shortwave="GS_10|FG_LBERG|FG_STRAHL", diffuse="DS_10|FD_LBERG|FD_STRAHL")
    # Until 2000, the series of ten minutes kept Central European Time.
    early = "GS_10" in sheet.head[0] and split(sheet.head[1], ";")[1] < "19991231"
    return Log(
        sheet,
        "DWD",
        times={"stamp": ("MESS_DATUM",)},
        timezone=hours_east(1) if early else UTC,
        local_days=True,
        stamp="end",
        columns=columns,
        units={name: "J/cm2" for names in columns.values() for name in names},
    )


def knmi(sheet: Sheet) -> Log | None:
    """Read KNMI: sums over a day, or over the hours 1 to 24, in UTC."""
    notes = opening(sheet, 200)
    if not (names := re.search(r"^#? ?STN, *YYYYMMDD, *(HH?,)?", notes, re.MULTILINE)):
        return None
    listed = re.findall(r"^# (\d+):? +(-?\d+\.\d+) +(-?\d+\.\d+) +(-?\d+\.\d+)", notes, re.M)
    return Log(
        sheet,
        "KNMI",
        sites={
            number: site_at(sheet.source, float(north), float(east), float(height))
            for number, east, north, height in listed
        },
        times={"station": ("STN",), "date": ("YYYYMMDD",)}
        | ({"hour": ("HH", "H")} if names[1] else {}),
        timezone=UTC,
        local_days=True,
        stamp="end",
        columns=roles(shortwave="Q"),
        units={"Q": "J/cm2"},
    )


def _by_pvlib(sheet: Sheet, read: Callable[[str], tuple[Any, Any]]) -> tuple[Any, Any]:
    """Return what one of pvlib's readers, which take only paths, makes of a sheet."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "record.dat")
        path.write_text(sheet.text, "ascii", "replace")
        return read(str(path))


def _as_sheet(sheet: Sheet, watts: Any) -> Sheet:
    """Return a DataFrame in W/m², whose index is in UTC, as a sheet."""
    rows = watts.tz_localize(None).add_suffix(" (W/m2)")
    form = {"index_label": "timestamp", "date_format": "%Y-%m-%d %H:%M", "lineterminator": "\n"}
    return replace(sheet, text="\n" + rows.to_csv(**form))


def _by_position(names: Mapping[int, str], width: int) -> Header:
    return Header(0, " ", [names.get(place, "") for place in range(width)], {}, []).numbered(width)
