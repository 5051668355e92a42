"""The model of r.ssr.canopy: light on a level sensor, through the crowns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array, picked
from tspar.canopy.hemisphere import Rays, sky_weights
from tspar.canopy.suntrack import beam_weights
from tspar.model.engine import Engine, Progress
from tspar.model.surface import Surface
from tspar.model.tile import Block, Output
from tspar.model.totals import Totals
from tspar.sky.clear import BEAM, COMPONENTS, DIFFUSE
from tspar.sun.schedule import Term
from tspar.terrain.sites import DIRECTIONS, Sites
from tspar.terrain.skyview import sky_view

# Sensors whose whole sky is held at once.
_SENSORS = 1024
# Places this near [°], and norths this near [rad], share a track of the sun.
_SAME_PLACE, _SAME_NORTH = 0.01, 0.001


@dataclass(frozen=True)
class CrownLight:
    """The sky view in leaf, and the `totals` of light if any are wanted.

    Both are the open terrain's, times the crowns' mean transmission over the sky that the
    terrain leaves free. In the months `leaf_off` the extinction is multiplied by `bare`.
    `coverage` names a map that is NULL where the trees are unknown.
    """

    totals: Totals | None
    coverage: str
    leaf_off: frozenset[int] = frozenset()
    bare: float = 1.0
    effort = 0.85

    @property
    def extra_bytes(self) -> int:
        """The memory per cell for the transmissions of the beam."""
        return (
            4 * len(self._scales) * len(self.totals.sunlight.schedule.computed)
            if self.totals
            else 0
        )

    def directions(self, latitude: Array) -> Array:
        """Tell that the horizon matters all round, for the sky view."""
        return np.ones(DIRECTIONS, bool)

    def hemispheres(self, surface: Surface, block: Block) -> Iterator[tuple[slice, Array]]:
        """Yield parts of a block's cells with their sky: open, in leaf, and perhaps bare."""
        patch = surface.patch
        assert block.crowns is not None
        rays = Rays(block.crowns, patch.plane)
        rows, cols = np.nonzero(block.cells)
        rows, cols = rows + block.box.top, cols + block.box.left
        eyes = picked(surface.heights(block.box), block.cells) + patch.lift
        horizon = picked(surface.angles[:, *block.box.within(patch.box).slices], block.cells)
        for start in range(0, len(rows), _SENSORS):
            own = slice(start, start + _SENSORS)
            yield (
                own,
                rays.transmission(rows[own], cols[own], eyes[own], horizon[:, own], self._scales),
            )

    def compute(
        self, engine: Engine, block: Block, surfaces: Sequence[Surface], done: Progress
    ) -> None:
        """Write the sky view and the totals of one block."""
        (surface,) = surfaces
        sites = surface.sites(block.box, block.cells, block.frames).levelled()
        view, diffuse, beam = self._transmissions(surface, block, sites)
        unknown = 0 * block.read(self.coverage)
        block.write(Output("sky_view"), sky_view(sites) * view[0] + unknown)
        if self.totals is None:
            done(1)
        else:
            terms = self._terms(
                self.totals, engine, block, sites, diffuse + unknown, beam + unknown
            )
            self.totals.write(block, terms, done)

    @property
    def _scales(self) -> Array:
        return np.array([0, 1, self.bare] if self.leaf_off else [0, 1])

    def _transmissions(self, surface: Surface, block: Block, sites: Sites) -> tuple[Array, ...]:
        """Return that of a uniform sky, the model's sky, and each time range's beam, by season."""
        sunlight = self.totals.sunlight if self.totals else None
        ranges = tuple(sunlight.schedule.computed) if sunlight else ()
        overcast = bool(
            sunlight and sunlight.sky.model == "furich" and sunlight.sky.diffuse_sky == "overcast"
        )
        domes = np.array([sky_weights(overcast=False), sky_weights(overcast=overcast)])
        found = np.empty((len(self._scales) - 1, len(domes) + len(ranges), len(sites)), np.float32)
        east, north = surface.patch.plane.from_ground(block.frames)[:, 1]
        for own, skies in self.hemispheres(surface, block):
            skies = skies.reshape(len(skies), -1, skies.shape[-1])
            sums = domes @ skies
            if ranges:
                middle = own.start + skies.shape[-1] // 2
                place = (
                    _rounded(a[middle], _SAME_PLACE) for a in (sites.latitude, sites.longitude)
                )
                turn = _rounded(np.arctan2(east[middle], north[middle]), _SAME_NORTH)
                track = beam_weights(ranges, *place, turn)
                sums = np.concatenate([sums, [track @ sky for sky in skies]], axis=1)
            found[..., own] = sums[1:] / np.maximum(sums[0], 1e-30)
        return found[:, 0], found[:, 1], found[:, 2:]

    def _terms(
        self,
        totals: Totals,
        engine: Engine,
        block: Block,
        sites: Sites,
        diffuse: Array,
        beam: Array,
    ) -> Iterator[tuple[Term, Array]]:
        mixes = np.eye(len(COMPONENTS))[[BEAM, DIFFUSE]]
        in_the_open = totals.sunlight.computed_light(engine, sites, block.read, mixes)
        # Both seasons are interpolated between computed days, so that leaves fall on their day.
        dimmed = (
            np.stack([beam[:, i] * light[0], diffuse * light[1]], 1)
            for i, light in enumerate(in_the_open)
        )
        for term, seasons in totals.sunlight.schedule.unfold(dimmed):
            direct, scattered = seasons[int(term.day.month in self.leaf_off)]
            maps = {"total": direct + scattered, "beam": direct, "diffuse": scattered}
            yield term, np.array([maps[name] for name in totals.names])


def _rounded(value: float, step: float) -> float:
    return round(float(value) / step) * step
