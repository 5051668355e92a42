"""Where weather was measured, and how much each of those places counts elsewhere."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspar.arrays import Array, Values
from tspar.cloud import idw
from tspar.earth import EARTH_RADIUS, local_axes

_POWER = 2
# The size [°] taken for a grid of one cell, that of ERA5.
_LONE_CELL = 0.25


@dataclass(frozen=True)
class Stations:
    """Stations by their `names`, place [°] and `altitude` [m], weighted by inverse distance."""

    names: list[str]
    latitude: Array
    longitude: Array
    altitude: Array

    def __len__(self) -> int:
        return len(self.names)

    def distances(self, latitude: Values, longitude: Values) -> Array:
        """Return the straight distances [m] to some places [°], shape (stations, places)."""
        own = local_axes(self.latitude, self.longitude)[2]
        others = local_axes(np.atleast_1d(latitude), np.atleast_1d(longitude))[2]
        return np.asarray(EARTH_RADIUS * np.sqrt(np.maximum(2 - 2 * own.T @ others, 0)))

    @cached_property
    def spacing(self) -> float:
        """The usual distance to the next station, in degrees of latitude."""
        apart = self.distances(self.latitude, self.longitude)
        np.fill_diagonal(apart, np.inf)
        return float(np.degrees(np.median(apart.min(axis=0)) / EARTH_RADIUS))

    def around(self, latitude: Array, longitude: Array) -> Array:
        """Return the numbers of the stations that count anywhere among some places: all."""
        return np.arange(len(self))

    def weights(self, latitude: Array, longitude: Array, among: Array) -> Array:
        """Return the weights of the stations `among` at some places, shape (among, places)."""
        return idw.weights(self.distances(latitude, longitude)[among], _POWER).astype(np.float32)


@dataclass(frozen=True)
class LatLonGrid:
    """Cells at rising `latitudes` and `longitudes` [°], weighted bilinearly.

    Their `altitude` [m] is flat, row by row.
    """

    latitudes: Array
    longitudes: Array
    altitude: Array

    def __len__(self) -> int:
        return len(self.altitude)

    @cached_property
    def latitude(self) -> Array:
        """Each cell's latitude."""
        return np.repeat(self.latitudes, len(self.longitudes))

    @cached_property
    def longitude(self) -> Array:
        """Each cell's longitude."""
        return np.tile(self.longitudes, len(self.latitudes))

    @cached_property
    def spacing(self) -> float:
        """The distance between cells [°]."""
        return float(min(np.diff(a).min(initial=np.inf) for a in (self.latitudes, self.longitudes)))

    def beside(self, longitude: Values) -> Array:
        """Return longitudes, taken round the Earth to where the grid is."""
        centre = (self.longitudes[0] + self.longitudes[-1]) / 2
        return np.asarray(longitude + 360 * np.round((centre - longitude) / 360))

    def box(self, latitude: Array, longitude: Array, margin: int = 0) -> tuple[slice, slice]:
        """Return the rows and columns of the cells that count anywhere among some places."""
        rows, cols = (
            slice(max(int(own.min()) - margin, 0), int(own.max()) + 2 + margin)
            for own in self._position(latitude, longitude)
        )
        return rows, cols

    def covers(self, latitude: Array, longitude: Array) -> Array:
        """Tell which places lie on the grid, or within a cell of its outermost centres."""
        reach = self.spacing if np.isfinite(self.spacing) else _LONE_CELL
        inside = [
            (own >= axis[0] - step) & (own <= axis[-1] + step)
            for own, axis in ((latitude, self.latitudes), (self.beside(longitude), self.longitudes))
            for step in [np.diff(axis).max(initial=reach)]
        ]
        return np.asarray(inside[0] & inside[1])

    def around(self, latitude: Array, longitude: Array) -> Array:
        """Return the numbers of the cells that count anywhere among some places."""
        numbers = np.arange(len(self)).reshape(len(self.latitudes), -1)
        return numbers[self.box(latitude, longitude)].ravel()

    def weights(self, latitude: Array, longitude: Array, among: Array) -> Array:
        """Return the weights of the cells `among` at some places, shape (among, places)."""
        own = np.divmod(among[:, None], len(self.longitudes))
        down, across = (
            np.maximum(1 - np.abs(position - index), 0).astype(np.float32)
            for position, index in zip(self._position(latitude, longitude), own, strict=True)
        )
        return np.asarray(down * across)

    def _position(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """Return fractional rows and columns; past the edge, those of the edge."""
        rows = np.interp(latitude, self.latitudes, np.arange(len(self.latitudes)))
        return rows, np.interp(
            self.beside(longitude), self.longitudes, np.arange(len(self.longitudes))
        )


Places = Stations | LatLonGrid
