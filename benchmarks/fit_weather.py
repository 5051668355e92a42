"""Fit the constants of the real sky, and print them for lib/tspar/weather and sky/spectral.py.

The split is fitted on the stations of stations.FITTED, and the colours on Bondville alone.
"""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from stations import FITTED, PAR_STATIONS, Station, par_hours, station
from tspar.sky import spectral
from tspar.weather import colour, split
from tspar.weather.clear_means import ClearMeans
from tspar.weather.places import Stations

# Keeps factors that the data hardly tell apart from growing against each other.
RIDGE = 0.01


def clear_sky(own: Station, starts: pd.DatetimeIndex, length: str) -> tuple[np.ndarray, ClearMeans]:
    """Return the edges of intervals that follow each other, and their clear sky."""
    edges = starts.append(starts[-1:] + pd.Timedelta(length)).as_unit("s").asi8.astype(float)
    place = Stations([own.name], *np.array(own[1:4], float)[:, None])
    return edges, ClearMeans.of(edges[:-1], edges[1:], place)


def cases(length: str) -> list[tuple[np.ndarray, np.ndarray, np.ndarray, ClearMeans]]:
    """Return each station's terms, global and diffuse light, and clear sky, by day alone."""
    found = []
    for own in map(station, FITTED):
        offset = own.light.index[0] - own.light.index[0].floor("15min")
        if length == "24h":
            offset -= pd.Timedelta(hours=round(own.longitude / 15))
        groups = own.light.assign(beam=own.light.dni * own.light.sine.clip(lower=0))
        groups = groups.resample(length, offset=offset)
        light = groups.mean().where(groups.count() == pd.Timedelta(length) / pd.Timedelta("15min"))
        edges, clear = clear_sky(own, light.index, length)
        ghi = light.ghi.to_numpy()[None]
        terms = (
            split.daily_terms(ghi, clear)
            if length == "24h"
            else split.hourly_terms(ghi, clear, edges)
        )
        used = light.notna().all(axis=1).to_numpy() & (clear.beam[0] > 0.1)
        clear = ClearMeans(*(values[0, used] for values in clear))
        # At a low sun the pyranometers' offsets outweigh the beam, so it is the pyrheliometer's.
        whole, beam, diffuse = (light[name].to_numpy()[used] for name in ("ghi", "beam", "dhi"))
        diffuse = whole * (1 - beam / np.maximum(beam + diffuse, whole + 1e-9))
        found.append((np.array(list(terms))[:, 0, used], whole, diffuse, clear))
    return found


def fit_split(*lengths: str) -> tuple[float, ...]:
    """Return the factors with the least error in diffuse light; each station counts alike."""
    every = [case for length in lengths for case in cases(length)]

    def errors(factors: np.ndarray) -> np.ndarray:
        parts = [RIDGE * factors / len(factors)]
        for terms, light, diffuse, clear in every:
            # A low sun's beam counts for more on a slope than on level ground.
            weight = clear.sine.mean() / (clear.sine + 0.02)
            miss = split.diffuse_from(factors @ terms, light, clear).astype(float) - diffuse
            parts.append(weight * miss / diffuse.mean() / np.sqrt(len(light)))
        return np.concatenate(parts)

    start = np.r_[-4, 5, np.full(len(every[0][0]) - 2, 0.1)]
    return tuple(least_squares(errors, start, diff_step=1e-3).x.round(3).tolist())


def fit_colours(names: list[str]) -> tuple[float, float]:
    """Return the beam's factor and the clouds' gain that fit some stations' hourly PAR best."""
    every = []
    for own in map(par_hours, names):
        _, clear = clear_sky(own, own.light.index, "1h")
        every.append((own.light, clear))

    def errors(values: np.ndarray) -> np.ndarray:
        misses = [
            modelled_par(light, clear, *values) / light.ppfd.mean() - light.ppfd / light.ppfd.mean()
            for light, clear in every
        ]
        return np.concatenate([miss.dropna() / np.sqrt(miss.count()) for miss in misses])

    factor, gain = least_squares(errors, [1, 0.1], diff_step=1e-3).x
    return float(factor), float(gain)


def modelled_par(light: pd.DataFrame, clear: ClearMeans, factor: float, gain: float) -> pd.Series:
    """Return the PAR in hourly global light, with other constants than the product's."""
    clear = clear._replace(beam_par=clear.beam_par * (factor / spectral.BEAM_PAR_FACTOR))
    index = light.ghi.to_numpy() / np.maximum(clear.light[0], 1e-9)
    return light.ghi * colour.par_per_joule(index[None], clear, gain)[0]


if __name__ == "__main__":
    print("HOURLY_FACTORS =", fit_split("15min", "1h"))
    print("DAILY_FACTORS =", fit_split("24h"))
    print(
        "BEAM_PAR_FACTOR, CLOUD_GAIN = {:.3f}, {:.3f}".format(*fit_colours(list(PAR_STATIONS)[:1]))
    )
