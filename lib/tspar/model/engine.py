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

#: What a model may hold for one block.
BLOCK_BYTES = 50_000_000
#: Is told each share of a task that has been finished.
Progress: TypeAlias = Callable[[float], None]
#: Returns the packed horizons of a part of a patch, shape (azimuths, rows, cols).
Search: TypeAlias = Callable[[Box, Progress], Array]


class Engine(Protocol):
    """Finds horizons and sums clear-sky light."""

    def bytes_per_cell(self, angles: int, extra: int) -> int:
        """Return a tile's memory per cell with so many horizon `angles`, and a model's `extra`."""

    def search(self, patch: Patch, lowest: Array) -> Search:
        """Get ready to search a `patch`.

        Under an azimuth's `lowest` [rad], horizons need not be exact, and for NaN not found.
        """

    def turn(self, angles: Array, from_ground: Array, wanted: Array) -> Array:
        """Turn packed horizons, shape (azimuths, sites), from the plane's to `wanted` true ones."""

    def light(
        self, sites: Sites, sky: Sky, turbidity: Turbidity, schedule: Schedule
    ) -> Iterator[Array]:
        """Yield the raw light of each computed time range, shape (4, sites)."""

    def for_blocks(
        self, box: Box, directions: int, extra: int, work: Callable[[Box], None]
    ) -> None:
        """Split a tile into the blocks that suit the engine, and do `work` on each."""
