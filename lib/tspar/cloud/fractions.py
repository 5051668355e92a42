"""How much of each cell's sky clouds cover (Antarctic upscaling, eqs. A1 and A2)."""

from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array
from tspar.cloud.irradiance import CloudState
from tspar.terrain.grid import Box

#: Lower bases [m] are raised to this, at which a cell's own cloud already fills its sky.
LOWEST_BASE = 10.0
# Bases are shared out among levels this factor apart, unless there are only a few different ones.
_LEVEL_FACTOR, _FEW = 1.2, 12


@dataclass(frozen=True)
class CloudField:
    """Optical `thickness` (0 is clear, NaN unknown) and `base` [m] in cells of `dx` by `dy` m.

    Results are for the cells of `inner`, from the clouds within `radius` metres.
    """

    thickness: Array
    base: Array
    inner: Box
    dx: float
    dy: float
    radius: float

    def state(self, sun: Array | None) -> CloudState:
        """Return the clouds as each cell sees them.

        `sun` holds the rows and columns per metre toward the sun and the tangent of its
        elevation, shape (3, rows, cols). Without it, the sun is hidden as the sky is.
        """
        cloudy, clear = self.thickness > 0, self.thickness == 0
        square = np.ones(self._offsets()[0].shape)
        clouds, gaps = (self._sum(mask, square).round() for mask in (cloudy, clear))
        unknown = np.isnan(self.thickness[self.inner.slices])
        regional = np.where(unknown, np.nan, clouds / np.maximum(clouds + gaps, 1))
        count = np.where(clouds > 0, clouds, np.nan)
        logs = np.log(np.where(cloudy, self.thickness, 1))
        heights = np.where(cloudy, np.maximum(self.base, LOWEST_BASE), 0)
        base = self._sum(heights, square) / count
        covered, weighted, free = self._solid_angles(cloudy, clear, heights, base, logs)
        in_sight = covered > 1e-12
        hemispheric = np.divide(
            covered, covered + free, out=np.zeros(covered.shape), where=in_sight
        )
        hemispheric = np.where(
            regional % 1 == 0, regional, np.clip(hemispheric, 0, 1) + 0 * regional
        )
        mean_log = np.divide(weighted, covered, out=self._sum(logs, square) / count, where=in_sight)
        thickness = np.where(clouds > 0, np.exp(np.clip(mean_log, -20, 20)), np.nan)
        hidden, hiding = hemispheric, thickness
        if sun is not None and cloudy.any():
            hidden, hiding = self._sun_hidden(sun, heights, base, hemispheric, thickness)
        return CloudState(hemispheric, regional, hidden + 0 * regional, thickness, base, hiding)

    def _offsets(self) -> tuple[Array, Array]:
        rows, cols = (
            min(round(self.radius / size), most)
            for size, most in zip((self.dy, self.dx), self.thickness.shape, strict=True)
        )
        down, across = np.mgrid[-rows : rows + 1, -cols : cols + 1]
        return across * self.dx, down * self.dy

    def _sum(self, values: Array, kernel: Array) -> Array:
        from scipy.signal import fftconvolve  # Slow to import, and most runs have no clouds.

        return np.asarray(fftconvolve(values.astype(float), kernel, "same")[self.inner.slices])

    def _solid_angles(
        self, cloudy: Array, clear: Array, heights: Array, base: Array, logs: Array
    ) -> Array:
        """Return the sky shares of clouds, of clouds times `logs`, and of gaps at height `base`."""
        sums = np.zeros((3, *self.inner.shape))
        levels = np.unique(heights[cloudy])
        if len(levels) > _FEW:
            low, high = np.log(levels[[0, -1]]) / np.log(_LEVEL_FACTOR)
            levels = _LEVEL_FACTOR ** np.arange(np.floor(low), np.ceil(high) + 1)
        x, y = self._offsets()
        for level, own in zip(levels, np.eye(len(levels)), strict=True):
            # The exact solid angle of each cell, of which eq. A1 has the far-field form.
            kernel = np.zeros(x.shape)
            for right, up in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                east, north = x + right * self.dx / 2, y + up * self.dy / 2
                reach = level * np.sqrt(east**2 + north**2 + level**2)
                kernel += right * up * np.arctan(east * north / reach)
            kernel *= np.hypot(x, y) <= self.radius
            kernel /= kernel.sum()
            share = np.interp(heights, levels, own) * cloudy
            sums[0] += self._sum(share, kernel)
            sums[1] += self._sum(share * logs, kernel)
            sums[2] += self._sum(clear, kernel) * np.interp(np.nan_to_num(base), levels, own)
        return sums

    def _sun_hidden(
        self, sun: Array, heights: Array, base: Array, fraction: Array, typical: Array
    ) -> tuple[Array, Array]:
        """Walk toward the sun until the ray passes up through the base of a cloud.

        A ray that leaves the known cells beneath a cloud, or under the clouds' mean `base`,
        is hidden by `fraction`.
        """
        rows, cols = np.mgrid[self.inner.slices]
        step = min(self.dx, self.dy) / 2
        rise = np.maximum(sun[2], 0) * step
        hiding, reached = np.full(rows.shape, np.nan), np.zeros(rows.shape)
        going, under = sun[2] > 0, np.zeros(rows.shape, bool)
        ceiling = heights.max()
        for count in range(int(self.radius / step) + 1):
            row, col = (
                np.rint(a + b * (count * step)).astype(np.intp)
                for a, b in ((rows, sun[0]), (cols, sun[1]))
            )
            inside = (row >= 0) & (row < heights.shape[0]) & (col >= 0) & (col < heights.shape[1])
            row, col = row * inside, col * inside
            depth, height = self.thickness[row, col], heights[row, col]
            low, high = rise * (count - 0.5), rise * (count + 0.5)
            going &= inside & ~np.isnan(depth) & (reached <= ceiling)
            met = going & (depth > 0) & (high >= height) & (under | (low <= height))
            hiding[met], reached[going] = depth[met], high[going]
            going &= ~met
            under[going] = ((depth > 0) & (high < height))[going]
            if not going.any():
                break
        met = ~np.isnan(hiding)
        hidden = np.where(met, 1, np.where((reached < base) | under, fraction, 0))
        return hidden, np.where(met, hiding, typical)
