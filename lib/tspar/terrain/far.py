"""Horizons of distant terrain, from a coarse copy of it.

They change slowly from cell to cell, so they are found at a lattice of nodes,
interpolated, and corrected for each cell's own height.
"""

from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array, upsample
from tspar.earth import EARTH_RADIUS
from tspar.terrain.grid import Box
from tspar.terrain.plane import Plane

_CELLS_PER_NODE = 32
# Samples along a ray are a coarse cell apart, or this share of their distance if that is more.
_RELATIVE_STEP = 1 / 200


@dataclass(frozen=True)
class FarHorizon:
    """The summit's height, and 1, both `over_length` [m], at nodes from `top` and `left` on."""

    over_length: Array
    top: int
    left: int

    def tangent(self, box: Box, eyes: Array) -> Array:
        """Return the tangent for the cells of `box`, seen from `eyes` [m]."""
        rows, cols = _nodes(box.top, box.bottom), _nodes(box.left, box.right)
        down, across = (rows - self.top) // _CELLS_PER_NODE, (cols - self.left) // _CELLS_PER_NODE
        from_sea, per_metre = upsample(
            self.over_length[:, down[:, None], across],
            (np.arange(box.top, box.bottom) - rows[0]) / _CELLS_PER_NODE,
            (np.arange(box.left, box.right) - cols[0]) / _CELLS_PER_NODE,
        )
        return np.asarray(from_sea - eyes * per_metre)


@dataclass(frozen=True)
class FarTerrain:
    """The `heights` [m] of the cells in `window`, taken `coarsening` to a side.

    They are searched from `start` to `end` metres away.
    """

    heights: Array
    window: Box
    coarsening: int
    start: float
    end: float

    def horizon(self, plane: Plane, direction: int, box: Box) -> FarHorizon:
        """Return the far horizon in one `direction` of a plane, around the cells of `box`."""
        rows, cols = _nodes(box.top, box.bottom), _nodes(box.left, box.right)
        lengths = self._lengths(self.coarsening * min(plane.dx, plane.dy))
        down, across = plane.heading(direction)
        node_rows, node_cols = np.broadcast_arrays(rows[:, None, None], cols[None, :, None])
        ground = self._at(node_rows + down * lengths, node_cols + across * lengths)
        ground -= lengths**2 / (2 * EARTH_RADIUS)
        node_heights = np.nan_to_num(self._at(node_rows, node_cols, "nearest"))
        best = np.nan_to_num((ground - node_heights) / lengths, nan=-np.inf).argmax(axis=-1)
        summit = np.take_along_axis(ground, best[..., None], axis=-1)[..., 0]
        over_length = np.array([summit, np.ones_like(summit)], np.float32) / lengths[best]
        return FarHorizon(over_length.astype(np.float32), int(rows[0]), int(cols[0]))

    def _lengths(self, cell: float) -> Array:
        lengths = [self.start]
        while lengths[-1] < self.end:
            lengths.append(min(lengths[-1] + max(cell, lengths[-1] * _RELATIVE_STEP), self.end))
        return np.array(lengths)

    def _at(self, rows: Array, cols: Array, outside: str = "constant") -> Array:
        """Interpolate the heights at fractional rows and columns of the fine grid."""
        from scipy.ndimage import map_coordinates

        position = [
            (fine - corner + 0.5) / self.coarsening - 0.5
            for fine, corner in ((rows, self.window.top), (cols, self.window.left))
        ]
        return np.asarray(
            map_coordinates(self.heights, position, order=1, mode=outside, cval=np.nan)
        )


def _nodes(low: int, high: int) -> Array:
    """Return the rows, or the columns, of the nodes around those from `low` up to `high`."""
    return np.arange(low // _CELLS_PER_NODE, (high - 1) // _CELLS_PER_NODE + 2) * _CELLS_PER_NODE
