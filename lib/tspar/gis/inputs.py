"""Find the maps, datasets and files that a module's options name."""

import os
import shutil
import sys
from pathlib import Path

from tspar.errors import TsparError
from tspar.gis import dataset
from tspar.gis.raster import GrassRaster
from tspar.gis.workspace import Workspace
from tspar.jobs.rasters import RasterSeries, TimedRaster, Volume
from tspar.tables.decode import InputFile


class GrassInputs:
    """Finds inputs, and keeps the full `names` of all that it found, so that none is replaced."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.names: set[str] = set()

    def raster(self, option: str, value: str) -> GrassRaster:
        """Return one map."""
        raster = GrassRaster.find(self._workspace, value, option)
        self.names.update([raster.name, *raster.sources])
        return raster

    def volume(self, option: str, value: str) -> Volume:
        """Return a 3D raster."""
        from tspar.gis.volume import GrassVolume

        return GrassVolume(self._workspace, value, option)

    def series(self, option: str, value: str) -> RasterSeries:
        """Return a space-time dataset."""
        source, name = f"{option}={value}", dataset.find(self._workspace, value)
        if name is None:
            raise TsparError(f"{source}: no such space-time raster dataset. List them with t.list.")
        self.names.add(name)
        members = dataset.members(self._workspace, name, source)
        maps = [TimedRaster(self.raster(option, one.name), one.start, one.end) for one in members]
        return RasterSeries(source, maps)

    def raster_or_series(self, option: str, value: str) -> GrassRaster | RasterSeries:
        """Return the map or the dataset of some name."""
        is_map, is_series = (
            self._workspace.find("cell", value),
            dataset.find(self._workspace, value),
        )
        if is_map and is_series:
            raise TsparError(
                f"{option}={value} names both a raster and a dataset. Rename one of them."
            )
        if not is_map and not is_series:
            cure = "Make one with v.cloud.idw" if option == "cloud_mask" else "Look with g.list"
            raise TsparError(f"{option}={value}: no such raster map or dataset. {cure}.")
        return self.raster(option, value) if is_map else self.series(option, value)

    def files(self, option: str, value: str) -> tuple[InputFile, ...]:
        """Return comma-separated files; a single one may hold commas itself."""
        whole = os.path.exists(value)  # noqa: PTH110  (Path fails on a long list)
        return tuple(map(self.file, [value] if whole else value.split(",")))

    def file(self, path: str) -> InputFile:
        """Return one file; ``-`` is standard input."""
        if path == "-":
            path = str(self._piped())
        self.names.add(str(Path(path).resolve()))
        return InputFile(path)

    def _piped(self) -> Path:
        """Return a copy of standard input, which can be read only once."""
        path = self._workspace.files / "stdin"
        if not path.exists():
            with path.open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
        if not path.stat().st_size:
            raise TsparError("- is standard input, which is empty. Pipe data in, or name a file.")
        return path
