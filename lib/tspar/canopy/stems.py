"""Stems, which stand along the pulses and so are missed, but shade any ray that is slanted."""

import math

import numpy as np
from scipy import ndimage

from tspar.arrays import Array
from tspar.canopy.leaves import G

# A top is the highest cell within so many metres, and stands out by this share.
_RADIUS, _PROMINENCE = 2.0, 0.25
# Lower plants [m] have no stem to speak of. A tree is so many times as tall as it is thick.
_LOWEST, _SLENDERNESS = 3, 55
# The plant area that shades like a unit of upright silhouette, at 57.5° from the zenith.
_AS_LEAVES = math.sin(math.radians(57.5)) / G


def tree_tops(vegetation: Array, cell_size: float) -> Array:
    """Return the height [m] of each tree in the cell of its top, and 0 in all others."""
    heights, reach = np.nan_to_num(vegetation), max(round(_RADIUS / cell_size), 1)
    smooth = ndimage.gaussian_filter(heights, 1 / cell_size)
    is_top = (smooth == ndimage.maximum_filter(smooth, 2 * reach + 1)) & (heights > _LOWEST)
    is_top &= ndimage.minimum_filter(smooth, 4 * reach + 1) < (1 - _PROMINENCE) * smooth
    # A flat top is one tree.
    is_top[1:] &= ~is_top[:-1]
    is_top[:, 1:] &= ~is_top[:, :-1]
    return np.asarray(heights * is_top)


def density(tops: Array, heights: Array, cell_size: float) -> Array:
    """Return the stems under some `tops` as m²/m³ at some `heights` [m]; each is a paraboloid."""
    taper = np.sqrt(np.clip(1 - heights[:, None, None] / np.maximum(tops, 1e-3), 0, 1))
    return np.asarray(taper * tops * (_AS_LEAVES / _SLENDERNESS / cell_size**2), np.float32)
