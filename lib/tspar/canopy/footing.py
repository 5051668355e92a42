"""Where a tile's sensors stand among the cells of the forest, which may be finer than theirs."""

from dataclasses import dataclass

from tspar.arrays import Array
from tspar.terrain.grid import Box


@dataclass(frozen=True)
class Footing:
    """The forest's flat index `cells` under the tile `box`, and the `ground` [m] of all its cells.

    Those are `dx` by `dy` metres, and count out to `reach` metres from a sensor.
    """

    box: Box
    cells: Array
    ground: Array
    dx: float
    dy: float
    reach: float

    def under(self, box: Box, chosen: Array) -> Array:
        """Return the forest's cell under each `chosen` sensor in a part of the tile."""
        return self.cells[box.within(self.box).slices][chosen]
