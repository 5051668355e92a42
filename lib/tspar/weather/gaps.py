"""Fill gaps in weather, relative to the clear sky, and mark each interval that was filled."""

import numpy as np
from scipy import ndimage

from tspar.arrays import Array
from tspar.units import SECONDS_PER_DAY
from tspar.weather.clear_means import ClearMeans, ratio
from tspar.weather.places import LatLonGrid, Places, Stations
from tspar.weather.weather import Origin

# Other stations serve within this distance [m], and other cells within so many.
_NEIGHBOURS, _CELLS = 100_000, 2
# A season's usual sky is that of so many days around the date, with at least so many measured.
_SEASONS, _LEAST_DAYS = (31, 91), 5
_YEAR = 365.2425


class Gaps:
    """Fills `light`, shape (rows, places, intervals), and sets its `origin`, both in place.

    The rows are beam and diffuse light in turn. The intervals lie between even `edges`.
    """

    def __init__(self, light: Array, origin: Array, clear: ClearMeans, edges: Array) -> None:
        self._light, self._origin, self._clear, self._edges = light, origin, clear, edges
        self._missing = origin == Origin.MISSING
        self._likes = [clear.beam, clear.light] * (len(light) // 2)

    def interpolate(self, minutes: float) -> None:
        """Fill gaps of at most so many `minutes` of daylight, from the daylight on either side."""
        step, needed = self._edges[1] - self._edges[0], self._clear.needs_light
        for place in np.flatnonzero((self._missing & needed).any(axis=1)).tolist():
            day = np.flatnonzero(needed[place])
            missing = self._missing[place, day]
            runs, _ = ndimage.label(missing)
            short = missing & (np.bincount(runs)[runs] * step <= 60 * minutes)
            if short.any() and not missing.all():
                known, gaps = day[~missing], day[short]
                indices = [np.interp(gaps, known, own[known]) for own in self._indices(place)]
                self._fill(place, gaps, np.array(indices), Origin.INTERPOLATED)

    def borrow(self, places: Places) -> None:
        """Fill each place's gaps from the others that are near it."""
        needed = self._clear.needs_light
        known, wanting = ~self._missing & needed, self._missing & needed
        for place in np.flatnonzero(wanting.any(axis=1)).tolist():
            others, weights = _neighbours(places, place)
            gaps = np.flatnonzero(wanting[place] & known[others].any(axis=0))
            if len(gaps):
                weights = weights[:, None] * known[others][:, gaps]
                indices = np.nan_to_num([self._indices(other, gaps) for other in others])
                mean = np.einsum("pt,prt->rt", weights / weights.sum(axis=0), indices)
                self._fill(place, gaps, mean, Origin.NEIGHBOURS)

    def fill_typical(self) -> None:
        """Give the remaining gaps the mean sky that their place measured around that date."""
        middles = (self._edges[1:] + self._edges[:-1]) / 2
        date = np.minimum(middles / SECONDS_PER_DAY % _YEAR, 364).astype(np.intp)
        needed, measured = self._clear.needs_light, self._origin == Origin.MEASURED
        for place in np.flatnonzero((self._missing & needed).any(axis=1)).tolist():
            for days in _SEASONS:

                def seasonal(values: Array, place: int = place, days: int = days) -> Array:
                    sums = np.bincount(date, np.where(measured[place], values, 0), 365)
                    return np.asarray(ndimage.convolve1d(sums, np.ones(days), mode="wrap"))

                hours = seasonal(needed[place]) * (self._edges[1] - self._edges[0]) / 3600
                gaps = np.flatnonzero(self._missing[place] & (hours[date] >= 6 * _LEAST_DAYS))
                pairs = zip(self._light[:, place], self._likes, strict=True)
                usual = np.array(
                    [ratio(seasonal(own), seasonal(like[place])) for own, like in pairs]
                )
                self._fill(place, gaps, usual[:, date[gaps]], Origin.TYPICAL)

    def _indices(self, place: int, intervals: Array | slice = slice(None)) -> Array:
        pairs = zip(self._light[:, place], self._likes, strict=True)
        indices = np.array([ratio(own[intervals], like[place, intervals]) for own, like in pairs])
        # A dawn that is many times its clear sky must not be carried into the day.
        light = indices[0] * ratio(
            self._clear.beam[place, intervals], self._clear.light[place, intervals]
        )
        return np.asarray(
            indices / np.maximum((light + indices[1]) / 1.3, 1) / np.maximum(indices[0] / 1.3, 1)
        )

    def _fill(self, place: int, gaps: Array, indices: Array, origin: Origin) -> None:
        self._light[:, place, gaps] = indices * [like[place, gaps] for like in self._likes]
        self._origin[place, gaps], self._missing[place, gaps] = origin, False


def _neighbours(places: Places, place: int) -> tuple[Array, Array]:
    """Return the places near one, and their weights."""
    if isinstance(places, Stations):
        distances = places.distances(places.latitude[place], places.longitude[place])[:, 0] + 1
        near = distances <= _NEIGHBOURS
    else:
        assert isinstance(places, LatLonGrid)
        rows, cols = np.divmod(np.arange(len(places)), len(places.longitudes))
        distances = np.hypot(rows - rows[place], cols - cols[place])
        near = distances <= _CELLS
    near[place] = False
    return np.flatnonzero(near), distances[near] ** -2.0
