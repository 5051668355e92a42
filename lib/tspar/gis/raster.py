"""Read the user's rasters into arrays. NULL is NaN, and a MASK hides nothing."""

import ctypes
import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from tspar.arrays import Array, interpolate
from tspar.errors import TsparError
from tspar.gis.library import entered, gis, grid_of, raster
from tspar.gis.workspace import Workspace
from tspar.terrain.grid import Box, Grid

_CELLS_AT_ONCE = 4_000_000


def read_rows(
    mapset: Path, name: str, grid: Grid, rows: Iterable[int] | None = None, *, plane: bool = False
) -> Array:
    """Return all or some rows of a map on `grid`, as float32, working from `mapset`."""
    wanted = list(range(grid.rows) if rows is None else rows)
    values = np.empty((len(wanted), grid.cols), np.float32)
    start, stride = values.ctypes.data, values.strides[0]
    with entered(mapset, grid, plane=plane):
        file = raster.Rast_open_old(name, "" if "@" in name else mapset.name)
        try:
            for index, row in enumerate(wanted):
                address = ctypes.c_void_p(start + index * stride)
                raster.Rast_get_row_nomask(file, address, row, raster.FCELL_TYPE)
        finally:
            raster.Rast_close(file)
    return values


class Raster:
    """An existing map, by its full `name`; `source` names it in messages."""

    def __init__(self, workspace: Workspace, name: str, source: str) -> None:
        self._workspace, self.name, self.source = workspace, name, source
        self._base, self._mapset = name.split("@")

    @classmethod
    def find(cls, workspace: Workspace, name: str, option: str) -> "Raster":
        """Return the map that the user gave as `option`."""
        found = workspace.find("cell", name)
        if not found:
            raise TsparError(
                f"{option}={name}: raster map not found. List the maps with g.list type=raster."
            )
        return cls(workspace, found, f"{option}={name}")

    @classmethod
    def mask(cls, workspace: Workspace) -> "Raster | None":
        """Return the user's MASK, if there is one."""
        name, home = os.environ.get("GRASS_MASK", "MASK").partition("@")[0], workspace.home
        present = (home / "cell" / name).exists()
        return cls(workspace, f"{name}@{home.name}", "the MASK") if present else None

    @cached_property
    def grid(self) -> Grid:
        """The map's own grid."""
        header = gis.Cell_head()
        with entered(self._workspace.mapset):
            raster.Rast_get_cellhd(self._base, self._mapset, ctypes.byref(header))
        return grid_of(header)

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The least and greatest value in the whole map; NaN if it has none on record."""
        limits, low, high = raster.FPRange(), ctypes.c_double(), ctypes.c_double()
        with entered(self._workspace.mapset):
            if raster.Rast_read_fp_range(self._base, self._mapset, ctypes.byref(limits)) != 1:
                return np.nan, np.nan
            raster.Rast_get_fp_range_min_max(*map(ctypes.byref, (limits, low, high)))
        return low.value, high.value

    @cached_property
    def units(self) -> str:
        """The units in the map's metadata, or nothing."""
        path = self._workspace.home.parent / self._mapset / "cell_misc" / self._base / "units"
        return path.read_text(errors="replace").strip() if path.exists() else ""

    def grid_beside(self, other: Grid) -> Grid:
        """Return the map's grid, in longitude/latitude taken round the Earth to `other`."""
        grid = self.grid
        if self._workspace.window.proj != gis.PROJECTION_LL:
            return grid
        whole_earth = grid.cols * grid.ewres > 360 - grid.ewres / 2
        step = grid.ewres if whole_earth else 360
        shift = (other.west + other.east - grid.west - grid.east) / 2
        return replace(grid, west=grid.west + step * round(shift / step))

    def read(self, grid: Grid) -> Array:
        """Return the value under each cell centre of `grid`, as GRASS modules read maps."""
        values = np.full((grid.rows, grid.cols), np.nan, np.float32)
        box = grid.cover(self.grid_beside(grid)).overlap(grid.box)
        if box.cells:
            values[box.slices] = read_rows(self._workspace.mapset, self.name, grid.part(box))
        return values

    def read_smooth(self, grid: Grid) -> Array:
        """Return the map on `grid`, bilinear where the grids differ: steps would ruin slopes."""
        own = self.grid_beside(grid)
        if grid.is_aligned_with(own):
            return self.read(grid)
        values = np.full((grid.rows, grid.cols), np.nan, np.float32)
        box = grid.cover(own).overlap(grid.box)
        if not box.cells:
            return values
        cols = own.col(grid.x(np.arange(box.left, box.right)))
        left, right = max(int(cols[0]) - 1, 0), min(int(cols[-1]) + 2, own.cols)
        strip = own.part(Box(0, own.rows, left, right))
        for band in box.bands(_CELLS_AT_ONCE * box.shape[1] // max(strip.cols, box.shape[1])):
            rows = own.row(grid.y(np.arange(band.top, band.bottom)))
            above = np.clip(np.floor(rows), 0, max(own.rows - 2, 0)).astype(int)
            needed = np.union1d(above, np.minimum(above + 1, own.rows - 1))
            source = read_rows(self._workspace.mapset, self.name, strip, needed.tolist())
            across = interpolate(source, cols - left, 1)
            values[band.slices] = interpolate(across, needed.searchsorted(above) + rows - above, 0)
        return values

    def sample(self, x: Array, y: Array) -> Array:
        """Return the values at points, from the map's own cells."""
        if self._workspace.window.proj == gis.PROJECTION_LL:
            x = self._workspace.geography.beside(x, self.grid)
        rows, cols, inside = self.grid.locate(x, y)
        needed, index = np.unique(rows, return_inverse=True)
        left = int(cols.min())
        strip = self.grid.part(Box(0, self.grid.rows, left, int(cols.max()) + 1))
        values = read_rows(self._workspace.mapset, self.name, strip, needed.tolist())
        return np.where(inside, values[index, cols - left], np.nan)
