"""The nodes at which a sky is made, and how the cells between them are weighted.

Nodes lie on one lattice over the whole Earth, so a cell's light does not depend on the tiling.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.terrain.sites import Sites

# Nodes lie where the turbidity's climatology has its cells [°], and so many metres apart in height.
_ORIGIN, _ALTITUDE_STEP, _LINKE_STEP = 1 / 24, 750.0, 0.5
_FINEST, _WIDEST = 1 / 48, 4 / 3


class Node(NamedTuple):
    """A place [°] and `altitude` [m], and its `linke` turbidity if that comes from a map."""

    latitude: float
    longitude: float
    altitude: float
    linke: float | None = None


class NodeLattice(NamedTuple):
    """Nodes so many degrees apart in `latitude` and `longitude`."""

    latitude: float
    longitude: float

    @classmethod
    def of(cls, spacing: float, latitude: float) -> "NodeLattice":
        """Return nodes at most about `spacing` degrees of latitude apart, around a `latitude`."""

        def rounded(degrees: float) -> float:
            return float(_FINEST * 2 ** math.floor(math.log2(max(degrees / _FINEST, 1)) + 1e-9))

        across = spacing / max(math.cos(math.radians(latitude)), 1e-6)
        return cls(rounded(min(spacing, _WIDEST)), rounded(min(across, _WIDEST)))

    def reach(self, node: Node) -> tuple[Array, Array]:
        """Return the least and greatest latitude, and longitude, at which a node counts."""
        sides = np.array([-1.001, 1.001])
        return node.latitude + sides * self.latitude, node.longitude + sides * self.longitude

    def weighted(self, sites: Sites, linke: Array | None) -> Iterator[tuple[Node, Array, Array]]:
        """Yield each node that counts, with the numbers and the weights of its sites.

        A site lies in a simplex of the lattice, which has one corner more than there are axes.
        That is as seamless as a box, with half the corners or fewer.
        """
        axes = [sites.latitude - _ORIGIN, sites.longitude - _ORIGIN, sites.elevation]
        axes += [] if linke is None else [linke]
        steps = np.array([*self, _ALTITUDE_STEP, _LINKE_STEP][: len(axes)])
        position = np.array(axes) / steps[:, None]
        corner = np.floor(position).astype(np.intp)
        low = corner.min(axis=1)
        shape = corner.max(axis=1) - low + 2
        strides = np.cumprod([1, *shape[:0:-1]])[::-1]
        order = np.argsort(corner - position, axis=0)
        shares = np.take_along_axis(position - corner, order, axis=0)
        weights = -np.diff(shares, axis=0, prepend=1, append=0).astype(np.float32).ravel()
        first = strides @ (corner - low[:, None])
        nodes = np.vstack([first, first + np.cumsum(strides[order], axis=0)]).ravel()
        used = np.flatnonzero(weights > 0)
        used = used[np.argsort(nodes[used], kind="stable")]
        for own in np.split(used, np.flatnonzero(np.diff(nodes[used])) + 1):
            latitude, longitude, *rest = (np.unravel_index(nodes[own[0]], shape) + low) * steps
            node = Node(min(max(latitude + _ORIGIN, -90), 90), longitude + _ORIGIN, *rest)
            yield node, own % len(sites), weights[own]
