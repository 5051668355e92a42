"""Tree crowns as a turbid medium between two surfaces."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter, uniform_filter

from tspar.arrays import Array
from tspar.canopy.footing import Footing
from tspar.canopy.leaves import G
from tspar.compiled import kernel
from tspar.fastmath import ZERO

# An LPI is taken as at least this, and a crown as at least so deep [m], when they give a density.
_LEAST_LPI, _THINNEST = 0.01, 2.0
_MOST_CLUMPED = 0.5
#: A cell belongs to the tallest tree within so many metres.
CROWN_RADIUS = 3.0
#: The extinction [1/m] of dense conifer crowns, and the effective LAI of a closed forest.
DENSEST, USUAL_LAI = 0.6, 3.3
#: A stand's plant area is shared within so many metres. It holds gaps up to twice as wide.
STAND_RADIUS = 12.0


@dataclass(frozen=True)
class Crowns:
    """The elevation [m] of the `top` and `base` of the crowns in the cells of a `footing`.

    `extinction` is per metre of path, and 0 where there is no crown. Without a base they reach
    the ground.
    """

    footing: Footing
    top: Array
    base: Array | None
    extinction: Array

    @classmethod
    def of(cls, footing: Footing, heights: Array, bases: Array, extinction: Array) -> "Crowns":
        """Return crowns from `bases` to `heights` [m] above the ground; NaN is no tree."""
        ground = footing.ground
        wooded = (heights > bases) & ~np.isnan(ground)
        top, base = (
            np.where(wooded, ground + part, -1e4).astype("f4") for part in (heights, bases)
        )
        density = np.where(wooded, extinction, 0).astype("f4")
        return cls(footing, top, base if bases.any() else None, density)


def crown_bases(heights: Array, share: float, dx: float, dy: float) -> Array:
    """Return the height [m] of the crowns' underside, a `share` of that of each cell's tree.

    A crown is flat below, so it thins toward its rim, where the cells are lower than the tree.
    """
    size = [2 * int(CROWN_RADIUS / side + 0.01) + 1 for side in (dy, dx)]
    return np.asarray(share * maximum_filter(np.fmax(heights, 0), size))


def extinction_from_lai(lai: Array, depth: Array, dx: float, dy: float) -> Array:
    """Return the extinction [1/m] at which crowns `depth` metres deep give their stand an `lai`.

    That is the effective index. Crowns with gaps between them are clumped, and need more area for
    it by 1 / their cover. A clearing, or a lone tree's field, is no gap.
    """
    size = [2 * int(STAND_RADIUS / side) + 1 for side in (dy, dx)]
    wooded = depth > 0
    stand = minimum_filter(maximum_filter(wooded, size), size) & ~np.isnan(depth + lai)
    area, volume, crowns, whole = (
        np.maximum(uniform_filter(np.where(stand, own, 0.0), size), 1e-9)
        for own in (lai, depth, wooded, stand)
    )
    return np.asarray(G * area / volume / np.clip(crowns / whole, _MOST_CLUMPED, 1))


def extinction_from_lpi(lpi: Array, depth: Array, otherwise: Array) -> Array:
    """Return the extinction [1/m] at which crowns `depth` metres deep pass `lpi` straight down."""
    fitted = -np.log(np.clip(lpi, _LEAST_LPI, 1)) / np.maximum(depth, _THINNEST)
    return np.where(np.isnan(lpi), otherwise, fitted)


def extinction_by_cell(lai: Array, depth: Array) -> Array:
    """Return the extinction [1/m] at which each cell's crown has its own `lai`."""
    return np.asarray(G * lai / np.maximum(depth, _THINNEST))


@kernel
def depths(
    top: Array,
    base: Array,
    extinction: Array,
    cells: Array,
    eyes: Array,
    offsets: Array,
    edges: Array,
    cotangents: Array,
    out: Array,
) -> None:
    """Put into `out` the depth that rays run through on the level, shape (rings, sensors).

    The rays are those of `layers.depths`, with the `cotangents` of their elevations.
    """
    count = len(cells)
    high, low, density = np.zeros((3, count), np.float32)
    out[:] = 0
    for sample in range(len(offsets)):
        tallest = ZERO
        for i in range(count):
            cell = np.uint64(cells[i] + offsets[sample])
            high[i], density[i] = top[cell] - eyes[i], extinction[cell]
            tallest = max(tallest, high[i])
        for i in range(count if len(base) else 0):
            low[i] = base[np.uint64(cells[i] + offsets[sample])] - eyes[i]
        near, far = edges[sample], edges[sample + 1]
        for ring in range(len(cotangents)):
            cotangent, sums = cotangents[ring], out[ring]
            if tallest * cotangent <= near:
                break
            for i in range(count):
                leaves, enters = min(high[i] * cotangent, far), max(low[i] * cotangent, near)
                sums[i] += density[i] * max(leaves - enters, ZERO)
