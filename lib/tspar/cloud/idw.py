"""Inverse distance weighting, w = 1 / distance^power, as in Acosta et al. (2020)."""

import numpy as np

from tspar.arrays import Array


def weights(distances: Array, power: float, nearest: int | None = None) -> Array:
    """Return weights that add up to 1 over the stations, shape (stations, places).

    Stations at distance 0 share all the weight. With `nearest`, only so many count.
    """
    least = distances.min(axis=0)
    # Relative to the nearest station, no power overflows.
    result = np.divide(least, distances, out=np.ones_like(distances), where=distances > 0) ** power
    if nearest is not None and nearest < len(distances):
        farther = np.argsort(distances, axis=0, kind="stable")[nearest:]
        np.put_along_axis(result, farther, 0, axis=0)
    return np.asarray(result / result.sum(axis=0))
