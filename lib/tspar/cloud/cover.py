"""Cloud cover and the mask that it puts on light (Acosta et al. 2020, eq. 1)."""

import numpy as np

from tspar.arrays import Array, Values

#: Overcast days average half of the clear-sky light (their Table III).
DEFAULT_K = 2.0
#: Each class, and the cloud cover that it stays under.
CLASSES = {"clear": 0.2, "scattered": 0.5, "broken": 0.8, "overcast": np.inf}
# So many days, and this share of them, make the mask's floor matter.
_FLOOR_DAYS, _FLOOR_SHARE = 2, 0.15


def mask(cover: Values, k: float = DEFAULT_K) -> Array:
    """Return the share of clear-sky light that is left under `cover` [0 to 1]."""
    return np.asarray(1 - cover / k)


def from_light(measured: Array, clear: Array, k: float) -> Array:
    """Return the cloud cover from a day's `measured` and `clear` totals; NaN on a dark day."""
    return np.asarray(np.clip(k * (1 - measured / np.where(clear > 0, clear, np.nan)), 0, 1))


def class_of(cover: float) -> str:
    """Return the name of a cloud cover's class, or nothing for NaN."""
    # As the value is printed, so that 0.5 is never called scattered.
    return next((name for name, limit in CLASSES.items() if round(cover, 7) < limit), "")


def fit_k(measured: Array, clear: Array) -> float:
    """Return the k that gives overcast days a cover of 1; the median skips a half-clear one."""
    loss = 1 - float(np.median(measured / clear))
    return 1 / loss if loss > 0 else np.inf


def fault(cover: float) -> str:
    """Say what is wrong with a cloud cover, to follow its value in a message; or nothing."""
    if not (cover < 0 or cover > 1):
        return ""
    cure = ". If it is in percent, divide it by 100" if 1 < cover <= 100 else ""
    return f"is not a cloud cover, which is a fraction from 0 to 1{cure}"


def floor_note(covers: Array, k: float) -> str:
    """Say so if many days' `covers` are at 1, where the mask can dim them no further."""
    count, known = np.count_nonzero(covers >= 1), np.count_nonzero(covers >= 0)
    if count < max(_FLOOR_DAYS, _FLOOR_SHARE * known):
        return ""
    return (
        f"{count / known:.0%} of the days pass the cloud mask's floor of {1 - 1 / k:.2g}, so maps "
        "from masks will be too bright. m.tspar.weather and weather= use the light as measured."
    )
