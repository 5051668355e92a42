"""Small terrains and invented weather for the tests of the real sky."""

import numpy as np
import pandas as pd
import pvlib
import pyproj
import rioxarray  # noqa: F401 - it gives arrays their `rio`
import xarray as xr

import oracle
import tspar

X, Y = 500_000, 5_200_000
PLACE = pyproj.Transformer.from_crs(32632, 4326).transform(X, Y)
WATTS = {"quantity": "shortwave"}


def terrain(heights, cells=21, size=50):
    """Return a square around PLACE; `heights` is a function of metres east and north."""
    steps = size * (np.arange(cells) - cells // 2)
    values = np.broadcast_to(heights(steps[None, :], -steps[:, None]), (cells, cells))
    return xr.DataArray(values.astype(float), {"y": Y - steps, "x": X + steps}).rio.write_crs(32632)


def plain(altitude=500):
    return terrain(lambda *_: altitude, 3)


def hill():
    return terrain(oracle.hill)


def record(start, days, step="1h", seed=1, place=PLACE, altitude=500):
    """Return `ghi`, `dhi` and `dni` under changing clouds, stamped at their intervals' ends."""
    minutes = pd.date_range(start, periods=days * 288, freq="5min", tz="+01:00")
    site = pvlib.location.Location(*place, altitude=altitude)
    middles = minutes + pd.Timedelta("150s")
    sun = site.get_solarposition(middles, method="ephemeris")
    clear = site.get_clearsky(middles, solar_position=sun, linke_turbidity=3)
    sunshine = np.repeat(np.random.default_rng(seed).random(days * 8), 36).round(1) ** 0.7
    beam = (clear.ghi - clear.dhi) * sunshine
    diffuse = clear.dhi * sunshine + 0.3 * clear.ghi * (1 - sunshine)
    light = pd.DataFrame({"ghi": beam + diffuse, "dhi": diffuse, "dni": clear.dni * sunshine})
    return light.resample(step, label="right").mean().rename_axis("timestamp")


def weather(light, place=PLACE, **options):
    altitude = {} if "elevation" in options else {"altitude": 500}
    return tspar.read_weather(light, *place, **altitude | options)


def overcast(start, days):
    """Return weather with no beam at all."""
    light = record(start, days).ghi * 0.3
    return weather(pd.DataFrame({"ghi": light, "dhi": light, "dni": 0 * light}))


def by_day(rates):
    """Return the daily sums of rate times hours, from stamps at the intervals' ends."""
    step = rates.index[1] - rates.index[0]
    return (rates.shift(-1, step).resample("D").sum() * (step / pd.Timedelta("1h"))).to_numpy()


def at_station(weather, start, end, dem=None, point=(X, Y), **options):
    """Return the daily totals on a level sensor."""
    dem = plain() if dem is None else dem
    table = tspar.point_light(dem, point, start, end, interval="1d", weather=weather, **options)
    return table.total.to_numpy()
