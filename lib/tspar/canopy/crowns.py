"""Tree crowns as a turbid medium between two surfaces."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter, uniform_filter

from tspar.arrays import Array
from tspar.canopy.footing import Footing
from tspar.canopy.leaves import G
from tspar.compiled import helper
from tspar.fastmath import ONE, ZERO, f32
from tspar.lanes import WIDTH, Lanes, any_above, filled, greater, least, lesser, load, store

# An LPI is taken as at least this, and a crown as at least so deep [m], when they give a density.
_LEAST_LPI, _THINNEST = 0.01, 2.0
_MOST_CLUMPED = 0.5
#: A cell belongs to the tallest tree within so many metres.
CROWN_RADIUS = 3.0
#: The extinction [1/m] of dense conifer crowns, and the effective LAI of a closed forest.
DENSEST, USUAL_LAI = 0.6, 3.3
#: A stand's plant area is shared within so many metres. It holds gaps up to twice as wide.
STAND_RADIUS = 12.0
# Rings that are summed together.
_TOGETHER = 5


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


@helper
def depths(
    top: Array,
    base: Array,
    extinction: Array,
    cells: Array,
    eyes: Lanes,
    offsets: Array,
    edges: Array,
    cotangents: Array,
    hidden: int,
    met: Array,
    in_order: Array,
    out: Array,
) -> None:
    """Put into `out` the depth that rays run through on the level, shape (rings, WIDTH).

    The rays are those of `layers.depths`, with the `cotangents` of their elevations, from WIDTH
    `cells`. Unless those lie in a row, what they meet is first gathered in `met`, shape (3, samples
    x WIDTH), at the offsets that are `in_order`. The lowest rings, so many `hidden`, are left out.
    """
    in_a_row, first = True, cells[0]
    for lane in range(WIDTH):
        in_a_row &= cells[lane] == first + lane
    if not in_a_row:
        for field, values in enumerate((top, base, extinction)):
            for sample in range(len(offsets) if len(values) else 0):
                for lane in range(WIDTH):
                    met[field, sample * WIDTH + lane] = values[
                        np.uint64(cells[lane] + offsets[sample])
                    ]
        top, base, extinction = met[0], met[1, : met.shape[1] * (len(base) > 0)], met[2]
        first, offsets = 0, in_order
    tallest = f32(1e9)
    for lowest in range(hidden, len(cotangents), _TOGETHER):
        ring = min(lowest, len(cotangents) - _TOGETHER)
        rays = first, eyes, offsets, edges, cotangents[ring:]
        tallest = _add_up(top, base, extinction, *rays, tallest, out[ring:])


@helper
def _add_up(
    top: Array,
    base: Array,
    extinction: Array,
    first: int,
    eyes: Lanes,
    offsets: Array,
    edges: Array,
    cotangents: Array,
    tallest: float,
    out: Array,
) -> float:
    """Sum a few rings under crowns no higher than `tallest`; return the tallest that they meet."""
    a = b = c = d = e = met = filled(ZERO)
    for sample in range(len(offsets)):
        cell, near = first + offsets[sample], edges[sample]
        if tallest * cotangents[0] <= near:
            break
        high = load(top, cell) - eyes
        if any_above(high * cotangents[0], near):
            low, met = load(base, cell) - eyes if len(base) else filled(ZERO), greater(high, met)
            # Most rays enter a sample above the crowns' base.
            is_under = any_above(low * cotangents[0], near)
            crown = high, low, load(extinction, cell), near, edges[sample + 1] - near, is_under
            a, b = a + _depth(cotangents[0], *crown), b + _depth(cotangents[1], *crown)
            c, d = c + _depth(cotangents[2], *crown), d + _depth(cotangents[3], *crown)
            e = e + _depth(cotangents[4], *crown)
    for ring, depth in enumerate((a, b, c, d, e)):
        store(out, ring * WIDTH, depth)
    return -least(met * -ONE)


@helper
def _depth(
    cotangent: float,
    high: Lanes,
    low: Lanes,
    density: Lanes,
    near: float,
    width: float,
    is_under: bool,
) -> Lanes:
    """Return the depth in a sample that starts so `near`, of crowns from `low` to `high`."""
    path = lesser(high * cotangent - near, width)
    if is_under:
        path = path - greater(low * cotangent - near, ZERO)
    return density * greater(path, ZERO)
