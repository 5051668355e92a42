"""Foliage as a turbid medium in layers above the ground."""

from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array
from tspar.canopy.footing import Footing
from tspar.canopy.leaves import G
from tspar.compiled import fast_helper, kernel
from tspar.fastmath import ZERO, f32

_u = np.uint64


@dataclass(frozen=True)
class Layers:
    """The optical depth straight down from each layer's edge to the lowest, by column.

    Each cell of the `footing` has its foliage from one of the `columns`, which reaches up to that
    cell's `top` [m]. The lowest edge is at the elevation `bottom` [m]; layers are `thickness` deep.
    """

    footing: Footing
    below: Array
    columns: Array
    bottom: Array
    top: Array
    thickness: float

    @classmethod
    def of(cls, footing: Footing, density: Array, edges: Array, columns: Array) -> "Layers":
        """Return layers of plant area `density` [m²/m³], shape (layers, columns).

        They lie between the heights `edges` [m]. A cell whose column is -1 has none.
        """
        thickness, count = float(edges[1] - edges[0]), len(density)
        below = np.zeros((density.shape[1], count + 2), np.float32)
        np.cumsum(density.T, axis=1, out=below[:, 1:-1])
        below[:, -1] = below[:, -2]
        below *= np.float32(G * thickness)
        heights = (below[:, :-1] < below[:, -1:]).sum(axis=1, dtype=np.float32) * thickness
        bottom, own = (footing.ground + edges[0]).ravel(), heights.take(columns.ravel())
        wooded = (columns.ravel() >= 0) & (own > 0) & ~np.isnan(bottom)
        top, bottom = (np.where(wooded, z, -1e4).astype("f4") for z in (bottom + own, bottom))
        return cls(footing, below, np.maximum(columns, 0).ravel(), bottom, top, thickness)


@kernel
def depths(
    below: Array,
    columns: Array,
    bottom: Array,
    top: Array,
    thickness: float,
    cells: Array,
    eyes: Array,
    offsets: Array,
    edges: Array,
    tangents: Array,
    out: Array,
) -> None:
    """Put into `out` the depth that rays climb through, shape (rings, sensors), on one azimuth.

    The rays rise by `tangents` from `eyes` in some `cells`. From each of their `edges` [m] to the
    next they are in the cell at one of the `offsets`.
    """
    per_metre, last = f32(1 / thickness), f32(below.shape[1] - 2)
    sums = np.empty(len(tangents), np.float32)
    for sensor in range(len(cells)):
        sums[:] = ZERO
        for sample in range(len(offsets)):
            cell = _u(cells[sensor] + offsets[sample])
            rise, near = top[cell] - eyes[sensor], edges[sample]
            if rise <= near * tangents[0]:
                continue
            column, start = below[_u(columns[cell])], (eyes[sensor] - bottom[cell]) * per_metre
            enters, leaves = near * per_metre, edges[sample + 1] * per_metre
            for ring in range(len(tangents)):
                tangent = tangents[ring]
                if rise <= near * tangent:
                    break
                low = min(max(start + enters * tangent, ZERO), last)
                high = min(max(start + leaves * tangent, ZERO), last)
                sums[ring] += _at(column, high) - _at(column, low)
        for ring in range(len(tangents)):
            out[ring, sensor] = max(sums[ring], ZERO)


@fast_helper
def _at(column: Array, position: float) -> float:
    layer = np.uint32(position)
    first = column[layer]
    return first + (position - f32(layer)) * (column[layer + np.uint32(1)] - first)  # type: ignore[no-any-return]
