"""One call of a module: its options, and the GRASS that it runs in."""

import importlib
from collections.abc import Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from tspar.errors import TsparError
from tspar.gis import messages
from tspar.gis.draft import DraftRaster, Drafts
from tspar.gis.engine import RSunEngine
from tspar.gis.inputs import GrassInputs
from tspar.gis.outputs import Outputs
from tspar.gis.raster import GrassRaster
from tspar.gis.workspace import Workspace
from tspar.jobs.rasters import Region
from tspar.jobs.request import THREADS
from tspar.jobs.resources import Resources, thread_count
from tspar.model.tile import Output
from tspar.parse import number, parse, with_sky_settings
from tspar.tables.write import Rows, write_table

R = TypeVar("R")

_READ = ("input", "table", "sunlit", "calibration", "weather")
# The requests' name for each flag.
_FLAGS = {
    "a": "per_day",
    "c": "centred",
    "g": "find_ground",
    "l": "level",
    "n": "null_is_clear",
    "o": "drop_overlap",
    "s": "on_slope",
    "t": "trust_clock",
    "v": "dim_by_view",
}


class Call:
    """The `options` that have a value and the `flags` that are set, in a `workspace`."""

    def __init__(
        self, options: Mapping[str, str], flags: Mapping[str, bool], workspace: Workspace
    ) -> None:
        self.options = {name: text for name, text in options.items() if text}
        self.flags = {name for name, is_set in flags.items() if is_set}
        if len(piped := [name for name in _READ if "-" in self[name].split(",")]) > 1:
            raise TsparError(
                f"{' and '.join(piped)} both read standard input. Name a file for one."
            )
        workspace.use_threads(thread_count(int(number("nprocs", self["nprocs"] or 0, THREADS))))
        self.workspace, self.inputs = workspace, GrassInputs(workspace)
        self.outputs = Outputs(workspace, self.inputs.names)
        self.resources = Resources(
            workspace.pool,
            workspace.nprocs,
            workspace.files,
            messages.Percent,
            partial(RSunEngine, workspace),
        )

    def __getitem__(self, name: str) -> str:
        return self.options.get(name, "")

    def given(self, *names: str) -> list[str]:
        """Return those of the options `names` that have a value."""
        return [name for name in names if name in self.options]

    def request(self, kind: type[R], **ready: Any) -> R:
        """Return the options as a request; the fields `ready` are given here."""
        return parse(kind, self._values, self.inputs, **ready)

    def sky_request(self, kind: type[R], **ready: Any) -> R:
        """Return a request with a clear sky, which a calibration or preset may set."""
        for option in self.given("calibration", "weather"):
            self.options[option] = self.inputs.file(self[option]).path
        return parse(kind, with_sky_settings(self._values), self.inputs, **ready)

    @cached_property
    def region(self) -> Region:
        """The user's region and MASK."""
        workspace = self.workspace
        return Region(workspace.region, workspace.geography, GrassRaster.mask(workspace))

    def claim_files(self, *options: str) -> dict[str, Path]:
        """Claim those of some files that are asked for, and return where to write each."""
        return {name: self.outputs.file(name, self[name]) for name in self.given(*options)}

    def claim_plot(self, option: str = "plot") -> Path | None:
        """Claim the file of a figure, and find out now whether figures can be drawn."""
        name = self[option]
        if not name:
            return None
        if Path(name).suffix.lower() not in {".png", ""} or name == "-":
            raise TsparError(f"{option}={name}: figures are PNG files. End the name in .png.")
        importlib.import_module("matplotlib")
        return self.outputs.file(option, name)

    def claim_rasters(self, maps: Mapping[str, str]) -> dict[str, str]:
        """Claim the rasters asked for. `maps` gives each one's option, and the result its name."""
        given = {key: option for key, option in maps.items() if self[option]}
        return {key: self.outputs.raster(option, self[option]) for key, option in given.items()}

    def drafts(self, *outputs: Output) -> Drafts:
        """Return a writer of some maps of the region, if the disk has room for those claimed."""
        grid = self.region.grid
        self.outputs.check_room(grid.box.cells)
        return Drafts({output: DraftRaster(self.workspace, grid) for output in set(outputs)})

    def write_table(self, path: Path, table: Rows) -> None:
        """Write a table in the ``format`` asked for."""
        write_table(path, table, self["format"])

    @property
    def _values(self) -> dict[str, Any]:
        return self.options | {_FLAGS[flag]: True for flag in self.flags & _FLAGS.keys()}
