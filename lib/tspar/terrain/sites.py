"""Surfaces that receive light: raster cells or sensors, as flat arrays."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tspar.arrays import Array

#: Horizons are kept in so many even azimuths clockwise from true north, unless users ask otherwise.
DIRECTIONS = 72
#: Radians per stored unit of a horizon angle. Two bytes halve a tile's memory.
HORIZON_UNIT = np.float32(1 / 40_000)


@dataclass(frozen=True)
class Sites:
    """Surfaces with their place [°], `elevation` [m], orientation and horizon.

    `normal` holds true east, north and up, shape (3, sites). `horizon` holds angles of 0
    or more in HORIZON_UNIT, shape (directions, sites). Sensors that are tilted over the ground
    also have the normal of that `ground`.
    """

    latitude: Array
    longitude: Array
    elevation: Array
    normal: Array
    horizon: Array
    ground: Array | None = None

    def __len__(self) -> int:
        return len(self.elevation)

    def take(self, index: Array | slice) -> "Sites":
        """Return the sites with some numbers."""
        if isinstance(index, slice):
            return Sites(*(values[..., index] for values in self._arrays()))
        # Unlike indexing, this leaves each direction's horizons in one piece.
        return Sites(*(values.take(index, axis=-1) for values in self._arrays()))

    @classmethod
    def in_the_open(cls, latitude: Array, longitude: Array, elevation: Array) -> "Sites":
        """Return level surfaces with no horizon."""
        horizon = np.zeros((DIRECTIONS, len(elevation)), np.uint16)
        return cls(
            latitude, longitude, elevation, np.empty((3, len(elevation)), "f4"), horizon
        ).levelled()

    @classmethod
    def join(cls, parts: list["Sites"]) -> "Sites":
        """Return the sites of all `parts`, in order."""
        fields = zip(*(part._arrays() for part in parts), strict=True)
        return cls(*(np.concatenate(values, axis=-1) for values in fields))

    def levelled(self) -> "Sites":
        """Return level sensors in the same places."""
        normal = np.zeros_like(self.normal)
        normal[2] = 1
        return replace(self, normal=normal)

    def tilted(self, tilt: Array, azimuth: Array) -> "Sites":
        """Return sensors over these surfaces, at a `tilt` toward a true `azimuth` [°]."""
        slope, aspect = np.radians(tilt), np.radians(azimuth)
        east, north = np.sin(slope) * np.sin(aspect), np.sin(slope) * np.cos(aspect)
        normal = np.array([east, north, np.maximum(np.cos(slope), 1e-6)], np.float32)
        return replace(self, normal=normal, ground=self.normal)

    def of_ground(self) -> "Sites":
        """Return the ground under tilted sensors."""
        assert self.ground is not None
        return replace(self, normal=self.ground, ground=None)

    def time_step(self, minutes: float) -> float:
        """Return a step of so many `minutes`, or less if it would jump over a fine horizon."""
        directions = len(self.horizon)
        return minutes if directions <= DIRECTIONS else min(minutes, 500 / directions)

    def horizon_at(self, azimuth: Array) -> Array:
        """Return the horizon [rad] toward `azimuth` [rad], shape (..., sites)."""
        return around(self.horizon, azimuth) * HORIZON_UNIT

    def _arrays(self) -> list[Array]:
        return [values for values in vars(self).values() if values is not None]


@cache
def azimuths(directions: int) -> Array:
    """Return the azimuths [rad] of so many directions."""
    return np.asarray(np.radians(np.arange(directions) * (360 / directions)))


def compass(directions: int) -> Array:
    """Return the sine and the cosine of each of so many azimuths."""
    return np.array([np.sin(azimuths(directions)), np.cos(azimuths(directions))], np.float32)


def around(values: Array, azimuth: Array) -> Array:
    """Interpolate `values`, shape (directions, sites), toward `azimuth` [rad] in ±2π."""
    position = azimuth * np.float32(len(values) / (2 * np.pi))
    low = np.floor(position)
    count = values.shape[1]
    flat = np.ascontiguousarray(values).ravel()
    index = low.astype(np.intp) * count + np.arange(count)
    first = flat.take(index, mode="wrap").astype(np.float32)
    return np.asarray(first + (position - low) * (flat.take(index + count, mode="wrap") - first))


def pack_horizon(tangent: Array) -> Array:
    """Return stored horizon angles for tangents; a horizon below level, or none, is level."""
    return np.asarray(np.arctan(np.fmax(tangent, 0)) / HORIZON_UNIT + 0.5).astype(np.uint16)
