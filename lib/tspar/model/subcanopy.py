"""The model of r.ssr.combine: each day the brighter of understory and gap."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, repeat

import numpy as np

from tspar.arrays import Array, picked
from tspar.canopy import ssr
from tspar.model.engine import Engine, Progress
from tspar.model.sunlight import GLOBAL
from tspar.model.surface import Surface
from tspar.model.tile import Block
from tspar.model.totals import Totals
from tspar.sun.schedule import Term


@dataclass(frozen=True)
class Subcanopy:
    """SSR on two surfaces, the bare earth and the canopy (Bode et al. 2014, eqs. 4 to 7).

    `lpi` names the map of each month, and `coverage` one that is NULL where the canopy is
    unknown. `vegetation` may name a map of heights, in units of `metres`, to use instead of
    the difference of the surfaces. Cells lie like those, unless they are `level`.
    """

    totals: Totals
    lpi: Mapping[int, str]
    coverage: str
    vegetation: str
    metres: float
    gap_height: float
    level: bool

    @property
    def effort(self) -> float:
        """The share of the work that comes after the horizons."""
        return self.totals.effort

    @property
    def extra_bytes(self) -> int:
        """The memory per cell for a day's terms, which wait until it is known which model wins."""
        sunlight = self.totals.sunlight
        return 8 * max(Counter(t.day for t in sunlight.terms).values()) + 2 * sunlight.extra_bytes

    def lowest_horizons(self, latitude: Array, count: int) -> Array:
        """Return the lowest horizon [rad] that matters in each direction; NaN if none does."""
        return self.totals.sunlight.lowest_horizons(latitude, count)

    def compute(
        self, engine: Engine, block: Block, surfaces: Sequence[Surface], done: Progress
    ) -> None:
        """Write the totals of one block."""
        self.totals.write(block, self._terms(engine, block, *surfaces), done)

    def _terms(
        self, engine: Engine, block: Block, earth: Surface, canopy: Surface
    ) -> Iterator[tuple[Term, Array]]:
        sunlight = self.totals.sunlight
        sites = earth.sites(block.cells, block.frames, level=self.level)
        above = sunlight.light(engine, sites, block.read, np.array([ssr.PENETRATING]))
        in_gaps = self._gap_light(engine, block, earth, canopy)
        share = sunlight.period.days[0].hours / 24 if sunlight.period.hours else 1
        lpi_of = lru_cache(maxsize=1)(block.read)
        for day, group in groupby(zip(above, in_gaps, strict=False), lambda pair: pair[0][0].day):
            terms, lights, gaps = zip(*((*own, gap) for own, gap in group), strict=True)
            lpi = lpi_of(self.lpi[day.month])
            understory = ssr.understory(np.concatenate(lights), lpi, sunlight.quantity, share)
            gap = np.array(gaps)
            maps = {"total": ssr.brighter(understory, gap), "understory": understory, "gap": gap}
            yield from zip(
                terms, np.stack([maps[name] for name in self.totals.names], 1), strict=True
            )

    def _gap_light(
        self, engine: Engine, block: Block, earth: Surface, canopy: Surface
    ) -> Iterator[Array]:
        """Yield each term's light on the canopy surface. It is computed in the gaps alone."""
        if self.vegetation:
            heights = block.read(self.vegetation) * self.metres
        else:
            heights = picked(canopy.patch.ground - earth.patch.ground, block.cells)
        gaps = ssr.is_gap(heights, self.gap_height) & np.isfinite(block.read(self.coverage))
        if not gaps.any():
            return repeat(np.full(len(gaps), np.nan, np.float32))
        cells = block.cells.copy()
        cells[block.cells] = gaps
        sites = canopy.sites(cells, block.frames.take(gaps), level=self.level)
        light = self.totals.sunlight.light(
            engine, sites, lambda name: block.read(name)[gaps], np.array([GLOBAL])
        )
        index = np.flatnonzero(gaps)

        def filled(values: Array) -> Array:
            full = np.full(len(gaps), np.nan, np.float32)
            full[index] = values
            return full

        return (filled(values[0]) for _, values in light)
