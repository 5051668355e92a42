"""What the ratio of two sensors, or of one to the sun, tells."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.station.days import POSSIBLE_CONVERSIONS, StationDays

# Sines of the lowest sun [about 5° and 10°] at which shade, and clear sky, can be told.
_SHADE_SUN, _CLEAR_SUN = 0.09, 0.17
#: Light under this share of the sunlit level is shade.
_SHADE = 0.5
# Days around one day on which a terrain shadow must come back at the same hour.
_RECURRENCE = 5


def conversion(days: StationDays) -> float | None:
    """Return shortwave [W/m²] over PAR [µmol/m²/s], if the record has both and they agree."""
    return days.conversion


def check_fitted(conversion: float) -> None:
    """Refuse a fitted conversion that no sky gives."""
    low, high = POSSIBLE_CONVERSIONS
    if not low <= conversion <= high:
        raise TsparError(
            f"The fit ends at conversion={conversion:.3f}, and no sky gives less than {low} or "
            f"over {high}. Check column= and units=, or correct the sensor with scale=."
        )


def _brightness(days: StationDays, lowest_sun: float) -> Array:
    """Return light per sine of the sun's elevation, with NaN when the sun is low."""
    if days.record.daily:
        raise TsparError(
            f"{days.record.station} has a row a day, which tells nothing of shade. "
            "Drop shade= and sunlit=."
        )
    sine = days.series.sin_sun
    return np.where(sine > lowest_sun, days.values["light"] / np.maximum(sine, lowest_sun), np.nan)


def shade_spells(days: StationDays) -> Iterator[tuple[float, float]]:
    """Yield the start and end [Unix s] of each spell under half its day's sunlit brightness."""
    series = days.series
    # The air dims a low sun, which this power of its sine makes up for.
    brightness = _brightness(days, _SHADE_SUN) / np.maximum(series.sin_sun, _SHADE_SUN) ** 0.2
    sunlit = pd.Series(brightness).groupby(series.day).transform("quantile", 0.9).to_numpy()
    shaded = brightness < _SHADE * sunlit
    goes_on = shaded[:-1] & shaded[1:] & (series.starts[1:] - series.ends[:-1] < 1)
    begins, ends = shaded & ~np.r_[False, goes_on], shaded & ~np.r_[goes_on, False]
    yield from zip(series.starts[begins].tolist(), series.ends[ends].tolist(), strict=True)


def diffuse_share(shaded: StationDays, sunlit: StationDays) -> tuple[float, int]:
    """Return the share of light that is left in terrain shade, and the readings it rests on.

    As in Acosta et al. (2020), the sunlit station is scaled to match the other while the sun
    shines on both. Only its clear moments count, and only shade that returns day after day.
    """
    brightness = _brightness(sunlit, _CLEAR_SUN)
    clear = brightness > 0.8 * np.nanpercentile(np.r_[brightness, 0], 95)
    series = shaded.series
    reference = np.interp(
        series.middles,
        sunlit.series.middles,
        np.where(clear, sunlit.values["light"], np.nan),
        np.nan,
        np.nan,
    )
    nearest = np.minimum(np.searchsorted(sunlit.series.ends, series.middles), len(clear) - 1)
    reference[sunlit.series.starts[nearest] > series.middles] = np.nan
    ratio = pd.Series(shaded.values["light"] / reference).dropna()
    if len(ratio):
        ratio /= ratio[ratio > _SHADE * ratio.quantile(0.9)].median()
        minute = (series.middles - series.midnights[series.day])[ratio.index] // 60
        window = ratio.groupby(minute).rolling(_RECURRENCE, center=True, min_periods=2)
        ratio = ratio[window.max().droplevel(0).sort_index() < _SHADE]
    if not len(ratio):
        raise TsparError(
            "sunlit: the records share no clear days on which only the station in input is "
            "shaded. Give a station that stands in the sun at those hours."
        )
    return float(ratio.median()), len(ratio)
