"""Typical years, and the series of satellites and models."""

import io
import re
from dataclasses import replace
from datetime import UTC

import numpy as np

from tspar.station.formats.log import (
    Correction,
    Log,
    Site,
    hours_east,
    opening,
    roles,
    site_at,
    site_in,
)
from tspar.sun.periods import nearest_timezone
from tspar.tables import cells
from tspar.tables.header import split
from tspar.tables.read import Sheet
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

_TYPICAL_SOURCES = r"TMY|TRY|IWEC|CWEC|RMY|WYEC|SWE[CR]|CSWD|CTZ|ISHRAE|IGDG|TYP"


def epw(sheet: Sheet) -> Log | None:
    """Read EnergyPlus weather: each hour's light up to its stamp, in local standard time."""
    if not re.match(r"LOCATION,", sheet.head[0]) or "DATA PERIODS" not in "".join(sheet.head[7:8]):
        return None
    from pvlib.iotools import read_epw

    # The index is not used, and a leap year holds every date.
    data, site = read_epw(io.StringIO(sheet.text), coerce_year=2000)
    years = [int(line.partition(",")[0]) for line in sheet.text.split("\n")[8:] if line.strip()]
    hourly = int(sheet.head[7].split(",")[2]) == 1
    rows = data[["month", "day", "ghi", "dni", "dhi"]].assign(
        year=years,
        hour=data["hour"] - 1,
        minute=60 if hourly else data["minute"],
        albedo=data["albedo"].where(data["albedo"].between(0, 1, "right")),
    )
    log = Log(
        replace(sheet, text="\n" * 7 + rows.to_csv(index=False, lineterminator="\n")),
        "EPW",
        site["city"].strip(),
        site_at(sheet.source, site["latitude"], site["longitude"], site["altitude"]),
        timezone=hours_east(site["TZ"]),
        stamp="end",
        typical=bool(re.search(_TYPICAL_SOURCES, site["data_type"].upper())),
        columns=roles(shortwave="ghi", direct="dni", diffuse="dhi", reflected="albedo"),
    )
    lag = _pvgis_offset(sheet.head[6])
    if lag is None and (site["data_type"], site["WMO_code"]) != ("ECMWF/ERA", "unknown"):
        return log
    # PVGIS names the local zone, and yet writes UTC.
    log = replace(log, station="", timezone=UTC, day_timezone=log.timezone, typical=True)
    return log if lag is None else replace(log, stamp="middle", lag=lag)


def tmy3(sheet: Sheet) -> Log | None:
    """Read NREL's third typical meteorological year: as EPW, with 0 for no albedo."""
    names = opening(sheet, 2).partition("\n")[2]
    if not (match := re.match(r"Date \(MM/DD/YYYY\)(.)Time \(HH:MM\).ETR", names)):
        return None
    _, name, _, *numbers = split(sheet.head[0], match[1])[:7]
    zone, latitude, longitude, altitude = map(cells.number, numbers)
    albedo = "Alb (unitless)"
    return Log(
        sheet,
        "TMY3",
        name,
        site_at(sheet.source, latitude, longitude, altitude),
        timezone=hours_east(zone),
        stamp="end",
        typical=True,
        columns=roles(shortwave="GHI", direct="DNI", diffuse="DHI", reflected=albedo),
        corrections={albedo: Correction(albedo, lambda own, _: np.where(own > 0, own, np.nan))},
    )


def nsrdb(sheet: Sheet) -> Log | None:
    """Read NREL's NSRDB: instants, or hours by their start if there is no minute."""
    if not (match := re.match(r"Source(.)Location ID", opening(sheet))):
        return None
    keys, values, names = (split(line, match[1]) for line in sheet.head[:3])
    stated = dict(zip(keys, values, strict=False))
    numbers = (cells.number(stated[key]) for key in ("Latitude", "Longitude", "Elevation"))
    local = stated.get("Local Time Zone")
    return Log(
        sheet,
        "NSRDB",
        site=site_at(sheet.source, *numbers),
        timezone=hours_east(cells.number(stated["Time Zone"])),
        day_timezone=hours_east(cells.number(local)) if local else None,
        stamp="middle" if "Minute" in names else "start",
        columns=roles(shortwave="GHI", direct="DNI", diffuse="DHI", reflected="Surface Albedo"),
    )


def pvgis(sheet: Sheet) -> Log | None:
    """Read PVGIS: instants in UTC, which in a typical year lie a stated time after their stamp."""
    notes = opening(sheet, 30)
    if not notes.startswith("Latitude (decimal degrees)") or "\ntime" not in notes.lower():
        return None
    # G(i) falls on the plane that was asked for.
    level = re.search(r"^Slope:\s*0 deg", notes, re.MULTILINE)
    return Log(
        sheet,
        "PVGIS",
        site=site_in(notes),
        timezone=UTC,
        local_days=True,
        stamp="middle",
        lag=_pvgis_offset(notes) or 0.0,
        typical=bool(re.search(r"^month.year", notes, re.MULTILINE)),
        columns=roles(shortwave="G(h)|G(i)" if level else "G(h)", direct="Gb(n)", diffuse="Gd(h)"),
        units=dict.fromkeys(("G(h)", "G(i)", "Gb(n)", "Gd(h)"), "W/m2"),
    )


def _pvgis_offset(notes: str) -> float | None:
    offset = re.search(r"Irradiance Time Offset \(h\):\s*(-?[\d.]+)", notes)
    return float(offset[1]) * SECONDS_PER_HOUR if offset else None


def cams(sheet: Sheet) -> Log | None:
    """Read the CAMS Radiation Service: sums over periods whose two ends are given."""
    notes = "\n".join(line for line in opening(sheet, 100).split("\n") if line.startswith("#"))
    if not (names := re.search(r"^# Observation period;(.*)", notes, re.MULTILINE)):
        return None
    solar_time = "True solar time" in notes
    return Log(
        sheet,
        "CAMS",
        site=site_in(notes),
        times={"stamp": ("Observation period",)},
        timezone=None if solar_time else UTC,
        local_days=not solar_time,
        stamp="start",
        columns=roles(shortwave="GHI", direct="BNI", diffuse="DHI", reflected="albedo"),
        units={name: "Wh/m2" for name in names[1].split(";") if re.search("TOA|[GBD][HN]I", name)},
    )


def power(sheet: Sheet) -> Log | None:
    """Read NASA POWER: days, or hours by their start; local time is the nearest whole hour's."""
    if "-BEGIN HEADER-" not in sheet.head[0]:
        return None
    notes = opening(sheet, 100).partition("-END HEADER-")[0]
    place = site_in(notes).place
    height = re.search(r"^Elevation.*= (-?[\d.]+) meters", notes, re.MULTILINE | re.IGNORECASE)
    local = nearest_timezone(place[1]) if place else None
    stated = re.search(r" in (UTC|LST)", notes)
    return Log(
        sheet,
        "NASA POWER",
        site=site_at(sheet.source, *place, float(height[1]) if height else None)
        if place
        else Site(),
        timezone={"UTC": UTC, "LST": local}[stated[1]] if stated else None,
        usual_timezone=local,
        local_days=True,
        stamp="start",
        columns=roles(
            shortwave="ALLSKY_SFC_SW_DWN",
            par="ALLSKY_SFC_PAR_TOT",
            direct="ALLSKY_SFC_SW_DNI",
            diffuse="ALLSKY_SFC_SW_DIFF",
            reflected="ALLSKY_SFC_SW_UP|ALLSKY_SRF_ALB",
        ),
        units=dict(re.findall(r"^(\w+) .*\((.+)\)[ ,;]*$", notes, re.MULTILINE)),
    )


def daymet(sheet: Sheet) -> Log | None:
    """Read Daymet: days, whose shortwave is the mean over their daylight alone."""
    notes = opening(sheet, 10)
    if not re.search(r"\b(yday|dayl)\b.*\bsrad\W+W\W+m", notes):
        return None
    daylight = Correction("dayl (s)", lambda mean, seconds: mean * seconds / SECONDS_PER_DAY)
    return Log(
        sheet,
        "Daymet",
        site=site_in(notes),
        columns=roles(shortwave="srad (W/m^2)"),
        units={"srad (W/m^2)": "W/m2"},
        corrections={"srad (W/m^2)": daylight},
    )
