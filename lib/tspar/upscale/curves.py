"""A day's course of light through a few observations, cell by cell.

Every method is a shape times an index that is interpolated between the observations. Each
works on one arc of daylight at a time; a day that does not begin at night holds parts of two.
Times are hours since the day began. A cell's `sun` is (a, drift, b, phase), for
sin(elevation) = a + drift t + b cos(phase + t π / 12).
"""

import math
from typing import TypeAlias

import numpy as np

from tspar.arrays import Array
from tspar.compiled import helper, nan_kernel
from tspar.upscale.kriging import departure, krige
from tspar.upscale.sinusoid import fit_sinusoid

Sun: TypeAlias = tuple[float, float, float, float]
#: The sun's usual exponent, the range [h], the noise with the sun overhead, and the weight that
#: the usual exponent has against the observations.
Tuning: TypeAlias = tuple[float, float, float, float]

NONE, NIGHT, LINEAR, SINUSOID, WANG, RATIO, IMPROVED, KRIGING, CLOUD = range(9)
_RATE = math.pi / 12
# Rows of the work array: an arc's observations, and room for kriging.
_TIME, _VALUE, _INDEX, _EXTRA, _WORK = range(5)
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

    `values` has shape (times, cells), `suns` (4, cells) and `out` (3 + probes, cells); its
    further rows get the rate at the times `probes`. `top` is the rate above the atmosphere.
    """
    work, fit = np.empty((_WORK + 3, 3 * len(times) + 2)), np.empty(7)
    for cell in range(values.shape[1]):
        sun = suns[0, cell], suns[1, cell], suns[2, cell], suns[3, cell]
        own, course = values[:, cell], out[3:, cell]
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
        out[0, cell], out[1, cell], out[2, cell] = total, daylight, used if daylight > 0 else NIGHT


@helper
def _cos(angle: float) -> float:
    """Return the cosine to 1e-9, from its series; that of libm would be half of a day's cost."""
    x = abs(angle - 2 * math.pi * np.rint(angle * (0.5 / math.pi))) - math.pi / 2
    s = x * x
    tail = 1 / 362880 + s * (-1 / 39916800 + s * (1 / 6227020800))
    return float(x * (-1 + s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * tail)))))


@helper
def _sine(sun: Sun, time: float) -> float:
    return sun[0] + sun[1] * time + sun[2] * _cos(sun[3] + _RATE * time)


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
    endless = sun[0] + sun[1] * hours / 2 >= sun[2] and method not in (SINUSOID, WANG)
    first_noon = -sun[3] / _RATE - 24 * np.floor(1 - sun[3] / (2 * math.pi))
    for turn in range(1 if endless else 3):
        noon = first_noon + 24 * turn
        if not endless and not -12 < noon < hours + 12:
            continue
        level = sun[0] + sun[1] * min(max(noon, 0.0), hours)
        half = 12.0 if level >= sun[2] else math.acos(min(-level / sun[2], 1.0)) / _RATE
        rise, set_ = (0.0, hours) if endless else (noon - half, noon + half)
        begin, end = max(rise, 0.0), min(set_, hours)
        if end <= begin:
            continue
        daylight += end - begin
        swing = _cos(sun[3] + _RATE * (end - 6)) - _cos(sun[3] + _RATE * (begin - 6))
        limit += top * max(
            (sun[0] + sun[1] * (begin + end) / 2) * (end - begin) + sun[2] * swing / _RATE, 0.0
        )
        reach = 24.0 if endless and method != IMPROVED else 0.0
        arc = rise - reach, set_ + reach
        count = _gather(method, times, values, sun, arc, hours, top, work, False)
        if count < (4 if method == IMPROVED else 1):
            count = _gather(method, times, values, sun, arc, hours, top, work, True)
        fit[5], fit[6] = rise, set_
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
    count = 0
    for days in range(-1 if repeat else 0, 2 if repeat else 1):
        for k in range(len(times)):
            time = times[k] + 24 * days
            if not arc[0] <= time <= arc[1] or math.isnan(values[k]):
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
    first, last, noon = work[_TIME, 0], work[_TIME, count - 1], (arc[0] + arc[1]) / 2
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
    rise, set_ = fit[5], fit[6]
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
        fit[1] = _exponent(count, tuning, work)
        for k in range(count):
            sine = work[_EXTRA, k]
            work[_INDEX, k] = work[_VALUE, k] / sine ** fit[1]
            work[_EXTRA, k] = sine**2 / tuning[2]
        rows = work[_TIME, :count], work[_INDEX, :count], work[_EXTRA, :count]
        fit[0] = krige(*rows, tuning[1], work[_WORK:])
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
    return min(max((xy + tuning[3] * tuning[0]) / (xx + tuning[3]), 1.0), 2.0)


@nan_kernel
def _sinusoid_index(method: int, count: int, work: Array, fit: Array) -> int:
    fit[0], fit[1], fit[2], fit[3] = 1.0, 1.0, 0.0, 0.0
    least = _LOW_SINE
    if method == IMPROVED:
        x = (work[_TIME, :count] - fit[5]) / (fit[6] - fit[5])
        fit[0], fit[1], fit[2], fit[3] = fit_sinusoid(x, work[_VALUE, :count])
        least *= work[_VALUE, :count].max()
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
    x = (time - fit[5]) / (fit[6] - fit[5])
    return float(fit[0] * math.sin(fit[1] * math.pi * x + fit[2]) + fit[3])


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
        index = fit[0] + departure(first, since, second, until, tuning[1])
        return float(max(index, 0.0) * max(_sine(sun, time), 0.0) ** fit[1])
    share = since / (since + until) if late > early and since + until > 0 else 0.0
    if math.isnan(first + second):
        # Beside twilight the light itself runs straight; beyond it, down to the sun's edge.
        if late == early:
            edge = fit[6] if after else fit[5]
            return float(
                work[_VALUE, early] * max((edge - time) / (edge - work[_TIME, early]), 0.0)
            )
        return float(work[_VALUE, early] + share * (work[_VALUE, late] - work[_VALUE, early]))
    shape = (
        1.0 if method == LINEAR else _sine(sun, time) if method == RATIO else _sinusoid(time, fit)
    )
    return float(max(shape, 0.0) * (first + share * (second - first)))
