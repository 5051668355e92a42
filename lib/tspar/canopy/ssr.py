"""The equations of the Subcanopy Solar Radiation model (Bode et al. 2014)."""

import numpy as np

from tspar.arrays import Array
from tspar.units import Quantity

#: Weights of beam, diffuse, reflected and sun hours in the light that LPI scales (eqs. 5, 6).
PENETRATING = (1.0, 1.024, 0.0, 0.0)
#: The constant of eq. 6 [Wh/m² a day].
DIFFUSE_OFFSET = 0.01719
# Single precision blurs the difference of two elevations by less than this [m].
_ROUNDING = 5e-4


def understory(above: Array, lpi: Array, quantity: Quantity, share: float = 1) -> Array:
    """Return the understory's light (eqs. 4 to 6) in the parts of one day, shape (parts, cells).

    `above` is the bare earth's light weighted by PENETRATING, in the units of `quantity`.
    The day's constant is shared out like the light, so a day without light stays 0. If only
    a `share` of the day counts, so does that share of the constant.
    """
    offset = np.float32(DIFFUSE_OFFSET * quantity.per_watt_hour * share)
    if len(above) == 1:
        return np.asarray(lpi * above + offset * (above > 0))
    day = above.sum(axis=0)
    return np.asarray(above * (lpi + offset / np.where(day > 0, day, 1)))


def is_gap(vegetation: Array, gap_height: float) -> Array:
    """Tell where the `vegetation` [m] is lower than `gap_height` [m]."""
    return np.asarray(vegetation < gap_height - _ROUNDING)


def brighter(understory: Array, gap: Array) -> Array:
    """Return the light of the model that is brighter over the day (eq. 7); NaN never wins.

    Both have shape (parts of the day, cells).
    """
    if len(understory) == 1:
        return np.asarray(np.fmax(understory, gap))
    under = understory.sum(axis=0)
    return np.where((gap.sum(axis=0) > under) | np.isnan(under), gap, understory)
