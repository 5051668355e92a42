"""Tree crowns as a turbid medium between two surfaces."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter

from tspar.arrays import Array
from tspar.canopy.footing import Footing

# An LPI is taken as at least this, and a crown as at least so deep [m], when they give a density.
_LEAST_LPI, _THINNEST = 0.01, 2.0
#: A cell belongs to the tallest tree within so many metres.
CROWN_RADIUS = 3.0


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


def extinction_from_lpi(lpi: Array, depth: Array, otherwise: float) -> Array:
    """Return the extinction [1/m] at which crowns `depth` metres deep pass `lpi` straight down."""
    fitted = -np.log(np.clip(lpi, _LEAST_LPI, 1)) / np.maximum(depth, _THINNEST)
    return np.where(np.isnan(lpi), otherwise, fitted)
