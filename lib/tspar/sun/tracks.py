"""The sun's tracks over the Earth: circles of declination, each run through at an even pace.

Days on which the sun takes nearly the same way share a track, so thirty years have hardly more
tracks than one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array
from tspar.sun.periods import TimeRange
from tspar.sun.position import declination_and_hour_angle, sun_at
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

_YEAR = 365.2422
# Passages on one track lie within so many days of the year, as the air changes with the season.
_SEASON = 7.5


@dataclass(frozen=True)
class SunTracks:
    """Tracks in order of `declination` [rad], each of which goes into the sum `owner` of `count`.

    A track lasts `seconds`, in which the declination moves by `drift`. Its `middle` is at a
    Greenwich hour angle [turns]. The sun passes along it from each of its `starts` [Unix s] on.
    """

    declination: Array
    drift: Array
    middle: Array
    seconds: Array
    starts: Sequence[Array]
    owner: Array
    count: int

    @classmethod
    def of(
        cls, sums: Sequence[Sequence[TimeRange]], width: float, longest: float = SECONDS_PER_DAY
    ) -> "SunTracks":
        """Return the tracks of some sums of time ranges, none of which spans several days.

        A track is at most `width` radians wide, and lasts no more than the `longest` seconds.
        """
        passages = np.array(
            [
                (owner, start, (one.end - one.start) / parts)
                for owner, ranges in enumerate(sums)
                for one in ranges
                for parts in [int(np.ceil((one.end - one.start) / longest))]
                for start in (one.start + (one.end - one.start) * n / parts for n in range(parts))
            ]
        )
        owner, start, seconds = passages.T
        declination, hour_angle = declination_and_hour_angle(start + seconds / 2)
        drift = np.diff(declination_and_hour_angle(np.array([start, start + seconds]))[0], axis=0)
        middle, season = hour_angle / (2 * np.pi), start / SECONDS_PER_DAY % _YEAR
        clock = start % SECONDS_PER_DAY
        traits = [
            owner,
            seconds,
            clock,
            declination / width,
            2 * hour_angle / width,
            season / _SEASON,
        ]
        groups = _alike(np.transpose(traits), np.lexsort((season, clock, seconds, owner)))
        groups.sort(key=lambda own: declination[own].mean())
        means = [np.array([v[own].mean() for own in groups]) for v in (declination, *drift, middle)]
        firsts, starts = [own[0] for own in groups], [start[own] for own in groups]
        owners = owner[firsts].astype(np.intp)
        return cls(means[0], means[1], means[2], seconds[firsts], starts, owners, len(sums))

    def __len__(self) -> int:
        return len(self.declination)

    @property
    def hours(self) -> Array:
        """The time that the sun spends on each track, in all its passages."""
        return np.asarray(self.seconds * [len(own) for own in self.starts] / SECONDS_PER_HOUR)

    def by_sum(self, values: Array) -> Array:
        """Add up `values`, whose first axis is the tracks, by their owners."""
        sums = np.zeros((self.count, *values.shape[1:]), values.dtype)
        np.add.at(sums, self.owner, values)
        return sums

    def suns(self, shares: Array) -> Array:
        """Return Earth-fixed unit vectors at `shares` of each track, shape (tracks, shares, 3)."""
        turns = self.middle[:, None] + np.outer(self.seconds / SECONDS_PER_DAY, shares - 0.5)
        declination = self.declination[:, None] + np.outer(self.drift, shares - 0.5)
        return sun_at(declination, 2 * np.pi * turns)


def _alike(traits: Array, order: Array) -> list[list[int]]:
    """Return runs of the rows in `order` whose `traits` all differ by under 1 from the first's."""
    groups: list[list[int]] = []
    first: list[float] = []
    for index, own in zip(order.tolist(), traits[order].tolist(), strict=True):
        if not groups or any(abs(a - b) >= 1 for a, b in zip(own, first, strict=True)):
            groups.append([])
            first = own
        groups[-1].append(index)
    return groups
