"""The terrain around one tile, and the parts of its horizons that NumPy finds."""

from dataclasses import dataclass, replace

import numpy as np

from tspar.arrays import Array
from tspar.earth import EARTH_RADIUS
from tspar.terrain.far import FarTerrain
from tspar.terrain.grid import Box
from tspar.terrain.plane import Plane


@dataclass(frozen=True)
class Patch:
    """The `heights` [m] of the cells in `window`, which hold those of `box` and its buffer.

    Horizons are seen from `lift` metres above each cell of `box`, out to `distance` metres
    in `heights`, and beyond that in `far`.
    """

    heights: Array
    window: Box
    box: Box
    plane: Plane
    distance: float
    far: FarTerrain | None = None
    lift: float = 0.0

    @property
    def inner(self) -> Box:
        """Where `box` lies in `heights`."""
        return self.box.within(self.window)

    @property
    def ground(self) -> Array:
        """The heights [m] of the cells in `box`."""
        return self.heights[self.inner.slices]

    @property
    def eyes(self) -> Array:
        """The heights [m] that horizons are seen from."""
        return np.asarray(self.ground + np.float32(self.lift))

    def in_reach(self) -> "Patch":
        """Return the patch without the heights that are too far to shade it."""
        window = self.plane.reach(self.box, self.distance).overlap(self.window)
        return replace(self, heights=self.heights[window.within(self.window).slices], window=window)

    def neighbours(self, rows: int, cols: int) -> Array:
        """Return the height of the cell at an offset from each of `box`; NaN off the window."""
        wanted = self.box.moved(rows, cols)
        held = wanted.overlap(self.window)
        if held == wanted:
            return self.heights[held.within(self.window).slices]
        result = np.full(wanted.shape, np.nan, np.float32)
        if held.cells:
            result[held.within(wanted).slices] = self.heights[held.within(self.window).slices]
        return result

    def near_tangent(self, direction: int, reach: float) -> Array:
        """Return the horizon's tangent within `reach` metres, along a ray from each centre.

        The ray is sampled where it crosses a row or column of cell centres, between the two
        cells there, so a plane gives its own slope exactly. NaN if it meets no terrain.
        """
        down, across = self.plane.heading(direction)
        step = 1 / max(abs(down), abs(across))
        eyes = self.eyes
        best = np.full(eyes.shape, np.nan, np.float32)
        for count in range(1, int(reach / step + 1e-6) + 1):
            length = count * step
            row, col = round(down * length, 3), round(across * length, 3)
            first = self.neighbours(int(np.floor(row)), int(np.floor(col)))
            second = self.neighbours(int(np.ceil(row)), int(np.ceil(col)))
            ground = first + (row % 1 + col % 1) * (second - first)
            np.fmax(best, sight_tangent(ground - eyes, length), out=best)
        return best


def sight_tangent(rise: Array | np.float32, length: float) -> Array:
    """Return the tangent to ground `rise` metres higher and `length` away on a round Earth."""
    return np.asarray(rise / length - length / (2 * EARTH_RADIUS))
