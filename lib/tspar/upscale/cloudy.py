"""Clouds between the instants at which they were seen (Antarctic upscaling, eq. 4)."""

import numpy as np

from tspar.arrays import Array
from tspar.cloud.irradiance import Air, CloudState, irradiance
from tspar.sun.periods import TimeRange
from tspar.upscale.daily import CloudyLight


def cloudy_light(
    day: TimeRange, times: Array, states: Array, air: Air, quantity: str
) -> CloudyLight:
    """Return the light under clouds that change linearly between their sightings.

    `states` has shape (fields of CloudState, times, places), with NaN for a gap. A place whose
    clouds were not seen on the day itself gets NaN.
    """
    known = ~np.isnan(states[0])
    seen = known[(times >= day.start) & (times < day.end)].any(axis=0)
    numbers = np.arange(len(times))[:, None]
    places = np.arange(known.shape[1])

    def light(time: float, sine: Array) -> Array:
        past = (times <= time)[:, None]
        early = np.where(known & past, numbers, -1).max(axis=0)
        late = np.where(known & ~past, numbers, len(times)).min(axis=0)
        early, late = np.where(early < 0, late, early), np.where(late == len(times), early, late)
        early, late = np.where(seen, early, 0), np.where(seen, late, 0)
        span = times[late] - times[early]
        share = np.divide(time - times[early], span, out=np.zeros(len(span)), where=span > 0)
        first, second = states[:, early, places], states[:, late, places]
        # A clear sky has no thickness or base of its own, so a cloud fades out unchanged.
        first, second = (
            np.where(np.isnan(first), second, first),
            np.where(np.isnan(second), first, second),
        )
        state = CloudState(*(first + share * (second - first)))
        return np.where(seen, irradiance(state, sine, day.day, air, quantity), np.nan)

    return light
