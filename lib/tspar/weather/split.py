"""Split global light into beam and diffuse.

The diffuse share is a logistic function of the sky's clearness and of how steady that is, in the
manner of the BRL model (Ridley et al. 2010, doi:10.1016/j.renene.2009.07.018). Here clearness is
relative to the clear sky, whose own diffuse share is known. benchmarks/fit_weather.py fits the
factors.
"""

from collections.abc import Iterator

import numpy as np

from tspar.arrays import Array
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR
from tspar.weather.clear_means import ClearMeans, ratio

# The beam is at most that of air with this share of the usual turbidity.
_CLEANEST = 0.7
# Under this sine [3.5°] a global sensor tells little of the beam, which is faded out.
_GRAZING = 0.06
HOURLY_FACTORS = (
    -11.053, 8.698, 4.096, -1.4, -8.786, 4.892, 0.156, 0.282, 2.292, -2.285,
    3.678, -2.628, 3.501, -5.401, 9.277, -0.135, 3.206, -4.293, 1.498,
)  # fmt: skip
DAILY_FACTORS = (-7.704, 15.332, -12.924, 5.554, 4.445, 0.423, 0.978)


def diffuse_light(light: Array, clear: ClearMeans, edges: Array, *, daily: bool) -> Array:
    """Return the diffuse part of global shortwave `light`, shape (places, intervals)."""
    terms = daily_terms(light, clear) if daily else hourly_terms(light, clear, edges)
    pairs = zip(DAILY_FACTORS if daily else HOURLY_FACTORS, terms, strict=True)
    return diffuse_from(np.asarray(sum(factor * term for factor, term in pairs)), light, clear)


def diffuse_from(odds: Array, light: Array, clear: ClearMeans) -> Array:
    """Return the diffuse light, from the logarithm of the `odds` that light is direct."""
    beam = light / (1 + np.exp(-np.clip(odds, -30, 30)))
    brightest = clear.top * ratio(clear.beam, clear.top) ** _CLEANEST
    risen = np.minimum(clear.sine / _GRAZING, 1)
    return np.asarray(light - np.minimum(beam, brightest) * risen, np.float32)


def hourly_terms(light: Array, clear: ClearMeans, edges: Array) -> Iterator[Array]:
    """Yield what the factors multiply, for intervals of minutes to a few hours."""
    index, sine, usual = _clearness(light, clear)
    known = np.where(np.isnan(light), 0, clear.light)
    middles, lengths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    running = [
        np.pad(np.cumsum(own * lengths, axis=1), ((0, 0), (1, 0)))
        for own in (np.nan_to_num(light), known)
    ]

    def around(begin: Array | float, end: Array | float) -> Array:
        """Return the index of the time from `begin` to `end` seconds past each middle."""
        measured, expected = (
            np.array(
                [
                    np.interp(middles + end, edges, s) - np.interp(middles + begin, edges, s)
                    for s in sums
                ]
            )
            for sums in running
        )
        found = np.minimum(ratio(measured, expected), 1.3)
        return np.where(expected > 5 * (end - begin), found, index).astype(np.float32)

    hour = np.maximum(np.minimum(lengths, 3 * SECONDS_PER_HOUR), SECONDS_PER_HOUR)
    before, now, after = (around((n - 0.5) * hour, (n + 0.5) * hour) for n in (-1, 0, 1))
    day = around(-SECONDS_PER_DAY / 3, SECONDS_PER_DAY / 3)
    unsteady = np.sqrt((np.abs(before - now) + np.abs(after - now)) / 2 + np.abs(index - now))
    over = np.maximum(index - 1, 0)
    yield from (np.ones_like(index), index, index**2, index**3, over, over * sine)
    yield from (usual, usual * index, sine, sine * index, day, day * index)
    yield from (unsteady, unsteady * index**2, unsteady * over, np.minimum(before, after))
    low = np.exp(-sine / 0.1)
    yield from (low, low * index, low * unsteady)


def daily_terms(light: Array, clear: ClearMeans) -> Iterator[Array]:
    """Yield what the factors multiply, for days."""
    index, sine, usual = _clearness(light, clear)
    over = np.maximum(index - 1, 0)
    yield from (np.ones_like(index), index, index**2, index**3, over, usual, sine)


def _clearness(light: Array, clear: ClearMeans) -> tuple[Array, Array, Array]:
    """Return the clear-sky index, the sun's sine, and the clear sky's own log odds of the beam."""
    usual = np.log(np.clip(ratio(clear.beam, clear.diffuse), 0.1, 20))
    return np.minimum(ratio(light, clear.light), 1.3), clear.sine, usual
