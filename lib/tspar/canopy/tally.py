"""What each file of a survey holds, and how it must be read for that."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspar.arrays import Array
from tspar.canopy.classes import WATER, Kinds
from tspar.canopy.las import LasFile, Returns

# A file with fewer points may be a sliver at a survey's edge, with no ground by chance.
_SLIVER = 1000
# Ground that is all within this of 0 [m] has had the terrain taken off.
_NORMALISED = 0.5
# No flat land at sea level touches land that is all this high [m].
_STEP = 3
# So many split pulses, and this share of the returns, show which of their returns a file keeps.
_SPLIT, _SPLIT_SHARE = 20, 0.01


@dataclass(frozen=True)
class Treatment:
    """Whether a file is `left_out`, is `normalised` among others, or has `first_returns` only."""

    left_out: bool = False
    normalised: bool = False
    first_returns: bool = False


class Tally:
    """Counts of one `file`'s returns. `pulses` has those kept, by return number and their count."""

    def __init__(self, file: LasFile) -> None:
        self.file = file
        self.classes, self.numbers = np.zeros(256, int), np.zeros(16, int)
        self.pulses = np.zeros((16, 16), int)
        self.angles = [np.inf, -np.inf]
        self.dropped = self.synthetic = self.ground = self.overlap = self.overlap_ground = 0
        self._land: list[Array] = []

    def add(self, returns: Returns, kinds: Kinds) -> None:
        """Count a chunk."""
        kept, codes = ~kinds.dropped, returns.number * np.uint8(16) + returns.count
        every = np.bincount(codes, minlength=256).reshape(16, 16)
        self.classes += np.bincount(returns.classes, minlength=256)
        self.numbers += every.sum(axis=1)
        self.pulses += every - np.bincount(codes[kinds.dropped], minlength=256).reshape(16, 16)
        low, high = float(returns.scan_angle.min()), float(returns.scan_angle.max())
        self.angles = [min(self.angles[0], low), max(self.angles[1], high)]
        ground = np.flatnonzero(kinds.ground & kept)
        self.dropped += int(np.count_nonzero(kinds.dropped))
        self.synthetic += int(np.count_nonzero(returns.synthetic & kept))
        self.ground += len(ground)
        self.overlap += int(np.count_nonzero(kinds.overlap & kept))
        self.overlap_ground += int(np.count_nonzero(returns.overlap[ground]))
        some = ground[:: len(ground) // 1000 + 1]
        self._land.append(returns.z[some[returns.classes[some] != WATER]])

    @property
    def kept(self) -> int:
        """The number of returns that are not dropped."""
        return int(self.pulses.sum())

    @property
    def land(self) -> Array:
        """A sample of the elevations [m] of its dry ground."""
        return np.concatenate(self._land)

    @property
    def lacks_ground(self) -> bool:
        """Whether it has no ground, and is too large for that to be chance."""
        return not self.ground and self.kept > _SLIVER

    @cached_property
    def is_normalised(self) -> bool:
        """Whether its ground lies at 0 m."""
        return bool(len(self.land) and np.percentile(np.abs(self.land), 95) < _NORMALISED)

    @property
    def has_split_pulses(self) -> bool:
        """Whether any pulse has several returns."""
        return bool(self.pulses[:, 2:].any() or self.pulses[2:].any())

    @property
    def has_first_returns_only(self) -> bool:
        """Whether the later returns of split pulses were filtered out."""
        return self._many(self.pulses[1, 2:].sum()) and not self.pulses[2:].any()

    @property
    def has_last_returns_only(self) -> bool:
        """Whether their earlier returns were."""
        return self._many(self.pulses[2:, 2:].sum()) and not self.pulses[1, 2:].any()

    @property
    def lacks_pulse_counts(self) -> bool:
        """Whether its returns are numbered, but do not tell how many their pulse has."""
        return self._many(self.pulses[2:, :2].sum())

    @property
    def has_unclassed_overlap(self) -> bool:
        """Whether its overlap was left out when the ground was classed."""
        return bool(self.overlap and not self.overlap_ground)

    def is_normalised_among(self, survey: Sequence["Tally"]) -> bool:
        """Tell whether its ground is at 0 m, and that of the nearest other files far from it."""
        if not self.is_normalised:
            return False
        if not (others := [one for one in survey if len(one.land) and not one.is_normalised]):
            return False
        own, bounds = self.file.bounds, np.array([one.file.bounds for one in others])
        gaps = np.maximum(bounds[:, ::2] - own[1::2], own[::2] - bounds[:, 1::2]).max(axis=1)
        near = gaps <= max(gaps.min(), 0) + 0.02 * (own[1] - own[0])
        lowest = (np.percentile(np.abs(one.land), 1) for one in others)
        return any(is_near and low > _STEP for is_near, low in zip(near, lowest, strict=True))

    def _many(self, count: int) -> bool:
        return bool(count >= max(_SPLIT, _SPLIT_SHARE * self.kept))
