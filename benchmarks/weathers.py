"""Hourly weather over the Sierra Nevada from 1991 on, made from Greensboro's typical year."""

from functools import cache

import numpy as np
import pandas as pd
import pvlib
import pyproj
import xarray as xr

from common import Mapset, timed


def light(years: int, days_later: int = 0) -> pd.Series:
    """Return the global light, stamped at the end of each hour; other places get other days'."""
    typical = pvlib.iotools.read_tmy3(f"{pvlib.__path__[0]}/data/723170TYA.CSV", coerce_year=1990)
    hours = pd.date_range("1991-01-01 01:00", f"{1991 + years}-01-01", freq="h", name="time")
    day = ((hours - pd.Timedelta("1h")).day_of_year.to_numpy() - 1 + days_later) % 365
    return pd.Series(typical[0].ghi.to_numpy()[24 * day + (hours.hour - 1) % 24], hours, name="ghi")


@cache
def stations(mapset: Mapset, count: int, years: int) -> str:
    """Return the weather file of some stations that lie in the region."""
    centres = _places(mapset)
    places = np.random.default_rng(1).permutation(centres)[:count]
    table = pd.DataFrame(places, columns=["latitude", "longitude"]).assign(altitude=300)
    table.index = pd.Index([f"station{n}" for n in range(count)], name="id")
    files = [
        mapset.file(f"{name}.csv", light(years, n).to_csv()) for n, name in enumerate(table.index)
    ]
    # Greensboro's year is moved 22 minutes to suit the longitude.
    reading = {"input": files, "timezone": "-08:00", "shift": -0.37, "fill": "typical"}
    name, listed = f"stations_{count}_{years}.nc", mapset.file("stations.csv", table.to_csv())
    cost = timed(mapset, "m.tspar.weather", **reading, table=listed, output=name)
    print(
        f"m.tspar.weather, {count} x {years} years: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB"
    )
    return name


def grid(mapset: Mapset) -> str:
    """Return the weather file of a year on a grid as fine as ERA5-Land's."""
    places = _places(mapset)
    latitude, longitude = (np.arange(own.min() - 0.1, own.max() + 0.2, 0.1) for own in places.T)
    kinds = [light(1, days) for days in range(-2, 3)]
    values = np.array(kinds).T[:, np.add.outer(range(len(latitude)), range(len(longitude))) % 5]
    times = kinds[0].index + pd.Timedelta(hours=8 - 0.37)
    coords = {"time": times.round("min"), "latitude": latitude, "longitude": longitude}
    joules = xr.DataArray(3600.0 * values, coords, attrs={"units": "J m**-2"})
    joules.to_dataset(name="ssrd").to_netcdf(mapset.files / "era.nc", engine="h5netcdf")
    mapset.run("m.tspar.weather", input="era.nc", fill="typical", output="grid.nc")
    return "grid.nc"


def _places(mapset: Mapset) -> np.ndarray:
    """Return the latitude and longitude of a lattice over the elevation map."""
    info = mapset.info("dem")
    x, y = (
        np.linspace(float(info[a]), float(info[b]), 12)
        for a, b in (("west", "east"), ("south", "north"))
    )
    to_degrees = pyproj.Transformer.from_crs(mapset.crs(), 4326)
    return np.array(to_degrees.transform(*np.meshgrid(x, y))).reshape(2, -1).T
