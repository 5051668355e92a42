"""How long the interval is that each reading stands for."""

import numpy as np

from tspar.arrays import Array
from tspar.units import SECONDS_PER_HOUR

#: Readings further apart [s] cannot give a day's total.
LONGEST_STEP = 3 * SECONDS_PER_HOUR
#: The share of an interval that lies before its stamp.
BEFORE = {"end": 1.0, "middle": 0.5, "start": 0.0}
# So many equal gaps in a row set the logging step; a gap over so many steps is a hole.
_RUN, _HOLE = 6, 1.5


def logging_steps(times: Array) -> Array:
    """Return the logging step [s] in force in each gap between `times`; it may change."""
    gaps = np.round(np.diff(times))
    starts = np.flatnonzero(np.r_[True, gaps[1:] != gaps[:-1]])
    lengths = np.diff(np.r_[starts, len(gaps)])
    regular = np.flatnonzero((lengths >= _RUN) & (gaps[starts] <= LONGEST_STEP))
    if lengths[regular].sum() < len(gaps) / 2:
        return np.full(len(gaps), np.median(gaps))
    latest = np.maximum(np.searchsorted(regular, np.arange(len(starts)), "right") - 1, 0)
    return np.repeat(gaps[starts[regular[latest]]], lengths)


def intervals(times: Array, stamp: str) -> tuple[Array, Array]:
    """Return the starts and ends of the intervals that two or more rising `times` stamp."""
    steps, gaps, before = logging_steps(times), np.diff(times), BEFORE[stamp]
    covered = np.where(gaps <= _HOLE * steps, gaps, steps)
    return (
        times - before * np.r_[steps[0], covered],
        times + (1 - before) * np.r_[covered, steps[-1]],
    )


def events(times: Array, blank: Array) -> Array:
    """Tell which `blank` rows lie between two regular readings, as a logger's notes do."""
    found = np.zeros(len(times), bool)
    if not blank.any() or len(readings := np.unique(times[~blank])) < 2:
        return found
    distinct = np.unique(times)
    later = np.searchsorted(readings, times[blank]).clip(1, len(readings) - 1)
    first, last = readings[later - 1], readings[later]
    step = logging_steps(distinct)[np.searchsorted(distinct, first)]
    found[blank] = (first < times[blank]) & (times[blank] < last) & (last - first <= _HOLE * step)
    return found
