"""An xarray, or a file that GDAL reads, as a raster for the jobs."""

import itertools
import os
import threading
import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import rasterio.errors
import rioxarray
import xarray as xr

from tspar.arrays import Array
from tspar.errors import TsparError, listing
from tspar.jobs.rasters import Cures
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Grid

_AXES = (("y", "x"), ("lat", "lon"), ("latitude", "longitude"), ("northing", "easting"))
# A map with more cells is read from its file, or computed by Dask, a window at a time.
_HELD_CELLS = 100_000_000
# Coordinates may stray from even steps by this share of a cell.
_EVEN = 0.01
_NUMBERS = itertools.count()


def open_array(option: str, value: Any) -> xr.DataArray:
    """Return what was given as `option` as an array; a file is not yet read."""
    if isinstance(value, xr.Dataset) and len(value.data_vars) == 1:
        (value,) = value.data_vars.values()
    if isinstance(value, xr.DataArray):
        return value
    if not isinstance(value, str | os.PathLike):
        raise TsparError(
            f"{option} is a {type(value).__name__}. Give a file that GDAL reads, or an "
            "xarray.DataArray with a CRS."
        )
    try:
        with warnings.catch_warnings():
            # The missing CRS gets a message of its own.
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            opened = rioxarray.open_rasterio(Path(value), mask_and_scale=True, cache=False)
    except rasterio.errors.RasterioError as error:
        raise TsparError(f"{option}={value} cannot be read as a raster: {error}") from None
    if isinstance(opened, list) or (isinstance(opened, xr.Dataset) and len(opened) > 1):
        raise TsparError(f"{option}={value} holds several maps. Open it, and give one of them.")
    return open_array(option, opened)


class ArrayRaster:
    """A two-dimensional `array`, whichever way round; `source` names it in messages."""

    cures = Cures(
        no_data="make it NaN, or state it with .rio.write_nodata()",
        algebra="first",
        cover="give the map as region=",
        align="Give maps on one grid, as .rio.reproject_match() makes them.",
    )

    def __init__(self, array: xr.DataArray, source: str) -> None:
        self.source, self.name = source, f"{source}#{next(_NUMBERS)}"
        self.units = str(array.attrs.get("units", ""))
        self.dims = _spatial_dims(array, source)
        others = [dim for dim in array.dims if dim not in self.dims]
        if several := [str(dim) for dim in others if array.sizes[dim] > 1]:
            raise TsparError(
                f"{source} has several maps along {listing(several)}. Pick one with .isel()."
            )
        self.array = array.squeeze(others, drop=True).transpose(*self.dims)
        self.array.rio.set_spatial_dims(*reversed(self.dims), inplace=True)
        if self.array.rio.crs is None:
            raise TsparError(
                f"{source} has no coordinate reference system (CRS), so the place of its cells "
                "on the Earth is unknown. State it, as in .rio.write_crs('EPSG:32632')."
            )
        self.geography = Geography(self.array.rio.crs.to_wkt(version="WKT2_2019"))
        if not (self.geography.is_geographic or self.geography.crs.is_projected):
            raise TsparError(f"{source} has a local CRS, with no place on the Earth. Reproject it.")
        (north, nsres), (west, ewres) = (self._axis(dim) for dim in self.dims)
        #: Turns the array so that north is up and east to the right, and back.
        self.upright = np.s_[:: -1 if nsres > 0 else 1, :: -1 if ewres < 0 else 1]
        rows, cols = self.array.shape
        north, west = max(north, north + rows * nsres), min(west, west + cols * ewres)
        self.grid = Grid(north, west, abs(nsres), abs(ewres), rows, cols)
        self._lock = threading.Lock()

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The least and greatest value in the whole map."""
        bands = (self._window(*band.slices) for band in self.grid.box.bands(_HELD_CELLS // 10))
        ends = np.array([[f.reduce(b, axis=None) for f in (np.fmin, np.fmax)] for b in bands])
        return float(np.fmin.reduce(ends[:, 0])), float(np.fmax.reduce(ends[:, 1]))

    def read(self, grid: Grid, rows: Iterable[int] | None = None) -> Array:
        """Return the value under each cell centre of `grid`, or of some `rows`."""
        own = self.grid
        y = grid.y(np.arange(grid.rows) if rows is None else np.fromiter(rows, int))
        x = self.geography.beside(grid.x(np.arange(grid.cols)), own)
        row, col = (np.floor(place + 0.5).astype(np.intp) for place in (own.row(y), own.col(x)))
        on_row, on_col = (row >= 0) & (row < own.rows), (col >= 0) & (col < own.cols)
        values = np.full((len(y), len(x)), np.nan, np.float32)
        if on_row.any() and on_col.any():
            row, col = row[on_row], col[on_col]
            window = self._window(slice(row[0], row[-1] + 1), slice(col.min(), col.max() + 1))
            values[np.ix_(on_row, on_col)] = window.take(row - row[0], 0).take(col - col.min(), 1)
        return values

    def _window(self, rows: slice, cols: slice) -> Array:
        with self._lock:
            if self.grid.box.cells <= _HELD_CELLS:
                return self._held[rows, cols]
            return self._decoded(self.array[self.upright][rows, cols])

    @cached_property
    def _held(self) -> Array:
        return self._decoded(self.array)[self.upright]

    def _decoded(self, part: xr.DataArray) -> Array:
        """Return values with NaN for no data, and unpacked if that was left undone."""
        try:
            stored, about = part.to_numpy(), part.attrs
        except rasterio.errors.RasterioError:
            raise TsparError(f"{self.source} is truncated or damaged. Get it again.") from None
        codes = [about.get(key) for key in ("_FillValue", "missing_value", "nodata")]
        empty = ~np.isfinite(stored)
        for code in (code for code in codes if code is not None):
            empty |= stored == (stored.dtype.type(code) if stored.dtype.kind == "f" else code)
        values = np.where(empty, np.float32(np.nan), stored).astype(np.float32, copy=False)
        values *= about.get("scale_factor", 1)
        values += about.get("add_offset", 0)
        return values

    def _axis(self, dim: str) -> tuple[float, float]:
        """Return the outer edge of the first cell along an axis, and the signed step."""
        array, is_x = self.array, dim == self.dims[1]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            affine = array.rio.transform()
        if affine.b or affine.d:
            raise TsparError(f"{self.source} is rotated. Turn it north up with .rio.reproject().")
        edge, step = (affine.c, affine.a) if is_x else (affine.f, affine.e)
        if dim not in array.coords:
            if affine.is_identity:
                raise TsparError(f"{self.source} has no coordinates along {dim}. Assign them.")
            return edge, step
        centres = array[dim].to_numpy().astype(float)
        if len(centres) > 1:
            step = (centres[-1] - centres[0]) / (len(centres) - 1)
        # Coordinates in single precision are uneven by their own rounding.
        slack = _EVEN * abs(step) + float(np.spacing(np.abs(array[dim].to_numpy()).max()))
        if (
            not step
            or not np.abs(centres - centres[0] - step * np.arange(len(centres))).max() <= slack
        ):
            raise TsparError(
                f"{self.source} has uneven steps along {dim}. Put it on a regular grid first."
            )
        return float(centres[0] - step / 2), float(step)


def _spatial_dims(array: xr.DataArray, source: str) -> tuple[str, str]:
    """Return the names of the dimensions along north and along east."""
    names = {str(dim).lower(): str(dim) for dim in array.dims}
    for y, x in _AXES:
        if y in names and x in names:
            return names[y], names[x]
    try:
        return str(array.rio.y_dim), str(array.rio.x_dim)
    except rioxarray.exceptions.MissingSpatialDimensionError:
        raise TsparError(
            f"{source} has the dimensions {listing(array.dims) or '(none)'}. Rename those of "
            "the map to y and x."
        ) from None
