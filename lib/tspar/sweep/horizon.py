"""Horizons along one azimuth, in time that grows with the cells and not with the distance.

Parallel lines are walked from their far end, keeping the upper convex hull of the terrain
behind. A tangent to that hull tells how far away a cell's horizon is. The terrain is then
sampled around that distance, and in the first few cells, on the ray from the cell's own centre.

The hull only has to point to the right place. So a line serves the cells on both its sides,
and only the higher of each pair of its samples goes on the hull.
"""

import math

import numpy as np

from tspar.arrays import Array
from tspar.compiled import helper, kernel, nan_kernel
from tspar.earth import EARTH_RADIUS
from tspar.fastmath import HALF, ONE, ZERO, arctan2, f32
from tspar.terrain.patch import Patch
from tspar.terrain.sites import DIRECTIONS, HORIZON_UNIT

# Within so many spacings of the lines, every sample is taken on the cell's own ray.
_NEAR, _MOST_NEAR = 12, 100
# Points along a line that one maximum stands for, when a stretch has to be scanned.
_STRETCH = 16
# Fine horizons are for buildings, which interpolation would taper. Steeper than this is a wall.
_WALL = 3.0
_PER_RADIAN = ONE / HORIZON_UNIT
# Unsigned indices spare numba its test for negative ones.
_u = np.uint64


def search(patch: Patch, direction: int, out: Array) -> None:
    """Put the packed horizon along one of the plane's azimuths into `out`, shape of the box."""
    down, across = patch.plane.heading(direction)
    step = 1 / max(abs(down), abs(across))
    reach = int(patch.distance / step + 1e-6)
    spacing = patch.plane.dx * patch.plane.dy / step
    near = min(round(_NEAR * max(spacing / step, 1)), _MOST_NEAR, reach)
    heights, inner, window = patch.heights, patch.inner, patch.window
    tangents = np.zeros(inner.shape, np.float32)
    # The kernel walks along its arrays' second axis.
    if abs(across) >= abs(down):
        source, target, slope, forward = heights, tangents, down / across, across
        corners = inner.top, inner.left, window.top, window.left
    else:
        source, target, slope, forward = heights.T, tangents.T, across / down, down
        corners = inner.left, inner.top, window.left, window.top
    if reach > near:
        shapes = [(*a.shape, *(s // a.itemsize for s in a.strides)) for a in (source, target)]
        wall = _WALL * spacing if patch.plane.directions > DIRECTIONS else math.inf
        ray = slope, 1 if forward > 0 else -1, step, near, reach
        _far(
            heights.reshape(-1),
            tangents.reshape(-1),
            shapes[0],
            shapes[1],
            corners,
            *ray,
            patch.lift,
            wall,
        )
    samples = down * step, across * step, step, near
    _near(heights, inner.top, inner.left, *samples, f32(patch.lift), tangents)
    _pack(tangents.reshape(-1), out.reshape(-1))


@nan_kernel
def _far(
    heights: Array,
    tangents: Array,
    source: tuple[int, ...],
    target: tuple[int, ...],
    corners: tuple[int, int, int, int],
    slope: float,
    forward: int,
    step: float,
    near: int,
    reach: int,
    lift: float,
    wall: float,
) -> None:
    """Find the tangent to the terrain from `near` up to `reach` samples ahead.

    `source` and `target` hold rows, columns and their strides in the two flat arrays. Rays
    move `forward` (1 or -1) columns a sample, and `slope` rows a column. `corners` holds the
    box's place in the window, and the window's in the whole grid; lines and pairs are counted
    on that grid, so that tiles agree exactly. A step of more than `wall` metres is upright.
    """
    rows, cols, per_row, per_col = source
    top, left, first_row, first_col = corners
    # Positions count samples in the ray's direction.
    column = np.arange(cols) if forward > 0 else np.arange(cols)[::-1].copy()
    odd = (forward * (column[0] + first_col)) % 2
    drift = slope * (column + first_col) + 0.5
    below = np.floor(drift).astype(np.int64)
    share, base = drift - below, column * per_col
    drop = ((column + first_col) * step) ** 2 / (2 * EARTH_RADIUS)
    ray = slope * forward * np.arange(min(reach, cols) + 1)
    ray_below = np.floor(ray).astype(np.int64)
    ray_share, per_metre = ray - ray_below, 1 / (step * np.maximum(np.arange(len(ray)), 1))
    sag = np.arange(len(ray)) * step / (2 * EARTH_RADIUS)
    first = left if forward > 0 else cols - left - target[1]
    own = below[first : first + target[1]]
    pair_at, pair_z = np.empty(cols // 2 + 2, np.int64), np.empty(cols // 2 + 2)
    hull_at, hull_z, peaks = np.empty_like(pair_at), np.empty_like(pair_z), np.empty_like(pair_z)
    lowest = top - own.max() - 1
    for line in range(lowest - (lowest + first_row) % 2, top + target[0] - own.min(), 2):
        begin, end = _on_tile(own, top - line - 1, top - line + target[0])
        begin, end = begin + first, end + first
        pairs = (begin + odd) // 2, (min(end - 1 + reach, cols - 1) + odd) // 2 + 1
        for pair in range(pairs[0], pairs[1]):
            one, two = _u(max(2 * pair - odd, 0)), _u(min(2 * pair - odd + 1, cols - 1))
            z1 = (
                _between(heights, base[one], per_row, rows, line + below[one], share[one])
                - drop[one]
            )
            z2 = (
                _between(heights, base[two], per_row, rows, line + below[two], share[two])
                - drop[two]
            )
            second = (z2 > z1) | math.isnan(z1)
            pair_at[_u(pair)], pair_z[_u(pair)] = two if second else one, z2 if second else z1
        size, best, pair, peaks_known = 0, 0, pairs[1], False
        for at in range(end - 1, begin - 1, -1):
            while 2 * (pair - 1) - odd >= at + near:
                pair -= 1
                size = _push(hull_at, hull_z, size, pair_at[_u(pair)], pair_z[_u(pair)])
            middle = line + below[_u(at)]
            for row in range(max(middle, top), min(middle + 2, top + target[0]) if size else 0):
                eye = heights[_u(row * per_row + base[_u(at)])] + lift
                best = _touch(hull_at, hull_z, size, min(best, size - 1), at, eye - drop[_u(at)])
                summit, peak = hull_at[_u(best)], hull_z[_u(best)]
                if summit - at > reach:
                    if not peaks_known:
                        _fill_peaks(pair_z, peaks, pairs[0], pairs[1])
                        peaks_known = True
                    found = _scan(pair_at, pair_z, peaks, pair, at, reach, odd, eye - drop[_u(at)])
                    if found < 0:
                        continue
                    summit, peak = pair_at[found], pair_z[found]
                # The ray may cross the ridge a little before or after the line does.
                tangent, met = 0.0, False
                for ahead in (summit - 1, summit, min(summit + 1, at + reach, cols - 1)):
                    count = _u(ahead - at)
                    beside = row + ray_below[count]
                    place, between = base[_u(ahead)], ray_share[count]
                    z = _between(heights, place, per_row, rows, beside, between, wall)
                    seen = (z - eye) * per_metre[count] - sag[count]
                    tangent, met = seen if seen > tangent else tangent, met | (z == z)
                if not met:
                    count = _u(summit - at)
                    seen = (peak + drop[summit] - eye) * per_metre[count] - sag[count]
                    tangent = seen if seen > tangent else tangent
                place = (row - top) * target[2] + (column[_u(at)] - left) * target[3]
                tangents[_u(place)] = tangent


@nan_kernel
def _on_tile(offsets: Array, low: int, high: int) -> tuple[int, int]:
    """Return the range of the monotonic `offsets` that lie from `low` up to `high`."""
    if offsets[0] <= offsets[-1]:
        return int(np.searchsorted(offsets, low)), int(np.searchsorted(offsets, high))
    rising, size = offsets[::-1], len(offsets)
    return size - int(np.searchsorted(rising, high)), size - int(np.searchsorted(rising, low))


@helper
def _between(
    heights: Array,
    base: int,
    stride: int,
    rows: int,
    row: int,
    share: float,
    wall: float = math.inf,
) -> float:
    """Interpolate from `row` to the next; beside a hole, edge or `wall`, take the nearer."""
    first = heights[_u(base + row * stride)] if 0 <= row < rows else f32(np.nan)
    second = heights[_u(base + (row + 1) * stride)] if -1 <= row < rows - 1 else f32(np.nan)
    ground: float = first + share * (second - first)
    return ground if abs(second - first) <= wall else (first if share < 0.5 else second)


@helper
def _push(hull_at: Array, hull_z: Array, size: int, at: int, z: float) -> int:
    """Put a nearer point on the hull, drop those that it leaves under it, and return its size."""
    if math.isnan(z):
        return size
    while size > 1:
        near, far = _u(size - 1), _u(size - 2)
        if (hull_z[near] - z) * (hull_at[far] - at) > (hull_z[far] - z) * (hull_at[near] - at):
            break
        size -= 1
    hull_at[_u(size)], hull_z[_u(size)] = at, z
    return size + 1


@helper
def _touch(hull_at: Array, hull_z: Array, size: int, best: int, at: int, eye: float) -> int:
    """Return the hull's highest point as seen from `eye`, starting at the neighbour's `best`."""
    rise, run = hull_z[_u(best)] - eye, hull_at[_u(best)] - at
    for move in (1, -1):
        while 0 <= best + move < size:
            other = _u(best + move)
            if not (hull_z[other] - eye) * run > rise * (hull_at[other] - at):
                break
            best, rise, run = best + move, hull_z[other] - eye, hull_at[other] - at
    return best


@helper
def _fill_peaks(pair_z: Array, peaks: Array, first: int, end: int) -> None:
    for stretch in range(first // _STRETCH, end // _STRETCH + 1):
        peaks[stretch] = -np.inf
    for pair in range(first, end):
        if pair_z[pair] > peaks[pair // _STRETCH]:
            peaks[pair // _STRETCH] = pair_z[pair]


@helper
def _scan(
    pair_at: Array,
    pair_z: Array,
    peaks: Array,
    first: int,
    at: int,
    reach: int,
    odd: int,
    eye: float,
) -> int:
    """Return the highest pair from `first` on within `reach`, or -1: the hull's is too far."""
    last = (at + reach + odd) // 2
    last -= pair_at[last] > at + reach
    best, found = -np.inf, -1
    # From the far end, since that is where the terrain rises toward its true horizon.
    for stretch in range(last // _STRETCH, first // _STRETCH - 1, -1):
        low, high = max(stretch * _STRETCH, first), min(stretch * _STRETCH + _STRETCH - 1, last)
        if peaks[stretch] - eye <= min(best * (pair_at[low] - at), best * (pair_at[high] - at)):
            continue
        for pair in range(high, low - 1, -1):
            if pair_z[_u(pair)] - eye > best * (pair_at[_u(pair)] - at):
                best, found = (pair_z[_u(pair)] - eye) / (pair_at[_u(pair)] - at), pair
    return found


@nan_kernel
def _near(
    heights: Array,
    top: int,
    left: int,
    down: float,
    across: float,
    step: float,
    samples: int,
    lift: float,
    tangents: Array,
) -> None:
    """Raise `tangents` to the first `samples` of each ray, `down` and `across` cells apart."""
    rows, cols = heights.shape
    for row in range(tangents.shape[0]):
        for count in range(1, samples + 1):
            to_row, to_col = round(down * count, 3), round(across * count, 3)
            row0, row1 = top + row + math.floor(to_row), top + row + math.ceil(to_row)
            col0, col1 = left + math.floor(to_col), left + math.ceil(to_col)
            begin, end = max(0, -col0), min(tangents.shape[1], cols - col1)
            if row0 < 0 or row1 >= rows or begin >= end:
                continue
            share, length = f32(to_row % 1 + to_col % 1), count * step
            per_metre, drop = f32(1 / length), f32(length**2 / (2 * EARTH_RADIUS)) + lift
            eyes, best = heights[top + row, left + begin :], tangents[row, begin:end]
            first, second = heights[row0, col0 + begin :], heights[row1, col1 + begin :]
            for i in range(end - begin):
                rise = (first[i] - eyes[i]) + share * (second[i] - first[i])
                tangent = (rise - drop) * per_metre
                best[i] = tangent if tangent > best[i] else best[i]


@kernel
def _pack(tangents: Array, out: Array) -> None:
    for i in range(len(tangents)):
        out[i] = np.int32(arctan2(max(tangents[i], ZERO), ONE) * _PER_RADIAN + HALF)
