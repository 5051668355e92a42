"""Horizons along one azimuth: the steepest of all samples on the ray from each cell's centre.

A ray is sampled wherever it crosses a row or column of cell centres. Cells are taken in square
groups. Several rows of them go through their samples together, a stretch at a time, and skip each
one whose highest ground would not beat the horizons found so far. That is most, and changes no
result.
"""

import math
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.compiled import helper, nan_kernel
from tspar.earth import EARTH_RADIUS
from tspar.fastmath import HALF, ONE, ZERO, arctan2, f32
from tspar.lanes import (
    DEPTH,
    WIDTH,
    Lanes,
    any_above,
    filled,
    filled_like,
    greater,
    if_above,
    least,
    lesser,
    load,
    load_rows,
    store_rows,
)
from tspar.terrain.patch import Patch
from tspar.terrain.sites import DIRECTIONS, HORIZON_UNIT

# The samples in a stretch. They lie in a square that is one cell wider.
_STRETCH = 8
# Rays that leave the terrain run on into a margin, until the stretch ends for their whole group.
_MARGIN = 4 * WIDTH
# Beyond so many samples, the nearer cell serves beside a hole or a wall. Only fine horizons have
# walls, which are this steep: they are for buildings, which interpolation would taper.
_NEAR, _WALL = 12, 3.0
_PER_RADIAN = ONE / HORIZON_UNIT
# Rows are packed in whole rounds of vectors: leftover cells would round otherwise, and show tiles.
_WHOLE = 4 * WIDTH
# A sample's two cells, and the corner of the square around the stretch that it starts.
_NEARER, _FURTHER, _SQUARE_ROW, _SQUARE_COL, _CELL_FIELDS = range(5)
# The further cell's share, the greatest step to it that is interpolated, and what is added else.
# 1 / distance, and the tangent that the eye's height and the Earth's curve take off.
_SHARE, _STEEPEST, _OTHERWISE, _PER_METRE, _SAG = range(5)
# For the group in hand: the highest ground near the stretch, the steepest that any can be from
# there on, and whether plain interpolation will do.
_SUMMIT, _BEYOND, _SMOOTH, _SAMPLE_FIELDS = range(5, 9)


class Terrain(NamedTuple):
    """Some `heights` in a margin of NaN, with their `summits` and `holes`.

    Those tell the highest ground that one stretch can meet from any cell of a group, and whether
    it can meet NaN. They are kept for every eighth row and column, so as to stay in the cache.
    """

    heights: Array
    summits: Array
    holes: Array

    @classmethod
    def of(cls, heights: Array) -> "Terrain":
        """Prepare a window's heights for any number of searches."""
        margins = [(_MARGIN, _MARGIN + -size % _STRETCH) for size in heights.shape]
        padded = np.pad(heights.astype("f4", copy=False), margins, constant_values=np.nan)
        return cls(padded, _highest(padded, np.fmax), np.isnan(_highest(padded, np.maximum)))

    def search(self, patch: Patch, directions: Array, out: Array) -> None:
        """Put the packed horizons in some `directions` into `out`, shape (azimuths, rows, cols).

        The `patch` has these heights.
        """
        plane, inner = patch.plane, patch.inner
        wall = _WALL * min(plane.dx, plane.dy) if plane.directions > DIRECTIONS else math.inf
        corner = inner.top + _MARGIN, inner.left + _MARGIN
        sight = float(patch.distance), float(patch.lift), wall
        _search(*self, *corner, plane.headings, directions, *sight, out)


def _highest(heights: Array, higher: np.ufunc) -> Array:
    for _ in heights.shape:
        heights = higher.reduce(heights.reshape(-1, _STRETCH, heights.shape[1]), axis=1)
        for _ in range(WIDTH // _STRETCH + 1):
            heights = higher(heights[1:], heights[:-1])
        heights = np.ascontiguousarray(heights.T)
    return heights


@nan_kernel
def _search(
    heights: Array,
    summits: Array,
    holes: Array,
    top: int,
    left: int,
    headings: Array,
    directions: Array,
    distance: float,
    lift: float,
    wall: float,
    out: Array,
) -> None:
    (rows, cols), (_, height, width) = heights.shape, out.shape
    cells = np.empty((max(rows, cols), _CELL_FIELDS), np.int64)
    samples = np.empty((len(cells), _SAMPLE_FIELDS), np.float32)
    stride = (width + _WHOLE - 1) // _WHOLE * _WHOLE
    tangents = np.zeros((WIDTH, stride), np.float32)
    for direction in directions:
        down, across = headings[direction, 0], headings[direction, 1]
        step = 1 / max(abs(down), abs(across))
        down, across = down * step, across * step
        reach = min(int(distance / step + 1e-6), len(cells) - _STRETCH)
        _lay_out(down, across, step, reach, cols, lift, wall, cells, samples)
        for band in range(0, height, WIDTH):
            row, count, guess = top + band, min(WIDTH, height - band), 0
            on_rows = _on_terrain(down, row, rows, reach)
            for col in range(left, left + width, WIDTH):
                length, start = _on_terrain(across, col, cols, on_rows), row * cols + col
                eyes = filled(np.inf)
                for own in range(count):
                    eyes = lesser(load(heights, start + own * cols), eyes)
                _look_ahead(summits, holes, row, col, least(eyes), wall, length, cells, samples)
                for own in range(0, count, DEPTH):
                    ray = start + own * cols, length, cells, samples
                    best, guess = _steepest(heights, *ray, guess)
                    store_rows(tangents, own * stride + col - left, stride, best)
            for own in range(count):
                _pack(tangents[own], out[direction, band + own])


@helper
def _lay_out(
    down: float,
    across: float,
    step: float,
    reach: int,
    cols: int,
    lift: float,
    wall: float,
    cells: Array,
    samples: Array,
) -> None:
    """Describe a ray's samples, `down` and `across` cells apart. The last one fills its stretch."""
    for index in range(reach + _STRETCH):
        count, cell, sample = min(index + 1, reach), cells[index], samples[index]
        row, col = np.rint(down * count * 1000) / 1000, np.rint(across * count * 1000) / 1000
        above, before = math.floor(row), math.floor(col)
        one, other = above * cols + before, math.ceil(row) * cols + math.ceil(col)
        share, length = (row - above) + (col - before), count * step
        cell[_NEARER], cell[_FURTHER] = (one, other) if share < 0.5 else (other, one)
        sample[_SHARE] = min(share, 1 - share)
        sample[_STEEPEST], sample[_OTHERWISE] = (wall, 0.0) if count > _NEAR else (np.inf, np.nan)
        sample[_PER_METRE], sample[_SAG] = 1 / length, lift / length + length / (2 * EARTH_RADIUS)
        middle = count + (_STRETCH - 1) / 2
        cell[_SQUARE_ROW] = math.floor(down * middle + 0.5) - _STRETCH // 2
        cell[_SQUARE_COL] = math.floor(across * middle + 0.5) - _STRETCH // 2


@helper
def _on_terrain(speed: float, first: int, size: int, most: int) -> int:
    """Return how many of `most` samples lie on the terrain along one axis, for any of a group."""
    room = size - _MARGIN - first if speed > 0 else first + WIDTH - _MARGIN
    return most if abs(speed) * most <= room else int(room / abs(speed))


@helper
def _look_ahead(
    summits: Array,
    holes: Array,
    row: int,
    col: int,
    lowest: float,
    wall: float,
    length: int,
    cells: Array,
    samples: Array,
) -> None:
    """Note what lies along the stretches of a group of cells, the `lowest` of which is so high."""
    beyond = ZERO
    for first in range((length - 1) // _STRETCH * _STRETCH, -1, -_STRETCH):
        # Unsigned indices spare numba its test for negative ones.
        cell, sample = cells[np.uint64(first)], samples[np.uint64(first)]
        down = np.uint64((row + cell[_SQUARE_ROW]) // _STRETCH)
        across = np.uint64((col + cell[_SQUARE_COL]) // _STRETCH)
        sample[_SUMMIT] = summits[down, across] - sample[_SAG] / sample[_PER_METRE]
        tangent = (sample[_SUMMIT] - lowest) * sample[_PER_METRE]
        sample[_BEYOND] = beyond = tangent if tangent > beyond else beyond
        sample[_SMOOTH] = f32(wall == np.inf and not holes[down, across])


@helper
def _steepest(
    heights: Array, start: int, length: int, cells: Array, samples: Array, guess: int
) -> tuple[Lanes, int]:
    """Return the tangents from the cells at `start` on, and the stretch that last raised one.

    That stretch is a good `guess` for the next cells: the higher they start, the more they skip.
    """
    eyes = load_rows(heights, start, heights.shape[1])
    best, found = filled_like(eyes, ZERO), guess
    if guess < length:
        best = _raised(best, eyes, heights, start, cells, samples, guess)
    for first in range(0, length, _STRETCH):
        sample = samples[np.uint64(first)]
        if not any_above((filled_like(eyes, sample[_SUMMIT]) - eyes) * sample[_PER_METRE], best):
            if not any_above(sample[_BEYOND], best):
                break
        elif first != guess:
            before, best = best, _raised(best, eyes, heights, start, cells, samples, first)
            found = first if any_above(best, before) else found
    return best, found


@helper
def _raised(
    best: Lanes, eyes: Lanes, heights: Array, start: int, cells: Array, samples: Array, first: int
) -> Lanes:
    """Return the `best` tangents, or steeper ones in the stretch from sample `first` on."""
    is_smooth = samples[np.uint64(first), _SMOOTH] > ZERO
    for offset in range(_STRETCH):
        cell, sample = cells[np.uint64(first + offset)], samples[np.uint64(first + offset)]
        nearer = load_rows(heights, start + cell[_NEARER], heights.shape[1])
        step = load_rows(heights, start + cell[_FURTHER], heights.shape[1]) - nearer
        rise = (nearer - eyes) + step * sample[_SHARE]
        if not is_smooth:
            size, beside = greater(step, step * -ONE), nearer - eyes + sample[_OTHERWISE]
            rise = if_above(sample[_STEEPEST], size, rise, beside)
        best = greater(rise * sample[_PER_METRE] - sample[_SAG], best)
    return best


@helper
def _pack(tangents: Array, out: Array) -> None:
    for i in range(len(tangents)):
        tangents[i] = arctan2(tangents[i], ONE) * _PER_RADIAN + HALF
    for i in range(len(out)):
        out[i] = np.int32(tangents[i])
