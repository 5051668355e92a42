"""Horizon angles from r.horizon."""

import math
from concurrent.futures import Executor

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.gis.plane_project import PlaneProject
from tspar.model.engine import Progress
from tspar.terrain.grid import Grid
from tspar.terrain.patch import Patch, sight_tangent
from tspar.terrain.sites import azimuths, pack_horizon

# r.horizon's first samples, whose offset from the ray is worth correcting.
_NEAR_SAMPLES = 8
# Cell-directions for one r.horizon process: a few seconds of work.
_BATCH = 2_000_000
_STEEPEST = np.float32(1.5707)


def plane_angles(
    project: PlaneProject,
    pool: Executor,
    patch: Patch,
    needed: Array,
    done: Progress,
) -> Array:
    """Return packed horizons along the plane's `needed` azimuths, shape (directions, rows, cols).

    Angles are never under 0, which r.sun would read as a wall. `done` is told each share
    of the work that has been finished.
    """
    plane, inner = patch.plane, patch.inner
    rows, cols = patch.window.shape
    window = Grid(rows * plane.dy, 0, plane.dy, plane.dx, rows, cols)
    region = window.part(inner)
    prefix = project.new_prefix()
    heights = patch.heights
    if patch.lift:
        heights = heights.copy()
        heights[inner.slices] = patch.eyes
    project.write(f"{prefix}dem", window, heights)
    angles = np.zeros((len(needed), *inner.shape), np.uint16)
    # r.horizon counts degrees anticlockwise from east, and only up to 360.
    degrees = (90 - np.degrees(azimuths(len(needed)) + plane.turn)) % 360
    order = np.argsort(degrees)
    # The step is rounded down, so that no batch loses its last direction.
    offset, step = float(degrees[order[0]]), math.floor(360e6 / len(needed)) / 1e6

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
            end=f"{min((batch.stop + 0.25) * step, 360):.6f}",
            maxdistance=patch.distance,
            n_buff=inner.top * plane.dy,
            s_buff=(rows - inner.bottom) * plane.dy,
            w_buff=inner.left * plane.dx,
            e_buff=(cols - inner.right) * plane.dx,
        )
        names = project.names(output)
        if len(names) != len(batch):
            raise TsparError(f"r.horizon wrote {len(names)} maps instead of {len(batch)}.")
        for direction, name in zip(order[batch], names, strict=True):
            found = np.tan(np.clip(project.read(name, region), -_STEEPEST, _STEEPEST))
            angles[direction] = pack_horizon(_corrected(found, patch, direction))
        project.remove(output)
        return len(batch)

    for count in pool.map(search, _batches(needed[order], inner.cells)):
        done(count / needed.sum())
    project.remove(prefix)
    return angles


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


def _corrected(found: Array, patch: Patch, direction: int) -> Array:
    """Mend r.horizon's tangents where one of the nearest cells set them.

    r.horizon takes the cell nearest to each sample, which close by may lie 30° off the ray.
    On a slope that raises the horizon, by enough to take over 1% off a day's beam.
    """
    plane = patch.plane
    step = (plane.dx + plane.dy) / 2
    down, across = plane.heading(direction)
    counts = range(1, min(_NEAR_SAMPLES, math.ceil(patch.distance / step)) + 1)
    offsets = {(round(down * step * n), round(across * step * n)) for n in counts} - {(0, 0)}
    eyes = patch.eyes
    by_near_cell = np.zeros(found.shape, bool)
    tolerance = 2e-5 * (1 + found**2)
    for row, col in offsets:
        length = math.hypot(row * plane.dy, col * plane.dx)
        tangent = sight_tangent(patch.neighbours(row, col) - eyes, length)
        by_near_cell |= np.abs(found - tangent) < tolerance
    near = patch.near_tangent(direction, min((_NEAR_SAMPLES + 0.5) * step, patch.distance))
    return np.where(by_near_cell & ~np.isnan(near), near, np.fmax(found, near))
