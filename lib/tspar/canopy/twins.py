"""Find returns that several files hold, as tiles do on their edges and in their buffers."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

import numpy as np

from tspar.arrays import Array
from tspar.canopy.extent import inside
from tspar.canopy.las import Returns

_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Twins:
    """Remembers on disk the returns that lie within the bounds of a later file."""

    def __init__(self, bounds: Sequence[Array], tolerance: float, folder: Path) -> None:
        """Take each file's west, east, south and north; `tolerance` is 1 mm in map units."""
        self._bounds = np.array(bounds) + tolerance * np.array([-1, 1, -1, 1])
        self._tolerance, self._folder = tolerance, folder
        self._runs: list[tuple[int, Array, Path]] = []
        self._numbers = count()

    def seen(self, file: int, returns: Returns, dropped: Array) -> Array:
        """Tell which returns an earlier file held, of those not `dropped`. Files come in order.

        A tile's buffer is often withheld, and must not stand for its neighbour's own returns.
        """
        seen = np.zeros(len(returns.x), bool)
        own = self._bounds[file]
        self._runs = [run for run in self._runs if _meet(self._bounds[file:], run[1]).any()]
        for earlier, bounds, path in self._runs:
            if earlier != file and _meet(own, bounds):
                index = np.flatnonzero(inside(returns.x, returns.y, bounds) & ~dropped)
                known, keys = np.load(path), self._keys(returns, index)
                seen[index] |= known.take(known.searchsorted(keys), mode="clip") == keys
        later = self._bounds[file + 1 :]
        shared = np.zeros(len(seen), bool)
        for bounds in later[_meet(later, own)]:
            shared |= inside(returns.x, returns.y, bounds)
        if len(index := np.flatnonzero(shared & ~seen & ~dropped)):
            path = self._folder / f"twins_{next(self._numbers)}.npy"
            np.save(path, np.sort(self._keys(returns, index)))
            x, y, pad = returns.x[index], returns.y[index], self._tolerance
            extent = np.array([x.min() - pad, x.max() + pad, y.min() - pad, y.max() + pad])
            self._runs.append((file, extent, path))
        return seen

    def _keys(self, returns: Returns, index: Array) -> Array:
        """Return a 64-bit digest of each return's place, number and time."""
        scaled = (returns.x[index] / self._tolerance, returns.y[index] / self._tolerance)
        # Not at one half, where coordinates in quarters of a millimetre would round either way.
        parts = [np.floor(v + 0.437).astype(np.int64) for v in (*scaled, returns.z[index] * 1000)]
        parts.append(returns.number[index].astype(np.int64))
        if returns.time is not None:
            parts.append(returns.time[index])
        keys = np.zeros(len(index), np.uint64)
        for part in parts:
            keys = (keys ^ (keys >> np.uint64(29)) ^ part.view(np.uint64)) * _MIXER
        return keys


def _meet(many: Array, one: Array) -> Array:
    west, east, south, north = many.T
    return np.asarray((west <= one[1]) & (east >= one[0]) & (south <= one[3]) & (north >= one[2]))
