"""The engine ``rsun``: r.horizon and r.sun, and our own sums where r.sun cannot serve."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from itertools import groupby

import numpy as np

from tspar.arrays import Array
from tspar.gis import rhorizon, rsun
from tspar.gis.messages import Share
from tspar.gis.plane_project import PlaneProject
from tspar.gis.workspace import Workspace
from tspar.sun.integrate import integrate
from tspar.sun.linke import Turbidity
from tspar.sun.periods import Span, is_whole_day
from tspar.sun.schedule import Schedule
from tspar.sun.sky import COMPONENTS, Sky
from tspar.sun.survey import daylight_declination, sun_may_rise
from tspar.terrain.geography import Frames
from tspar.terrain.patch import Patch
from tspar.terrain.plane import directions_needed, true_tangents
from tspar.terrain.sites import DIRECTIONS, Sites, pack_horizon

# Sites in one task of our own, and site-spans in one batch of results.
_CHUNK, _BATCH = 30_000, 1_000_000

# Fewer sites than this are not worth the start of one more r.sun.
_SMALLEST_STRIP = 10_000

_Tasks = list[tuple[Array, Future[Array]]]


class RSunEngine:
    """Horizons and light for one tile at a time, on the workspace's threads."""

    bytes_per_cell = 750

    def __init__(self, workspace: Workspace, place: tuple[float, float]) -> None:
        """Take each day's declination for the daylight at `place`, a latitude and longitude."""
        self._workspace, self._place = workspace, place
        self._project = PlaneProject(workspace)

    def horizons(
        self,
        patch: Patch,
        cells: Array,
        frames: Frames,
        wanted: Array,
        done: Share,
    ) -> Array:
        """Return `Sites.horizon` where the mask `cells` is true, in the `wanted` directions.

        `frames` are those of the same cells. `done` is told each share of the work finished.
        """
        from_ground = patch.plane.from_ground(frames)
        needed = directions_needed(from_ground, wanted)
        horizon = np.zeros((DIRECTIONS, len(frames.latitude)), np.uint16)
        if not needed.any():
            done(1)
            return horizon
        pool = self._workspace.pool
        angles = rhorizon.plane_angles(self._project, pool, patch, needed, done)
        if patch.far is not None:
            for direction in np.flatnonzero(needed).tolist():
                far = patch.far.tangent(patch.plane, direction, patch.box, patch.eyes)
                np.fmax(angles[direction], np.arctan(far), out=angles[direction])
        flat, index = angles.reshape(DIRECTIONS, -1), np.flatnonzero(cells)

        def turn(start: int) -> None:
            part = slice(start, start + _CHUNK)
            own = flat.take(index[part], axis=1)
            horizon[:, part] = pack_horizon(true_tangents(own, from_ground[..., part]))

        list(pool.map(turn, range(0, len(index), _CHUNK)))
        return horizon

    def light(
        self, sites: Sites, sky: Sky, turbidity: Turbidity, schedule: Schedule, *, series: bool
    ) -> Iterator[Array]:
        """Yield the raw light of each slot, shape (4, sites).

        With `series`, the sites are a few sensors, and r.sun's coarse sums are not used.
        """
        daily = any(map(is_whole_day, schedule.slots))
        by_rsun = rsun.handles(sites) & (sky.model == "esra" and daily and not series)
        count = min(self._workspace.nprocs, len(sites) // _SMALLEST_STRIP + 1)
        strips = np.array_split(np.flatnonzero(by_rsun), count)
        jobs = [(s, rsun.RSunJob(self._project, sites.take(s))) for s in strips if len(s)]
        submit = self._workspace.pool.submit

        def start(spans: Sequence[Span]) -> _Tasks:
            first = spans[0]
            if not sun_may_rise([first], sites.latitude)[0]:
                return []
            linke = turbidity.on(first.day)
            tasks: _Tasks = []
            left = np.arange(len(sites))
            if jobs and is_whole_day(first):
                day = first.day, daylight_declination(first, *self._place)
                tasks = [(s, submit(job.day, *day, linke[s], schedule.minutes)) for s, job in jobs]
                left = left[~by_rsun]

            def own(part: Array) -> Array:
                return integrate(sites.take(part), sky, linke[part], spans, schedule.minutes)

            parts = (left[i : i + _CHUNK] for i in range(0, len(left), _CHUNK))
            return tasks + [(part, submit(partial(own, part))) for part in parts]

        # The next batch is started before this one is awaited, so that no core idles.
        queue: deque[tuple[int, _Tasks]] = deque()
        for spans in _batches(schedule.slots, max(1, _BATCH // len(sites))):
            queue.append((len(spans), start(spans)))
            if len(queue) > 1:
                yield from _gather(*queue.popleft(), len(sites))
        last = _gather(*queue.popleft(), len(sites))
        for _, job in jobs:
            job.close()
        yield from last


def _batches(slots: Sequence[Span], most: int) -> Iterator[list[Span]]:
    for _, group in groupby(slots, lambda slot: slot.day):
        spans = list(group)
        for start in range(0, len(spans), most):
            yield spans[start : start + most]


def _gather(spans: int, tasks: _Tasks, sites: int) -> Array:
    light = np.zeros((spans, len(COMPONENTS), sites), np.float32)
    for index, task in tasks:
        light[:, :, index] = task.result()
    return light
