"""Read and write 3D rasters. Their rows run from the north, and their layers from the bottom."""

import ctypes
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.gis.library import entered, gis, grid_of, raster
from tspar.gis.raster_out import Legend, colours_of, history_of
from tspar.gis.system import encoded
from tspar.gis.workspace import Workspace
from tspar.jobs.rasters import Cures, column_sums
from tspar.terrain.grid import Box, Grid

# isort: split
from grass.lib import raster3d

_TILE = 32
# The library's words for no cache, compressed tiles, and all digits kept.
_NO_CACHE, _COMPRESSED, _EXACT = 0, 1, -1


class GrassVolume:
    """The existing 3D raster that the user gave as `option`."""

    limits, units = (np.nan, np.nan), ""

    def __init__(self, workspace: Workspace, name: str, option: str) -> None:
        self._workspace, self.source = workspace, f"{option}={name}"
        self.name = workspace.find("grid3", name) or ""
        if not self.name:
            raise TsparError(
                f"{self.source}: 3D raster map not found. Make one with r.ssr.lidar foliage=."
            )
        self.geography = workspace.geography
        self.cures = Cures(
            no_data="remove it with r3.null setnull=",
            algebra="with r3.mapcalc",
            cover=f"g.region raster_3d={self.name}",
            align=f"Run g.region raster_3d={self.name}",
        )

    @cached_property
    def _region(self) -> Any:
        region = raster3d.RASTER3D_Region()
        with entered(self._workspace.mapset):
            raster3d.Rast3d_init_defaults()
            raster3d.Rast3d_read_region_map(*self.name.split("@"), ctypes.byref(region))
        return region

    @property
    def grid(self) -> Grid:
        """The map's own grid."""
        return grid_of(self._region)

    @property
    def edges(self) -> Array:
        """The rising heights [m] between the layers."""
        return np.linspace(self._region.bottom, self._region.top, self._region.depths + 1)

    def layers(self, box: Box) -> Array:
        """Return some of its own cells, from the lowest layer up."""
        region = self._region
        values = np.empty((region.depths, *box.shape), np.float32)
        with entered(self._workspace.mapset):
            file = raster3d.Rast3d_open_cell_old(
                *self.name.split("@"), ctypes.byref(region), raster.FCELL_TYPE, _NO_CACHE
            )
            if not file:
                raise TsparError(f"{self.source} is damaged. Make it again.")
            file = ctypes.cast(file, ctypes.POINTER(raster3d.RASTER3D_Map))
            block = box.left, box.top, 0, *values.shape[::-1], ctypes.c_void_p(values.ctypes.data)
            raster3d.Rast3d_get_block(file, *block, raster.FCELL_TYPE)
            raster3d.Rast3d_close(file)
        return values

    def read(self, grid: Grid, rows: Iterable[int] | None = None) -> Array:
        """Return the sum of the layers under each cell centre of `grid`, or of some `rows`."""
        return column_sums(self, grid, rows)


def save_volume(
    mapset: Path, name: str, grid: Grid, values: Array, thickness: float, legend: Legend
) -> None:
    """Write `values` in layers of some `thickness` [m] from 0 up, in a temporary `mapset`."""
    window, region, count = gis.Cell_head(), raster3d.RASTER3D_Region(), len(values)
    highest = 0.0
    with entered(mapset, grid):
        raster3d.Rast3d_init_defaults()
        raster.Rast_get_window(ctypes.byref(window))
        raster3d.Rast3d_region_from_to_cell_head(ctypes.byref(window), ctypes.byref(region))
        region.rows, region.cols = grid.rows, grid.cols
        region.ns_res, region.ew_res = grid.nsres, grid.ewres
        region.bottom, region.top = 0, count * thickness
        region.depths, region.tb_res = count, thickness
        kinds = raster.FCELL_TYPE, _NO_CACHE, ctypes.byref(region), raster.FCELL_TYPE
        file = raster3d.Rast3d_open_new_param(
            name, *kinds, _COMPRESSED, _EXACT, _TILE, _TILE, count
        )
        file = ctypes.cast(file, ctypes.POINTER(raster3d.RASTER3D_Map))
        tile, written = np.zeros((count, _TILE, _TILE), np.float32), bool(file)
        corners = np.ndindex(-(-grid.rows // _TILE), -(-grid.cols // _TILE))
        for index, (row, col) in enumerate(corners):
            own = values[:, row * _TILE : (row + 1) * _TILE, col * _TILE : (col + 1) * _TILE]
            tile[:, : own.shape[1], : own.shape[2]] = own
            highest = np.fmax.reduce(own, axis=None, initial=highest)
            address = ctypes.c_void_p(tile.ctypes.data)
            written = written and raster3d.Rast3d_write_tile(
                file, index, address, raster.FCELL_TYPE
            )
        if written:
            raster3d.Rast3d_set_unit(file, legend.units)
            raster3d.Rast3d_set_vertical_unit(file, "meters")
        if not (written and raster3d.Rast3d_close(file)):
            raise TsparError(f"The 3D raster <{name}> cannot be written. Is the disk full?")
        with history_of(name, "raster3d", legend) as history:
            raster3d.Rast3d_write_history(name, _cast(history, raster3d.Rast3d_write_history, 1))
        with colours_of(legend, (0, float(highest))) as colours:
            own = _cast(colours, raster3d.Rast3d_write_colors, 2)
            raster3d.Rast3d_write_colors(name, encoded(mapset.name), own)


def _cast(pointer: Any, function: Any, position: int) -> Any:
    """Return a pointer as an argument of a function, whose bindings have structs of their own."""
    return ctypes.cast(pointer, function.argtypes[position])
