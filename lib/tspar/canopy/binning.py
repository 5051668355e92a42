"""Gather returns on a grid, in memory that depends on the grid alone.

Heights above the ground need the terrain first. So the returns are also kept on disk, in
a form that is far quicker to read again than LAZ.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.canopy.classes import BUILDINGS, Kinds, among
from tspar.canopy.las import Returns
from tspar.terrain.grid import Grid
from tspar.terrain.slope import grid_gradient

#: Disk space [bytes] that one return takes while a run lasts.
BYTES_ON_DISK, BYTES_WITH_FOLIAGE = 25, 45
#: A return this near the terrain [m] has hit the ground, whatever its class.
ON_GROUND, ON_GROUND_IN_OVERLAP = 0.15, 0.3
GROUND, COUNTED, OVERLAP, NORMALISED, BUILDING, SYNTHETIC = (np.uint8(1 << n) for n in range(6))


class Spool:
    """Groups of arrays on disk, to be read back in order any number of times."""

    def __init__(self, path: Path) -> None:
        self._path = path
        path.write_bytes(b"")
        self._sizes: list[int] = []

    def add(self, *arrays: Array) -> None:
        """Append a group."""
        with self._path.open("ab") as file:
            for values in arrays:
                np.save(file, values)
        self._sizes.append(len(arrays))

    def __iter__(self) -> Iterator[list[Array]]:
        with self._path.open("rb") as file:
            for size in self._sizes:
                yield [np.load(file) for _ in range(size)]


class Placed(NamedTuple):
    """Returns by `cell`, at rows `down` and columns `across` from its centre, and `z` [m].

    `flags` holds the bits from GROUND to SYNTHETIC.
    """

    cell: Array
    down: Array
    across: Array
    z: Array
    flags: Array


@dataclass(frozen=True)
class AboveGround:
    """Each return's cell and height in `spool`, and each cell's highest in `top` (NaN for none).

    `unclassed` counted returns lie on the ground without its class.
    """

    spool: Spool
    top: Array
    unclassed: int


class Bins:
    """The counts `ground` and `total` of each cell of `grid`, flattened.

    A cell is `occupied` if it has returns, and `surveyed` if any of them has a true elevation.
    If `detailed`, `pulses` keeps each return's number and count, and its scan angle. `files` has
    the file of each chunk.
    """

    def __init__(self, grid: Grid, folder: Path, *, detailed: bool) -> None:
        self.grid, self._folder, self._detailed = grid, folder, detailed
        self.pulses = Spool(folder / "pulses")
        self.ground, self.total = np.zeros((2, grid.box.cells), np.int32)
        self.surveyed, self._normalised = np.zeros((2, grid.box.cells), bool)
        # Of the ground returns: number, rows and columns from the cell's centre, and elevation.
        self._moments = np.zeros((4, grid.box.cells))
        self._spool = Spool(folder / "returns")
        self.files: list[int] = []

    @property
    def moments(self) -> Array:
        """The sums that `fit_terrain` takes."""
        return self._moments.reshape(4, *self.grid.box.shape)

    @property
    def occupied(self) -> Array:
        """Which cells have returns."""
        return np.asarray(self.surveyed | self._normalised)

    def __iter__(self) -> Iterator[Placed]:
        return (Placed(*arrays) for arrays in self._spool)

    def add(self, file: int, returns: Returns, kinds: Kinds, *, normalised: bool) -> int:
        """Gather the returns of a `file` that are not dropped, and tell how many lie on the grid.

        As in r.in.xyz, a cell owns its northern and western edge, so a return on one counts once.
        """
        grid = self.grid
        row, col = (grid.north - returns.y) / grid.nsres, (returns.x - grid.west) / grid.ewres
        kept = ~kinds.dropped & (row >= 0) & (row < grid.rows) & (col >= 0) & (col < grid.cols)
        z = returns.z
        flags: Array = GROUND * kinds.ground + COUNTED * kinds.counted
        flags += OVERLAP * kinds.overlap + NORMALISED * normalised
        if self._detailed:
            flags += BUILDING * among(returns.classes, BUILDINGS) + SYNTHETIC * returns.synthetic
            pulse = returns.number * np.uint8(16) + returns.count
            self.pulses.add(pulse[kept], returns.scan_angle[kept].astype(np.float16))
        if not kept.all():
            row, col, z, flags = (values[kept] for values in (row, col, z, flags))
        whole_row, whole_col = row.astype(np.int32), col.astype(np.int32)
        cell = whole_row * grid.cols + whole_col
        down = (row - whole_row).astype(np.float32) - np.float32(0.5)
        across = (col - whole_col).astype(np.float32) - np.float32(0.5)
        (self._normalised if normalised else self.surveyed)[cell] = True
        counted, index = (flags & COUNTED > 0).astype(np.int32), np.flatnonzero(flags & GROUND)
        np.add.at(self.total, cell, counted)
        np.add.at(self.ground, cell[index], counted[index])
        if not normalised:
            self.add_terrain(cell[index], down[index], across[index], z[index])
        self._spool.add(*Placed(cell, down, across, z.astype(np.float32), flags))
        self.files.append(file)
        return len(cell)

    def add_terrain(self, cell: Array, down: Array, across: Array, z: Array) -> None:
        """Let some returns shape the terrain."""
        for sums, term in zip(self._moments, (np.ones(len(cell)), down, across, z), strict=True):
            np.add.at(sums, cell, term.astype(float))

    def above(self, terrain: Array, tolerance: float, overlapping: Container[int]) -> AboveGround:
        """Measure returns from `terrain` [m], and count those within `tolerance` [m] as ground.

        The overlap of the files `overlapping` has a tolerance in any case.
        """
        per_col, per_row = grid_gradient(np.pad(terrain, 1, constant_values=np.nan))
        top = np.full(terrain.size, -np.inf, np.float32)
        spool, unclassed = Spool(self._folder / "heights"), 0
        for file, (cell, down, across, z, flags) in zip(self.files, self, strict=True):
            index, height = cell.astype(np.intp), z
            if not (flags[:1] & NORMALISED).any():
                height = z - terrain.take(index)
                height -= per_row.take(index) * down + per_col.take(index) * across
            # On a cliff the terrain misses its own returns by metres.
            height *= flags & GROUND == 0
            np.maximum.at(top, index, height)
            spool.add(cell, height)
            distance, doubtful = np.abs(height), flags & (GROUND | COUNTED) == COUNTED
            near = doubtful & (distance <= (tolerance or -1))
            if file in overlapping:
                overlap = doubtful & (flags & OVERLAP > 0)
                near |= overlap & (distance <= ON_GROUND_IN_OVERLAP)
                doubtful &= ~overlap
            unclassed += int(np.count_nonzero(doubtful & (distance <= ON_GROUND)))
            if near.any():
                np.add.at(self.ground, index, near.astype(np.int32))
        top[np.isinf(top)] = np.nan
        return AboveGround(spool, top.reshape(terrain.shape), unclassed)
