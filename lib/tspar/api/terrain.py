"""Light over terrain."""

import os
from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tspar.api.call import Call
from tspar.api.keywords import (
    ComputingKeywords,
    CrownKeywords,
    DateLike,
    IntervalLike,
    LightKeywords,
    MapKeywords,
    PathLike,
    RasterLike,
)
from tspar.api.results import frame, light_maps
from tspar.errors import TsparError
from tspar.jobs import point_light as points_job
from tspar.jobs.canopy_light import CanopyJob, CanopyRequest
from tspar.jobs.light_maps import MapRequest
from tspar.jobs.sensors import ID_NAMES, PLACE_COLUMNS, PointTableRequest, Sensors, read_sensors
from tspar.jobs.terrain_light import TerrainJob
from tspar.sky.clear import COMPONENTS
from tspar.tables.header import simplified
from tspar.terrain.geography import Geography


class _ViewKeywords(ComputingKeywords, CrownKeywords, total=False):
    region: RasterLike


def terrain_light(
    elevation: RasterLike,
    start: DateLike,
    end: DateLike | None = None,
    *,
    interval: IntervalLike | None = None,
    **options: Unpack[MapKeywords],
) -> xr.Dataset:
    """Map the light on the ground, with the shadows of the terrain, as r.tspar.area does.

    Parameters
    ----------
    elevation
        The terrain, in metres unless it states its ``units`` or `zscale` is given.
    start, end
        The first and last local day. `end` is included, and is `start` by default.
    interval
        Such as ``"1h"``, ``"7d"`` or ``"month"``. It gives the maps a ``time`` dimension.
    **options
        The module's other options, such as `sky`, `weather`, `quantity` and `timezone`.
        With `time`, the maps hold rates in µmol/m²/s or W/m².
        `region` is a raster whose grid the maps take, and `variables` picks some of them.

    Returns
    -------
    xarray.Dataset
        ``total``, ``beam``, ``diffuse`` and ``reflected`` in mol/m², or in Wh/m² with
        ``quantity="shortwave"``, and ``sun_hours`` in hours, on the grid of `elevation`.

    Examples
    --------
    >>> light = tspar.terrain_light("dem.tif", "2025-04-01", "2025-09-30", interval="month")
    >>> light.total.sum("time").rio.to_raster("summer.tif")
    """
    call = Call(elevation=elevation, start=start, end=end, interval=interval, **options)
    job = partial(TerrainJob, call.sky_request(MapRequest))
    return light_maps(call, job, "elevation", ("total", *COMPONENTS))


def sky_view(
    elevation: RasterLike, vegetation: RasterLike | None = None, **options: Unpack[_ViewKeywords]
) -> xr.DataArray:
    """Map the light that an even sky gives, as a share of that on open level ground.

    Parameters
    ----------
    elevation
        The terrain [m]. Without `vegetation` the view is that of the sloping ground, as in
        r.tspar.area.
    vegetation
        The height of the trees [m]. The view is then that of level sensors under them, as in
        r.ssr.canopy, on this map's grid. The keyword `foliage` may stand for it.
    **options
        The modules' other options, such as `max_distance`, or `height` [m] under trees.

    Returns
    -------
    xarray.DataArray
        The sky view, from 0 to 1.

    Examples
    --------
    >>> tspar.sky_view("dtm.tif", vegetation="chm.tif", height=1.3).plot()
    """
    call = Call(elevation=elevation, vegetation=vegetation, **options)
    if vegetation is None and "foliage" not in call.given:
        open_ground = partial(TerrainJob, call.request(MapRequest))
        return light_maps(call, open_ground, "elevation", ["sky_view"])["sky_view"]
    trees = "foliage" if vegetation is None else "vegetation"
    under_trees = partial(CanopyJob, call.request(CanopyRequest))
    return light_maps(call, under_trees, trees, ["sky_view"])["sky_view"]


def point_light(
    elevation: RasterLike,
    points: PathLike | pd.DataFrame | ArrayLike,
    start: DateLike,
    end: DateLike | None = None,
    *,
    interval: IntervalLike | None = None,
    height: float = 0,
    on_slope: bool = False,
    tilt: float | Sequence[float] | None = None,
    azimuth: float | Sequence[float] | None = None,
    id_column: str | None = None,
    cloud_column: str | None = None,
    encoding: str | None = None,
    **options: Unpack[LightKeywords],
) -> pd.DataFrame:
    """Sum the light on sensors at some points, as r.tspar.point does.

    Parameters
    ----------
    elevation
        The terrain [m].
    points
        Pairs of x and y in the CRS of `elevation`. Or a DataFrame with the columns ``x`` and
        ``y``, or ``latitude`` and ``longitude`` [°], or a GeoDataFrame of points. Or a file
        with names, latitudes and longitudes.
    start, end, interval
        The days, and how they are split, as in `terrain_light`.
    height
        Metres above the ground.
    on_slope
        Whether the sensors lie like the ground. By default they are level.
    tilt, azimuth
        Degrees from level, and clockwise from true north: for all sensors, or for each.
    id_column, cloud_column, encoding
        A table's columns of names and of cloud cover from 0 to 1, and its file's code page.
    **options
        The module's other options, such as `sky`, `quantity` and `timezone`.

    Returns
    -------
    pandas.DataFrame
        A row for each point and interval: ``id``, ``start``, ``end``, the ``mean`` rate in
        µmol/m²/s, the ``total`` and its parts in mol/m², and ``sun_hours``. With
        ``quantity="shortwave"`` they are in W/m² and Wh/m².

    Examples
    --------
    >>> day = tspar.point_light("dem.tif", [(636823, 5182569)], "2025-12-21", interval="15min")
    >>> day.plot(x="start", y="mean")
    """
    table = {"id_column": id_column, "cloud_column": cloud_column, "encoding": encoding}
    days = {"start": start, "end": end, "interval": interval}
    mount = {"height": height, "on_slope": on_slope or None, "tilt": tilt, "azimuth": azimuth}
    call = Call(elevation=elevation, **mount, **days, **table, **options)
    request = call.sky_request(points_job.PointRequest)
    sensors = _sensors(call, points, call.inputs.raster("elevation", elevation).geography)
    with call.resources() as resources:
        return frame(points_job.point_light(request, sensors, resources).table())


def _sensors(call: Call, points: Any, geography: Geography) -> Sensors:
    columns = call.request(PointTableRequest)
    if isinstance(points, pd.DataFrame):
        points = _in_degrees(points, geography)
    if isinstance(points, str | os.PathLike | pd.DataFrame):
        (file,) = call.inputs.files("points", points)
        return read_sensors(file, "points", columns, geography)
    if columns.id_column or columns.cloud_column:
        raise TsparError("id_column and cloud_column need a table of points. Give a DataFrame.")
    try:
        pairs = np.atleast_2d(np.asarray(points, float))
    except (TypeError, ValueError):
        pairs = np.empty((0, 0))
    if pairs.shape[1:] != (2,) or not len(pairs):
        raise TsparError("points: give pairs of x and y, a DataFrame, or the path of a table.")
    return Sensors.numbered("points", *pairs.T)


def _in_degrees(points: pd.DataFrame, geography: Geography) -> pd.DataFrame:
    """Return a table of points with their latitudes and longitudes, and a name for each."""
    names = {simplified(str(name)) for name in (*points.columns, *points.index.names)}
    if getattr(points, "crs", None) is not None:
        shapes = points.geometry.to_crs(4326)
        points = pd.DataFrame(points).assign(latitude=shapes.y, longitude=shapes.x)
    elif {"x", "y"} <= {*points.columns} and not names & {*PLACE_COLUMNS["latitude"]}:
        longitude, latitude = geography.to_lonlat(*points[["x", "y"]].to_numpy(float).T)
        points = points.assign(latitude=latitude, longitude=longitude)
    if names.isdisjoint(map(simplified, ID_NAMES)):
        numbered = isinstance(points.index, pd.RangeIndex)
        points = points.assign(id=points.index + 1 if numbered else points.index)
    return points
