"""What an engine must do."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

from tspar.arrays import Array
from tspar.sky.clear import Sky
from tspar.sky.linke import Turbidity
from tspar.sun.schedule import Schedule
from tspar.terrain.grid import Box
from tspar.terrain.patch import Patch
from tspar.terrain.sites import Sites

#: Is told each share of a task that has been finished.
Progress: TypeAlias = Callable[[float], None]


class Engine(Protocol):
    """Finds horizons and sums clear-sky light."""

    def bytes_per_cell(self, surfaces: int, extra: int) -> int:
        """Return a tile's memory per cell; a model needs `extra` bytes in each cell of a block."""

    def search(self, patch: Patch, needed: Array, done: Progress) -> Array:
        """Return packed horizons in the plane's `needed` directions, shape (72, rows, cols)."""

    def turn(self, angles: Array, from_ground: Array) -> Array:
        """Turn packed horizons, shape (72, sites), from the plane's azimuths to true ones."""

    def light(
        self, sites: Sites, sky: Sky, turbidity: Turbidity, schedule: Schedule
    ) -> Iterator[Array]:
        """Yield the raw light of each computed time range, shape (4, sites)."""

    def for_blocks(self, box: Box, extra: int, work: Callable[[Box], None]) -> None:
        """Split a tile into the blocks that suit the engine, and do `work` on each."""
