"""Split a grid into tiles that fit in memory and still see the terrain around them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tspar.terrain.geography import Geography
from tspar.terrain.grid import Box, Grid
from tspar.terrain.plane import Plane

#: With more terrain cells than this in reach, all but the nearest are read coarsely.
TERRAIN_CELLS = 32_000_000
#: How many cells count as near then.
NEAR_CELLS = 1024
# One plane serves while it keeps distances within this share, or down to so few cells.
_STRETCH, _SMALLEST_SUBGRID = 0.1, 8


@dataclass(frozen=True)
class Subgrid:
    """Cells that share a `plane`, whatever the tiling.

    Terrain within `near` metres is searched cell by cell. If that is short of the whole
    distance, the cells of `far` are searched too, `coarsening` times as coarsely.
    """

    box: Box
    plane: Plane
    terrain: Box
    near: float
    far: Box | None
    coarsening: int

    def window(self, box: Box) -> Box:
        """Return `box` with its buffer: the cells in reach, and at least one for slopes."""
        return self.plane.reach(box, self.near).overlap(self.terrain).joined(box.grown(1, 1))

    def tiles(self, cells: int) -> list[Box]:
        """Return boxes, near square and near equal, with at most about `cells` cells."""
        rows, cols = self.box.shape
        across = math.ceil(cols / max(math.isqrt(cells) * 3 // 2, cells // rows))
        down = math.ceil(rows / max(1, cells // math.ceil(cols / across)))
        tops = np.linspace(self.box.top, self.box.bottom, down + 1).round().astype(int).tolist()
        lefts = np.linspace(self.box.left, self.box.right, across + 1).round().astype(int).tolist()
        return [Box(*ns, *ew) for ns in pairwise(tops) for ew in pairwise(lefts)]


def subgrids(
    geography: Geography,
    grid: Grid,
    cells: Box,
    terrain: Box,
    distance: float,
    most: int = TERRAIN_CELLS,
) -> Iterator[Subgrid]:
    """Split the `cells` of `grid` where the map distorts too much for one plane.

    `terrain` is where there are elevations, and `distance` [m] how far they are looked for.
    """
    for box, plane in _planes(geography, grid, cells):
        reach = plane.reach(box, distance).overlap(terrain)
        near = NEAR_CELLS * math.sqrt(plane.dx * plane.dy)
        if reach.cells <= most or distance <= near:
            yield Subgrid(box, plane, terrain, distance, None, 1)
        else:
            coarsening = math.ceil(math.sqrt(4 * reach.cells / most))
            yield Subgrid(box, plane, terrain, near, reach, coarsening)


def _planes(geography: Geography, grid: Grid, box: Box) -> Iterator[tuple[Box, Plane]]:
    rows, cols = np.linspace(box.top, box.bottom - 1, 9), np.linspace(box.left, box.right - 1, 9)
    frames = geography.frames_at(grid, rows, cols)
    mapped = np.argwhere(np.isfinite(frames.determinant))
    if not len(mapped):
        return
    row, col = mapped[np.abs(mapped - 4).sum(axis=1).argmin()]
    plane = Plane.fitted(frames.metres[:, :, row, col])
    height, width = box.shape
    # A longitude/latitude grid distorts with the row alone.
    by_rows = geography.is_geographic or height >= width
    # Shear that the plane has even at its own centre is not cured by splitting.
    centre = np.zeros((9, 9), bool)
    centre[row, col] = True
    stretch = plane.stretch(frames) - plane.stretch(frames.take(centre))
    if stretch <= _STRETCH or (height if by_rows else width) < 2 * _SMALLEST_SUBGRID:
        yield box, plane
        return
    row, col = box.top + height // 2, box.left + width // 2
    if by_rows:
        halves = box._replace(bottom=row), box._replace(top=row)
    else:
        halves = box._replace(right=col), box._replace(left=col)
    for half in halves:
        yield from _planes(geography, grid, half)
