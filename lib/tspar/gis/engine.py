"""The engine ``rsun``: r.horizon and r.sun, and our own sums where r.sun cannot serve."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from tspar.arrays import Array
from tspar.gis import rhorizon, rsun
from tspar.gis.plane_project import PlaneProject
from tspar.gis.workspace import Workspace
from tspar.model.engine import Search
from tspar.sky.clear import COMPONENTS, Sky
from tspar.sky.integrate import integrate
from tspar.sky.linke import Turbidity
from tspar.sun.daylight import daylight_declination, sun_may_rise
from tspar.sun.periods import TimeRange, is_whole_day
from tspar.sun.schedule import Schedule
from tspar.terrain.grid import Box
from tspar.terrain.patch import Patch
from tspar.terrain.plane import true_tangents
from tspar.terrain.sites import DIRECTIONS, HORIZON_UNIT, Sites, pack_horizon

# Sites in one task of our own, and site-ranges in one batch of results.
_CHUNK, _BATCH = 30_000, 1_000_000

# Sites that are just worth the start of one more r.sun, and those beside which it is nothing.
_SMALLEST_STRIP, _LARGE_STRIP = 10_000, 200_000

_Tasks = list[tuple[Array, Future[Array]]]


class RSunEngine:
    """Horizons and light for one tile at a time, on the workspace's threads."""

    def __init__(self, workspace: Workspace, place: tuple[float, ...] | None) -> None:
        """Take each day's declination for the daylight at `place`, a latitude and longitude.

        Without a place the sites are a few sensors, and r.sun's coarse sums are not used.
        """
        self._workspace, self._place = workspace, place or ()
        self._project = PlaneProject(workspace)

    def bytes_per_cell(self, angles: int, extra: int) -> int:
        """Return a tile's memory per cell, with the maps that r.sun loads."""
        return 150 + 600 * angles // DIRECTIONS + extra

    def for_blocks(
        self, box: Box, directions: int, extra: int, work: Callable[[Box], None]
    ) -> None:
        """Do `work` on the tile as one block, so that r.sun is started as seldom as can be."""
        work(box)

    def search(self, patch: Patch, lowest: Array) -> Search:
        """Search with r.horizon, exactly from the `lowest` angles on."""
        cores = self._workspace.pool, self._workspace.nprocs
        return lambda box, done: rhorizon.plane_angles(
            self._project, *cores, replace(patch, box=box).in_reach(), lowest, done
        )

    def turn(self, angles: Array, from_ground: Array, wanted: Array) -> Array:
        """Turn packed horizons from the plane's azimuths to the `wanted` true ones."""
        horizon = np.empty(angles.shape, np.uint16)

        def turn_chunk(start: int) -> None:
            part = slice(start, start + _CHUNK)
            tangents = true_tangents(angles[:, part] * HORIZON_UNIT, from_ground[..., part], wanted)
            horizon[:, part] = pack_horizon(tangents)

        list(self._workspace.pool.map(turn_chunk, range(0, angles.shape[1], _CHUNK)))
        return horizon

    def light(
        self, sites: Sites, sky: Sky, turbidity: Turbidity, schedule: Schedule
    ) -> Iterator[Array]:
        """Yield the raw light of each computed time range, from r.sun where it is right."""
        daily = bool(self._place) and any(map(is_whole_day, schedule.computed))
        by_rsun = rsun.handles(sites) & (sky.model == "esra" and daily)
        count = min(self._workspace.nprocs, len(sites) // _SMALLEST_STRIP + 1)
        # With several strips a core, r.sun starts on the first while the others are written.
        count *= min(len(sites) // count // _LARGE_STRIP + 1, 4)
        strips = np.array_split(np.flatnonzero(by_rsun), count)
        submit, minutes = self._workspace.pool.submit, sites.time_step(schedule.minutes)
        jobs = [(s, rsun.RSunJob(self._project, sites, s)) for s in strips if len(s)]

        def start(ranges: Sequence[TimeRange]) -> _Tasks:
            first = ranges[0]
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
                return integrate(sites.take(part), sky, linke[part], ranges, minutes)

            parts = (left[i : i + _CHUNK] for i in range(0, len(left), _CHUNK))
            return tasks + [(part, submit(partial(own, part))) for part in parts]

        # The next batch is started before this one is awaited, so that no core idles.
        queue: deque[tuple[int, _Tasks]] = deque()
        for ranges in _batches(schedule.computed, max(1, _BATCH // len(sites))):
            queue.append((len(ranges), start(ranges)))
            if len(queue) > 1:
                yield from _gather(*queue.popleft(), len(sites))
        last = _gather(*queue.popleft(), len(sites))
        for _, job in jobs:
            job.close()
        yield from last


def _batches(ranges: Sequence[TimeRange], most: int) -> Iterator[list[TimeRange]]:
    for _, group in groupby(ranges, lambda one: one.day):
        ranges = list(group)
        for start in range(0, len(ranges), most):
            yield ranges[start : start + most]


def _gather(ranges: int, tasks: _Tasks, sites: int) -> Array:
    light = np.zeros((ranges, len(COMPONENTS), sites), np.float32)
    for index, task in tasks:
        light[:, :, index] = task.result()
    return light
