"""Run a model on one tile, block by block."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from tspar.arrays import Array, picked
from tspar.model.engine import Engine, Progress
from tspar.model.surface import HorizonSearch, Surface
from tspar.terrain.geography import Frames, Geography
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch

if TYPE_CHECKING:
    from tspar.canopy.hemisphere import Forest


class Output(NamedTuple):
    """A map that a job writes: `name` over the whole period, or over the `interval` so numbered."""

    name: str
    interval: int | None = None


class TileRasters(Protocol):
    """Where a model's maps come from and go to."""

    def read(self, name: str, box: Box) -> Array:
        """Return a part of an input map."""

    def write(self, output: Output, box: Box, values: Array) -> None:
        """Take a part of an output map."""


@dataclass(frozen=True)
class Block:
    """The cells of `box` where the mask `cells` is true, their `frames`, and any `forest` near."""

    box: Box
    cells: Array
    frames: Frames
    rasters: TileRasters
    forest: "Forest | None" = None

    def read(self, name: str) -> Array:
        """Return a map's value in each cell."""
        return picked(self.rasters.read(name, self.box), self.cells)

    def write(self, output: Output, values: Array) -> None:
        """Give each cell of an output its value."""
        self.rasters.write(output, self.box, spread(values, self.cells))


class Model(Protocol):
    """What a job computes from the surfaces of a block."""

    @property
    def effort(self) -> float:
        """The share of the work that comes after the horizons, for the progress bar."""

    @property
    def extra_bytes(self) -> int:
        """The memory that the model needs for each cell of a block."""

    def lowest_horizons(self, latitude: Array, count: int) -> Array:
        """Return the lowest horizon [rad] that matters in each direction; NaN if none does."""

    def compute(
        self, engine: Engine, block: Block, surfaces: Sequence[Surface], done: Progress
    ) -> None:
        """Write every output in one block."""


@dataclass(frozen=True)
class Tile:
    """The `patches` around one box of `grid`, and the mask of the `cells` that get a result."""

    geography: Geography
    grid: Grid
    patches: tuple[Patch, ...]
    cells: Array
    forest: "Forest | None" = None

    @property
    def box(self) -> Box:
        """The tile's cells."""
        return self.patches[0].box

    def run(self, model: Model, engine: Engine, rasters: TileRasters, done: Progress) -> None:
        """Search each block's horizons, and let `model` compute it."""
        lattice = self.geography.lattice(self.grid, self.box)
        lowest = model.lowest_horizons(lattice.latitude, self.patches[0].plane.directions)
        searches = [HorizonSearch(engine, patch, lattice, lowest) for patch in self.patches]
        frames_of = self.geography.frames_within(self.grid, self.box)

        def work(box: Box) -> None:
            own, frames = part_of(done, box.cells / self.box.cells), frames_of(box)
            cells = self.cells[box.within(self.box).slices] & np.isfinite(frames.determinant)
            if not cells.any():
                own(1)
                return
            searching = part_of(own, (1 - model.effort) / len(searches))
            surfaces = [search.surface(box, searching) for search in searches]
            block = Block(box, cells, frames.take(cells), rasters, self.forest)
            model.compute(engine, block, surfaces, part_of(own, model.effort))

        engine.for_blocks(self.box, len(lowest), model.extra_bytes, work)


def part_of(done: Progress, weight: float) -> Progress:
    """Return what a task that is `weight` of the whole reports to."""
    return lambda share: done(share * weight)


def spread(values: Array, cells: Array) -> Array:
    """Return an array like the mask `cells`, with `values` where it is true and NaN elsewhere."""
    if len(values) == cells.size:
        return values.reshape(cells.shape)
    full = np.full(cells.shape, np.nan, np.float32)
    full[cells] = values
    return full
