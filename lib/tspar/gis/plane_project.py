"""A scratch project in which r.horizon and r.sun meet no surprise from the user's CRS.

Its map is a plate carrée of a huge sphere. Any grid lies at its equator, where a unit is a
metre and grid north is true north; latitudes reach r.sun as a map.
"""

import itertools
import shutil
import tempfile
from pathlib import Path

from tspar.arrays import Array
from tspar.gis.raster import read_rows
from tspar.gis.raster_out import copy_map, write_maps
from tspar.gis.workspace import Workspace
from tspar.terrain.grid import Grid

_RADIUS = 1e10
_PROJECTION = (
    f"name: plane\nproj: eqc\nlat_ts: 0\nlon_0: 0\na: {_RADIUS:.0f}\nes: 0\nno_defs: defined\n"
)
_UNITS = "unit: meter\nunits: meters\nmeters: 1\n"
_ELEMENTS = ("cell", "fcell", "cellhd", "cats", "hist")


class PlaneProject:
    """Scratch maps, and the modules that work on them."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._mapset = Path(tempfile.mkdtemp(prefix="plane", dir=workspace.mapset), "PERMANENT")
        self._mapset.mkdir()
        window = workspace.region_setting(Grid(1, 0, 1, 1, 1, 1), plane=True).replace("; ", "\n")
        files = {"PROJ_INFO": _PROJECTION, "PROJ_UNITS": _UNITS}
        for name, text in (files | dict.fromkeys(("WIND", "DEFAULT_WIND"), window + "\n")).items():
            (self._mapset / name).write_bytes(text.encode())
        # Made now, because modules that run side by side would race to make them.
        for element in (*_ELEMENTS, "cell_misc"):
            (self._mapset / element).mkdir()
        self._modules = workspace.modules_in(self._mapset)
        self._numbers = itertools.count()

    @property
    def version(self) -> tuple[int, ...]:
        """GRASS's major and minor version."""
        return self._workspace.version

    def new_prefix(self) -> str:
        """Return a start for map names that no other has."""
        return f"m{next(self._numbers)}_"

    def write(self, name: str, grid: Grid, values: Array) -> None:
        """Write a map."""
        write_maps(self._mapset, grid, {name: [values]}, plane=True)

    def copy(self, original: str, name: str) -> None:
        """Copy a map, which is far sooner done than writing it."""
        copy_map(self._mapset, original, name)

    def read(self, name: str, grid: Grid) -> Array:
        """Read a map."""
        return read_rows(self._mapset, name, grid, plane=True)

    def names(self, prefix: str) -> list[str]:
        """Return the names of the maps that start with `prefix`, sorted."""
        return sorted(path.name for path in (self._mapset / "cellhd").glob(f"{prefix}*"))

    def remove(self, prefix: str) -> None:
        """Remove the maps that start with `prefix`."""
        for name in self.names(prefix):
            for element in _ELEMENTS:
                (self._mapset / element / name).unlink(missing_ok=True)
            shutil.rmtree(self._mapset / "cell_misc" / name, ignore_errors=True)

    def run(self, module: str, grid: Grid, **options: object) -> None:
        """Run a module with `grid` as its region."""
        region = self._workspace.region_setting(grid, plane=True)
        self._modules.run(module, region=region, **options)
