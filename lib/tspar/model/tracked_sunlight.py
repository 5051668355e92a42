"""A published sky over many days, summed along the sun's tracks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array
from tspar.model.engine import Engine
from tspar.model.nodes import Node
from tspar.model.sunlight import PublishedSky, Reader
from tspar.model.tracking import Batch, Tracking, blended
from tspar.sky import published
from tspar.sky.clear import SUN_HOURS
from tspar.sky.sunlit import running_sums
from tspar.sun.schedule import Term
from tspar.terrain.sites import Sites


@dataclass(frozen=True)
class TrackedSunlight(PublishedSky):
    """A published sky in `terms`, which `tracking` sums. Every day counts."""

    terms: Sequence[Term]
    tracking: Tracking

    @property
    def cost(self) -> float:
        """The work for a cell, in days of a clear sky that is stepped through."""
        return self.tracking.cost

    @property
    def extra_bytes(self) -> int:
        """The memory for each cell of a block."""
        return 400 + 8 * self.tracking.batch_size

    def light(
        self, engine: Engine, sites: Sites, read: Reader, mixes: Array
    ) -> Iterator[tuple[Term, Array]]:
        """Yield each term with its light, shape (mixes, sites)."""
        raw_weights, linke = self._weights(sites, read, mixes)
        weights = published.surface_weights(self.sky, sites, raw_weights)
        skylines, groups = self.tracking.groups(sites, linke)
        hours = bool(mixes[:, SUN_HOURS].any())
        for batch in self.tracking.batches():
            light = np.empty((batch.tracks.count, len(mixes), len(sites)), np.float32)
            for nodes, own, shares in groups:
                skies = (self.tracking.kept(self._sky, batch, node) for node in nodes)
                tables, always = zip(*skies, strict=True)
                sunlit = batch.crossings.sunlit(skylines, own, tables, shares, hours=hours)
                published.multiply(weights, own, sunlit, blended(always, shares), light)
            yield from zip(self.terms[batch.terms], light, strict=True)

    def _sky(self, batch: Batch, node: Node) -> tuple[Array, Array]:
        """Return a node's table, and each term's light that needs no sunshine."""
        daylight, linke = (
            batch.steps.at(node.latitude, node.longitude),
            node.monthly_linke(self.linke),
        )
        light, always = published.sky_factors(
            self.sky, daylight, node.latitude, node.altitude, linke
        )
        return running_sums(daylight, light), batch.tracks.by_sum(daylight.summed(always))
