"""The nodes at which a sky is made, and how the cells between them are weighted.

Nodes lie on one lattice over the whole Earth, so a cell's light does not depend on the tiling.
"""

import math
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.sky.linke import TYPICAL, Turbidity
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

    def monthly_linke(self, values: tuple[float, ...] | str) -> Array:
        """Return each month's turbidity, from some `values`, none, or the map that they name."""
        values = (self.linke or TYPICAL,) if isinstance(values, str) else values
        return Turbidity.of(values, np.array([self.latitude]), np.array([self.longitude])).year()


class Simplex(NamedTuple):
    """Some `nodes`, the numbers of the `sites` between them, and their `weights` at each site."""

    nodes: list[Node]
    sites: Array
    weights: Array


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

    def simplices(self, sites: Sites, linke: Array | None) -> list[Simplex]:
        """Return the simplices of the lattice that the sites lie in.

        A simplex has one corner more than there are axes. That is as seamless as a box, with half
        the corners or fewer.
        """
        axes = [sites.latitude - _ORIGIN, sites.longitude - _ORIGIN, sites.elevation]
        axes += [] if linke is None else [linke]
        steps = np.array([*self, _ALTITUDE_STEP, _LINKE_STEP][: len(axes)])
        position = np.array(axes) / steps[:, None]
        corner = np.floor(position).astype(np.intp)
        shares = (position - corner).astype(np.float32)
        # From its box's lowest corner, a simplex goes along the axes in order of their shares.
        rank = np.zeros(corner.shape, np.int8)
        for one, other in combinations(range(len(axes)), 2):
            is_later = shares[one] < shares[other]
            rank[one] += is_later
            rank[other] += ~is_later
        keys = np.vstack([corner - corner.min(axis=1, keepdims=True), rank[1:]])
        key = np.ravel_multi_index(tuple(keys), keys.max(axis=1) + 1)
        order = np.argsort(key.astype(np.min_scalar_type(key.max())), kind="stable")
        ranked = np.empty_like(shares)
        np.put_along_axis(ranked, rank, shares, axis=0)
        weights = (-np.diff(ranked[:, order], axis=0, prepend=1, append=0)).T.astype("f4", "C")
        starts = np.flatnonzero(np.diff(key[order], prepend=-1))
        taken = rank[:, None, order[starts]] < np.arange(len(axes) + 1)[:, None]
        places = (corner[:, None, order[starts]] + taken).T * steps
        places[..., :2] += _ORIGIN
        places[..., 0] = places[..., 0].clip(-90, 90)
        parts = (slice(*ends) for ends in pairwise([*starts.tolist(), len(order)]))
        return [
            Simplex([Node(*place) for place in own], order[part], weights[part])
            for own, part in zip(places.tolist(), parts, strict=True)
        ]
