"""Gather returns on a grid, in memory that depends on the grid alone.

Heights above the ground need the terrain first. So the returns are also kept on disk, in
a form that is far quicker to read again than LAZ.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tspar.arrays import Array
from tspar.canopy.las import Returns
from tspar.terrain.grid import Grid
from tspar.terrain.slope import grid_gradient

#: Disk space [bytes] that one return takes while a run lasts.
BYTES_ON_DISK = 25
#: A return this near the terrain [m] has hit the ground, whatever its class.
ON_GROUND = 0.15


class Spool:
    """Groups of arrays on disk, to be read back in order any number of times."""

    def __init__(self, path: Path) -> None:
        self._path = path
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


@dataclass(frozen=True)
class Rules:
    """Which `returns` are counted (last, first or all), and which classes are ground or noise."""

    returns: str
    ground_classes: tuple[int, ...]
    noise_classes: tuple[int, ...]

    def is_ground(self, returns: Returns) -> Array:
        """Tell which returns are classed as ground."""
        return _among(returns.classes, self.ground_classes)

    def is_dropped(self, returns: Returns) -> Array:
        """Tell which returns are noise or withheld."""
        return np.asarray(returns.withheld | _among(returns.classes, self.noise_classes))

    def is_counted(self, returns: Returns) -> Array:
        """Tell which returns enter the counts. Files without return numbers hold zeros."""
        if self.returns == "last":
            return np.asarray(returns.number >= returns.count)
        return returns.number <= 1 if self.returns == "first" else np.ones(len(returns.x), bool)


def _among(classes: Array, chosen: tuple[int, ...]) -> Array:
    found = np.zeros(len(classes), bool)
    for value in chosen:
        found |= classes == value
    return found


@dataclass(frozen=True)
class AboveGround:
    """Each return's cell and height in `spool`, and each cell's highest in `top` (NaN for none).

    `unclassed` counted returns lie on the ground without its class.
    """

    spool: Spool
    top: Array
    unclassed: int


class Bins:
    """The counts `ground` and `total` of each cell of `grid`, flattened."""

    def __init__(self, grid: Grid, rules: Rules, folder: Path) -> None:
        self.grid, self._rules, self._folder = grid, rules, folder
        self.ground, self.total = np.zeros((2, grid.box.cells), np.int32)
        self.occupied = np.zeros(grid.box.cells, bool)
        # Of the ground returns: number, rows and columns from the cell's centre, and elevation.
        self._moments = np.zeros((4, grid.box.cells))
        self._spool = Spool(folder / "returns")

    @property
    def moments(self) -> Array:
        """The sums that `fit_terrain` takes."""
        return self._moments.reshape(4, *self.grid.box.shape)

    def add(self, returns: Returns, kept: Array) -> int:
        """Gather the `kept` returns, and tell how many of them lie on the grid.

        As in r.in.xyz, a cell owns its northern and western edge, so a return on one counts once.
        """
        grid = self.grid
        row, col = (grid.north - returns.y) / grid.nsres, (returns.x - grid.west) / grid.ewres
        kept = kept & (row >= 0) & (row < grid.rows) & (col >= 0) & (col < grid.cols)
        z, ground, counted = (
            returns.z,
            self._rules.is_ground(returns),
            self._rules.is_counted(returns),
        )
        if not kept.all():
            row, col, z, ground, counted = (v[kept] for v in (row, col, z, ground, counted))
        whole_row, whole_col = row.astype(np.int32), col.astype(np.int32)
        cell = whole_row * grid.cols + whole_col
        down = (row - whole_row).astype(np.float32) - np.float32(0.5)
        across = (col - whole_col).astype(np.float32) - np.float32(0.5)
        self.occupied[cell] = True
        np.add.at(self.total, cell, counted.astype(np.int32))
        index = np.flatnonzero(ground)
        np.add.at(self.ground, cell[index], counted[index].astype(np.int32))
        terms = np.ones(len(index)), down[index], across[index], z[index]
        for sums, term in zip(self._moments, terms, strict=True):
            np.add.at(sums, cell[index], term.astype(float))
        self._spool.add(cell, down, across, z.astype(np.float32), counted & ~ground)
        return len(cell)

    def above(self, terrain: Array, tolerance: float) -> AboveGround:
        """Measure returns from `terrain` [m], and count those within `tolerance` [m] as ground."""
        per_col, per_row = grid_gradient(np.pad(terrain, 1, constant_values=np.nan))
        top = np.full(terrain.size, -np.inf, np.float32)
        spool, unclassed = Spool(self._folder / "heights"), 0
        for cell, down, across, z, open_to_doubt in self._spool:
            index = cell.astype(np.intp)
            height = z - terrain.take(index)
            height -= per_row.take(index) * down + per_col.take(index) * across
            np.maximum.at(top, index, height)
            spool.add(cell, height)
            distance = np.abs(height)
            unclassed += int(np.count_nonzero(open_to_doubt & (distance <= ON_GROUND)))
            if tolerance:
                near = open_to_doubt & (distance <= tolerance)
                np.add.at(self.ground, index, near.astype(np.int32))
        top[np.isinf(top)] = np.nan
        return AboveGround(spool, top.reshape(terrain.shape), unclassed)
