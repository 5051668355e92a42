"""A terrain model without gaps, from the ground returns summed in each cell."""

import numpy as np

from tspar.arrays import Array, upsample
from tspar.terrain.slope import grid_gradient

# Rounds of fitting on each level, and of smoothing the gaps in each round.
_ROUNDS, _SMOOTHINGS = 2, 4


def fit_terrain(moments: Array) -> Array:
    """Return the elevation at every cell centre.

    `moments` holds, for each cell's ground returns, their number and the sums of their rows
    and columns from its centre and of their elevations; shape (4, rows, cols).

    A plane is fitted first. On grids ever twice as fine, what the surface still misses at
    the returns' mean position is then added, and spread smoothly into the empty cells. So a
    slope stays a slope across a gap, and returns off a cell's centre do not roughen it.
    """
    if min(moments.shape[1:]) <= 4:
        surface = _plane(moments)
    else:
        rows, cols = ((np.arange(size) - 0.5) / 2 for size in moments.shape[1:])
        surface = upsample(fit_terrain(_coarsened(moments)), rows, cols)
    known = moments[0] > 0
    down, across, elevation = (moments[1:] / np.maximum(moments[0], 1)).astype(np.float32)
    for _ in range(_ROUNDS):
        per_col, per_row = grid_gradient(np.pad(surface, 1, constant_values=np.nan))
        miss = (elevation - surface - per_row * down - per_col * across) * known
        for _ in range(0 if known.all() else _SMOOTHINGS):
            np.copyto(miss, _neighbour_mean(miss), where=~known)
        surface += miss
    return surface


def _plane(moments: Array) -> Array:
    """Return the least-squares plane; it is level in a direction that the returns do not span."""
    count, down, across, elevation = moments.reshape(4, -1)
    centres = np.indices(moments.shape[1:]).reshape(2, -1).T
    known = count > 0
    places = centres[known] + (np.stack([down, across], 1) / np.maximum(count, 1)[:, None])[known]
    heights = elevation[known] / count[known]
    middle = places.mean(axis=0)
    rise = np.linalg.lstsq(places - middle, heights - heights.mean(), rcond=0.01)[0]
    plane = heights.mean() + (centres - middle) @ rise
    return np.asarray(plane.reshape(moments.shape[1:]), np.float32)


def _coarsened(moments: Array) -> Array:
    """Return the moments of cells twice as wide."""
    rows, cols = ((size + 1) // 2 for size in moments.shape[1:])
    coarse = np.zeros((4, rows, cols))
    for row, col in np.ndindex(2, 2):
        part = moments[:, row::2, col::2]
        target = coarse[:, : part.shape[1], : part.shape[2]]
        target += part
        target[1] += (row - 0.5) * part[0]
        target[2] += (col - 0.5) * part[0]
    coarse[1:3] /= 2
    return coarse


def _neighbour_mean(values: Array) -> Array:
    padded = np.pad(values, 1, mode="edge")
    return (
        np.asarray(padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]) / 4
    )
