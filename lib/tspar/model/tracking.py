"""Light as geometry times sky: tables along the sun's tracks at a few nodes, and each site's view.

Terms go through in batches, so that the tables in use stay small.
"""

import math
import operator
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import cachetools
import numpy as np

from tspar.arrays import Array
from tspar.model.nodes import NodeLattice, Simplex
from tspar.sky.steps import TimeSteps
from tspar.sky.sunlit import Crossings, Skylines
from tspar.sun.periods import TimeRange
from tspar.sun.tracks import SunTracks
from tspar.terrain.sites import Sites
from tspar.units import SECONDS_PER_DAY

T = TypeVar("T", bound=tuple[Array, ...])

# A batch has at most so many terms, and unless it has only one, about so many steps along tracks.
_TERMS, _STEPS = 64, 64_000
# The most that the declination moves in a day [rad].
_DAILY = math.radians(0.4)
# The sums, of all its sites and terms, that one call returns at most. They stay in the cache.
_SUMS = 16_000


class Batch(NamedTuple):
    """The `terms` with these numbers, and their `tracks` in `steps`."""

    terms: slice
    tracks: SunTracks
    steps: TimeSteps
    crossings: Crossings


@dataclass(frozen=True)
class Tracking:
    """Terms, each summed over its time `ranges`, under skies at the nodes of a `lattice`.

    Tracks are up to `width` radians wide and `longest` seconds long, in steps of about `seconds`.
    Up to `memory` bytes of skies are kept.
    """

    ranges: Sequence[Sequence[TimeRange]]
    lattice: NodeLattice
    seconds: float
    width: float
    memory: int
    longest: float = SECONDS_PER_DAY

    def __getstate__(self) -> dict[str, Any]:
        """Leave what is cached behind, on the way to a worker."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def cost(self) -> float:
        """The work for a cell, in days of a clear sky that is stepped through."""
        days = sum(map(len, self.ranges))
        return 2 + max(len(self.ranges), min(days, 365) / 3) / 20

    @property
    def batch_size(self) -> int:
        """The most terms in a batch."""
        return min(len(self.ranges), _TERMS)

    def batches(self) -> Iterator[Batch]:
        """Yield the batches in order."""
        return (self._batch(*ends) for ends in pairwise(self._firsts))

    def kept(self, make: Callable[..., T], batch: Batch, key: Hashable) -> T:
        """Return the arrays of ``make(batch, key)``, which are kept while there is room."""
        found: T = self._kept(make, batch, key)
        return found

    def groups(self, sites: Sites, linke: Array | None) -> tuple[Skylines, list[Simplex]]:
        """Return the skylines of some sites, and the sites in groups that share their nodes."""
        most = _SUMS // self.batch_size
        return Skylines.of(sites), [
            Simplex(nodes, own[start : start + most], weights[start : start + most])
            for nodes, own, weights in self.lattice.simplices(sites, linke)
            for start in range(0, len(own), most)
        ]

    @cached_property
    def _batch(self) -> Callable[[int, int], Batch]:
        kept: Any = cachetools.LRUCache(self.memory // 8, lambda one: 40 * len(one.steps.times))
        return cachetools.cached(kept, condition=threading.Condition())(self._new_batch)

    @cached_property
    def _kept(self) -> Callable[..., Any]:
        kept: Any = cachetools.LRUCache(
            self.memory * 7 // 8, lambda own: sum(a.nbytes for a in own)
        )
        make_now: Callable[..., Any] = operator.call
        return cachetools.cached(
            kept,
            lambda make, batch, key: (make.__name__, batch.terms.start, key),
            condition=threading.Condition(),
        )(make_now)

    @cached_property
    def _firsts(self) -> list[int]:
        """The first term of each batch, and the end of the last."""
        firsts, steps = [0], 0.0
        for term, own in enumerate(self.ranges):
            tracks = math.ceil(min(len(own), 365) * min(_DAILY / self.width, 1))
            more = tracks * (own[0].end - own[0].start) / self.seconds
            if term - firsts[-1] == _TERMS or (steps and steps + more > _STEPS):
                firsts.append(term)
                steps = 0
            steps += more
        return [*firsts, len(self.ranges)]

    def _new_batch(self, first: int, end: int) -> Batch:
        terms = slice(first, end)
        tracks = SunTracks.of(self.ranges[terms], self.width, self.longest)
        steps = math.ceil(tracks.seconds.max() / self.seconds - 1e-6)
        return Batch(terms, tracks, TimeSteps.along(tracks, steps), Crossings.of(tracks, steps))


def blended(sums: Sequence[Array] | Array, weights: Array) -> Array:
    """Return each site's mean of some `sums`; `weights` has the shape (sites, sums).

    A sum that is NaN counts only where it has a weight.
    """
    flat = np.reshape(sums, (len(sums), -1))
    unknown = np.isnan(flat[:, 0])
    means: Array = weights @ (np.nan_to_num(flat) if unknown.any() else flat)
    if unknown.any():
        means[weights[:, unknown].any(axis=1)] = np.nan
    return means.reshape(len(weights), *sums[0].shape)
