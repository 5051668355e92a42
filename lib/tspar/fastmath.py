"""Polynomials in single precision, which the compiler turns into vector instructions.

Each is good to about 1e-5. Every constant is wrapped in `f32`, because one Python float
would make numba compute a whole expression in double precision, at half the speed.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from tspar.compiled import fast_helper

f32 = cast(Callable[[Any], float], np.float32)
ZERO, HALF, ONE, TINY = f32(0), f32(0.5), f32(1), f32(1e-12)
PI, HALF_PI = f32(np.pi), f32(np.pi / 2)


@fast_helper
def linear(x: float, terms: tuple[float, ...]) -> float:
    """Return a polynomial of two `terms`, lowest power first."""
    return f32(terms[0]) + x * f32(terms[1])


@fast_helper
def quadratic(x: float, terms: tuple[float, ...]) -> float:
    """Return a polynomial of three `terms`, lowest power first."""
    return f32(terms[0]) + x * (f32(terms[1]) + x * f32(terms[2]))


@fast_helper
def quartic(x: float, terms: tuple[float, ...]) -> float:
    """Return a polynomial of five `terms`, in two halves that the processor can overlap."""
    high = f32(terms[2]) + x * (f32(terms[3]) + x * f32(terms[4]))
    return f32(terms[0]) + x * f32(terms[1]) + (x * x) * high


@fast_helper
def arctan2(y: float, x: float) -> float:
    """Return the angle of a vector, from -π to π."""
    across, along = abs(y), abs(x)
    ratio = min(across, along) / max(across, along, TINY)
    square = ratio * ratio
    series = f32(0.05265332) - f32(0.01172120) * square
    series = f32(0.19354346) + square * (f32(-0.11643287) + square * series)
    angle = ratio * (f32(0.99997726) + square * (f32(-0.33262347) + square * series))
    angle = HALF_PI - angle if across > along else angle
    angle = PI - angle if x < ZERO else angle
    return -angle if y < ZERO else angle


@fast_helper
def sine(angle: float) -> float:
    """Return the sine of an angle from 0 to π/2."""
    square = angle * angle
    series = f32(1 / 120) + square * (f32(-1 / 5040) + square * f32(1 / 362880))
    return angle * (ONE + square * (f32(-1 / 6) + square * series))


@fast_helper
def decay(depth: float) -> float:
    """Return exp(-depth) for a depth of 0 or more."""
    part = min(depth, f32(30)) * f32(-1 / 32)
    series = f32(1 / 6) + part * (f32(1 / 24) + part * f32(1 / 120))
    result = ONE + part * (ONE + part * (HALF + part * series))
    for _ in range(5):
        result *= result
    return result
