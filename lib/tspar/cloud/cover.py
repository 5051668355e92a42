"""Cloud cover and the mask that it puts on light (Acosta et al. 2020, eq. 1)."""

import numpy as np

from tspar.arrays import Array, Values

#: Overcast days average half of the clear-sky light (their Table III).
DEFAULT_K = 2.0


def mask(cover: Values, k: float = DEFAULT_K) -> Array:
    """Return the share of clear-sky light that is left under `cover` [0 to 1]."""
    return np.asarray(1 - cover / k)


def fault(cover: float) -> str:
    """Say what is wrong with a cloud cover, to follow its value in a message; or nothing."""
    if not (cover < 0 or cover > 1):
        return ""
    cure = ". If it is in percent, divide it by 100" if 1 < cover <= 100 else ""
    return f"is not a cloud cover, which is a fraction from 0 to 1{cure}"
