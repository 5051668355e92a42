"""A survey's foliage and buildings, block by block, from its returns on disk."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy import ndimage

from tspar.arrays import Array
from tspar.canopy import plant_area, stems
from tspar.canopy.binning import BUILDING, SYNTHETIC, AboveGround, Bins, Spool
from tspar.canopy.plant_area import FLOOR, LAYER, Sampling
from tspar.terrain.grid import Box

_BLOCK = 384


def buildings(bins: Bins) -> Array:
    """Return the elevation [m] of the highest return from a building in each cell, or NaN."""
    roofs: Array = np.full(bins.grid.box.cells, -np.inf, np.float32)
    for returns in bins:
        own = np.flatnonzero(returns.flags & BUILDING)
        np.maximum.at(roofs, returns.cell[own], returns.z[own])
    roofs, empty = (own.reshape(bins.grid.box.shape) for own in (roofs, ~bins.occupied))
    # Cells between pulses would be holes in the roof.
    roofs = np.where(empty, ndimage.grey_closing(roofs, 3), roofs)
    return np.where(np.isfinite(roofs), roofs, np.float32(np.nan))


class Foliage:
    """The foliage up to the heights of `vegetation` [m], which is NaN outside the survey."""

    def __init__(self, vegetation: Array, roofs: Array, folder: Path) -> None:
        """Take the `roofs`' heights [m] above the ground, under which there is none."""
        self._vegetation, self._roofs, self._folder = vegetation, np.nan_to_num(roofs), folder
        self._whole = Box(0, vegetation.shape[0], 0, vegetation.shape[1])
        self.layers = max(math.ceil(np.nanmax(vegetation) / LAYER), 1)

    def blocks(
        self, bins: Bins, above: AboveGround, weights: Sequence[Array], cell_size: float
    ) -> Iterator[tuple[Box, Array, Array]]:
        """Yield each block with its density by layer, and the height up to which it is unseen.

        `weights` has each file's table of `plant_area.pulse_weights`.
        """
        weight = count = 0.0
        for _, _, own, _ in self._returns(bins, above, weights):
            weight, count = weight + own.sum(dtype=float), count + len(own)
        pulses = max(weight, 1) / np.count_nonzero(np.isfinite(self._vegetation))
        sampling = Sampling(cell_size, pulses, max(weight, 1) / max(count, 1))
        tops = stems.tree_tops(self._vegetation, cell_size) * (self._roofs == 0)
        spools = self._by_block(self._returns(bins, above, weights), sampling.margin)
        for box, spool in spools.items():
            window = box.grown(sampling.margin, sampling.margin).overlap(self._whole)
            inner = box.within(window).slices
            found, occluded = self._block(window, spool, tops[window.slices], sampling)
            yield box, found[:, *inner], occluded[inner]

    def _returns(
        self, bins: Bins, above: AboveGround, weights: Sequence[Array]
    ) -> Iterator[tuple[Array, ...]]:
        """Yield returns' cells, layers from 1 or else 0, weights, and cosines of the scan angle."""
        chunks = zip(bins.files, bins, above.spool, bins.pulses, strict=True)
        for file, placed, (cell, height), (pulse, angle) in chunks:
            # Birds lie above the vegetation, which was cleaned of them.
            kept = (placed.flags & SYNTHETIC == 0) & (height <= self._vegetation.take(cell) + 0.01)
            is_foliage = (height > FLOOR) & (placed.flags & BUILDING == 0)
            layer = np.clip(np.ceil(height / LAYER), 0, self.layers).astype(np.uint8) * is_foliage
            cosine = np.cos(np.radians(angle.astype(np.float32).clip(-60, 60)))
            yield tuple(own[kept] for own in (cell, layer, weights[file].take(pulse), cosine))

    def _by_block(self, chunks: Iterator[tuple[Array, ...]], margin: int) -> dict[Box, Spool]:
        """Sort returns into blocks on disk, each with a `margin` of cells."""
        whole = self._whole
        spools = {
            box: Spool(self._folder / f"foliage_{box.top}_{box.left}")
            for box in whole.blocks(_BLOCK)
        }
        for cell, *others in (chunk for chunk in chunks if len(chunk[0])):
            row, col = np.divmod(cell, whole.right)
            spanned = Box(row.min(), row.max() + 1, col.min(), col.max() + 1)
            for box, spool in spools.items():
                own = box.grown(margin, margin).overlap(whole)
                if own.overlap(spanned).cells:
                    near = (
                        (row >= own.top)
                        & (row < own.bottom)
                        & (col >= own.left)
                        & (col < own.right)
                    )
                    place = (row[near] - own.top) * own.shape[1] + col[near] - own.left
                    spool.add(place, *(values[near] for values in others))
        return spools

    def _block(
        self, window: Box, spool: Spool, tops: Array, sampling: Sampling
    ) -> tuple[Array, Array]:
        hits = np.zeros((self.layers + 1, *window.shape), np.float32)
        cosines = np.zeros(window.shape, np.float32)
        for cell, layer, weight, cosine in spool:
            np.add.at(hits.ravel(), layer.astype(np.intp) * window.cells + cell, weight)
            np.add.at(cosines.ravel(), cell, weight * cosine)
        # A cell between pulses takes its neighbours' angle.
        sums = [ndimage.uniform_filter(own, 3) for own in (cosines, hits.sum(axis=0))]
        cosine = np.clip((sums[0] + 1e-4) / (sums[1] + 1e-4), 0.5, 1)
        vegetation, roofs = self._vegetation[window.slices], self._roofs[window.slices]
        bottoms = np.arange(self.layers)[:, None, None] * LAYER
        room = (bottoms >= roofs) & (vegetation > FLOOR)
        found, occluded = plant_area.density(hits, cosine, room, sampling)
        found += stems.density(tops, bottoms.ravel() + LAYER / 2, sampling.size)
        covered = np.isfinite(vegetation)
        return plant_area.smoothed(found, covered, sampling), np.where(covered, occluded, np.nan)
