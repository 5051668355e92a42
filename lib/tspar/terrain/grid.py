"""Raster grids and rectangles of their cells."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array, Values

# Offsets under this share of a cell are rounding in a file's header.
_ALIGNED = 0.01
#: The cells of a band of rows that is read or written at once.
BAND_CELLS = 1_000_000


class Box(NamedTuple):
    """Rows from `top` up to `bottom` and columns from `left` up to `right`; may be negative."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def cells(self) -> int:
        """The number of cells."""
        return self.shape[0] * self.shape[1]

    @property
    def slices(self) -> tuple[slice, slice]:
        """The index of these cells in an array."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, rows: int, cols: int) -> "Box":
        """Return the box with a margin on every side."""
        return Box(self.top - rows, self.bottom + rows, self.left - cols, self.right + cols)

    def moved(self, rows: int, cols: int) -> "Box":
        """Return the box moved down and to the right."""
        return Box(self.top + rows, self.bottom + rows, self.left + cols, self.right + cols)

    def within(self, other: "Box") -> "Box":
        """Return the box counted from the corner of `other`."""
        return self.moved(-other.top, -other.left)

    def overlap(self, other: "Box") -> "Box":
        """Return the cells in both boxes."""
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Box(top, min(self.bottom, other.bottom), left, min(self.right, other.right))

    def joined(self, other: "Box") -> "Box":
        """Return the smallest box that holds both."""
        top, left = min(self.top, other.top), min(self.left, other.left)
        return Box(top, max(self.bottom, other.bottom), left, max(self.right, other.right))

    def blocks(self, side: int) -> Iterator["Box"]:
        """Split into squares of `side` cells, row by row; those at the far edges may be smaller."""
        for top in range(self.top, self.bottom, side):
            for left in range(self.left, self.right, side):
                yield Box(top, top + side, left, left + side).overlap(self)

    def bands(self, cells: int) -> Iterator["Box"]:
        """Split into bands of whole rows with about `cells` cells at most."""
        height = max(1, cells // self.shape[1])
        for top in range(self.top, self.bottom, height):
            yield Box(top, min(top + height, self.bottom), self.left, self.right)


@dataclass(frozen=True)
class Grid:
    """Cells in map units; row 0 is at `north`."""

    north: float
    west: float
    nsres: float
    ewres: float
    rows: int
    cols: int

    @property
    def south(self) -> float:
        """The lower edge."""
        return self.north - self.rows * self.nsres

    @property
    def east(self) -> float:
        """The right edge."""
        return self.west + self.cols * self.ewres

    @property
    def box(self) -> Box:
        """All the cells."""
        return Box(0, self.rows, 0, self.cols)

    def x(self, col: Values) -> Array:
        """Return the easting of column centres."""
        return np.asarray(self.west + (col + 0.5) * self.ewres)

    def y(self, row: Values) -> Array:
        """Return the northing of row centres."""
        return np.asarray(self.north - (row + 0.5) * self.nsres)

    def col(self, x: Values) -> Array:
        """Return the fractional column of eastings; whole numbers are cell centres."""
        return np.asarray((x - self.west) / self.ewres - 0.5)

    def row(self, y: Values) -> Array:
        """Return the fractional row of northings; whole numbers are cell centres."""
        return np.asarray((self.north - y) / self.nsres - 0.5)

    def cells_at(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the rows of northings `y` and the columns of eastings `x`, on or off the grid.

        A place on the edge between two cells takes the later one, as in GRASS.
        """
        rows, cols = (np.floor(at + 0.500001).astype(np.int64) for at in (self.row(y), self.col(x)))
        return rows, cols

    def locate(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """Return the row and column that hold each point, and whether it is on the grid."""
        inside = (x >= self.west) & (x <= self.east) & (y >= self.south) & (y <= self.north)
        row = np.where(inside, np.minimum(self.row(y) + 0.5, self.rows - 1), 0)
        col = np.where(inside, np.minimum(self.col(x) + 0.5, self.cols - 1), 0)
        return row.astype(np.intp), col.astype(np.intp), inside

    def part(self, box: Box) -> "Grid":
        """Return the grid of the cells in `box`, which may reach outside this one."""
        north, west = self.north - box.top * self.nsres, self.west + box.left * self.ewres
        return Grid(north, west, self.nsres, self.ewres, *box.shape)

    def coarsened(self, factor: int) -> "Grid":
        """Return a grid that covers this one with cells `factor` times as wide."""
        rows, cols = -(-self.rows // factor), -(-self.cols // factor)
        return Grid(self.north, self.west, self.nsres * factor, self.ewres * factor, rows, cols)

    def beside(self, other: "Grid") -> "Grid":
        """Return a grid in longitude/latitude, taken round the Earth to where `other` is."""
        whole_earth = self.cols * self.ewres > 360 - self.ewres / 2
        step = self.ewres if whole_earth else 360
        shift = (other.west + other.east - self.west - self.east) / 2
        return replace(self, west=self.west + step * round(shift / step))

    def cover(self, other: "Grid") -> Box:
        """Return the cells, counted on this grid, whose centres lie on `other`."""
        edges = self.row(other.north), self.row(other.south)
        return Box(*(int(np.ceil(e)) for e in (*edges, self.col(other.west), self.col(other.east))))

    def is_aligned_with(self, other: "Grid") -> bool:
        """Tell whether each cell centre is also one of `other`, extended without end."""
        rows, cols = (
            other.row(self.y(np.arange(self.rows))),
            other.col(self.x(np.arange(self.cols))),
        )
        return all(np.abs(index - index.round()).max() < _ALIGNED for index in (rows, cols))
