"""The share of light that reaches a sensor from each direction of the sky.

The sky is cut into the azimuths of the horizons, and rings of elevation. Along each
direction, the Beer-Lambert law is applied to the exact path through the cells' columns of crown:
T = exp(-Σ extinction x path).
"""

from dataclasses import replace

import numpy as np

from tspar.arrays import Array
from tspar.canopy.crowns import Crowns
from tspar.compiled import kernel
from tspar.fastmath import ONE, ZERO, decay, f32
from tspar.terrain.plane import Plane
from tspar.terrain.sites import HORIZON_UNIT

RINGS = 30
RING_WIDTH = np.pi / 2 / RINGS
ELEVATIONS = (np.arange(RINGS) + 0.5) * RING_WIDTH
_COTANGENTS, _SECANTS = (1 / np.tan(ELEVATIONS)).astype("f4"), (1 / np.cos(ELEVATIONS)).astype("f4")
_RINGS_PER_UNIT = f32(HORIZON_UNIT / RING_WIDTH)
# Samples along a ray are a cell apart, or this share of their distance if that is more.
_RELATIVE_STEP = 1 / 64
_CHUNK = 256


class Rays:
    """The way along each azimuth of a `plane` through some `crowns`."""

    def __init__(self, crowns: Crowns, plane: Plane) -> None:
        self._crowns, footing = crowns, crowns.footing
        plane = replace(plane, dx=footing.dx, dy=footing.dy)
        cell = min(plane.dx, plane.dy)
        edges = [0, min(cell / 2, footing.reach)]
        while edges[-1] < footing.reach:
            edges.append(min(edges[-1] + max(cell, edges[-1] * _RELATIVE_STEP), footing.reach))
        self._edges = np.array(edges, np.float32)
        middles = (self._edges[1:] + self._edges[:-1]) / 2
        middles[0] = 0
        headings = np.array([plane.heading(direction) for direction in range(plane.directions)])
        rows, cols = np.rint(headings.T[..., None] * middles).astype(np.int64)
        self._offsets = rows * footing.ground.shape[1] + cols

    def transmission(self, cells: Array, eyes: Array, horizon: Array, scales: Array) -> Array:
        """Return the light let through, shape (scales, directions, RINGS, sensors).

        Sensors stand in some `cells` of the forest, at the elevation `eyes` [m] and under a
        packed `horizon`. Each of `scales` multiplies the extinction; 0 leaves the terrain alone.
        """
        crowns = self._crowns
        out = np.empty((len(scales), len(horizon), RINGS, len(eyes)), np.float32)
        _trace(
            crowns.top.ravel(),
            np.empty(0, np.float32) if crowns.base is None else crowns.base.ravel(),
            crowns.extinction.ravel(),
            cells,
            np.ascontiguousarray(eyes, np.float32),
            np.ascontiguousarray(horizon),
            self._offsets,
            self._edges,
            scales.astype(np.float32),
            out,
        )
        return out


def sky_weights(directions: int, *, overcast: bool) -> Array:
    """Return what each direction adds to a level sensor's diffuse light, flattened."""
    radiance = 1 + 2 * np.sin(ELEVATIONS) * overcast
    return np.tile(np.sin(2 * ELEVATIONS) * radiance, directions).astype(np.float32)


def at_the_skyline(skies: Array, horizon: Array) -> Array:
    """Return the transmission of light from the terrain, taken as that just above it.

    `skies` are from `Rays.transmission`, under a packed `horizon`; the result drops their sky.
    """
    ring = np.minimum(np.ceil(horizon * _RINGS_PER_UNIT), RINGS - 1).astype(np.intp)
    above = np.take_along_axis(skies, ring[None, :, None], axis=2)[:, :, 0]
    terrain = np.sin(horizon * HORIZON_UNIT) ** 2
    return np.asarray((above * terrain).sum(axis=1) / np.maximum(terrain.sum(axis=0), 1e-30))


@kernel
def _trace(
    top: Array,
    base: Array,
    extinction: Array,
    cells: Array,
    eyes: Array,
    horizon: Array,
    offsets: Array,
    edges: Array,
    scales: Array,
    out: Array,
) -> None:
    depth = np.empty((RINGS, _CHUNK), np.float32)
    high, low, density = np.zeros((3, _CHUNK), np.float32)
    for start in range(0, len(cells), _CHUNK):
        count = min(_CHUNK, len(cells) - start)
        own_cells, own_eyes = cells[start:], eyes[start:]
        for direction in range(len(horizon)):
            depth[:] = 0
            for sample in range(len(edges) - 1):
                tallest = ZERO
                for i in range(count):
                    cell = np.uint64(own_cells[i] + offsets[direction, sample])
                    high[i], density[i] = top[cell] - own_eyes[i], extinction[cell]
                    tallest = max(tallest, high[i])
                for i in range(count if len(base) else 0):
                    low[i] = (
                        base[np.uint64(own_cells[i] + offsets[direction, sample])] - own_eyes[i]
                    )
                near, far = edges[sample], edges[sample + 1]
                for ring in range(RINGS):
                    cotangent, sums = _COTANGENTS[ring], depth[ring]
                    if tallest * cotangent <= near:
                        break
                    for i in range(count):
                        leaves, enters = (
                            min(high[i] * cotangent, far),
                            max(low[i] * cotangent, near),
                        )
                        sums[i] += density[i] * max(leaves - enters, ZERO)
            angles = horizon[direction, start:]
            for variant in range(len(scales)):
                for ring in range(RINGS):
                    factor, sums = scales[variant] * _SECANTS[ring], depth[ring]
                    through = out[variant, direction, ring, start:]
                    for i in range(count):
                        above = min(
                            max(f32(ring + 1) - f32(angles[i]) * _RINGS_PER_UNIT, ZERO), ONE
                        )
                        through[i] = above * decay(factor * sums[i])
