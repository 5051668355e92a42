"""Weather."""

import json
from typing import Literal, Unpack

import xarray as xr

from tspar.api.call import Call
from tspar.api.keywords import ComputingKeywords, RasterLike, RecordKeywords, TableLike
from tspar.jobs import weather_file
from tspar.jobs.records import RecordRequest
from tspar.weather import netcdf
from tspar.weather.file import FORMAT, WeatherFile, to_dataset


class _WeatherKeywords(RecordKeywords, ComputingKeywords, total=False):
    diffuse_column: str
    direct_column: str
    reflected_column: str
    table: TableLike
    elevation: RasterLike
    height: float
    altitude: float
    albedo: float
    max_gap: float
    trust_clock: bool
    region: RasterLike


def read_weather(
    input: TableLike | xr.DataArray,
    latitude: float | None = None,
    longitude: float | None = None,
    *,
    fill: Literal["none", "typical"] = "none",
    **options: Unpack[_WeatherKeywords],
) -> xr.Dataset:
    """Make weather for the keyword `weather` of the other functions, as m.tspar.weather does.

    Parameters
    ----------
    input
        Stations' records of shortwave or PAR, from minutes to days, as files or a DataFrame; a
        typical year; NetCDF files such as ERA5's; maps along ``time``; or a weather file.
    latitude, longitude
        A single station's place [°], unless the file states it. Several come with a `table`.
    fill
        Whether gaps too long to interpolate get the record's usual sky for the season.
    **options
        The module's other options, such as `column`, `units` and `timezone`. `elevation` takes
        the stations' own shade out, and of a grid only the part around `region` is kept.

    Returns
    -------
    xarray.Dataset
        ``beam`` and ``diffuse`` shortwave on open level ground in W/m², as means over intervals
        from ``time`` (UTC) on, and the ``origin`` of each. ``to_netcdf`` saves a weather file.
        The attribute ``report`` holds the module's report.

    Examples
    --------
    >>> weather = tspar.read_weather("logger.csv", 46.815, 9.855, timezone="+01:00")
    >>> light = tspar.terrain_light("dem.tif", "2024-01-01", "2024-12-31", weather=weather)
    """
    is_maps = isinstance(input, xr.DataArray)
    given = {"strds": input} if is_maps else {"input": input}
    call = Call(**given, latitude=latitude, longitude=longitude, fill=fill, **options)
    record = call.request(RecordRequest, **({"input": ()} if is_maps else {}))
    if len(record.input) == 1 and (stored := _stored(record.input[0].path)) is not None:
        return stored
    request = call.request(weather_file.WeatherRequest, record=record)
    region = None if call.take("region") is None else call.region("region")[0]
    with call.resources() as resources:
        report = weather_file.read_weather(request, region, resources)
    return to_dataset(report.made.weather).assign_attrs(report=json.dumps(report.as_json()))


def _stored(path: str) -> xr.Dataset | None:
    """Return a file's content if it is a weather file."""
    if not netcdf.is_netcdf(path):
        return None
    source = f"input={path}"
    with netcdf.open_netcdf(path, source)[0] as dataset, netcdf.reading(source):
        if dataset.attrs.get("format") != FORMAT:
            return None
        return WeatherFile.open(dataset, source).dataset.load()
