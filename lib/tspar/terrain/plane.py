"""A flat stand-in for part of a grid, in metres, on which horizons are searched.

Horizons are found along the plane's own azimuths, the same lines for every cell, and then
turned and scaled to each cell's true azimuths and distances.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.terrain.geography import Frames
from tspar.terrain.grid import Box
from tspar.terrain.sites import DIRECTIONS, around, azimuths

#: Under a sun this high [rad], shadows have an end.
HIGH_SUN = np.radians(3)
# Keeps rays off the exact corners between cells, where rounding would pick the cell [rad].
_OFF_CORNERS = 2e-5


@dataclass(frozen=True)
class Plane:
    """Cells of `dx` by `dy` metres, with north `turn` radians clockwise from the grid's up.

    Horizons are searched in so many `directions`.
    """

    dx: float
    dy: float
    turn: float
    directions: int = DIRECTIONS

    @classmethod
    def fitted(cls, metres: Array) -> "Plane":
        """Return the plane closest to one cell's `Frames.metres`."""
        dx, dy = (_short(float(size)) for size in np.hypot(metres[0], metres[1]))
        (a, b), (c, d) = metres / [dx, -dy]
        return cls(dx, dy, float(np.arctan2(c - b, a + d)) + _OFF_CORNERS)

    @cached_property
    def headings(self) -> Array:
        """The rows and columns per metre along each of the plane's azimuths."""
        angles = azimuths(self.directions) + self.turn
        return np.stack([-np.cos(angles) / self.dy, np.sin(angles) / self.dx], axis=1)

    def heading(self, direction: int) -> tuple[float, float]:
        """Return the rows and columns per metre along one of the plane's azimuths."""
        down, across = self.headings[direction].tolist()
        return down, across

    def reach(self, box: Box, distance: float) -> Box:
        """Return `box` with the cells within `distance` [m], and a margin to interpolate in."""
        return box.grown(math.ceil(distance / self.dy) + 3, math.ceil(distance / self.dx) + 3)

    def from_ground(self, frames: Frames) -> Array:
        """Return the plane's east and north per true metre east and north, shape (2, 2, ...)."""
        right, up = frames.steps[0] * self.dx, frames.steps[1] * -self.dy
        sin, cos = float(np.sin(self.turn)), float(np.cos(self.turn))
        return np.array([right * cos - up * sin, right * sin + up * cos])

    def stretch(self, frames: Frames) -> float:
        """Return the largest relative error of a distance on the plane at any of `frames`."""
        matrices = np.moveaxis(self.from_ground(frames).reshape(2, 2, -1), -1, 0)
        matrices = matrices[np.isfinite(matrices).all(axis=(1, 2))]
        return float(np.abs(np.log(np.linalg.svd(matrices, compute_uv=False))).max(initial=0))


def _short(size: float) -> float:
    """Round to 14 binary digits, so that whole numbers of cells add up exactly."""
    mantissa, exponent = np.frexp(size)
    return float(np.ldexp(np.round(mantissa * 2**14), exponent - 14))


def _on_plane(from_ground: Array, azimuth: float) -> tuple[Array, Array]:
    """Return the plane's east and north per true metre along a true azimuth."""
    sin, cos = float(np.sin(azimuth)), float(np.cos(azimuth))
    east, north = from_ground[:, 0] * sin + from_ground[:, 1] * cos
    return east, north


def lowest_on_plane(from_ground: Array, lowest: Array) -> Array:
    """Turn the `lowest` horizons [rad] that matter in true azimuths into those in the plane's.

    Where none matters they are NaN. `from_ground` samples the area; between its samples, north
    turns no further than at them.
    """
    if (lowest == 0).all():
        return lowest
    turned, count = np.full_like(lowest, np.nan), len(lowest)
    for direction in np.flatnonzero(~np.isnan(lowest)).tolist():
        position = (
            np.arctan2(*_on_plane(from_ground, azimuths(count)[direction])) * count / (2 * np.pi)
        )
        turns = (position - direction + count / 2) % count - count / 2
        if np.abs(turns).max() > count / 8:
            return np.zeros(count)
        # An azimuth that has but a slight share in the interpolation need not be so exact.
        for slack, least in ((0.05, max(lowest[direction], HIGH_SUN)), (-0.05, lowest[direction])):
            first, last = int(np.floor(turns.min() - slack)), int(np.ceil(turns.max() + slack))
            near = (direction + np.arange(first, last + 1)) % count
            turned[near] = np.fmin(turned[near], least)
    return turned


def true_tangents(angles: Array, from_ground: Array, wanted: Array) -> Array:
    """Turn horizon `angles` [rad] along the plane's azimuths into tangents along true ones.

    Both have shape (directions, sites). Directions that are not `wanted` get 0.
    """
    tangents = np.zeros_like(angles)
    for direction in np.flatnonzero(wanted).tolist():
        east, north = _on_plane(from_ground, azimuths(len(angles))[direction])
        angle = around(angles, np.arctan2(east, north))
        tangents[direction] = np.tan(angle) * np.sqrt(east**2 + north**2)
    return tangents
