"""The least-squares fit of a sin(b x π + c) + d (Antarctic upscaling, eqs. 2 and 3)."""

import math

from tspar.arrays import Array
from tspar.compiled import nan_kernel

# The range of b: 1 suits a day with a night, 2 a polar day.
_LOWEST, _STEP, _STEPS = 0.25, 0.125, 19
_GOLDEN = (math.sqrt(5) - 1) / 2


@nan_kernel
def fit_sinusoid(x: Array, y: Array) -> tuple[float, float, float, float]:
    """Return a, b, c and d; NaN if the points do not settle them.

    For a given b the problem is linear, so only b is searched.
    """
    best, least = math.nan, math.inf
    for step in range(_STEPS):
        error = _linear_part(x, y, _LOWEST + step * _STEP)[0]
        if error < least:
            best, least = _LOWEST + step * _STEP, error
    low, high = best - _STEP, best + _STEP
    for _ in range(20):
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        if _linear_part(x, y, left)[0] < _linear_part(x, y, right)[0]:
            high = right
        else:
            low = left
    b = (low + high) / 2
    _, sine, cosine, d = _linear_part(x, y, b)
    return math.hypot(sine, cosine), b, math.atan2(cosine, sine), d


@nan_kernel
def _linear_part(x: Array, y: Array, b: float) -> tuple[float, float, float, float]:
    """Return the squared error, and the factors of sin, cos and 1, for one b."""
    n = len(x)
    s = c = v = ss = cc = sc = sv = cv = vv = 0.0
    for i in range(n):
        sine, cosine, value = math.sin(b * math.pi * x[i]), math.cos(b * math.pi * x[i]), y[i]
        s, c, v = s + sine, c + cosine, v + value
        ss, cc, sc = ss + sine * sine, cc + cosine * cosine, sc + sine * cosine
        sv, cv, vv = sv + sine * value, cv + cosine * value, vv + value * value
    ss, cc, sc = ss - s * s / n, cc - c * c / n, sc - s * c / n
    sv, cv, vv = sv - s * v / n, cv - c * v / n, vv - v * v / n
    determinant = ss * cc - sc * sc
    if not determinant > 1e-10:
        return math.inf, math.nan, math.nan, math.nan
    sine, cosine = (sv * cc - cv * sc) / determinant, (cv * ss - sv * sc) / determinant
    return vv - sine * sv - cosine * cv, sine, cosine, (v - sine * s - cosine * c) / n
