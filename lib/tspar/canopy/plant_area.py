"""Plant area density from the share of the pulses that each layer of a column stops.

After MacArthur & Horn (1969), with each return weighted by 1 / (its pulse's returns). Their
-ln T fails for a few pulses, so each return adds its weight over the weight that reached it. That
sum is a difference of digammas, and has no bias however thin the data.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from tspar.arrays import Array
from tspar.canopy.leaves import G

#: The depth of a layer [m], and the height [m] under which a return is from the ground.
LAYER, FLOOR = 1.0, 0.5
# Neighbours serve in boxes so wide [m], the narrowest that so many pulses reach.
_BOXES, _ENOUGH = (3, 7, 15), 4
#: A profile of some 25 layers is smoothed over an area that gets so many pulses, as
#: benchmarks/foliage.py fits, but by a standard deviation of at most so many metres.
PULSES, _WIDEST = 400, 3.0
# Rounding leaves less of a pulse.
_NONE = 1e-3


class Sampling(NamedTuple):
    """Cells `size` metres wide, their mean number of `pulses`, and a return's mean `weight`."""

    size: float
    pulses: float
    weight: float

    @property
    def boxes(self) -> list[int]:
        """The widths, in cells, of the boxes in which neighbours serve."""
        return sorted({max(2 * round(width / self.size / 2 - 0.01) + 1, 3) for width in _BOXES})

    @property
    def smoothing(self) -> float:
        """The standard deviation, in cells, of the Gaussian that spans enough pulses."""
        return min(math.sqrt(max(PULSES / self.pulses - 1, 0) / (4 * math.pi)), _WIDEST / self.size)

    @property
    def margin(self) -> int:
        """How many cells around a cell count for it."""
        return self.boxes[-1] // 2 + math.ceil(3 * self.smoothing) + 1


def pulse_weights(pulses: Array, *, first_only: bool) -> Array:
    """Return each return's share of its pulse, by its number and their count.

    `pulses` is a file's tally of those. Where the count is missing, it is judged by how many of
    the file's pulses go on to later returns.
    """
    number, count = np.indices(pulses.shape)
    reaching = np.minimum.accumulate(pulses.sum(axis=1)[1:]).astype(float)
    ending = -np.diff(reaching, append=0) / np.arange(1, len(pulses))
    usual = np.r_[1, np.cumsum(ending[::-1])[::-1] / np.maximum(reaching, 1)]
    if first_only:
        return np.ones(pulses.shape, np.float32)
    is_uncounted = pulses[2:, :2].sum() > pulses[2:, 2:].sum()
    known = (count >= np.maximum(number, 1)) & (not is_uncounted)
    return np.asarray(np.where(known, 1 / np.maximum(count, 1), usual[number]), np.float32)


def density(hits: Array, cosine: Array, room: Array, sampling: Sampling) -> tuple[Array, Array]:
    """Return the density [m²/m³] by layer, and the height [m] up to which neighbours served.

    `hits` has the weight that passed all the foliage, and then that stopped in each layer from the
    ground up. `cosine` is that of each column's scan angle. `room` tells where foliage may be.
    """
    reached = np.cumsum(hits, axis=0)
    depth = np.zeros_like(reached[1:])
    hit = np.nonzero(hits[1:])
    depth[hit] = _depth(reached[1:][hit], reached[:-1][hit], sampling)
    # Half of the layer that stops the last pulse lies behind it, unseen.
    unseen = (reached[1:] < _NONE) * np.float32(0.5) + (reached[:-1] < _NONE) * np.float32(0.5)
    unseen *= room
    occluded = (unseen == 1).sum(axis=0) * (reached[-1] >= _NONE) * np.float32(LAYER)
    layer, row, col = np.nonzero(unseen)
    for width in sampling.boxes:
        if len(layer):
            pooled = ndimage.uniform_filter(reached, (1, width, width), mode="constant") * width**2
            entering, leaving = (pooled[own, row, col].clip(0) for own in (layer + 1, layer))
            served = (leaving >= _ENOUGH) | (width == sampling.boxes[-1])
            own = layer[served], row[served], col[served]
            depth[own] += unseen[own] * _depth(entering[served], leaving[served], sampling)
            layer, row, col = layer[~served], row[~served], col[~served]
    return np.asarray(np.maximum(depth, 0) * cosine / np.float32(G * LAYER)), occluded


def smoothed(values: Array, covered: Array, sampling: Sampling) -> Array:
    """Return `values` by layer without the noise of thin data; NaN where not `covered`."""
    if (sigma := sampling.smoothing) > 0:
        weights = ndimage.gaussian_filter(covered.astype(np.float32), sigma, mode="constant")
        values = ndimage.gaussian_filter(values * covered, (0, sigma, sigma), mode="constant")
        values /= np.maximum(weights, 1e-6)
    return np.where(covered, values, np.float32(np.nan))


def _depth(entering: Array, leaving: Array, sampling: Sampling) -> Array:
    """Return the optical depth between two weights of pulses."""
    steps = (special.digamma(own / sampling.weight + 1) for own in (entering, leaving))
    return np.asarray(np.subtract(*steps), np.float32)
