"""Take a station's own shade out of its record: which open sky gives what it measured there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.sky import received
from tspar.sky.clear import Sky
from tspar.sky.real import ClearSteps, Indices, RealSky
from tspar.sky.steps import TimeSteps
from tspar.terrain.sites import Sites
from tspar.units import SECONDS_PER_HOUR, Quantity
from tspar.weather.clear_means import ClearMeans, monthly_linke, ratio
from tspar.weather.indices import indices_of
from tspar.weather.measured import Measured, Overlaps
from tspar.weather.split import diffuse_light

_SKY = RealSky(Sky("spectral", 1, diffuse_sky="perez"), Quantity("shortwave"))
_SECONDS, _ROUNDS = 120, 3
# The share of the clear beam that must reach the station for its light to tell of the beam.
_SUNLIT, _SUNLIT_DAY = 0.5, 0.1
# In the shade the beam is that of the sunlit time around, if there is any within so many seconds.
_REACH = 16 * SECONDS_PER_HOUR
# The beam leaves this share of what a station measures, and the open sky stays under this index.
_LEAST_DIFFUSE, _BRIGHTEST = 0.05, 1.15


@dataclass(frozen=True)
class ShadedStation:
    """A `measured` record from a level sensor at `site`, among ground of some `albedo`.

    The albedo is for each of the `overlaps`.
    """

    measured: Measured
    overlaps: Overlaps
    site: Sites
    albedo: Array

    def sensed(self, beam: Array, diffuse: Array, rates: Array | None = None) -> Array:
        """Return what the sensor reads under this open shortwave, in the record's intervals.

        With `rates`, the beam and diffuse light in another unit, it is in that unit.
        """
        return np.asarray(self._light(beam, diffuse, rates)[: received.SUN_HOURS].sum(axis=0))

    def open_sky(self, light: Array, beam: Array, clear: ClearMeans) -> tuple[Array, Array, Array]:
        """Return the open beam and diffuse shortwave, and where the beam is only a guess.

        The sensor read the global `light`, and the level `beam` where that is not NaN.
        """
        edges, daily = self.measured.edges, self.measured.is_daily
        in_clear = self._light(clear.beam, clear.diffuse)
        lit_share = ratio(in_clear[received.BEAM], clear.beam)
        sunlit = lit_share > (_SUNLIT_DAY if daily else _SUNLIT)
        whole = light * ratio(clear.light, in_clear[: received.SUN_HOURS].sum(axis=0))
        for _ in range(_ROUNDS):
            diffuse = diffuse_light(np.where(sunlit, whole, np.nan), clear, edges, daily=daily)
            factor = ratio(light, self.sensed(whole - diffuse, diffuse))
            whole, diffuse = (np.where(sunlit, own * factor, own) for own in (whole, diffuse))
        beam = np.where(np.isnan(beam), whole - diffuse, ratio(beam, lit_share))
        index, guessed = _carried(np.where(sunlit, ratio(beam, clear.beam), np.nan)[0], edges)
        beam = np.where(sunlit, beam, index * clear.beam) + 0 * light
        diffuse = np.where(sunlit, np.maximum(whole - beam, _LEAST_DIFFUSE * whole), light)
        for _ in range(_ROUNDS):
            of_beam = self.sensed(beam, 0 * diffuse)
            kept = np.minimum(ratio((1 - _LEAST_DIFFUSE) * light, of_beam), 1)
            beam, of_beam = (np.where(of_beam > 0, own * kept, own) for own in (beam, of_beam))
            diffuse = diffuse * ratio(light - of_beam, self.sensed(beam, diffuse) - of_beam)
            room = np.maximum(_BRIGHTEST * clear.light - diffuse, 0)
            beam = np.where(sunlit, beam, np.minimum(beam, room))
        return beam, diffuse, guessed & ~sunlit & (clear.beam > 0)

    @cached_property
    def _steps(self) -> ClearSteps:
        edges, places = self.overlaps.edges, self.measured.places
        steps = TimeSteps.within(
            edges[:-1], edges[1:], np.arange(len(edges) - 1), _SECONDS, edges[0]
        )
        daylight = steps.at(places.latitude[0], places.longitude[0])
        return ClearSteps.of(daylight, float(places.altitude[0]), monthly_linke(places))

    def _light(self, beam: Array, diffuse: Array, rates: Array | None = None) -> Array:
        """Return the rows of `received` as means, shape (rows, 1, intervals)."""
        overlaps, steps, edges = self.overlaps, self._steps, self.measured.edges
        clear = overlaps.clear

        def spread(pair: Array) -> Array:
            likes = zip(pair, (clear.beam, clear.light), strict=True)
            return np.nan_to_num([overlaps.spread(own, edges, like) for own, like in likes])

        shortwave = spread(np.array([beam, diffuse]))
        found = indices_of(
            shortwave[0], shortwave[1], clear, shortwave if rates is None else spread(rates)
        )
        indices = Indices(*(own[0, steps.daylight.owner] for own in found))
        level = _SKY.level(steps, indices)
        light = received.sensor_light(self.site, steps.daylight, level, self.albedo, "perez")
        return overlaps.means(light * (SECONDS_PER_HOUR / np.diff(overlaps.edges)), edges)[:, None]


def _carried(index: Array, edges: Array) -> tuple[Array, Array]:
    """Return the beam's `index` in the intervals that lack it, and where no sunlit time is near."""
    middles, known = (edges[1:] + edges[:-1]) / 2, ~np.isnan(index)
    if not known.any():
        return np.full(len(index), 0.5), ~known
    times, values = middles[known], index[known]
    nearest = np.searchsorted((times[1:] + times[:-1]) / 2, middles)
    far = np.abs(times[nearest] - middles) > _REACH
    return np.where(far, values.mean(), values[nearest]), far
