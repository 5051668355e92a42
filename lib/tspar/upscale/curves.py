"""A day's course of light through a few observations, cell by cell.

Every method is a shape times an index that is interpolated between the observations. Each
works on one arc of daylight at a time; a day that does not begin at night holds parts of two.
Times are hours since the day began.

``sinusoid`` and ``improved`` are eqs. 1 and 2 of the Antarctic upscaling paper
(doi:10.3390/rs10030422). ``wang`` and ``ratio`` are from Holdahl (2020), "PAR data methods".
"""

import math
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.compiled import helper, nan_kernel
from tspar.upscale.kriging import departure, krige
from tspar.upscale.sinusoid import fit_sinusoid


class Sun(NamedTuple):
    """A cell's sun: sin(elevation) = level + drift t + swing cos(phase + t π / 12)."""

    level: float
    drift: float
    swing: float
    phase: float


class Tuning(NamedTuple):
    """The constants of ``kriging``.

    Light usually follows the sun's sine to the power `exponent`, a belief that has `weight`
    against the observations. `reach` is the covariance's range [h], and `noise` that of an
    observation with the sun overhead.
    """

    exponent: float
    reach: float
    noise: float
    weight: float


#: The first rows of a result; the rates at the probes follow from COURSE on.
TOTAL, DAYLIGHT, METHOD, COURSE = range(4)
NONE, NIGHT, LINEAR, SINUSOID, WANG, RATIO, IMPROVED, KRIGING, CLOUD = range(9)
_RATE = math.pi / 12
# Rows of the work array: an arc's observations, and room for kriging.
_TIME, _VALUE, _INDEX, _EXTRA, _WORK = range(5)
# Places in `fit`: an arc's sunrise and sunset, kriging's mean and power, and a, b, c, d of eq. 2.
_RISE, _SET, _MEAN, _POWER, _AMPLITUDE, _FREQUENCY, _PHASE, _OFFSET, _FIT_SIZE = range(9)
# Sines of the sun's elevation [-6°, 2°] between which light may be twilight.
_DUSK, _LOW_SUN = -0.1045, 0.035
# A sinusoid this near its zero says nothing of its height.
_LOW_SINE = 0.02
# Three-point Gauss quadrature, in steps of at most so many hours.
_NODE, _LONGEST = math.sqrt(0.6), 4.0


@nan_kernel
def upscale(
    method: int,
    times: Array,
    values: Array,
    suns: Array,
    hours: float,
    top: float,
    tuning: Tuning,
    probes: Array,
    out: Array,
) -> None:
    """Put each cell's sum of rate times hours, its daylight [h] and the method used into `out`.

    `values` has shape (times, cells), `suns` (fields of Sun, cells) and `out` (COURSE + probes,
    cells), for the rates at the times `probes`. `top` is the rate above the atmosphere.
    """
    work, fit = np.empty((_WORK + 3, 3 * len(times) + 2)), np.empty(_FIT_SIZE)
    for cell in range(values.shape[1]):
        sun = Sun(suns[0, cell], suns[1, cell], suns[2, cell], suns[3, cell])
        own, course = values[:, cell], out[COURSE:, cell]
        used = method
        total, daylight, limit = _day(
            used, times, own, sun, hours, top, tuning, work, fit, probes, course
        )
        if math.isnan(total) or (method == IMPROVED and total > limit):
            used = RATIO
            total = _day(used, times, own, sun, hours, top, tuning, work, fit, probes, course)[0]
        if method == KRIGING and total > limit:
            course *= limit / total
            total = limit
        if daylight > 0 and (math.isnan(total) or not _seen(times, own, sun, hours, top)):
            used, total = NONE, math.nan
            course[:] = np.nan
        out[TOTAL, cell], out[DAYLIGHT, cell] = total, daylight
        out[METHOD, cell] = used if daylight > 0 else NIGHT


@helper
def _cos(angle: float) -> float:
    """Return the cosine to 1e-9, from its series; that of libm would be half of a day's cost."""
    x = abs(angle - 2 * math.pi * np.rint(angle * (0.5 / math.pi))) - math.pi / 2
    s = x * x
    tail = 1 / 362880 + s * (-1 / 39916800 + s * (1 / 6227020800))
    return float(x * (-1 + s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * tail)))))


@helper
def _sine(sun: Sun, time: float) -> float:
    return sun.level + sun.drift * time + sun.swing * _cos(sun.phase + _RATE * time)


@helper
def _is_twilight(value: float, sine: float, top: float) -> bool:
    """Tell whether light was seen that the sun's height cannot account for."""
    return _DUSK < sine < _LOW_SUN and value > top * max(sine, 0.0)


@helper
def _seen(times: Array, values: Array, sun: Sun, hours: float, top: float) -> bool:
    """Tell whether the day itself has an observation in sunlight."""
    for k in range(len(times)):
        if 0 <= times[k] < hours and not math.isnan(values[k]):
            sine = _sine(sun, times[k])
            if sine > 0 and not _is_twilight(values[k], sine, top):
                return True
    return False


@helper
def _day(
    method: int,
    times: Array,
    values: Array,
    sun: Sun,
    hours: float,
    top: float,
    tuning: Tuning,
    work: Array,
    fit: Array,
    probes: Array,
    course: Array,
) -> tuple[float, float, float]:
    """Return the total (NaN if the method cannot apply), daylight, and total above the air."""
    course[:] = 0
    total = daylight = limit = 0.0
    endless = sun.level + sun.drift * hours / 2 >= sun.swing and method not in (SINUSOID, WANG)
    first_noon = -sun.phase / _RATE - 24 * np.floor(1 - sun.phase / (2 * math.pi))
    for turn in range(1 if endless else 3):
        noon = first_noon + 24 * turn
        if not endless and not -12 < noon < hours + 12:
            continue
        level = sun.level + sun.drift * min(max(noon, 0.0), hours)
        half = 12.0 if level >= sun.swing else math.acos(min(-level / sun.swing, 1.0)) / _RATE
        rise, set_ = (0.0, hours) if endless else (noon - half, noon + half)
        begin, end = max(rise, 0.0), min(set_, hours)
        if end <= begin:
            continue
        daylight += end - begin
        swing = _cos(sun.phase + _RATE * (end - 6)) - _cos(sun.phase + _RATE * (begin - 6))
        limit += top * max(
            (sun.level + sun.drift * (begin + end) / 2) * (end - begin) + sun.swing * swing / _RATE,
            0.0,
        )
        reach = 24.0 if endless and method != IMPROVED else 0.0
        arc = rise - reach, set_ + reach
        count = _gather(method, times, values, sun, arc, hours, top, work, False)
        if count < (4 if method == IMPROVED else 1):
            count = _gather(method, times, values, sun, arc, hours, top, work, True)
        fit[_RISE], fit[_SET] = rise, set_
        if method == RATIO and count and not endless:
            count = _add_twilight(times, values, sun, arc, top, work, count)
            begin, end = (
                max(min(rise, work[_TIME, 0]), 0.0),
                min(max(set_, work[_TIME, count - 1]), hours),
            )
        count = _index(method, count, endless, tuning, work, fit)
        if count == 0:
            total = math.nan
            continue
        total += _integral(method, count, begin, end, sun, tuning, work, fit)
        for probe in range(len(probes)):
            if begin <= probes[probe] <= end:
                after = np.searchsorted(work[_TIME, :count], probes[probe])
                course[probe] = _rate(method, count, after, probes[probe], sun, tuning, work, fit)
    return total, daylight, limit


@helper
def _gather(
    method: int,
    times: Array,
    values: Array,
    sun: Sun,
    arc: tuple[float, float],
    hours: float,
    top: float,
    work: Array,
    repeat: bool,
) -> int:
    """Collect an arc's observations in sunlight, with the sun's sine, and return their number.

    With `repeat`, the day's own stand for the same hours of the days before and after.
    """
    count, (begin, end) = 0, arc
    for days in range(-1 if repeat else 0, 2 if repeat else 1):
        for k in range(len(times)):
            time = times[k] + 24 * days
            if not begin <= time <= end or math.isnan(values[k]):
                continue
            if repeat and not 0 <= times[k] < min(hours, 24.0):
                continue
            sine = _sine(sun, times[k])
            if sine > 0 and not (method == RATIO and _is_twilight(values[k], sine, top)):
                work[_TIME, count], work[_VALUE, count], work[_EXTRA, count] = time, values[k], sine
                count += 1
    return count


@helper
def _add_twilight(
    times: Array,
    values: Array,
    sun: Sun,
    arc: tuple[float, float],
    top: float,
    work: Array,
    count: int,
) -> int:
    """Add the twilight seen next before and after an arc's observations, with a sine of 0."""
    first, last, noon = work[_TIME, 0], work[_TIME, count - 1], sum(arc) / 2
    dawn = dusk = -1
    for k in range(len(times)):
        outside = times[k] < first or (times[k] > last and dusk < 0)
        near = outside and values[k] > 0 and abs(times[k] - noon) < 12
        if near and _is_twilight(values[k], _sine(sun, times[k]), top):
            dawn, dusk = (k, dusk) if times[k] < first else (dawn, k)
    if dusk >= 0:
        work[_TIME, count], work[_VALUE, count], work[_EXTRA, count] = times[dusk], values[dusk], 0
        count += 1
    if dawn >= 0:
        _shift(work, count)
        work[_TIME, 0], work[_VALUE, 0], work[_EXTRA, 0] = times[dawn], values[dawn], 0
        count += 1
    return count


@helper
def _shift(work: Array, count: int) -> None:
    """Make room for one more observation in front."""
    for k in range(count, 0, -1):
        for row in range(_WORK):
            work[row, k] = work[row, k - 1]


@helper
def _index(method: int, count: int, endless: bool, tuning: Tuning, work: Array, fit: Array) -> int:
    """Find each observation's index and the shape's constants; return how many are left, or 0."""
    rise, set_ = fit[_RISE], fit[_SET]
    if count == 0 or (method == IMPROVED and count < 4):
        return 0
    if method == RATIO:
        for k in range(count):
            work[_INDEX, k] = work[_VALUE, k] / work[_EXTRA, k] if work[_EXTRA, k] else math.nan
    elif method == LINEAR:
        if not endless:
            _shift(work, count)
            count += 2
            work[_TIME, 0], work[_TIME, count - 1] = rise, set_
            work[_VALUE, 0] = work[_VALUE, count - 1] = 0
        for k in range(count):
            work[_INDEX, k] = work[_VALUE, k]
    elif method == KRIGING:
        fit[_POWER] = _exponent(count, tuning, work)
        for k in range(count):
            sine = work[_EXTRA, k]
            work[_INDEX, k] = work[_VALUE, k] / sine ** fit[_POWER]
            work[_EXTRA, k] = sine**2 / tuning.noise
        rows = work[_TIME, :count], work[_INDEX, :count], work[_EXTRA, :count]
        fit[_MEAN] = krige(*rows, tuning.reach, work[_WORK:])
    else:
        return _sinusoid_index(method, count, work, fit)
    return count


@helper
def _exponent(count: int, tuning: Tuning, work: Array) -> float:
    """Return the power of the sun's sine that the light follows, drawn toward the usual one."""
    weight = x = y = xx = xy = 0.0
    for k in range(count):
        sine, value = work[_EXTRA, k], work[_VALUE, k]
        if value > 0:
            u, v = math.log(sine), math.log(value)
            weight, x, y = weight + sine, x + sine * u, y + sine * v
            xx, xy = xx + sine * u * u, xy + sine * u * v
    if weight > 0:
        xx, xy = xx - x * x / weight, xy - x * y / weight
    return min(max((xy + tuning.weight * tuning.exponent) / (xx + tuning.weight), 1.0), 2.0)


@nan_kernel
def _sinusoid_index(method: int, count: int, work: Array, fit: Array) -> int:
    a, b, c, d = 1.0, 1.0, 0.0, 0.0
    least = _LOW_SINE
    if method == IMPROVED:
        x = (work[_TIME, :count] - fit[_RISE]) / (fit[_SET] - fit[_RISE])
        a, b, c, d = fit_sinusoid(x, work[_VALUE, :count])
        least *= work[_VALUE, :count].max()
    fit[_AMPLITUDE], fit[_FREQUENCY], fit[_PHASE], fit[_OFFSET] = a, b, c, d
    kept = 0
    for k in range(count):
        shape = _sinusoid(work[_TIME, k], fit)
        if shape > least:
            work[_TIME, kept], work[_INDEX, kept] = work[_TIME, k], work[_VALUE, k] / shape
            kept += 1
    if method == SINUSOID and kept:
        work[_INDEX, 0], kept = work[_INDEX, :kept].mean(), 1
    return kept


@helper
def _sinusoid(time: float, fit: Array) -> float:
    x = (time - fit[_RISE]) / (fit[_SET] - fit[_RISE])
    angle = fit[_FREQUENCY] * math.pi * x + fit[_PHASE]
    return float(fit[_AMPLITUDE] * math.sin(angle) + fit[_OFFSET])


@helper
def _integral(
    method: int,
    count: int,
    begin: float,
    end: float,
    sun: Sun,
    tuning: Tuning,
    work: Array,
    fit: Array,
) -> float:
    total = 0.0
    for after in range(count + 1):
        low = max(begin, work[_TIME, after - 1]) if after else begin
        high = min(end, work[_TIME, after]) if after < count else end
        if high <= low:
            continue
        parts = math.ceil((high - low) / _LONGEST)
        half = (high - low) / (2 * parts)
        for part in range(parts):
            for node in range(-1, 2):
                time = low + half * (2 * part + 1 + node * _NODE)
                rate = _rate(method, count, after, time, sun, tuning, work, fit)
                total += rate * half * (5 / 9 if node else 8 / 9)
    return total


@helper
def _rate(
    method: int,
    count: int,
    after: int,
    time: float,
    sun: Sun,
    tuning: Tuning,
    work: Array,
    fit: Array,
) -> float:
    """Return the light at a time before observation `after`; the index is held at the ends."""
    early, late = max(after - 1, 0), min(after, count - 1)
    since, until = time - work[_TIME, early], work[_TIME, late] - time
    first, second = work[_INDEX, early], work[_INDEX, late]
    if method == KRIGING:
        since, until = since if after else math.inf, until if after < count else math.inf
        index = fit[_MEAN] + departure(first, since, second, until, tuning.reach)
        return float(max(index, 0.0) * max(_sine(sun, time), 0.0) ** fit[_POWER])
    share = since / (since + until) if late > early and since + until > 0 else 0.0
    if math.isnan(first + second):
        # Beside twilight the light itself runs straight; beyond it, down to the sun's edge.
        if late == early:
            edge = fit[_SET] if after else fit[_RISE]
            return float(
                work[_VALUE, early] * max((edge - time) / (edge - work[_TIME, early]), 0.0)
            )
        return float(work[_VALUE, early] + share * (work[_VALUE, late] - work[_VALUE, early]))
    shape = (
        1.0 if method == LINEAR else _sine(sun, time) if method == RATIO else _sinusoid(time, fit)
    )
    return float(max(shape, 0.0) * (first + share * (second - first)))
