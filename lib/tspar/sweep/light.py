"""Clear-sky light, a vector of sites at a time, each with its own sun and atmosphere.

The physics is that of tspar.sky.integrate, and a test holds the two together. Between time
steps everything is linear, so a shadow begins where it does and not at the nearest step.

One flat work array holds all that is known of a chunk of sites, in rows at fixed offsets.
Only then can the compiler see that they do not overlap, and use vector instructions.
"""

import math

import numpy as np

from tspar.arrays import Array
from tspar.compiled import fast_helper, kernel
from tspar.earth import local_axes
from tspar.fastmath import (
    HALF,
    HALF_PI,
    ONE,
    TINY,
    ZERO,
    arctan2,
    decay,
    f32,
    linear,
    quadratic,
    quartic,
    sine,
)
from tspar.sky import esra
from tspar.terrain.sites import HORIZON_UNIT, Sites

_CHUNK = 128
# Rows that are no power of two apart do not compete for the same places in the cache.
_ROW = _CHUNK + 16
(
    _EAST_X, _EAST_Y, _EAST_Z, _NORTH_X, _NORTH_Y, _NORTH_Z, _UP_X, _UP_Y, _UP_Z,
    _NORMAL_E, _NORMAL_N, _NORMAL_U, _PRESSURE, _VIEW, _TILT, _SLOPING,
    _DEPTH, _A1, _A2, _A3,
    _EAST, _NORTH, _UP, _POSITION, _HORIZON, _SIDEWAYS, _INCIDENCE, _SHARE,
    _MARGIN, _BEAM, _EXTRA, _LEVEL_BEAM, _DIFFUSE,
    _OLD_UP, _OLD_MARGIN, _OLD_BEAM, _OLD_EXTRA, _OLD_LEVEL_BEAM, _OLD_DIFFUSE,
    _SUM_BEAM, _SUM_EXTRA, _SUM_LEVEL_BEAM, _SUM_DIFFUSE, _SUM_HOURS,
    _SIZE,
) = range(0, 45 * _ROW, _ROW)  # fmt: skip
_RADIANS_PER_HOUR = 2 * np.pi / 24
_SIN_LOW_SUN, _SHADE_INDEX = f32(np.sin(esra.LOW_SUN)), f32(esra.SHADE_INDEX)


def _air_mass_fit() -> Array:
    """Fit a cubic q, highest power first, for a sea-level air mass of 1 / (s + 1 / q(s))."""
    s = np.linspace(0, 1, 400) ** 2
    inverse = 1 / esra.sea_level_air_mass(s)
    excess = np.maximum(inverse - s, 1e-6)
    return np.polyfit(s, 1 / excess, 3, w=excess**2 / inverse).astype(np.float32)


_Q3, _Q2, _Q1, _Q0 = _air_mass_fit()


def site_traits(sites: Sites, pressure: Array) -> Array:
    """Return the first rows of the work array, up to _DEPTH; `pressure` is a ratio to sea level."""
    axes = local_axes(sites.latitude.astype("f4"), sites.longitude.astype("f4")).reshape(9, -1)
    view, tilt = esra.slope_terms(sites.normal[2])
    sloping = ~esra.is_level(sites.normal)
    return np.array([*axes, *sites.normal, pressure, view, tilt, sloping], np.float32)


@kernel
def sum_light(
    traits: Array,
    horizon: Array,
    depth: Array,
    diffuse: float,
    suns: Array,
    bounds: Array,
    hours: Array,
    tops: Array,
    is_esra: bool,
    out: Array,
) -> None:
    """Put the raw light of some time ranges into `out`, shape (ranges, 4, sites).

    Range s has the Earth-fixed `suns` from `bounds[s]` up to `bounds[s + 1]`, `hours[s]` apart,
    and `tops[s]` W/m² above the air. `depth` has shape (ranges, sites): ESRA's Linke turbidity,
    or Fu & Rich's optical depth. `diffuse` is their diffuse light per unit of beam.
    """
    work = np.zeros(_SIZE, np.float32)
    for start in range(0, traits.shape[1], _CHUNK):
        count = min(_CHUNK, traits.shape[1] - start)
        for row in range(len(traits)):
            _copy(traits[row, start:], work[row * _ROW :], count)
        spread = _spread(work, count)
        for index in range(len(hours)):
            _begin(work, count, depth[index, start:], is_esra)
            dark = -spread - 1.01 * _RADIANS_PER_HOUR * hours[index]
            step = ZERO
            for node in range(bounds[index], bounds[index + 1]):
                x, y, z = suns[node, 0], suns[node, 1], suns[node, 2]
                if work[_UP_X] * x + work[_UP_Y] * y + work[_UP_Z] * z < dark:
                    step = ZERO
                    continue
                _place_sun(work, count, x, y, z, len(horizon))
                _look_up(work, count, horizon, start)
                _meet_surface(work, count)
                if is_esra:
                    _esra(work, count)
                else:
                    _furich(work, count, diffuse)
                _add(work, count, step)
                step = hours[index]
            _finish(work, count, tops[index], is_esra, out[index], start)


@fast_helper
def _copy(source: Array, target: Array, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@fast_helper
def _spread(w: Array, count: int) -> float:
    """Return the largest angle [rad] between the first site's vertical and another's."""
    most = ZERO
    for i in range(count):
        x, y, z = w[_UP_X + i] - w[_UP_X], w[_UP_Y + i] - w[_UP_Y], w[_UP_Z + i] - w[_UP_Z]
        most = max(most, x * x + y * y + z * z)
    return math.sqrt(most)


@fast_helper
def _begin(w: Array, count: int, depth: Array, is_esra: bool) -> None:
    for i in range(_SUM_BEAM, _SIZE):
        w[i] = ZERO
    _copy(depth, w[_DEPTH:], count)
    for i in range(count if is_esra else 0):
        linke = w[_DEPTH + i]
        zenith = quadratic(linke, esra.ZENITH_DIFFUSE)
        w[_A1 + i] = max(zenith * quadratic(linke, esra.A1), f32(esra.LEAST_A1))
        w[_A2 + i] = zenith * quadratic(linke, esra.A2)
        w[_A3 + i] = zenith * quadratic(linke, esra.A3)
        w[_DEPTH + i] = f32(esra.LINKE_FACTOR) * linke


@fast_helper
def _place_sun(w: Array, count: int, x: float, y: float, z: float, directions: int) -> None:
    per_radian = f32(directions / (2 * np.pi))
    for i in range(count):
        east = w[_EAST_X + i] * x + w[_EAST_Y + i] * y
        north = w[_NORTH_X + i] * x + w[_NORTH_Y + i] * y + w[_NORTH_Z + i] * z
        w[_EAST + i], w[_NORTH + i] = east, north
        w[_UP + i] = w[_UP_X + i] * x + w[_UP_Y + i] * y + w[_UP_Z + i] * z
    for i in range(count):
        w[_POSITION + i] = arctan2(w[_EAST + i], w[_NORTH + i]) * per_radian


@fast_helper
def _look_up(w: Array, count: int, horizon: Array, start: int) -> None:
    """Interpolate each site's packed horizon at its position, counted in directions.

    Neighbours look nearly the same way, so a weighted sum over the two or three directions
    that they span beats fetching from a different place for each.
    """
    anchor, whole, half = np.floor(w[_POSITION]), f32(len(horizon)), f32(len(horizon) / 2)
    lowest, highest = np.int32(2 * len(horizon)), np.int32(0)
    for i in range(count):
        offset = w[_POSITION + i] - anchor
        offset = offset - whole if offset > half else offset
        offset = (offset + whole if offset < -half else offset) + whole
        w[_POSITION + i], w[_HORIZON + i] = offset, ZERO
        lowest, highest = min(lowest, np.int32(offset)), max(highest, np.int32(offset))
    for near in range(lowest, highest + 2):
        angles = horizon[(int(anchor) + near) % len(horizon), start:]
        for i in range(count):
            weight = max(ONE - abs(w[_POSITION + i] - f32(near)), ZERO)
            w[_HORIZON + i] += weight * f32(angles[i])


@fast_helper
def _meet_surface(w: Array, count: int) -> None:
    """Find the cosine of incidence, and by how much the sun clears both horizon and slope."""
    for i in range(count):
        sideways = w[_EAST + i] * w[_NORMAL_E + i] + w[_NORTH + i] * w[_NORMAL_N + i]
        incidence = sideways + w[_UP + i] * w[_NORMAL_U + i]
        w[_MARGIN + i] = min(w[_UP + i] - sine(w[_HORIZON + i] * HORIZON_UNIT), incidence)
        w[_SIDEWAYS + i], w[_INCIDENCE + i] = sideways, incidence


@fast_helper
def _esra(w: Array, count: int) -> None:
    """Find the light per unit above the air; _EXTRA is the diffuse light that sunshine adds.

    Short loops let the processor overlap their rounds, which one long loop would not.
    """
    for i in range(count):
        up = max(w[_UP + i], ZERO)
        cubic = (_Q0 + up * _Q1) + (up * up) * (_Q2 + up * _Q3)
        w[_SHARE + i] = w[_PRESSURE + i] * cubic / (up * cubic + ONE)
    for i in range(count):
        mass = w[_SHARE + i]
        thin, thick = quartic(mass, esra.THIN_RAYLEIGH), linear(mass, esra.THICK_RAYLEIGH)
        w[_SHARE + i] = w[_DEPTH + i] * mass / (thin if mass <= f32(esra.THICK_AIR) else thick)
    for i in range(count):
        w[_SHARE + i] = decay(w[_SHARE + i])
    for i in range(count):
        up, share, incidence = max(w[_UP + i], ZERO), w[_SHARE + i], w[_INCIDENCE + i]
        diffuse = w[_A1 + i] + up * (w[_A2 + i] + up * w[_A3 + i])
        low = (ONE - HALF * up * up) * linear(up, esra.LOW_SUN_DIVISOR)
        high = up >= _SIN_LOW_SUN
        circumsolar = (incidence if high else w[_SIDEWAYS + i]) / (up if high else low)
        index = quadratic(share, esra.SUNLIT_INDEX)
        gain = (index * (ONE - share) - _SHADE_INDEX) * w[_TILT + i]
        gain += share * (circumsolar - w[_VIEW + i])
        w[_BEAM + i], w[_LEVEL_BEAM + i] = share * incidence, share * w[_UP + i]
        w[_EXTRA + i], w[_DIFFUSE + i] = diffuse * gain * w[_SLOPING + i], diffuse


@fast_helper
def _furich(w: Array, count: int, diffuse: float) -> None:
    for i in range(count):
        share = decay(w[_DEPTH + i] * w[_PRESSURE + i] / max(w[_UP + i], f32(1e-6)))
        w[_BEAM + i], w[_DIFFUSE + i] = share * w[_INCIDENCE + i], share * diffuse


@fast_helper
def _weights(before: float, after: float, step: float) -> tuple[float, float]:
    """Return the weights of a step's two ends over the part in which a margin is above 0."""
    crossing = abs(before) / (abs(before) + abs(after) + TINY)
    begin, end = ZERO if before > ZERO else crossing, ONE if after > ZERO else crossing
    length = (end - begin) * step
    late = length * (end + begin) * HALF
    return length - late, late


@fast_helper
def _add(w: Array, count: int, step: float) -> None:
    for i in range(count):
        early, late = _weights(w[_OLD_MARGIN + i], w[_MARGIN + i], step)
        w[_SUM_HOURS + i] += early + late
        w[_SUM_BEAM + i] += early * w[_OLD_BEAM + i] + late * w[_BEAM + i]
        w[_SUM_EXTRA + i] += early * w[_OLD_EXTRA + i] + late * w[_EXTRA + i]
        w[_SUM_LEVEL_BEAM + i] += early * w[_OLD_LEVEL_BEAM + i] + late * w[_LEVEL_BEAM + i]
        early, late = _weights(w[_OLD_UP + i], w[_UP + i], step)
        w[_SUM_DIFFUSE + i] += early * w[_OLD_DIFFUSE + i] + late * w[_DIFFUSE + i]
        w[_OLD_UP + i], w[_OLD_MARGIN + i] = w[_UP + i], w[_MARGIN + i]
        w[_OLD_BEAM + i], w[_OLD_EXTRA + i] = w[_BEAM + i], w[_EXTRA + i]
        w[_OLD_LEVEL_BEAM + i], w[_OLD_DIFFUSE + i] = w[_LEVEL_BEAM + i], w[_DIFFUSE + i]


@fast_helper
def _finish(w: Array, count: int, top: float, is_esra: bool, out: Array, start: int) -> None:
    for i in range(count):
        diffuse = w[_SUM_DIFFUSE + i]
        in_shade = w[_VIEW + i] + _SHADE_INDEX * w[_TILT + i] if is_esra else ONE
        ground = (ONE - w[_VIEW + i]) * top if is_esra else ZERO
        w[_SUM_BEAM + i] = max(w[_SUM_BEAM + i], ZERO) * top
        w[_SUM_EXTRA + i] = max(diffuse * in_shade + w[_SUM_EXTRA + i], ZERO) * top
        w[_SUM_LEVEL_BEAM + i] = max(w[_SUM_LEVEL_BEAM + i] + diffuse, ZERO) * ground
    for row, source in enumerate((_SUM_BEAM, _SUM_EXTRA, _SUM_LEVEL_BEAM, _SUM_HOURS)):
        _copy(w[source:], out[row, start:], count)


@kernel
def turn(angles: Array, from_ground: Array, compass: Array, directions: Array, out: Array) -> None:
    """Do what `plane.true_tangents` does in some `directions`, from packed `angles` to `out`."""
    w = np.zeros(_SIZE, np.float32)
    for start in range(0, angles.shape[1], _CHUNK):
        count = min(_CHUNK, angles.shape[1] - start)
        for row, target in enumerate((_EAST_X, _EAST_Y, _NORTH_X, _NORTH_Y)):
            _copy(from_ground[row // 2, row % 2, start:], w[target:], count)
        for direction in directions:
            _place_sun(w, count, compass[0, direction], compass[1, direction], ZERO, len(angles))
            _look_up(w, count, angles, start)
            turned = out[direction, start:]
            for i in range(count):
                angle = w[_HORIZON + i] * HORIZON_UNIT
                scale = np.sqrt(w[_EAST + i] * w[_EAST + i] + w[_NORTH + i] * w[_NORTH + i])
                angle = arctan2(sine(angle) * scale, max(sine(HALF_PI - angle), ZERO))
                turned[i] = np.int32(angle * (ONE / HORIZON_UNIT) + HALF)
