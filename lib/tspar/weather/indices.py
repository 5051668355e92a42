"""Weather relative to the clear sky, which is how it is carried to other places."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array, Values
from tspar.sky import perez
from tspar.sky.real import Indices, RealSky
from tspar.sky.spectral import USUAL_ALBEDO
from tspar.sun.periods import TimeRange
from tspar.sun.tracks import SunTracks
from tspar.weather import colour
from tspar.weather.clear_means import NIGHT, ClearMeans, monthly_linke, ratio
from tspar.weather.places import Places
from tspar.weather.weather import Weather

# Light beyond these multiples of the clear sky's, as at dawn, would grow with another place's sun.
_MOST_BEAM, _MOST_CLOUD = 3.0, 4.0
# So much of the clear sky is in every blend, so that even a sunless one has a place for the sun.
_TRACE = 1e-4


@dataclass(frozen=True)
class WeatherIndices:
    """The `values` of `Indices` at some `places`, shape (places, fields, intervals).

    The intervals last `step` seconds from `start` [Unix s]. The clear sky has the `linke`
    turbidity of each month. The measured `diffuse` light and `albedo` have the shape
    (places, intervals).
    """

    places: Places
    start: float
    step: float
    values: Array
    linke: Array
    diffuse: Array
    albedo: Array | None

    @classmethod
    def of(cls, weather: Weather, clear: ClearMeans, sky: RealSky) -> "WeatherIndices":
        """Return a `weather`'s indices for the quantity of `sky`, given its `clear` sky."""
        beam, diffuse = weather.beam, weather.diffuse
        light = np.array(
            colour.par_of(beam, diffuse, clear) if sky.has_colours else (beam, diffuse)
        )
        light *= sky.factor
        if weather.par is not None and sky.quantity.name == "par":
            light = np.where(np.isnan(weather.par), light, weather.par)
        values = np.stack(indices_of(beam, diffuse, clear, light), axis=1)
        _spread_into_dusk(values, clear, np.isnan(beam))
        places = weather.places
        return cls(
            places,
            weather.start,
            weather.step,
            values,
            monthly_linke(places),
            diffuse,
            weather.albedo,
        )

    def intervals(self, times: Array) -> Array:
        """Return the interval that holds each of some Unix `times` [s]."""
        number = ((times - self.start) // self.step).astype(np.intp)
        return np.asarray(np.clip(number, 0, self.values.shape[-1] - 1))

    def mean_albedo(self, ranges: Sequence[TimeRange]) -> Array:
        """Return each place's albedo in the middle of some time ranges, on average."""
        assert self.albedo is not None
        middles = np.array([(one.start + one.end) / 2 for one in ranges])
        albedos = np.nan_to_num(self.albedo[:, self.intervals(middles)], nan=USUAL_ALBEDO)
        return np.asarray(albedos.mean(axis=1))

    def at_place(self, place: int, intervals: Array) -> Indices:
        """Return the indices of one place in some intervals."""
        return Indices(*self.values[place].take(intervals, axis=1))

    def counting_at(self, latitude: float, longitude: float) -> list[tuple[int, float]]:
        """Return the places that count at a point [°], each with its weight."""
        here = np.array([latitude]), np.array([longitude])
        among = self.places.around(*here)
        pairs = zip(among.tolist(), self.places.weights(*here, among)[:, 0].tolist(), strict=True)
        return [pair for pair in pairs if pair[1] > 0]

    def along(self, place: int, tracks: SunTracks, steps: int) -> Indices:
        """Return one place's mean indices in each of so many `steps` of some `tracks`."""
        counts = np.array([len(own) for own in tracks.starts])
        starts = (np.concatenate(tracks.starts) - self.start) / self.step
        lengths = (tracks.seconds / self.step / steps).repeat(counts)[:, None]
        edges = starts[:, None] + lengths * np.arange(steps + 1)
        low = max(int(edges.min()), 0)
        used = slice(low, int(edges.max()) + 1)

        def means(values: Array) -> Array:
            running = np.r_[0, np.cumsum(values, dtype=float)]
            parts = np.diff(np.interp(edges, np.arange(low, low + len(running)), running)) / lengths
            return np.asarray(np.add.reduceat(parts, counts.cumsum() - counts) / counts[:, None])

        *amounts, aureole, band = self.values[place, :, used]
        # These two are shares of the diffuse light, so they count as much as there is of it.
        diffuse = np.fmax(self.diffuse[place, used], NIGHT)
        shares = np.array([means(aureole * diffuse), means(band * diffuse)]) / means(diffuse)
        return Indices(*(own.astype(np.float32).ravel() for own in (*map(means, amounts), *shares)))


def mean_sky(weighted: Iterable[tuple[Indices, float]]) -> Indices:
    """Return the weighted mean of some places' indices. Those with no values do not count."""
    total: Values = 0.0
    count = 0.0
    for indices, weight in weighted:
        is_known = not np.isnan(indices.beam).any()
        total = total + weight * (np.array(indices) if is_known else np.zeros_like(indices))
        count += weight * is_known
    mean, trace = Indices(*np.asarray(total) / np.float32(count or 1)), np.float32(_TRACE)
    return mean._replace(
        beam=mean.beam + trace, skylight=mean.skylight + trace, aureole=mean.aureole + trace
    )


def indices_of(beam: Array, diffuse: Array, clear: ClearMeans, light: Array) -> Indices:
    """Return the indices that give `light`, the reported rates of `beam` and `diffuse` shortwave.

    Diffuse light beside a full beam is skylight, which thins with altitude. That of clouds
    follows the global light instead.
    """
    beam_rate, diffuse_rate = light
    sunshine = ratio(beam, clear.beam)
    kept = np.where(clear.beam > 0, _MOST_BEAM / np.maximum(sunshine, _MOST_BEAM), 0)
    diffuse_rate = diffuse_rate + (1 - kept) * beam_rate
    blue = np.minimum(ratio(np.minimum(sunshine, 1) * clear.diffuse, diffuse), 1)
    cloudy = (1 - blue) * diffuse_rate
    bounded = _MOST_CLOUD / np.maximum(ratio(diffuse, clear.light), _MOST_CLOUD)
    normal, top = sunshine * clear.normal, np.maximum(clear.top_normal, 1)
    parts = (
        ratio(kept * beam_rate, clear.beam),
        ratio(blue * diffuse_rate, clear.diffuse),
        ratio(bounded * cloudy, clear.light),
        ratio((1 - bounded) * cloudy, clear.lit),
        *perez.brightening(normal, diffuse, clear.sine, top),
    )
    return Indices(*(part.astype(np.float32) for part in parts))


def _spread_into_dusk(values: Array, clear: ClearMeans, missing: Array) -> None:
    """Give dark intervals the sky of the nearest light one: a little way off the sun may be up."""
    beam, stray = Indices._fields.index("beam"), Indices._fields.index("stray")
    for own, light, sun, gaps in zip(values, clear.light, clear.beam, missing, strict=True):
        if gaps.all() and (light > NIGHT).any():
            own[:] = np.nan
            continue
        known = (light > NIGHT) & ~gaps
        own[:] = np.nan_to_num(own[:, _nearest(known)])
        own[beam] = own[beam, _nearest((sun > 0) & ~gaps)]
        own[stray, ~known] = 0


def _nearest(known: Array) -> Array:
    """Return for each element the index of the nearest that is `known`."""
    index = np.flatnonzero(known)
    if not len(index):
        return np.arange(len(known))
    return np.asarray(index[np.searchsorted((index[1:] + index[:-1]) / 2, np.arange(len(known)))])
