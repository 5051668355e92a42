"""The measured records that the real sky is fitted to and judged on, screened alike for all.

Constants are fitted on FITTED alone. The two lists were set before any error was seen.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib

from common import DATA

FITTED = ("qiqihar", "payerne", "cachoeira", "surfrad_bon", "surfrad_tbl")
REPORTED = ("abashiri", "brasilia", "golden", "surfrad_dra", "surfrad_psu")
QUARTER = pd.Timedelta("15min")


class Station(NamedTuple):
    """A place, and mean ``ghi``, ``dni`` and ``dhi`` [W/m²] by the start of each quarter hour."""

    name: str
    latitude: float
    longitude: float
    altitude: float
    light: pd.DataFrame

    @property
    def timezone(self) -> str:
        """The whole-hour offset nearest to the longitude."""
        return f"{round(self.longitude / 15):+03d}:00"

    def days(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Return the local day of each of some times."""
        return (times + pd.Timedelta(hours=round(self.longitude / 15))).tz_localize(None).floor("D")


@cache
def station(name: str) -> Station:
    """Return a station of sky/. Quarter hours whose parts do not add up have no value."""
    listed = pd.read_csv(DATA / "sky" / "stations.csv")
    row = listed[listed.file.str.startswith(name) & listed["columns"].str.contains("dni")].iloc[0]
    raw = pd.read_csv(DATA / "sky" / row.file, index_col=0, parse_dates=True).tz_localize("UTC")
    before = {"start": 0, "middle": 0.5, "end": 1}[row.stamp]
    raw.index -= before * pd.Timedelta(minutes=row.minutes)
    if "nsrdb_ghi" in raw:
        filled = (raw.ghi == raw.nsrdb_ghi) & (raw.dni == raw.nsrdb_dni) & (raw.ghi > 0)
        raw = raw[["ghi", "dni"]].mask(filled, axis=0)
    raw = raw[[column for column in ("ghi", "dni", "dhi") if column in raw]].mask(raw < -30)
    quarters = raw.resample(QUARTER, origin="start" if row.minutes == 15 else "start_day")
    light = quarters.mean().where(quarters.count() * row.minutes >= 13).clip(lower=0)
    middles = light.index + QUARTER / 2
    sun = pvlib.solarposition.ephemeris(middles, row.latitude, row.longitude)
    light["sine"] = np.sin(np.radians(sun.elevation.to_numpy()))
    beam = light.dni * light.sine.clip(lower=0)
    if "dhi" not in light:
        light["dhi"] = (light.ghi - beam).clip(lower=0)
    apart = (light.ghi - beam - light.dhi).abs() > 0.08 * light.ghi + 15
    light.loc[apart, ["ghi", "dni", "dhi"]] = np.nan
    light.loc[light.sine < -0.1, ["ghi", "dni", "dhi"]] = 0
    return Station(name, row.latitude, row.longitude, row.altitude, light)


def clear_quarters(own: Station) -> pd.DataFrame:
    """Return the quarter hours of clear days with the sun over 10°. No model chooses them.

    On such a day the beam stays over 200 W/m², and its mean absolute second difference is
    under 12 W/m².
    """
    high = own.light[own.light.sine > np.sin(np.radians(10))]

    def is_clear(day: pd.DataFrame) -> bool:
        whole = len(day) >= 8 and day.notna().all(axis=None)
        return whole and day.dni.min() > 200 and np.abs(np.diff(day.dni, 2)).mean() < 12

    return high.groupby(own.days(high.index)).filter(is_clear)


def whole_days(own: Station) -> pd.DataFrame:
    """Return the hourly means of the local days that have every quarter hour."""
    hours = own.light.resample("h", origin="start")
    light = hours.mean().where(hours.count() == 4)
    good = light.notna().all(axis=1)
    days = good.groupby(own.days(light.index + 2 * QUARTER)).transform("sum")
    return light[days == 24]


#: Stations with PAR beside shortwave: the file, its place, its two columns, and minutes from a
#: stamp to the start of its interval in UTC.
PAR_STATIONS = {
    "bondville": (
        "sky/bondville_par_sw_4summers_hourly.csv.gz",
        (40.05192, -88.37309, 230),
        "ghi",
        "ppfd",
        0,
    ),
    "davos": ("stations/davos_2013-2022.csv.gz", (46.815, 9.855, 1639), "Rg_orig", "PPFD", -75),
    "brasilia": ("sky/brasilia_201511_1min.csv.gz", (-15.6013, -47.7138, 1023), "ghi", "ppfd", 0),
}


@cache
def par_hours(name: str) -> Station:
    """Return hourly ``ghi`` and ``ppfd``; only hours in which both show light have values."""
    path, place, shortwave, par, minutes = PAR_STATIONS[name]
    raw = pd.read_csv(DATA / path, index_col=0, parse_dates=True).tz_localize("UTC")
    raw = raw[[shortwave, par]].set_axis(["ghi", "ppfd"], axis=1).dropna()
    light = raw.shift(minutes, "min").resample("h").mean()
    return Station(name, *place, light.where((light > 5).all(axis=1), axis=0))
