"""The keywords that several public functions share. Each is the modules' option of that name."""

import datetime
import os
from collections.abc import Sequence
from datetime import date, timedelta, tzinfo
from typing import Literal, TypeAlias, TypedDict

import pandas as pd
import xarray as xr

PathLike: TypeAlias = str | os.PathLike[str]
#: A file that GDAL reads, or an array with a CRS.
RasterLike: TypeAlias = PathLike | xr.DataArray
#: One or more files, or a table in memory whose index may hold its times.
TableLike: TypeAlias = PathLike | Sequence[PathLike] | pd.DataFrame | pd.Series
DateLike: TypeAlias = str | date
IntervalLike: TypeAlias = str | timedelta


class ComputingKeywords(TypedDict, total=False):
    """How terrain is read and searched. `max_distance` is in metres, and `memory` in MB."""

    zscale: float
    max_distance: float
    directions: int
    engine: Literal["sweep"]
    nprocs: int
    memory: float
    scheduler: str
    progress: bool


class SkyKeywords(ComputingKeywords, total=False):
    """The clear sky. `conversion` is W/m² of shortwave per µmol/m²/s of PAR."""

    sky: Literal["esra", "furich", "spectral"]
    linke: float | Sequence[float]
    diffuse_multiplier: float
    dim_by_view: bool
    transmittivity: float
    diffuse_proportion: float
    diffuse_sky: Literal["uniform", "overcast", "perez"]
    conversion: float | str
    par_multiplier: float
    preset: Literal["taylor-valley"]
    calibration: PathLike
    k: float


class LightKeywords(SkyKeywords, total=False):
    """The days, the ground and the clouds. `cloud_mask` and `albedo_map` may vary with ``time``."""

    weather: PathLike | xr.Dataset
    time: str | datetime.time
    hours: str | tuple[str | datetime.time, str | datetime.time]
    timezone: str | tzinfo
    quantity: Literal["par", "shortwave"]
    linke_map: RasterLike
    albedo: float
    albedo_map: RasterLike
    cloud_cover: float
    cloud_mask: RasterLike
    cloud_fill: float


class MapKeywords(LightKeywords, total=False):
    """The maps to make: `variables`, on the grid of `region`."""

    region: RasterLike
    variables: Sequence[str]
    per_day: bool
    level: bool
    vegetation_zscale: float
    day_step: int


class CrownKeywords(TypedDict, total=False):
    """Sensors `height` metres up, and the forest within `reach` metres of them."""

    height: float
    extinction: float
    crown_base: float
    reach: float
    lpi: RasterLike
    lai: float | RasterLike
    foliage: xr.DataArray
    solid: RasterLike
    edge: Literal["open", "mirror"]


class RecordKeywords(TypedDict, total=False):
    """How a record is read. `shift` is in hours, and `where` is like ``"height=10"``."""

    column: str | int
    time_column: str | int | Sequence[str | int]
    where: str | Sequence[str]
    timezone: str | tzinfo
    day_timezone: str | tzinfo
    stamp: Literal["end", "middle", "start"]
    shift: float
    date_order: Literal["dmy", "mdy", "ymd"]
    units: str
    scale: float
    encoding: str
    station: str
