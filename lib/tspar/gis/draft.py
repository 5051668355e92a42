"""A map that is filled in tile by tile, on disk, before it becomes a raster."""

import os
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from tspar.arrays import Array
from tspar.gis.raster_out import Legend, describe, write_maps
from tspar.gis.workspace import Workspace
from tspar.model.tile import Output
from tspar.terrain.grid import BAND_CELLS, Box, Grid


class DraftRaster:
    """Values on `grid`, with their range in `limits`. Cells never written are NULL."""

    def __init__(self, workspace: Workspace, grid: Grid) -> None:
        self._workspace, self.grid = workspace, grid
        self.limits = (np.nan, np.nan)
        self._lock = threading.Lock()
        file, name = tempfile.mkstemp(dir=workspace.files)
        os.ftruncate(file, 4 * grid.box.cells)
        os.close(file)
        self._path = Path(name)

    def write(self, box: Box, values: Array) -> None:
        """Set the cells of `box`."""
        values = np.ascontiguousarray(values, np.float32).reshape(box.shape)
        low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        with self._lock:
            self.limits = float(np.fmin(self.limits[0], low)), float(np.fmax(self.limits[1], high))
        # Stored with every bit flipped, the zeros of unwritten parts read back as NaN.
        stored = ~values.view(np.uint32)
        runs = stored.reshape(1, -1) if box.shape[1] == self.grid.cols else stored
        with self._path.open("r+b") as file:
            for row, run in enumerate(runs, box.top):
                file.seek(4 * (row * self.grid.cols + box.left))
                file.write(run.data)

    def bands(self) -> Iterator[tuple[Box, Array]]:
        """Yield the values in bands of whole rows."""
        with self._path.open("rb") as file:
            for box in self.grid.box.bands(BAND_CELLS):
                stored = np.fromfile(file, np.uint32, box.cells)
                yield box, np.invert(stored, out=stored).view(np.float32).reshape(box.shape)

    def thinned(self, side: int) -> Array:
        """Return evenly spaced cells, at most `side` each way."""
        step = -(-max(self.grid.rows, self.grid.cols) // side)
        return np.vstack([band[-box.top % step :: step, ::step] for box, band in self.bands()])

    def save(self, name: str, legend: Legend) -> None:
        """Write the raster `name` in the temporary mapset. The draft is then used up."""
        save_drafts(self._workspace, [self], {name: legend})

    def discard(self) -> None:
        """Free the draft's room on the disk."""
        self._path.unlink()


def save_drafts(
    workspace: Workspace, drafts: Sequence[DraftRaster], legends: Mapping[str, Legend]
) -> None:
    """Write `drafts` of one grid, several at once, under the names of `legends`. That ends them."""
    maps = list(zip(drafts, legends, strict=True))
    for first in range(0, len(maps), workspace.nprocs):
        some = maps[first : first + workspace.nprocs]
        bands = {name: (band for _, band in draft.bands()) for draft, name in some}
        write_maps(workspace.mapset, drafts[0].grid, bands, workspace.pool)
        for draft, name in some:
            describe(workspace.mapset, name, legends[name], draft.limits)
            draft.discard()


class Drafts(dict[Output, DraftRaster]):
    """Takes a job's maps. Those that have no draft here were not asked for."""

    def write(self, output: Output, box: Box, values: Array) -> None:
        """Set the cells of `box` in one map."""
        if output in self:
            self[output].write(box, values)
