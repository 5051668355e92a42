"""Cut the region into tiles, and carry maps between GRASS and a model."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from tspar.arrays import Array
from tspar.commands.common.terrain import Landscape
from tspar.errors import TsparError, warn
from tspar.gis.canvas import BAND_CELLS, Canvas
from tspar.gis.raster import Raster
from tspar.gis.workspace import Workspace
from tspar.model.engine import Share
from tspar.model.tile import Key, Tile
from tspar.terrain.grid import Box, Grid
from tspar.terrain.patch import Patch

#: Adds to a patch of a grid what a model needs besides the terrain.
Dress: TypeAlias = Callable[[Patch, Grid], Patch]
# Where these are NULL so is the light, which users would not expect.
_NEEDED_EVERYWHERE = ("linke_map", "albedo_map", "cloud_mask")


class RegionSheets:
    """A model's input rasters and output canvases, within one `tile`."""

    def __init__(self, tile: Tile, maps: Iterable[Raster], canvases: Mapping[Key, Canvas]) -> None:
        self._tile, self._canvases = tile, canvases
        self.maps = {raster.name: raster for raster in maps}

    def read(self, name: str, box: Box) -> Array:
        """See `Sheets`."""
        raster, tile = self.maps[name], self._tile
        values = raster.read(tile.grid.part(box))
        option = raster.source.partition("=")[0]
        shown = tile.cells[box.within(tile.box).slices]
        if option in _NEEDED_EVERYWHERE and (np.isnan(values) & shown).any():
            warn(f"{option} is NULL in part of the region, and so is the light there.")
        return values

    def paint(self, key: Key, box: Box, values: Array) -> None:
        """See `Sheets`. Maps that the user did not ask for are dropped."""
        if key in self._canvases:
            self._canvases[key].paint(box, values)


def tiles(
    workspace: Workspace,
    landscapes: Sequence[Landscape],
    cells: int,
    skipped: Share,
    dress: Dress | None,
) -> Iterator[tuple[Tile, float]]:
    """Yield tiles of about `cells` cells at most, each with its share of the region.

    They leave out what the MASK hides and where the first landscape is NULL; `skipped` is
    told the share of a tile that is left out whole.
    """
    region, mask = workspace.region, Raster.mask(workspace)
    found = False
    for zones in zip(*(landscape.zones for landscape in landscapes), strict=True):
        for box in zones[0].tiles(cells):
            part, share = region.part(box), box.cells / region.box.cells
            shown = unmasked(mask, part) & np.isfinite(landscapes[0].heights.read(part))
            rows, cols = np.flatnonzero(shown.any(axis=1)), np.flatnonzero(shown.any(axis=0))
            if not len(rows):
                skipped(share)
                continue
            found = True
            used = Box(int(rows[0]), int(rows[-1]) + 1, int(cols[0]), int(cols[-1]) + 1)
            patches = (
                landscape.patch(zone, used.moved(box.top, box.left))
                for landscape, zone in zip(landscapes, zones, strict=True)
            )
            dressed = tuple(dress(patch, region) if dress else patch for patch in patches)
            yield Tile(workspace.geography, region, dressed, shown[used.slices]), share
    if not found:
        raise TsparError("elevation is NULL wherever the MASK lets through. Change it with r.mask.")


def unmasked(mask: Raster | None, grid: Grid) -> Array:
    """Tell which cells of `grid` the user's MASK lets through."""
    if mask is None:
        return np.ones(grid.box.shape, bool)
    return np.asarray(np.abs(mask.read(grid)) >= 0.5)


def check_mask(mask: Raster | None, grid: Grid) -> None:
    """Refuse a MASK that hides every cell."""
    if mask and not any(unmasked(mask, grid.part(b)).any() for b in grid.box.bands(BAND_CELLS)):
        raise TsparError("The MASK hides the whole region. Remove it with r.mask -r.")
