"""The model of r.tspar.area: light on the bare ground."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array
from tspar.model.engine import Engine, Progress
from tspar.model.sunlight import GLOBAL
from tspar.model.surface import Surface
from tspar.model.tile import Block, Output
from tspar.model.totals import Totals
from tspar.sky.clear import COMPONENTS
from tspar.terrain.skyview import sky_view

_MIXES = dict(zip(COMPONENTS, np.eye(len(COMPONENTS)), strict=True), total=np.array(GLOBAL))


@dataclass(frozen=True)
class TerrainLight:
    """The `totals` of light, if any are wanted, and with `view` the sky view.

    Cells lie like the ground, unless they are `level`.
    """

    totals: Totals | None
    view: bool
    level: bool

    @property
    def extra_bytes(self) -> int:
        """The memory per cell that the light needs."""
        return self.totals.sunlight.extra_bytes if self.totals else 0

    @property
    def effort(self) -> float:
        """The share of the work that comes after the horizons."""
        return self.totals.effort if self.totals else 0.1

    def lowest_horizons(self, latitude: Array, count: int) -> Array:
        """Return the lowest horizon [rad] that matters in each direction; NaN if none does."""
        if self.view or self.totals is None:
            return np.zeros(count)
        return self.totals.sunlight.lowest_horizons(latitude, count)

    def compute(
        self, engine: Engine, block: Block, surfaces: Sequence[Surface], done: Progress
    ) -> None:
        """Write the sky view and the totals of one block."""
        sites = surfaces[0].sites(block.cells, block.frames, level=self.level)
        if self.view:
            block.write(Output("sky_view"), sky_view(sites))
        if self.totals is None:
            done(1)
            return
        mixes = np.array([_MIXES[name] for name in self.totals.names])
        self.totals.write(block, self.totals.sunlight.light(engine, sites, block.read, mixes), done)
