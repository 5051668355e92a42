"""Feed the compiled kernels, on threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import lru_cache

import numpy as np

from tspar.arrays import Array
from tspar.fastmath import f32
from tspar.model.engine import BLOCK_BYTES, Progress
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
# For fewer cells than this, a thread searches many directions in one call.
_FEW = 1000
# Shadows are timed within a step, so sampled days need no fine one [minutes].
_SAMPLED_STEP = 30.0


class SweepEngine:
    """The engine ``sweep``. Without a `pool` it works on the calling thread."""

    def __init__(self, pool: Executor | None = None) -> None:
        self._map = pool.map if pool else map
        self._last: tuple[Array, horizon.Terrain] | None = None

    def bytes_per_cell(self, angles: int, extra: int) -> int:
        """Return a tile's memory per cell. Only horizons and heights are held for all of it."""
        return 20 + (2 * DIRECTIONS + 16) * angles // DIRECTIONS

    def for_blocks(self, box: Box, extra: int, work: Callable[[Box], None]) -> None:
        """Do `work` on bands of a tile that stay in the cache, on all threads."""
        list(self._map(work, box.bands(min(_BLOCK, BLOCK_BYTES // (extra + 1)))))

    def search(self, patch: Patch, lowest: Array, done: Progress) -> Array:
        """Return packed horizons from the ray along each azimuth whose `lowest` is not NaN."""
        angles = np.zeros((len(lowest), *patch.box.shape), np.uint16)
        directions = np.flatnonzero(~np.isnan(lowest))
        if patch.box.cells == 1:
            self._around_sensors(patch.heights).search(patch, directions, angles)
            done(1)
            return angles
        terrain = horizon.Terrain.of(patch.heights)
        parts = np.array_split(directions, min(len(directions), patch.box.cells // _FEW + 1))
        for _ in self._map(lambda part: terrain.search(patch, part, angles), parts):
            done(1 / len(parts))
        return angles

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
