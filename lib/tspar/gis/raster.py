"""Read the user's rasters into arrays. NULL is NaN, and a MASK hides nothing."""

import ctypes
import os
import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, warn
from tspar.gis.library import entered, gis, grid_of, raster
from tspar.gis.system import read_text
from tspar.gis.workspace import Workspace
from tspar.jobs.rasters import Cures, grid_beside
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Grid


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


class GrassRaster:
    """An existing map, by its full `name`; `source` names it in messages."""

    def __init__(self, workspace: Workspace, name: str, source: str) -> None:
        self._workspace, self.name, self.source = workspace, name, source
        self._base, self._mapset = name.split("@")

    @classmethod
    def find(cls, workspace: Workspace, name: str, option: str) -> "GrassRaster":
        """Return the map that the user gave as `option`."""
        found = workspace.find("cell", name)
        if not found:
            raise TsparError(
                f"{option}={name}: raster map not found. List the maps with g.list type=raster."
            )
        return cls(workspace, found, f"{option}={name}")

    @classmethod
    def mask(cls, workspace: Workspace) -> "GrassRaster | None":
        """Return the user's mask, if there is one. GRASS_MASK names it from GRASS 8.5 on."""
        name = os.environ.get("GRASS_MASK", "")
        if name and not hasattr(raster, "Rast_mask_name"):
            warn(f"GRASS_MASK={name} is ignored, as by all of GRASS before 8.5. Use r.mask.")
            name = ""
        name = name or "MASK"
        found = workspace.find("cell", name if "@" in name else f"{name}@{workspace.home.name}")
        return cls(workspace, found, "the MASK") if found else None

    @cached_property
    def sources(self) -> set[str]:
        """The maps and files that a virtual, reclassed or linked map is read from."""
        found: set[str] = set()
        waiting = [self]
        while waiting:
            new = set(waiting.pop().links()) - found
            found |= new
            maps = (self._workspace.find("cell", name) for name in new)
            waiting += [GrassRaster(self._workspace, name, "") for name in maps if name]
        return found

    def links(self) -> list[str]:
        """Return the maps, or the file, that this one names in place of values of its own."""
        header, link = self._text("cellhd", self._base), self._text("cell_misc", self._base, "gdal")
        if base := re.match(r"recl.*\nname: *(\S+)\s+mapset: *(\S+)", header):
            return ["@".join(base.groups())]
        if file := re.search(r"^file: *(.*)", link, re.MULTILINE):
            return [str(Path(file[1]).resolve())]
        return self._text("cell_misc", self._base, "vrt").split()

    def _text(self, *parts: str) -> str:
        path = Path(self._workspace.home.parent, self._mapset, *parts)
        return read_text(path).strip()

    @cached_property
    def grid(self) -> Grid:
        """The map's own grid."""
        header = gis.Cell_head()
        with entered(self._workspace.mapset):
            raster.Rast_get_cellhd(self._base, self._mapset, ctypes.byref(header))
        return grid_of(header)

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The least and greatest value in the whole map; NaN unless it holds them itself."""
        if self.sources:
            return np.nan, np.nan
        limits, low, high = raster.FPRange(), ctypes.c_double(), ctypes.c_double()
        with entered(self._workspace.mapset):
            if raster.Rast_read_fp_range(self._base, self._mapset, ctypes.byref(limits)) != 1:
                return np.nan, np.nan
            raster.Rast_get_fp_range_min_max(*map(ctypes.byref, (limits, low, high)))
        return low.value, high.value

    @cached_property
    def units(self) -> str:
        """The units in the map's metadata, or nothing."""
        return self._text("cell_misc", self._base, "units")

    @property
    def geography(self) -> Geography:
        """The project's coordinate reference system."""
        return self._workspace.geography

    @property
    def cures(self) -> Cures:
        """The modules that mend a map."""
        return Cures(
            no_data="remove it with r.null setnull=",
            algebra="with r.mapcalc",
            cover=f"g.region raster={self.name}",
            align=f"Run g.region align={self.name}",
        )

    def read(self, grid: Grid, rows: Iterable[int] | None = None) -> Array:
        """Return the value under each cell centre of `grid`, or of some `rows`, as modules do."""
        if rows is not None:
            return read_rows(self._workspace.mapset, self.name, grid, rows)
        values = np.full((grid.rows, grid.cols), np.nan, np.float32)
        box = grid.cover(grid_beside(self, grid)).overlap(grid.box)
        if box.cells:
            values[box.slices] = read_rows(self._workspace.mapset, self.name, grid.part(box))
        return values
