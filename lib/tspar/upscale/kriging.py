"""Ordinary kriging in time with an exponential covariance, in time linear in the points.

That covariance makes the process Markov, so its inverse is tridiagonal.
"""

import math

from tspar.arrays import Array
from tspar.compiled import helper


@helper
def krige(times: Array, values: Array, trust: Array, reach: float, work: Array) -> float:
    """Return the mean, and turn `values` into their noise-free departures from it.

    `trust` is the process's variance over each value's noise, `reach` the covariance's range
    in the unit of `times`, and `work` has three rows as long as `values`.
    """
    n = len(times)
    upper, ones, solved = work[0], work[1], work[2]
    link = 0.0
    for i in range(n):
        before = link
        kept = math.exp(-(times[i + 1] - times[i]) / reach) if i + 1 < n else 0.0
        link = kept / max(1 - kept * kept, 1e-9)
        own = (math.sqrt(1 + 4 * before * before) + math.sqrt(1 + 4 * link * link)) / 2
        pivot = own + trust[i] - (before * upper[i - 1] if i else 0.0)
        upper[i] = link / pivot
        ones[i] = (trust[i] + (before * ones[i - 1] if i else 0.0)) / pivot
        solved[i] = (trust[i] * values[i] + (before * solved[i - 1] if i else 0.0)) / pivot
    weighted = weights = 0.0
    for i in range(n - 1, -1, -1):
        if i + 1 < n:
            ones[i] += upper[i] * ones[i + 1]
            solved[i] += upper[i] * solved[i + 1]
        weights += trust[i] * (1 - ones[i])
        weighted += trust[i] * (1 - ones[i]) * values[i]
    mean = weighted / weights
    for i in range(n):
        values[i] = solved[i] - mean * ones[i]
    return mean


@helper
def departure(before: float, since: float, after: float, until: float, reach: float) -> float:
    """Return the departure `since` one point and `until` the next; either may be endless."""
    near, far = math.exp(-since / reach), math.exp(-until / reach)
    scale = max(1 - (near * far) ** 2, 1e-12)
    return (before * near * (1 - far * far) + after * far * (1 - near * near)) / scale
