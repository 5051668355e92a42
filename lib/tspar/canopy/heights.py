"""Vegetation heights without birds, and the ground that a survey covers."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from tspar.arrays import Array
from tspar.canopy.binning import AboveGround
from tspar.canopy.lpi import TALLEST
from tspar.terrain.grid import Box

# Returns are judged in columns this wide [m], together with the eight around, in layers [m].
_COLUMN, _LAYER = 4.0, 2
# Returns above so many empty layers are noise if they are few: by number, or by share.
_EMPTY_LAYERS, _FEW, _FEW_SHARE = 4, 3, 0.03
# Gaps in a survey up to twice this wide [m] are bridged.
_BRIDGE = 10.0
# An empty cell this near [m] to one with returns lies between pulses, and is not open water.
_BETWEEN_PULSES = 3.0


def without_spikes(above: AboveGround, cell_size: float) -> tuple[Array, int]:
    """Return each cell's highest return that is not noise, and the number of cells lowered."""
    top = above.top
    side = max(1, round(_COLUMN / cell_size))
    rows, cols = (-(-size // side) for size in top.shape)
    column_of = np.arange(top.shape[0])[:, None] // side * cols + np.arange(top.shape[1]) // side
    column_of = column_of.astype(np.int32).ravel()
    peaks = np.zeros(rows * cols, np.float32)
    np.maximum.at(peaks, column_of, np.nan_to_num(top.ravel()))
    ceiling = _ceilings(above, column_of, peaks.reshape(rows, cols))[column_of]
    spiked = top.ravel() > ceiling
    if not spiked.any():
        return top, 0
    lowered = np.where(spiked, np.float32(np.nan), top.ravel())
    for cell, height in above.spool:
        chosen = spiked[cell]
        cell, height = cell[chosen], height[chosen]
        np.fmax.at(lowered, cell, np.where(height <= ceiling[cell], height, np.float32(np.nan)))
    return lowered.reshape(top.shape), int(spiked.sum())


def _ceilings(above: AboveGround, column_of: Array, peaks: Array) -> Array:
    """Return the height [m] in each column above which returns are noise."""
    ceiling = np.full(peaks.size, TALLEST, np.float32)
    around = ndimage.rank_filter(peaks, -8, size=5, mode="mirror")
    suspect = peaks - around > _EMPTY_LAYERS * _LAYER
    if not suspect.any():
        return ceiling
    # Profiles are kept only around the suspects; row 0 stands for all other columns.
    watched = ndimage.binary_dilation(suspect, np.ones((3, 3), bool))
    slot = np.where(watched, np.cumsum(watched).reshape(watched.shape), 0).astype(np.int32)
    layers = TALLEST // _LAYER + 1
    profiles = np.zeros((slot.max() + 1, layers), np.int32)
    slot_of_cell = slot.ravel()[column_of]
    for cell, height in above.spool:
        own = slot_of_cell.take(cell)
        index = np.flatnonzero(own)
        layer = np.clip(height[index] / _LAYER, 0, layers - 1).astype(np.intp)
        np.add.at(profiles.ravel(), own[index].astype(np.intp) * layers + layer, np.int32(1))
    rows, cols = np.nonzero(suspect)
    padded = np.pad(slot, 1)
    counts = np.sum([profiles[padded[rows + r, cols + c]] for r, c in np.ndindex(3, 3)], axis=0)
    from_here_up = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
    start, end = from_here_up[:, 1:-_EMPTY_LAYERS], from_here_up[:, 1 + _EMPTY_LAYERS :]
    cut = (start == end) & (end <= np.maximum(_FEW, _FEW_SHARE * from_here_up[:, :1]))
    ceiling[suspect.ravel()] = np.where(cut.any(axis=1), (cut.argmax(axis=1) + 1) * _LAYER, TALLEST)
    return ceiling


def footprint(occupied: Array, tiles: Iterable[Box], cell_size: float) -> Array:
    """Tell which cells the survey covers: those with returns, and the gaps among them.

    Water often returns nothing, so enclosed voids count, but not where one of the `tiles`
    is missing.
    """
    if occupied.all():
        return occupied
    width = 2 * int(np.ceil(_BRIDGE / cell_size)) + 1
    # Beyond the grid, the survey is taken to go on as it is at the edge.
    grown = ndimage.maximum_filter(occupied, width, mode="nearest")
    bridged = ndimage.minimum_filter(grown, width, mode="nearest")
    in_a_tile = np.zeros_like(occupied)
    for box in tiles:
        in_a_tile[box.slices] = True
    return np.asarray(occupied | (ndimage.binary_fill_holes(bridged) & in_a_tile))


def vegetation(top: Array, covered: Array, cell_size: float) -> Array:
    """Return heights [m] of 0 or more in all `covered` cells, from their highest returns."""
    heights = np.maximum(top, 0)
    for _ in range(max(1, round(_BETWEEN_PULSES / cell_size))):
        known = ~np.isnan(heights)
        if not (empty := covered & ~known).any():
            break
        share = ndimage.uniform_filter(known.astype(np.float32), 3)
        empty &= share > 0.05
        around = ndimage.uniform_filter(np.nan_to_num(heights), 3)
        heights[empty] = np.maximum(around[empty] / share[empty], 0)
    return np.where(covered, np.nan_to_num(heights), np.float32(np.nan))
