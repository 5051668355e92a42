"""The weather file, a CF NetCDF. Every version that was ever written must stay readable.

It holds measured light and no indices, so that it outlasts any change to the clear sky.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tspar import __version__, limits
from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.units import SECONDS_PER_DAY
from tspar.weather.netcdf import open_netcdf, reading
from tspar.weather.places import LatLonGrid, Places, Stations
from tspar.weather.weather import Origin, Weather

FORMAT, VERSION = "r.tspar weather", 1
_MEAN = {"cell_methods": "time: mean"}
_SHORTWAVE, _PAR = {"units": "W m-2", **_MEAN}, {"units": "umol m-2 s-1", **_MEAN}
_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "beam": {"standard_name": "surface_direct_downwelling_shortwave_flux_in_air", **_SHORTWAVE},
    "diffuse": {"standard_name": "surface_diffuse_downwelling_shortwave_flux_in_air", **_SHORTWAVE},
    "par_beam": {"long_name": "direct PAR on open level ground", **_PAR},
    "par_diffuse": {"long_name": "diffuse PAR on open level ground", **_PAR},
    "albedo": {"standard_name": "surface_albedo", "units": "1"},
    "origin": {
        "long_name": "where the light of an interval is from",
        "flag_values": np.array(list(Origin), np.int8),
        "flag_meanings": " ".join(origin.name.lower() for origin in Origin),
    },
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "altitude": {"standard_name": "surface_altitude", "units": "m"},
    "station": {"long_name": "name of the station", "cf_role": "timeseries_id"},
    "time": {
        "standard_name": "time",
        "long_name": "start of the interval",
        "bounds": "time_bounds",
    },
}
_NEEDED = ("beam", "diffuse", "origin", "time_bounds", "latitude", "longitude", "altitude")


def to_dataset(weather: Weather) -> xr.Dataset:
    """Return the weather as it is stored; ``to_netcdf`` writes a weather file."""
    places, edges = weather.places, np.rint(weather.edges).astype("datetime64[s]").astype("M8[ns]")
    arrays = {"beam": weather.beam, "diffuse": weather.diffuse, "origin": weather.origin}
    if weather.par is not None:
        arrays |= {"par_beam": weather.par[0], "par_diffuse": weather.par[1]}
    if weather.albedo is not None:
        arrays["albedo"] = weather.albedo
    about = {"Conventions": "CF-1.8", "format": FORMAT, "format_version": VERSION}
    about |= {"source": f"r.tspar {__version__}", "typical_year": int(weather.typical)}
    coords: dict[str, Any] = {"time": edges[:-1]}
    if isinstance(places, Stations):
        dims, shape = ["station"], [len(places)]
        coords |= {"station": np.array(places.names, object)}
        coords |= {name: (dims, getattr(places, name)) for name in ("latitude", "longitude")}
        about["featureType"] = "timeSeries"
    else:
        dims, shape = ["latitude", "longitude"], [len(places.latitudes), len(places.longitudes)]
        coords |= {"latitude": places.latitudes, "longitude": places.longitudes}
    coords["altitude"] = dims, places.altitude.reshape(shape)
    variables = {name: (["time", *dims], own.T.reshape(-1, *shape)) for name, own in arrays.items()}
    variables["time_bounds"] = ["time", "bounds"], np.stack([edges[:-1], edges[1:]], 1)
    dataset = xr.Dataset(variables, coords, about)
    for name in dataset.variables.keys() & _ATTRIBUTES.keys():
        dataset[name].attrs.update(_ATTRIBUTES[str(name)])
    for name in ("time", "time_bounds"):
        dataset[name].encoding.update(units="seconds since 1970-01-01", dtype="f8", _FillValue=None)
    return dataset


def write(weather: Weather, path: Path) -> None:
    """Write a weather file, with checksums so that damage shows."""
    dataset = to_dataset(weather)
    packing = {"zlib": True, "complevel": 1, "shuffle": True, "fletcher32": True}
    packed = [name for name in dataset.data_vars if name != "time_bounds"]
    dataset.to_netcdf(path, engine="h5netcdf", encoding=dict.fromkeys(packed, packing))


@dataclass(frozen=True)
class WeatherFile:
    """A `dataset` of weather, read only as far as it is needed; `source` names it in messages."""

    dataset: xr.Dataset
    source: str

    @classmethod
    def open(cls, given: str | xr.Dataset, source: str) -> "WeatherFile":
        """Check a file, or what `tspar.read_weather` returned."""
        dataset = given if isinstance(given, xr.Dataset) else open_netcdf(given, source)[0]
        cure = "Make one from it with m.tspar.weather, or with tspar.read_weather."
        if dataset.attrs.get("format") != FORMAT:
            raise TsparError(f"{source} is not a weather file. {cure}")
        if (version := dataset.attrs.get("format_version")) != VERSION:
            raise TsparError(
                f"{source} has format version {version}, and this r.tspar reads version "
                f"{VERSION}. Update r.tspar."
            )
        if lacking := [name for name in _NEEDED if name not in dataset.variables]:
            raise TsparError(f"{source} lacks the variable {lacking[0]}. Make it again.")
        if "station" in dataset.coords and "station" not in dataset.dims:
            dataset = dataset.expand_dims("station")
        return cls(dataset, source)

    @property
    def typical(self) -> bool:
        """Whether it is a typical year, which serves for any."""
        return bool(self.dataset.attrs.get("typical_year"))

    @cached_property
    def places(self) -> Places:
        """All the places."""
        return _places(self.dataset)

    @cached_property
    def edges(self) -> Array:
        """The Unix times [s] between the intervals."""
        with reading(self.source):
            bounds = (self.dataset["time_bounds"].to_numpy() - np.datetime64(0, "s")).reshape(-1, 2)
            seconds = bounds / np.timedelta64(1, "s")
        edges = np.r_[seconds[:, 0], seconds[-1:, 1]]
        if len(edges) < 2 or np.ptp(np.diff(edges)) > 0.01:
            raise TsparError(f"{self.source} has uneven intervals. Make it again.")
        return np.asarray(edges)

    def during(self, start: float, end: float, latitude: Array, longitude: Array) -> Weather:
        """Return the weather from `start` to `end` [Unix s] that counts at some places.

        What the file does not hold is a gap.
        """
        dataset, edges = self.dataset, self.edges
        if isinstance(self.places, LatLonGrid):
            rows, cols = self.places.box(latitude, longitude, margin=1)
            dataset = dataset.isel(latitude=rows, longitude=cols)
        places, step = _places(dataset), float(edges[1] - edges[0])
        numbers = np.arange((start - edges[0]) // step, -((edges[0] - end) // step))
        first = edges[0] + numbers[0] * step
        cure = "Shorten the period, or shrink the region."
        limits.check(len(numbers) * len(places), limits.WEATHER_VALUES, "values of weather", cure)
        if self.typical:
            numbers = self._same_dates(numbers, float(places.longitude[0]))
        held = (numbers >= 0) & (numbers < len(edges) - 1)
        index = numbers[held].astype(np.intp)
        low = index.min(initial=len(edges))
        dataset = dataset.isel(time=slice(low, index.max(initial=0) + 1))

        def read(name: str, gap: float = np.nan) -> Array:
            dims = ["station"] if isinstance(places, Stations) else ["latitude", "longitude"]
            with reading(self.source):
                stored = dataset[name].compute().transpose(*dims, "time").to_numpy()
            values = np.full((len(places), len(numbers)), gap, np.float32)
            if len(index):
                values[:, held] = stored.reshape(len(places), -1)[:, index - low]
            return values

        par = np.array([read("par_beam"), read("par_diffuse")]) if "par_beam" in dataset else None
        albedo = read("albedo") if "albedo" in dataset else None
        origin = read("origin", Origin.MISSING).astype(np.int8)
        return Weather(places, first, step, read("beam"), read("diffuse"), origin, par, albedo)

    def _same_dates(self, numbers: Array, longitude: float) -> Array:
        """Return the typical year's intervals for those of any year; 29 February is the 28th."""
        edges = self.edges
        step = edges[1] - edges[0]
        solar = edges[0] + (numbers + 0.5) * step + ((longitude + 180) % 360 - 180) * 240
        dates = (solar // SECONDS_PER_DAY).astype("datetime64[D]")
        years = dates.astype("datetime64[Y]")
        day = (dates - years).astype(int)
        leap = ((years + np.timedelta64(1, "Y")).astype("datetime64[D]") - years).astype(int) == 366
        own_year = np.datetime64(int(edges[len(edges) // 2]), "s").astype("datetime64[Y]")
        same = own_year.astype("datetime64[D]") + (day - (leap & (day >= 59))).astype("m8[D]")
        per_day = round(SECONDS_PER_DAY / step)
        return np.asarray((numbers + (same - dates).astype(int) * per_day) % (365 * per_day))


def _places(dataset: xr.Dataset) -> Places:
    latitude, longitude, altitude = (
        dataset[name].to_numpy().astype(float).ravel()
        for name in ("latitude", "longitude", "altitude")
    )
    if "station" not in dataset.dims:
        return LatLonGrid(latitude, longitude, altitude)
    return Stations(
        [str(name) for name in dataset["station"].to_numpy()], latitude, longitude, altitude
    )
