"""Choose the days that a sky is fitted to and judged on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tspar.arrays import Array
from tspar.sky.clear import Sky
from tspar.station.days import StationDays
from tspar.station.fit import Sample, Setting
from tspar.terrain.sites import Sites
from tspar.units import CONVERSIONS, Quantity

# A clear day is within this share of the brightest around it, and no rougher than this factor.
_CLEAR, _ROUGH, _WINDOW = 0.95, 3, 31
# Days with under this share of the brightest day's light are too dim to judge.
_DIM = 0.25
# More days only slow a fit down.
_MOST_DAYS, _MOST_FOLDS = 300, 5


def clear_sample(days: StationDays, site: Sites) -> Sample:
    """Return a station's clear days.

    They are about as bright as any within two weeks, and their light ran smoothly. Brightness
    is relative to the default sky, and compared only locally, so the sky's own errors of level
    and season do not choose them.
    """
    record, series, light = days.record, days.series, days.values["light"]
    diffuse = np.full(len(days.dates), np.nan)
    if (rates := days.values.get("diffuse")) is not None:
        totals = series.by_day(rates) * Quantity(record.quantity).total_per_rate_hour
        diffuse = np.where(series.complete(rates), totals, np.nan)
    every = Sample(
        record.station, site, record.quantity, series.period.days, days.totals, diffuse, days.season
    )
    modelled = every.modelled(Setting(Sky(), (), CONVERSIONS["stefan"]))[0]
    ratio = pd.Series(days.totals / np.where(modelled > _DIM * modelled.max(), modelled, np.nan))
    brightest = ratio.rolling(_WINDOW, center=True, min_periods=1).quantile(0.9)
    # A whole month may pass without one clear day.
    bright = (ratio >= _CLEAR * brightest) & (brightest >= 0.85 * ratio.quantile(0.9)) & (ratio > 0)
    bends = np.where(series.sin_sun > 0.1, np.abs(np.r_[np.nan, np.diff(light, 2), np.nan]), np.nan)
    typical = pd.Series(bends).groupby(series.day).median().reindex(ratio.index)
    roughness = typical / series.extreme_by_day(np.fmax, light)
    smooth = ~(roughness > _ROUGH * roughness[bright].quantile(0.25) + 1e-3)
    return _thinned(every.only((bright & smooth).to_numpy()))


def envelope_sample(days: StationDays, clear: Sample, seasons: Array) -> Sample:
    """Return the clear envelope of some `seasons` as if it had been measured, every fifth day."""
    own = np.isin(days.season, seasons)
    curve = replace(days, totals=np.where(own, days.totals, np.nan)).curves().get("envelope")
    if curve is None:
        return clear
    _, firsts = np.unique(days.day_of_season, return_index=True)
    totals = curve[days.day_of_season[firsts]]
    spans = [days.series.period.days[index] for index in firsts]
    blank = np.full(len(firsts), np.nan)
    whole = Sample(
        clear.station, clear.site, clear.quantity, spans, totals, blank, days.season[firsts]
    )
    return whole.only((totals > _DIM * np.nanmax(totals)) & (np.arange(len(firsts)) % 5 == 0))


def folds(samples: Sequence[Sample]) -> tuple[str, Iterator[list[Array]]]:
    """Return what is left out in turn, and for each turn a mask of each sample's days left out."""
    if len(samples) > 1:
        turns = ([np.full(len(s.days), s is out) for s in samples] for out in samples)
        return "stations", turns
    (sample,) = samples
    seasons, rank = np.unique(sample.groups, return_inverse=True)
    if len(seasons) == 1:
        rank = 2 * np.arange(len(rank)) // len(rank)
    kind = "years" if len(seasons) > 1 else "halves"
    return kind, ([rank % _MOST_FOLDS == turn] for turn in np.unique(rank % _MOST_FOLDS))


def _thinned(sample: Sample) -> Sample:
    count = len(sample.days)
    return sample.only(np.arange(count) % (count // _MOST_DAYS + 1) == 0)
