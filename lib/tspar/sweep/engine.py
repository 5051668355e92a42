"""Feed the compiled kernels, on threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from tspar.arrays import Array
from tspar.fastmath import f32
from tspar.model.engine import BLOCK_BYTES, Progress, Search
from tspar.sky import esra, furich
from tspar.sky.clear import COMPONENTS, Sky
from tspar.sky.linke import Turbidity
from tspar.sun.periods import TimeRange
from tspar.sun.position import sun_vector
from tspar.sun.schedule import Schedule
from tspar.sweep import horizon, light
from tspar.terrain.grid import Box
from tspar.terrain.patch import Patch
from tspar.terrain.sites import DIRECTIONS, Sites, compass

# Cells that go through the whole model together, and the ranges of one call of the kernel.
_BLOCK, _RANGES = 40_000, 8
# A wider block would have too few rows to share the search for their horizons.
_WIDEST = 2500
# A tile holds only heights, but reading and resampling them with their buffer takes many copies.
_READING_BYTES = 180
_KEPT_BYTES = 30_000_000
# Shadows are timed within a step, so sampled days need no fine one [minutes].
_SAMPLED_STEP = 30.0


class SweepEngine:
    """The engine ``sweep``. Without a `pool` it works on the calling thread."""

    def __init__(self, pool: Executor | None = None) -> None:
        self._map = pool.map if pool else map
        self._last: tuple[Array, horizon.Terrain] | None = None

    def bytes_per_cell(self, angles: int, extra: int) -> int:
        """Return a tile's memory per cell. Horizons and light are held for a few blocks alone."""
        return _READING_BYTES

    def for_blocks(
        self, box: Box, directions: int, extra: int, work: Callable[[Box], None]
    ) -> None:
        """Do `work` on bands of a tile that stay in the cache, on all threads."""
        # Once glibc has freed so much at once, it keeps a block's memory for the next block.
        np.empty(_KEPT_BYTES, np.uint8)
        cells = min(_BLOCK * DIRECTIONS // max(directions, DIRECTIONS), BLOCK_BYTES // (extra + 1))
        edges = np.linspace(box.left, box.right, -(-box.shape[1] // _WIDEST) + 1, dtype=int)
        strips = (box._replace(left=left, right=right) for left, right in pairwise(edges.tolist()))
        list(self._map(work, [band for strip in strips for band in strip.bands(cells)]))

    def search(self, patch: Patch, lowest: Array) -> Search:
        """Search the ray along each azimuth whose `lowest` is not NaN."""
        prepare = self._around_sensors if patch.box.cells == 1 else horizon.Terrain.of
        terrain, directions = prepare(patch.heights), np.flatnonzero(~np.isnan(lowest))

        def horizons(box: Box, done: Progress) -> Array:
            angles = np.zeros((len(lowest), *box.shape), np.uint16)
            terrain.search(replace(patch, box=box), directions, angles)
            done(1)
            return angles

        return horizons

    def turn(self, angles: Array, from_ground: Array, wanted: Array) -> Array:
        """Turn packed horizons from the plane's azimuths to the `wanted` true ones."""
        turned, directions = np.zeros(angles.shape, np.uint16), np.flatnonzero(wanted)
        from_ground = np.ascontiguousarray(from_ground, np.float32)
        light.turn(
            np.ascontiguousarray(angles), from_ground, compass(len(angles)), directions, turned
        )
        return turned

    def light(
        self, sites: Sites, sky: Sky, turbidity: Turbidity, schedule: Schedule
    ) -> Iterator[Array]:
        """Yield the raw light of each computed time range, shape (4, sites)."""
        is_esra = sky.model == "esra"
        pressure = (esra if is_esra else furich).pressure_ratio(sites.elevation)
        traits = light.site_traits(sites, pressure)
        angles = np.ascontiguousarray(sites.horizon)
        diffuse = f32(furich.diffuse_per_beam(sky.diffuse_proportion))
        minutes = sites.time_step(_SAMPLED_STEP if schedule.is_sampled else schedule.minutes)
        for start in range(0, len(schedule.computed), _RANGES):
            ranges = tuple(schedule.computed[start : start + _RANGES])
            if is_esra:
                depth = np.array([turbidity.on(one.day) for one in ranges], np.float32)
                tops = [esra.extraterrestrial(one.day) for one in ranges]
            else:
                depth = np.full((len(ranges), len(sites)), -np.log(sky.transmittivity), np.float32)
                tops = [esra.SOLAR_CONSTANT] * len(ranges)
            out = np.empty((len(ranges), len(COMPONENTS), len(sites)), np.float32)
            course = _course(ranges, minutes)
            light.sum_light(
                traits, angles, depth, diffuse, *course, np.array(tops, "f4"), is_esra, out
            )
            yield from out

    def _around_sensors(self, heights: Array) -> horizon.Terrain:
        """Prepare `heights` once for all the sensors that follow each other on them."""
        last = self._last
        if last is None or last[0] is not heights:
            self._last = last = heights, horizon.Terrain.of(heights)
        return last[1]


@lru_cache(maxsize=2048)
def _course(ranges: tuple[TimeRange, ...], minutes: float) -> tuple[Array, Array, Array]:
    """Return the sun at the edges of all steps, where each range's begin, and its step [h]."""
    counts = np.array([len(one.time_steps(minutes)) for one in ranges])
    times = [np.linspace(one.start, one.end, n + 1) for one, n in zip(ranges, counts, strict=True)]
    hours = np.array([one.hours for one in ranges]) / counts
    suns = sun_vector(np.concatenate(times)).astype(np.float32)
    return suns, np.cumsum([0, *(counts + 1)]), hours.astype(np.float32)
