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
from tspar.terrain.grid import Box, Grid

# Cells that are read back at once; they stay in the cache.
_BAND_CELLS = 500_000
# A map takes up to three open files, of which macOS allows 256.
_MOST_OPEN = 48


class DraftRaster:
    """Values on `grid`, with their range in `limits`. Cells never written are NULL.

    Each part is added to a file as it comes, in one piece, and put in its place when it is read.
    """

    def __init__(self, workspace: Workspace, grid: Grid) -> None:
        self._workspace, self.grid = workspace, grid
        self.limits = (np.nan, np.nan)
        self._lock = threading.Lock()
        self._parts: list[Box] = []
        file, name = tempfile.mkstemp(dir=workspace.files)
        os.close(file)
        self._path = Path(name)

    def write(self, box: Box, values: Array) -> None:
        """Set the cells of `box`."""
        values = np.ascontiguousarray(values, np.float32).reshape(box.shape)
        low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        with self._lock, self._path.open("ab") as file:
            self.limits = float(np.fmin(self.limits[0], low)), float(np.fmax(self.limits[1], high))
            file.write(values.data)
            self._parts.append(box)

    def bands(self) -> Iterator[tuple[Box, Array]]:
        """Yield the values in bands of whole rows."""
        tops, bottoms, _, _ = np.reshape(self._parts, (-1, 4)).T
        starts = np.cumsum([0, *(part.cells for part in self._parts)]).tolist()
        with self._path.open("rb") as file:
            for band in self.grid.box.bands(_BAND_CELLS):
                values = np.full(band.shape, np.nan, np.float32)
                for number in np.flatnonzero((tops < band.bottom) & (bottoms > band.top)):
                    part = self._parts[number]
                    own = part.overlap(band)
                    file.seek(4 * (starts[number] + (own.top - part.top) * part.shape[1]))
                    stored = np.frombuffer(file.read(4 * own.cells), np.float32)
                    values[own.within(band).slices] = stored.reshape(own.shape)
                yield band, values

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
    maps = dict(zip(legends, drafts, strict=True))

    def used_up(draft: DraftRaster) -> Iterator[Array]:
        yield from (band for _, band in draft.bands())
        draft.discard()

    def finish(name: str) -> None:
        describe(workspace.mapset, name, legends[name], maps[name].limits)

    names, most = list(maps), min(8 * workspace.nprocs, _MOST_OPEN)
    for first in range(0, len(names), most):
        some = names[first : first + most]
        bands = {name: used_up(maps[name]) for name in some}
        write_maps(workspace.mapset, drafts[0].grid, bands, workspace.pool, written=finish)


class Drafts(dict[Output, DraftRaster]):
    """Takes a job's maps. Those that have no draft here were not asked for."""

    def write(self, output: Output, box: Box, values: Array) -> None:
        """Set the cells of `box` in one map."""
        if output in self:
            self[output].write(box, values)
