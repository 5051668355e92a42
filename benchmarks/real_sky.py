"""The real sky against measurements, through the public functions.

Name the parts to run, or none for all: clear helsinki split planes par stations.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
import pvlib
import pyproj
import rioxarray
import xarray as xr

import tspar
from common import DATA
from stations import (
    FITTED,
    PAR_STATIONS,
    QUARTER,
    REPORTED,
    Station,
    clear_quarters,
    par_hours,
    station,
    whole_days,
)

WATTS = {"quantity": "shortwave"}
NY_ALESUND, GOLDEN, HELSINKI = (
    (78.9224, 11.9217, 10),
    (39.74, -105.18, 1829),
    (60.2268, 25.0192, 10),
)
ROFENTAL = {"bellavista": (636823, 5182569), "proviantdepot": (639377, 5187724)}


def in_the_open(
    place: tuple, start: object, end: object, count: int = 1, **options: object
) -> pd.DataFrame:
    """Return the light on sensors on a level plain at a latitude, longitude and altitude."""
    latitude, longitude, altitude = place
    around = np.array([-0.01, 0, 0.01])
    coords = {"y": latitude - around, "x": longitude + around}
    plain = xr.DataArray(np.full((3, 3), altitude), coords).rio.write_crs(4326)
    return tspar.point_light(plain, [(longitude, latitude)] * count, start, end, **options)


def weather_of(own: Station, light: pd.DataFrame | pd.Series, **options: object) -> xr.Dataset:
    """Return the weather of a station's light, which is stamped with its intervals' starts."""
    place = own.latitude, own.longitude
    return tspar.read_weather(light, *place, altitude=own.altitude, stamp="start", **options)


def errors(modelled: pd.Series, measured: pd.Series) -> tuple[float, float]:
    """Return the bias and the RMSE, in percent of the mean measured."""
    miss = (modelled - measured).dropna()
    mean = measured[miss.index].mean()
    return 100 * miss.mean() / mean, 100 * np.sqrt((miss**2).mean()) / mean


def clear_day_sums(skies: tuple[str, ...] = ("spectral", "esra")) -> pd.DataFrame:
    """Return the sums of each station's clear days [Wh/m²]: measured, and under each sky."""
    stations = {}
    for own in map(station, FITTED + REPORTED):
        if len(measured := clear_quarters(own)):
            days, rates = own.days(measured.index), measured[["ghi", "dhi"]].copy()
            for sky in skies:
                table = in_the_open(own[1:4], days[0], days[-1], interval="15min", sky=sky, **WATTS)
                # Golden's quarter hours lie between ours.
                middles = (table.start + QUARTER / 2).astype("datetime64[s, UTC]").astype("i8")
                wanted = (measured.index + QUARTER / 2).as_unit("s").asi8
                for ours, theirs in (("total", "ghi"), ("diffuse", "dhi")):
                    rates[f"{sky} {theirs}"] = np.interp(wanted, middles, 4 * table[ours])
            stations[own.name] = rates.groupby(days.to_numpy()).sum() / 4
    return pd.concat(stations)


def clear_days(skies: tuple[str, ...] = ("spectral", "esra")) -> pd.DataFrame:
    """Return each station's bias [%] in global and diffuse light on clear days, uncalibrated."""
    by_station = clear_day_sums(skies).groupby(level=0, sort=False)
    sums = by_station.sum()
    biases = {name: 100 * (sums[name] / sums[name[-3:]] - 1) for name in sums.columns[2:]}
    return pd.DataFrame({"days": by_station.size(), **biases})


def helsinki(skies: tuple[str, ...] = ("spectral", "esra")) -> pd.DataFrame:
    """Return the bias [%] of diffuse PAR in the hours that were sunny throughout, sun over 10°."""
    raw = pd.read_csv(DATA / "stations" / "helsinki_1min.csv.gz", index_col=0, parse_dates=True)
    raw = raw.tz_localize("UTC").assign(diffuse=lambda r: r.PAR_umol * r.PAR_diff_fr)
    hours = raw[["was_sunny", "sun_elevation", "PAR_umol", "diffuse"]].resample("h").mean()
    sunny = hours[(hours.was_sunny == 1) & (hours.sun_elevation > 10)]
    rows = {}
    for sky in skies:
        days = raw.index[0].date(), raw.index[-1].date()
        table = in_the_open(HELSINKI, *days, interval="1h", timezone="UTC", sky=sky)
        found = table.set_index("start").loc[sunny.index, ["total", "diffuse"]].mean() / 0.0036
        rows[sky] = {
            "hours": len(sunny),
            "diffuse": 100 * (found.diffuse / sunny.diffuse.mean() - 1),
            "global": 100 * (found.total / sunny.PAR_umol.mean() - 1),
        }
    return pd.DataFrame(rows).T


def split(names: tuple[str, ...] = REPORTED) -> pd.DataFrame:
    """Return the RMSE [%] of daily diffuse sums: from hourly global light, and from its totals."""
    rows = {}
    for own in map(station, names):
        hours = whole_days(own).asfreq("h")
        middles = hours.index + 2 * QUARTER
        days, ghi = own.days(middles), hours.ghi.set_axis(middles)
        measured = hours.dhi.groupby(days).sum(min_count=24)
        sun = pvlib.solarposition.get_solarposition(middles, own.latitude, own.longitude)
        pressure = pvlib.atmosphere.alt2pres(own.altitude)
        dirint = pvlib.irradiance.dirint(ghi, sun.zenith, middles, pressure).fillna(0)
        totals = ghi.groupby(days).sum(min_count=24).rename_axis("date").rename("ghi")
        daily = weather_of(
            own,
            totals.set_axis(totals.index.date).rename_axis("date"),
            units="Wh/m2",
            timezone=own.timezone,
            max_gap=0,
        )
        estimates = {
            "hourly": _diffuse(weather_of(own, hours.ghi, max_gap=0), own),
            "dirint": (ghi - dirint * np.cos(np.radians(sun.zenith)).clip(0)).groupby(days).sum(),
            "erbs": pvlib.irradiance.erbs(ghi, sun.zenith, middles).dhi.groupby(days).sum(),
            "daily": _diffuse(daily, own),
            "erbs daily": totals * _erbs_daily(totals, sun.zenith, days),
        }
        rows[own.name] = {"days": measured.count()} | {
            key: errors(v, measured)[1] for key, v in estimates.items()
        }
    return pd.DataFrame(rows).T


def _diffuse(weather: xr.Dataset, own: Station) -> pd.Series:
    hourly = weather.diffuse[:, 0].to_series().tz_localize("UTC")
    return hourly.groupby(own.days(hourly.index + 2 * QUARTER)).sum()


def _erbs_daily(totals: pd.Series, zenith: pd.Series, days: pd.DatetimeIndex) -> pd.Series:
    """Return the daily diffuse share of Erbs et al. (1982)."""
    top = pvlib.irradiance.get_extra_radiation(zenith.index) * np.cos(np.radians(zenith)).clip(0)
    k, short = totals / top.groupby(days).sum(), (top > 0).groupby(days).sum() * 7.5 <= 81.4
    winter = np.where(k < 0.715, np.polyval([9.3879, -11.9514, 2.4495, -0.2727, 1], k), 0.143)
    summer = np.where(k < 0.722, np.polyval([0.8448, -2.5557, 0.2832, 1], k), 0.175)
    return pd.Series(np.where(short, winter, summer), totals.index)


def arctic_days() -> dict[str, pd.DataFrame]:
    """Return the daily means [W/m²] on Ny-Ålesund's planes: modelled, and then measured."""
    path, found = DATA / "tilted" / "nyalesund_2025.csv.gz", {}
    reading = {
        "column": "GHI",
        "units": "W/m2",
        "timezone": "UTC",
        "altitude": 10,
        "fill": "typical",
    }
    raw = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("UTC").shift(-10, "min")
    facing = {"N_45": 0, "E_45": 90, "S_45": 180, "W_45": 270}
    weather = tspar.read_weather(path, *NY_ALESUND[:2], **reading, reflected_column="GHI_ground")
    run = {"weather": weather, "tilt": 45, "azimuth": list(facing.values()), "timezone": "UTC"}
    for label, albedo in (("albedo 0.8", 0.8), ("measured albedo", None)):
        table = in_the_open(
            NY_ALESUND,
            "2025-03-16",
            "2025-05-15",
            4,
            **run,
            **WATTS,
            albedo=albedo,
            interval="10min",
        )
        for name, (_, own) in zip(facing, table.groupby("id"), strict=True):
            both = pd.concat(
                [own.set_index("start")["mean"], raw[name], raw.GHI], axis=1, sort=True
            ).dropna()
            days = both.resample("D").mean()[both.resample("D").size() >= 130]
            found[f"Ny-Ålesund {name}, {label}"] = days[["mean", name]]
    return found


def planes() -> pd.DataFrame:
    """Return the bias and RMSE [%] on tilted planes: by day at Ny-Ålesund, by reading at Golden."""
    rows = {
        name: (len(days), *errors(days.iloc[:, 0], days.iloc[:, 1]))
        for name, days in arctic_days().items()
    }
    path = DATA / "tilted" / "golden_201407.csv"
    parts = {"diffuse_column": "Dh", "direct_column": "I", "reflected_column": "rho"}
    reading = {"time_column": "Tm", "column": "Gh", "units": "W/m2", "timezone": "-07:00"}
    weather = tspar.read_weather(
        path, *GOLDEN[:2], **reading, **parts, altitude=1829, fill="typical"
    )
    raw = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("-07:00").shift(-15, "min")
    run = {"weather": weather, "tilt": [40, 90, 90, 90, 90], "azimuth": [180, 0, 90, 180, 270]}
    table = in_the_open(GOLDEN, "2014-07-02", "2014-07-30", 5, **run, **WATTS, interval="15min")
    for number, own in table.groupby("id"):
        modelled = own.set_index("start")["mean"]
        rows[f"Golden Gc{number}"] = (29, *errors(modelled, raw[f"Gc{number}"]))
    return pd.DataFrame(rows, ["days", "bias", "rmse"]).T


def par() -> pd.DataFrame:
    """Return the bias and hourly RMSE [%] of PAR from shortwave, beside the constant's."""
    rows = {}
    for own in map(par_hours, PAR_STATIONS):
        weather = weather_of(own, own.light.ghi, fill="typical")
        found = []
        # One summer at a time, as Bondville has no winters.
        for _, year in own.light.dropna().groupby(lambda time: time.year):
            days = year.index[24].date(), year.index[-24].date()
            table = in_the_open(own[1:4], *days, weather=weather, interval="1h")
            found.append(table.set_index("start")["mean"].tz_convert("UTC"))
        modelled = pd.concat(found).reindex(own.light.index)
        constant = (own.light.ghi / 0.488).where(modelled.notna())
        rows[own.name] = (*errors(modelled, own.light.ppfd), *errors(constant, own.light.ppfd))
    return pd.DataFrame(rows, ["bias", "rmse", "0.488 bias", "0.488 rmse"]).T


def rofental() -> tuple[xr.DataArray, dict[str, dict]]:
    """Return the terrain, and how each station's record is read."""
    dem = rioxarray.open_rasterio(DATA / "tilted" / "dem_rofental_50.asc", masked=True)
    to_degrees = pyproj.Transformer.from_crs(32632, 4326)
    records = {
        name: {
            "input": DATA / "tilted" / f"{name}_sw_hourly.csv.gz",
            "timezone": "+01:00",
            "station": name,
        }
        | dict(zip(("latitude", "longitude"), to_degrees.transform(*place), strict=True))
        for name, place in ROFENTAL.items()
    }
    return dem.rio.write_crs(32632), records


def taylor_valley() -> tuple[xr.DataArray, dict[str, dict]]:
    """Return the same for the three stations whose sensors are in order."""
    places = pd.read_csv(DATA / "taylor" / "stations.csv", index_col=0)
    records = {
        name: {
            "input": DATA / "taylor" / f"met_{name.lower()}.csv",
            "timezone": "+13:00",
            "station": name,
        }
        | {"latitude": places.lat[name], "longitude": places.lon[name]}
        for name in ("BOYM", "FRLM", "EXEM")
    }
    return rioxarray.open_rasterio(DATA / "taylor" / "tv_dem250_epsg3294.tif", masked=True), records


def left_out(dem: xr.DataArray, records: dict[str, dict]) -> pd.DataFrame:
    """Return each station's daily bias and RMSE [%] from the others' weather, and cloud masks."""
    days = {
        name: tspar.station_days(**own, elevation=dem, envelope="model").set_index("date")
        for name, own in records.items()
    }
    places = pd.DataFrame(records).T[["latitude", "longitude"]].rename_axis("id")
    rows = {}
    for name, own in records.items():
        others, timezone = places.drop(name), own["timezone"]
        files = [records[other]["input"] for other in others.index]
        weather = tspar.read_weather(
            files, table=others, timezone=timezone, elevation=dem, fill="typical"
        )
        covers = pd.DataFrame({other: days[other].cloud_cover for other in others.index})
        metres = [
            pyproj.Geod(ellps="WGS84").inv(
                o.longitude, o.latitude, own["longitude"], own["latitude"]
            )[2]
            for o in others.itertuples()
        ]
        weights = covers.notna() * np.array(metres) ** -2
        masked = days[name].envelope * (
            1 - (covers * weights).sum(axis=1) / weights.sum(axis=1) / 2
        )
        both = pd.concat([masked.rename("masks"), days[name].total], axis=1, sort=True).dropna()
        table = tspar.point_light(
            dem,
            places.loc[[name]],
            both.index[0],
            both.index[-1],
            interval="1d",
            weather=weather,
            timezone=timezone,
            **WATTS,
        )
        modelled = table.set_index(table.start.dt.tz_localize(None)).total
        rows[name] = (len(both), *errors(modelled, both.total), *errors(both.masks, both.total))
    return pd.DataFrame(rows, ["days", "bias", "rmse", "masks bias", "masks rmse"]).T


PARTS: dict[str, Callable[[], pd.DataFrame]] = {
    "clear": clear_days,
    "helsinki": helsinki,
    "split": split,
    "planes": planes,
    "par": par,
    "stations": lambda: pd.concat([left_out(*rofental()), left_out(*taylor_valley())]),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", tspar.TsparWarning)
    for part in sys.argv[1:] or PARTS:
        table = PARTS[part]()
        summary = table.agg(["median", "mean"]) if part in {"clear", "split", "par"} else None
        print(pd.concat([table, summary]).round(1).to_string(), end="\n\n")
