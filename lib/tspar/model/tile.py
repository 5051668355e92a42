"""Run a model on one tile, block by block."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from tspar.arrays import Array, picked
from tspar.model.engine import Engine, Share
from tspar.model.surface import Surface
from tspar.terrain.geography import Frames, Geography
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch

#: An output map: the name of its option, or the number of its piece of the period.
Key: TypeAlias = str | int


class Sheets(Protocol):
    """Where a model's maps come from and go to."""

    def read(self, name: str, box: Box) -> Array:
        """Return a part of an input map."""

    def paint(self, key: Key, box: Box, values: Array) -> None:
        """Take a part of an output map."""


@dataclass(frozen=True)
class Block:
    """The cells of `box` where the mask `cells` is true, with their `frames`."""

    box: Box
    cells: Array
    frames: Frames
    sheets: Sheets

    def read(self, name: str) -> Array:
        """Return a map's value in each cell."""
        return picked(self.sheets.read(name, self.box), self.cells)

    def paint(self, key: Key, values: Array) -> None:
        """Give each cell of an output its value."""
        self.sheets.paint(key, self.box, spread(values, self.cells))


class Model(Protocol):
    """What a module computes from the surfaces of a tile."""

    @property
    def effort(self) -> float:
        """The share of the work that comes after the horizons, for the progress bar."""

    @property
    def extra_bytes(self) -> int:
        """The memory that the model needs for each cell of a block."""

    def directions(self, latitude: Array) -> Array:
        """Tell in which directions the horizon matters at some latitudes [°]."""

    def paint(self, engine: Engine, block: Block, surfaces: Sequence[Surface], done: Share) -> None:
        """Paint every output in one block."""


@dataclass(frozen=True)
class Tile:
    """The `patches` around one box of `grid`, and the mask of the `cells` that get a result."""

    geography: Geography
    grid: Grid
    patches: tuple[Patch, ...]
    cells: Array

    @property
    def box(self) -> Box:
        """The tile's cells."""
        return self.patches[0].box

    def run(self, model: Model, engine: Engine, sheets: Sheets, done: Share) -> None:
        """Search the horizons, and let `model` paint each block."""
        lattice = self.geography.lattice(self.grid, self.box)
        wanted = model.directions(lattice.latitude)
        searching = part_of(done, (1 - model.effort) / len(self.patches))
        surfaces = [Surface.searched(engine, p, lattice, wanted, searching) for p in self.patches]

        def work(box: Box) -> None:
            painting = part_of(done, model.effort * box.cells / self.box.cells)
            frames = self.geography.frames(self.grid, box)
            cells = self.cells[box.within(self.box).slices] & np.isfinite(frames.determinant)
            if cells.any():
                model.paint(
                    engine, Block(box, cells, frames.take(cells), sheets), surfaces, painting
                )
            else:
                painting(1)

        engine.for_blocks(self.box, model.extra_bytes, work)


def part_of(done: Share, weight: float) -> Callable[[float], None]:
    """Return what a task that is `weight` of the whole reports to."""
    return lambda share: done(share * weight)


def spread(values: Array, cells: Array) -> Array:
    """Return an array like the mask `cells`, with `values` where it is true and NaN elsewhere."""
    if len(values) == cells.size:
        return values.reshape(cells.shape)
    full = np.full(cells.shape, np.nan, np.float32)
    full[cells] = values
    return full
