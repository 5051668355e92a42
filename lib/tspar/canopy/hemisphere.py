"""The share of light that reaches a sensor from each direction of the sky.

The sky is cut into the azimuths of the horizons, and rings of elevation. Along each
direction, the Beer-Lambert law is applied to the exact path through the cells' columns:
T = exp(-Σ extinction x path).
"""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from tspar.arrays import Array
from tspar.canopy import crowns, layers
from tspar.compiled import helper, kernel
from tspar.fastmath import ONE, ZERO, decay, f32
from tspar.lanes import WIDTH, load, store
from tspar.terrain.plane import Plane
from tspar.terrain.sites import HORIZON_UNIT

RINGS = 30
RING_WIDTH = np.pi / 2 / RINGS
ELEVATIONS = (np.arange(RINGS) + 0.5) * RING_WIDTH
_TANGENTS, _COTANGENTS = np.array([np.tan(ELEVATIONS), 1 / np.tan(ELEVATIONS)], np.float32)
_SECANTS, _COSECANTS = np.array([1 / np.cos(ELEVATIONS), 1 / np.sin(ELEVATIONS)], np.float32)
_RINGS_PER_UNIT = f32(HORIZON_UNIT / RING_WIDTH)
# Samples along a ray are a cell apart, or this share of their distance if that is more. Through
# layers, which cost more, they are at most about as far apart as the rays.
_THROUGH_CROWNS, _THROUGH_LAYERS = 1 / 64, 1 / 16
_CHUNK = 256

Forest: TypeAlias = crowns.Crowns | layers.Layers


class Rays:
    """The way along each azimuth of a `plane` through a `forest`."""

    def __init__(self, forest: Forest, plane: Plane) -> None:
        self._forest, footing = forest, forest.footing
        plane = replace(plane, dx=footing.dx, dy=footing.dy)
        share = _THROUGH_CROWNS if isinstance(forest, crowns.Crowns) else _THROUGH_LAYERS
        cell = min(plane.dx, plane.dy)
        edges = [0, min(cell / 2, footing.reach)]
        while edges[-1] < footing.reach:
            edges.append(min(edges[-1] + max(cell, edges[-1] * share), footing.reach))
        self._edges = np.array(edges, np.float32)
        middles = (self._edges[1:] + self._edges[:-1]) / 2
        middles[0] = 0
        rows, cols = np.rint(plane.headings.T[..., None] * middles).astype(np.int64)
        self._offsets = np.ascontiguousarray(rows * footing.ground.shape[1] + cols)

    def transmission(
        self, cells: Array, eyes: Array, horizon: Array, scales: Array, *, by_ring: bool = False
    ) -> Array:
        """Return the light let through, shape (scales, directions, RINGS, sensors).

        Sensors stand in some `cells` of the forest, at the elevation `eyes` [m] and under a
        packed `horizon`. Each of `scales` multiplies the extinction; 0 leaves the terrain alone.
        `by_ring`, all directions are added up into one.
        """
        forest = self._forest
        out = np.empty((len(scales), 1 if by_ring else len(horizon), RINGS, len(eyes)), np.float32)
        # The last sensor fills the last vector.
        filled = np.minimum(np.arange(len(eyes) + WIDTH), len(eyes) - 1)
        sensors = cells[filled], eyes[filled].astype(np.float32), np.ascontiguousarray(horizon)
        rays = *sensors, self._offsets, self._edges, scales.astype(np.float32), out
        if isinstance(forest, crowns.Crowns):
            base = np.empty(0, np.float32) if forest.base is None else forest.base.ravel()
            _through_crowns(forest.top.ravel(), base, forest.extinction.ravel(), *rays)
        else:
            columns = forest.below, forest.columns, forest.bottom, forest.top
            _through_layers(*columns, forest.thickness, *rays)
        return out


def at_zenith(sky: Array, zenith: float) -> Array:
    """Return each sensor's mean transmission at a `zenith` angle [°], from one scale's `sky`."""
    position = float(np.clip(np.radians(90 - zenith) / RING_WIDTH - 0.5, 0, RINGS - 1.001))
    lower, upper, share = sky[:, int(position)], sky[:, int(position) + 1], position % 1
    # Between rings it is the depth that runs straight, unless the terrain hides one of them.
    straight = lower + share * (upper - lower)
    between = np.where(lower > 0.3 * upper, lower ** (1 - share) * upper**share, straight)
    return np.asarray(between.mean(axis=0))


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
def _through_crowns(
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
    depth, own = np.empty((RINGS, _CHUNK), np.float32), np.zeros((RINGS, WIDTH), np.float32)
    met = np.empty((3, offsets.shape[1] * WIDTH), np.float32)
    in_order = np.arange(0, met.shape[1], WIDTH)
    for start in range(0, horizon.shape[1], _CHUNK):
        for direction in range(len(horizon)):
            for first in range(start, min(start + _CHUNK, horizon.shape[1]), WIDTH):
                rays = cells[first:], load(eyes, first), offsets[direction], edges, _COTANGENTS
                hidden = _hidden_rings(horizon[direction, first : first + WIDTH])
                crowns.depths(top, base, extinction, *rays, hidden, met, in_order, own)
                for ring in range(RINGS):
                    store(depth, ring * _CHUNK + first - start, load(own, ring * WIDTH))
            _let_through(depth, _SECANTS, scales, horizon, direction, start, out)


@kernel
def _through_layers(
    below: Array,
    columns: Array,
    bottom: Array,
    top: Array,
    thickness: float,
    cells: Array,
    eyes: Array,
    horizon: Array,
    offsets: Array,
    edges: Array,
    scales: Array,
    out: Array,
) -> None:
    depth = np.empty((RINGS, _CHUNK), np.float32)
    for start in range(0, horizon.shape[1], _CHUNK):
        own, heights = cells[start : min(start + _CHUNK, horizon.shape[1])], eyes[start:]
        for direction in range(len(horizon)):
            rays = own, heights, offsets[direction], edges, _TANGENTS
            layers.depths(below, columns, bottom, top, thickness, *rays, depth)
            _let_through(depth, _COSECANTS, scales, horizon, direction, start, out)


@helper
def _hidden_rings(horizon: Array) -> int:
    """Return how many rings the terrain hides from all of some sensors, beyond any rounding."""
    lowest = horizon[0]
    for angle in horizon:
        lowest = min(lowest, angle)
    return int(max(f32(lowest) * _RINGS_PER_UNIT - f32(0.01), ZERO))


@helper
def _let_through(
    depth: Array,
    slants: Array,
    scales: Array,
    horizon: Array,
    direction: int,
    start: int,
    out: Array,
) -> None:
    """Turn a chunk's `depth` into light; each ring's path is one of the `slants` times as long."""
    angles, count = horizon[direction, start:], min(_CHUNK, horizon.shape[1] - start)
    for variant in range(len(scales)):
        for ring in range(RINGS):
            factor, sums = scales[variant] * slants[ring], depth[ring]
            through = out[variant, min(direction, out.shape[1] - 1), ring, start:]
            for i in range(count):
                above = min(max(f32(ring + 1) - f32(angles[i]) * _RINGS_PER_UNIT, ZERO), ONE)
                light = above * decay(factor * sums[i]) if factor else above
                through[i] = through[i] + light if direction >= out.shape[1] else light
