"""Find the maps and tables that the public functions are given."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tspar.api.array_raster import ArrayRaster, open_array
from tspar.api.array_volume import ArrayVolume
from tspar.errors import TsparError
from tspar.jobs.rasters import RasterSeries, TimedRaster
from tspar.tables.decode import InputFile
from tspar.terrain.grid import Grid


class ArrayInputs:
    """Opens inputs, each once. All maps must be in the CRS of the first."""

    def __init__(self) -> None:
        self._opened: dict[tuple[str, int], tuple[Any, ArrayRaster]] = {}

    def raster(self, option: str, value: Any) -> ArrayRaster:
        """Return one map."""
        # The value is kept, so that no other takes its id.
        if (key := (option, id(value))) not in self._opened:
            kind = ArrayVolume if option == "foliage" else ArrayRaster
            raster = kind(open_array(option, value), _source(option, value))
            self._check_crs(raster)
            self._opened[key] = value, raster
        return self._opened[key][1]

    def volume(self, option: str, value: Any) -> ArrayVolume:
        """Return a map in layers."""
        found = self.raster(option, value)
        assert isinstance(found, ArrayVolume)
        return found

    def series(self, option: str, value: Any) -> RasterSeries:
        """Return the maps along ``time``; each lasts up to its ``time_end``, if there is one."""
        array = open_array(option, value)
        if "time" not in array.dims or array["time"].dtype.kind != "M":
            raise TsparError(f"{option} needs a dimension called time, with dates.")
        starts = pd.DatetimeIndex(array["time"].to_numpy()).to_pydatetime()
        ends = [None] * len(starts)
        if "time_end" in array.coords:
            ends = pd.DatetimeIndex(array["time_end"].to_numpy()).to_pydatetime()
        maps = [
            TimedRaster(self.raster(option, array.isel(time=index)), starts[index], ends[index])
            for index in np.argsort(starts)
        ]
        return RasterSeries(_source(option, value), maps)

    def raster_or_series(self, option: str, value: Any) -> ArrayRaster | RasterSeries:
        """Return maps in time if there is such a dimension, and else one map."""
        in_time = isinstance(value, xr.DataArray | xr.Dataset) and "time" in value.dims
        return self.series(option, value) if in_time else self.raster(option, value)

    def files(self, option: str, value: Any) -> tuple[InputFile, ...]:
        """Return one or more files; a table in memory is read like the CSV file it would be."""
        if isinstance(value, pd.DataFrame | pd.Series):
            return (InputFile("table", _as_csv(pd.DataFrame(value))),)
        if isinstance(value, str | os.PathLike):
            return (InputFile(os.fspath(value)),)
        if not isinstance(value, Iterable) or not (items := list(value)):
            raise TsparError(f"{option} names no file. Give a path, or a list of paths.")
        return tuple(file for item in items for file in self.files(option, item))

    def _check_crs(self, raster: ArrayRaster) -> None:
        _, first = next(iter(self._opened.values()), (None, raster))
        own, other = raster.geography, first.geography
        if own.crs == other.crs:
            return
        # One CRS has many spellings, so it is judged by where it puts the map's corners.
        grid: Grid = raster.grid
        x, y = np.array([grid.west, grid.east]), np.array([grid.south, grid.north])
        moved = other.from_lonlat(*own.to_lonlat(x, y))
        if not np.allclose(moved, (x, y), rtol=0, atol=0.01 * min(grid.nsres, grid.ewres)):
            raise TsparError(
                f"{raster.source} is in {own.crs.name}, and {first.source} in {other.crs.name}. "
                "Bring them into one CRS, as with .rio.reproject_match()."
            )


def _source(option: str, value: Any) -> str:
    return f"{option}={value}" if isinstance(value, str | os.PathLike) else option


def _as_csv(frame: pd.DataFrame) -> str:
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis(frame.index.name if frame.index.name else "timestamp")
    frame = frame.rename(columns={0: "value"})
    return str(frame.to_csv(index=any(frame.index.names), lineterminator="\n"))
