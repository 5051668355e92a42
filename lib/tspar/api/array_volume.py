"""An xarray with a dimension of height, as a volume for the jobs."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from tspar.api.array_raster import ArrayRaster
from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.jobs.rasters import column_sums
from tspar.terrain.grid import Box, Grid

_HEIGHTS = ("height", "z")


class ArrayVolume(ArrayRaster):
    """An `array` along ``height``, which holds the middles [m] of even layers."""

    def __init__(self, array: xr.DataArray, source: str) -> None:
        along = next((name for name in _HEIGHTS if name in array.dims and name in array.coords), "")
        if not along:
            raise TsparError(f"{source} has no dimension height. Give the foliage of grid_lidar.")
        if not array.indexes[along].is_monotonic_increasing:
            array = array.sortby(along)
        super().__init__(array.isel({along: 0}, drop=True), source)
        self._layers, middles = array.transpose(along, *self.dims), array[along].to_numpy()
        step = np.ptp(middles) / (len(middles) - 1) if len(middles) > 1 else 2 * middles[0]
        if not np.allclose(np.diff(middles), step, rtol=0.01):
            raise TsparError(f"{source} has uneven layers. Interpolate it to even heights.")
        self.edges = np.asarray(middles[0] + step * (np.arange(len(middles) + 1) - 0.5))
        self.limits = np.nan, np.nan

    def layers(self, box: Box) -> Array:
        """Return some of its own cells, from the lowest layer up."""
        with self._lock:
            return self._decoded(self._layers[:, *self.upright][:, *box.slices])

    def read(self, grid: Grid, rows: Iterable[int] | None = None) -> Array:
        """Return the sum of the layers under each cell centre of `grid`, or of some `rows`."""
        return column_sums(self, grid, rows)
