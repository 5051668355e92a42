"""Horizon angles from r.horizon."""

import itertools
import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.gis.plane_project import PlaneProject
from tspar.model.engine import Progress
from tspar.terrain.grid import Grid
from tspar.terrain.patch import Patch, sight_tangent
from tspar.terrain.plane import HIGH_SUN, Plane
from tspar.terrain.sites import azimuths, pack_horizon

# r.horizon's first samples, whose offset from the ray is worth correcting.
_NEAR_SAMPLES = 8
# Cell-directions for one r.horizon process: a few seconds of work.
_BATCH = 2_000_000
# Cells in one NumPy call: with fewer, threads mostly wait for the GIL.
_BAND = 400_000
# Cells that are looked at however high the sun.
_NEAR_REACH = 32
_STEEPEST = np.float32(1.5707)
# The rows, columns and metres to a cell.
_Offset = tuple[int, int, float]


def plane_angles(
    project: PlaneProject,
    pool: Executor,
    nprocs: int,
    patch: Patch,
    lowest: Array,
    done: Progress,
) -> Array:
    """Return packed horizons along the plane's azimuths, shape (directions, rows, cols).

    They are exact from the `lowest` angles [rad] on, and not found where those are NaN. Angles are
    never under 0, which r.sun would read as a wall. `done` is told each share of the work.
    """
    plane, inner, needed = patch.plane, patch.inner, toward_a_low_sun(lowest)
    rows, cols = patch.window.shape
    window = Grid(rows * plane.dy, 0, plane.dy, plane.dx, rows, cols)
    region = window.part(inner)
    prefix = project.new_prefix()
    if needed.any():
        project.write(f"{prefix}dem", window, _with_eyes(patch))
    angles = np.zeros((len(needed), *inner.shape), np.uint16)
    # r.horizon counts degrees anticlockwise from east, and only up to 360.
    degrees = (90 - np.degrees(azimuths(len(needed)) + plane.turn)) % 360
    order = np.argsort(degrees)
    # The step is rounded down, so that no batch loses its last direction.
    offset, step = float(degrees[order[0]]), math.floor(360e6 / len(needed)) / 1e6

    batches = _batches(needed[order], inner.cells)
    # Its count of maps is rounded down in GRASS 8.2, and up from 8.4 on. One more is ignored.
    beyond = -0.25 if project.version >= (8, 4) else 0.25
    # Processes share the cores; a point leaves them to the other points.
    share = max(nprocs // max(len(batches), 1), 1) if inner.cells > 1 else 1
    threads = {"nprocs": share} if project.version >= (8, 5) else {}

    def search(batch: range) -> int:
        output = f"{prefix}{batch.start}_h"
        project.run(
            "r.horizon",
            region,
            elevation=f"{prefix}dem",
            output=output,
            direction=offset,
            step=f"{step:.6f}",
            start=f"{batch.start * step - 1e-7 * bool(batch.start):.7f}",
            end=f"{min((batch.stop + beyond) * step, 360):.6f}",
            maxdistance=patch.distance,
            n_buff=inner.top * plane.dy,
            s_buff=(rows - inner.bottom) * plane.dy,
            w_buff=inner.left * plane.dx,
            e_buff=(cols - inner.right) * plane.dx,
            **threads,
        )
        names = project.names(output)[: len(batch)]
        if len(names) != len(batch):
            raise TsparError(f"r.horizon wrote {len(names)} maps instead of {len(batch)}.")
        for direction, name in zip(order[batch], names, strict=True):
            found = np.tan(np.clip(project.read(name, region), -_STEEPEST, _STEEPEST))
            angles[direction] = _packed(found, patch, direction)
        project.remove(output)
        return len(batch)

    def look_nearby(direction: int) -> None:
        found = nearby_tangents(patch, direction, math.tan(lowest[direction]))
        angles[direction] = _packed(found, patch, direction)

    searches = pool.map(search, batches)
    looks = pool.map(look_nearby, np.flatnonzero(~needed & ~np.isnan(lowest)).tolist())
    for count in searches:
        done(count / needed.sum())
    list(looks)
    done(float(not needed.any()))
    project.remove(prefix)
    return angles


def toward_a_low_sun(lowest: Array) -> Array:
    """Tell which directions r.horizon searches. Those at either end only flank a low sun."""
    is_low = lowest < HIGH_SUN
    return np.asarray(is_low & np.roll(is_low, 1) & np.roll(is_low, -1))


def _with_eyes(patch: Patch) -> Array:
    """Return the heights, with those of the patch's own cells raised to where they see from."""
    if not patch.lift:
        return patch.heights
    heights = patch.heights.copy()
    heights[patch.inner.slices] = patch.eyes
    return heights


def nearby_tangents(patch: Patch, direction: int, lowest: float) -> Array:
    """Return what r.horizon finds wherever its tangent is above `lowest`, and far sooner.

    It takes the cell nearest to each sample, and cannot be told to stop where no ground can rise
    so high. These are the same cells, up to there.
    """
    plane, inner, eyes = patch.plane, patch.inner, patch.eyes
    relief = np.nanmax(patch.heights) - np.nanmin(eyes)
    reach = min(patch.distance, relief / max(lowest, 1e-9) + _NEAR_REACH * plane.dx)
    offsets, whole = _offsets(plane, direction, reach), patch.window.within(patch.window)
    best = np.full(inner.shape, -np.inf, np.float32)
    for band in inner.bands(_BAND):
        rows = band.within(inner).slices
        # NumPy is faster on arrays in one piece.
        own_eyes, tangent = np.ascontiguousarray(eyes[rows]), np.empty(band.shape, np.float32)
        for row, col, length in offsets:
            wanted = band.moved(row, col)
            if not (ahead := wanted.overlap(whole)).cells:
                break
            if ahead != wanted:
                tangent.fill(np.nan)
            tangent[ahead.within(wanted).slices] = patch.heights[ahead.slices]
            tangent -= own_eyes
            tangent *= 1 / length
            tangent += sight_tangent(np.float32(0), length)
            np.fmax(best[rows], tangent, out=best[rows])
    return best


def _samples(plane: Plane, direction: int) -> Iterator[_Offset]:
    """Yield the cell that r.horizon takes for each sample on a ray."""
    step, (down, across) = (plane.dx + plane.dy) / 2, plane.heading(direction)
    for number in itertools.count(1):
        row, col = round(down * step * number), round(across * step * number)
        yield row, col, math.hypot(row * plane.dy, col * plane.dx)


def _distinct(samples: Iterable[_Offset]) -> list[_Offset]:
    """Return each cell once, and never the ray's own."""
    return [offset for offset in dict.fromkeys(samples) if offset[2]]


def _offsets(plane: Plane, direction: int, reach: float) -> list[_Offset]:
    """Return r.horizon's cells, up to the first past `reach`."""
    samples = []
    for offset in _samples(plane, direction):
        samples.append(offset)
        if offset[2] >= reach:
            break
    return _distinct(samples)


def _batches(needed: Array, cells: int) -> list[range]:
    """Group neighbouring directions, so that small jobs start few processes."""
    most = min(max(1, _BATCH // cells), len(needed) if cells == 1 else len(needed) // 8)
    batches: list[range] = []
    for index in np.flatnonzero(needed).tolist():
        if batches and batches[-1].stop == index and len(batches[-1]) < most:
            batches[-1] = range(batches[-1].start, index + 1)
        else:
            batches.append(range(index, index + 1))
    return batches


def _packed(found: Array, patch: Patch, direction: int) -> Array:
    """Return the stored angles for r.horizon's tangents."""
    angles = np.empty(found.shape, np.uint16)
    for band in patch.box.bands(_BAND):
        own = band.within(patch.box).slices
        angles[own] = pack_horizon(_corrected(found[own], replace(patch, box=band), direction))
    return angles


def _corrected(found: Array, patch: Patch, direction: int) -> Array:
    """Mend r.horizon's tangents where one of the nearest cells set them.

    r.horizon takes the cell nearest to each sample, which close by may lie 30° off the ray.
    On a slope that raises the horizon, by enough to take over 1% off a day's beam.
    """
    plane = patch.plane
    step = (plane.dx + plane.dy) / 2
    count = min(_NEAR_SAMPLES, math.ceil(patch.distance / step))
    eyes = patch.eyes
    by_near_cell = np.zeros(found.shape, bool)
    tolerance = 2e-5 * (1 + found**2)
    for row, col, length in _distinct(itertools.islice(_samples(plane, direction), count)):
        tangent = sight_tangent(patch.neighbours(row, col) - eyes, length)
        by_near_cell |= np.abs(found - tangent) < tolerance
    near = patch.near_tangent(direction, min((_NEAR_SAMPLES + 0.5) * step, patch.distance))
    return np.where(by_near_cell & ~np.isnan(near), near, np.fmax(found, near))
