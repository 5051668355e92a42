"""Maps of the forest's heights, and the other maps that users take for them."""

import numpy as np

from tspar.arrays import Array
from tspar.canopy.lpi import TALLEST
from tspar.errors import TsparError, warn
from tspar.jobs.heights import Heights
from tspar.jobs.rasters import Raster, grid_beside
from tspar.terrain.grid import Grid

# Pits in a height map are shallower than this [m]; -99 is a code.
_DEEPEST_PIT = -50
# No real height map is this high [m] everywhere, or over the elevation of ground that is this high.
_NO_GAP, _ABOVE_THE_SEA = 35, 3
# A surface is the terrain itself within this [m] in the open, and sinks no further under it.
_OPEN, _SUNKEN = 0.3, 1.5
# How far [m] a surface may lie under a coarse terrain model, in the median.
_BURIED = 5
_SAMPLES = 200


class CanopySurface(Heights):
    """The elevation of the tree tops, or of roofs."""

    option = "vegetation_zscale"

    def check_above(self, grid: Grid, ground: Heights) -> None:
        """Refuse a surface that lies under the `ground`, as a map of heights would."""
        coarse = grid.coarsened(max(1, min(grid.rows, grid.cols) // _SAMPLES))
        heights = self.raster.read(coarse) * self.scale - ground.read(coarse)
        if np.isfinite(heights).any() and (middle := np.nanmedian(heights)) < -_BURIED:
            raise TsparError(
                f"{self.raster.source} lies {-middle:.0f} m under {ground.raster.source}. It must "
                "be the elevation of the tree tops or roofs: add the ground to a map of heights "
                f"{self.raster.cures.algebra}, or see whether the two are swapped."
            )


class TreeHeights(CanopySurface):
    """The height of the vegetation above the ground."""

    def cells(self, grid: Grid) -> Array:
        """Return the heights [m] on `grid`. Interpolation would shave the trees."""
        return self.raster.read(grid) * self.scale

    def check_against(self, grid: Grid, ground: Heights | None = None) -> None:
        """Refuse or doubt a map that looks like a surface on the `ground`, around `grid`."""
        raster, own = self.raster, grid_beside(self.raster, grid)
        box = own.cover(grid).grown(_SAMPLES // 2, _SAMPLES // 2).overlap(own.box)
        if not box.cells:
            return
        sample = own.part(box).coarsened(max(box.shape) // _SAMPLES + 1)
        heights = self.cells(sample)
        earth = np.zeros_like(heights) if ground is None else ground.read(sample)
        if not (known := np.isfinite(heights + earth)).any():
            return
        heights, earth = heights[known], earth[known]
        on_top = np.median(earth) > _ABOVE_THE_SEA and np.mean(heights < earth - _SUNKEN) < 0.02
        if on_top and 0.03 < np.mean(np.abs(heights - earth) < _OPEN) < 0.97:
            raise TsparError(
                f"{raster.source} is a surface model: in the open it equals the terrain. "
                + _subtract(raster)
            )
        doubt_gapless(raster, heights.min(), -np.inf if on_top else _NO_GAP)

    def _check(self, raster: Raster, lowest: float, highest: float) -> None:
        no_data = f"that value means no data, {raster.cures.no_data}"
        if lowest < _DEEPEST_PIT:
            raise TsparError(f"{raster.source} falls to {lowest:g} m. If {no_data}.")
        if highest > 2 * TALLEST:
            raise TsparError(
                f"{raster.source} reaches {highest:g} m. {_subtract(raster)} If they are in "
                f"centimetres, give {self.option}=0.01; if {no_data}."
            )


def doubt_gapless(raster: Raster, lowest: float, bound: float = _NO_GAP) -> None:
    """Warn of tree heights whose `lowest` [m] is over a `bound`."""
    if lowest > bound:
        warn(f"{raster.source} is nowhere under {lowest:.0f} m. {_subtract(raster)}")


def _subtract(raster: Raster) -> str:
    return (
        "Give heights above the ground, and not a canopy surface: subtract the terrain "
        f"{raster.cures.algebra}."
    )
