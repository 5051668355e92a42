"""The model of r.ssr.canopy: light on a level sensor, through the crowns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tspar.arrays import Array, picked
from tspar.canopy.hemisphere import Rays, at_the_skyline, at_zenith, sky_weights
from tspar.canopy.suntrack import beam_weights, track_weights
from tspar.lanes import WIDTH
from tspar.model.engine import Engine, Progress
from tspar.model.nodes import Node
from tspar.model.real_sunlight import RealSunlight
from tspar.model.sunlight import GLOBAL, SteppedSunlight
from tspar.model.surface import Surface
from tspar.model.tile import Block, Output
from tspar.model.totals import Totals
from tspar.sky import real, received
from tspar.sky.clear import BEAM, COMPONENTS, DIFFUSE
from tspar.sun.schedule import Term
from tspar.terrain.sites import DIRECTIONS, Sites
from tspar.terrain.skyview import sky_view

# Sensors whose whole sky is held at once.
_SENSORS = 256
# Places this near [°], heights [m], and norths this near [rad], share a track of the sun.
_SAME_PLACE, _SAME_HEIGHT, _SAME_NORTH = 0.01, 500, 0.001


class _Transmissions(NamedTuple):
    """The forest's mean transmission at each scale of its extinction, with the sensors last.

    It is that of a `uniform` sky, of the model's `dome`, of the light from the `terrain`, at the
    zenith angle of the `gap` fraction, and along each of the sun's `tracks`.
    """

    uniform: Array
    dome: Array
    terrain: Array
    gap: Array
    tracks: Array


@dataclass(frozen=True)
class Leaves:
    """In the months `leaf_off` the extinction is multiplied by `bare`.

    What leaves scatter is found in bands of the light, with their `factors` on the extinction and
    their `shares`. Without any they are black.
    """

    leaf_off: frozenset[int] = frozenset()
    bare: float = 1.0
    factors: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()

    @property
    def scales(self) -> Array:
        """The factors on the extinction: for each season, that of black leaves and of each band."""
        return np.outer([1, self.bare][: 1 + bool(self.leaf_off)], [1, *self.factors]).ravel()

    def black(self, month: int) -> int:
        """Return the number of a month's first scale."""
        return (month in self.leaf_off) * (1 + len(self.factors))

    def split(self, light: Array, month: int) -> tuple[Array, Array]:
        """Return a month's beam and diffuse light, from the two at each scale."""
        first = self.black(month)
        beam, diffuse = light[first]
        if self.factors:
            bands = light[first + 1 : first + 1 + len(self.factors)].sum(axis=1)
            diffuse = np.maximum(np.array(self.shares, np.float32) @ bands - beam, diffuse)
        return beam, diffuse


@dataclass(frozen=True)
class CrownLight:
    """The sky view in leaf, and any gap fraction at a `zenith` angle [°] and `totals` of light.

    They are the open terrain's, times the forest's mean transmission over the sky that the terrain
    leaves free. Among the totals, ``open`` is the light on the last surface without the forest.
    The gap fraction is that of `month`. `coverage` names a map that is NULL where the trees are
    unknown.
    """

    totals: Totals | None
    coverage: str
    leaves: Leaves
    zenith: float | None
    month: int
    effort = 0.85

    @property
    def extra_bytes(self) -> int:
        """The memory per cell for the transmissions along the sun's tracks, and for the light."""
        light = self.totals.sunlight.extra_bytes if self.totals else 0
        return 4 * len(self._scales) * self._track_count + light

    def lowest_horizons(self, latitude: Array, count: int) -> Array:
        """Tell that any horizon matters, for the sky view."""
        return np.zeros(count)

    def hemispheres(
        self, surface: Surface, block: Block, *, by_ring: bool = False
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Yield the numbers of some of a block's cells, their sky, and their packed horizon.

        The sky is that in the open, and then at each scale of the leaves. `by_ring`, its
        directions are added up.
        """
        patch = surface.patch
        assert block.forest is not None
        rays = Rays(block.forest, patch.plane)
        cells = block.forest.footing.under(block.box, block.cells)
        eyes = block.forest.footing.floor.take(cells) + patch.lift
        horizon = picked(surface.angles, block.cells)
        most = max(_SENSORS * DIRECTIONS // len(horizon) // WIDTH, 1) * WIDTH
        # Sensors in a narrow strip see the same trees, which so stay in the processor's cache.
        order = np.argsort(np.nonzero(block.cells)[1] // WIDTH, kind="stable")
        cells, eyes, horizon = (values.take(order, axis=-1) for values in (cells, eyes, horizon))
        for own in (slice(start, start + most) for start in range(0, len(cells), most)):
            sensors = cells[own], eyes[own], horizon[:, own]
            yield (
                order[own],
                rays.transmission(*sensors, self._scales, by_ring=by_ring),
                horizon[:, own],
            )

    def compute(
        self, engine: Engine, block: Block, surfaces: Sequence[Surface], done: Progress
    ) -> None:
        """Write the views and the totals of one block."""
        sites = surfaces[0].sites(block.cells, block.frames, level=True)
        through = self._transmissions(surfaces[0], block, sites)
        block.write(Output("sky_view"), sky_view(sites) * through.uniform[0])
        block.write(Output("gap_fraction"), through.gap[0])
        if self.totals is None:
            done(1)
            return
        names, sunlight = self.totals.names, self.totals.sunlight
        if isinstance(sunlight, RealSunlight):
            scales = _real(sunlight, block, sites, through)
        else:
            assert isinstance(sunlight, SteppedSunlight)
            scales = _published(sunlight, engine, block, sites, through)
        in_the_open: Iterator[tuple[Term | None, Array]] = repeat((None, np.zeros(1)))
        if "open" in names:
            bare = surfaces[-1].sites(block.cells, block.frames, level=True)
            in_the_open = sunlight.light(engine, bare, block.read, np.array([GLOBAL]))

        def terms() -> Iterator[tuple[Term, Array]]:
            for (term, light), (_, reference) in zip(scales, in_the_open, strict=False):
                beam, diffuse = self.leaves.split(light, term.day.month)
                maps = {
                    "total": beam + diffuse,
                    "beam": beam,
                    "diffuse": diffuse,
                    "open": reference[0],
                }
                yield term, np.array([maps[name] for name in names])

        sums = dict(zip(names, self.totals.write(block, terms(), done), strict=True))
        if "open" in sums:
            block.write(Output("transmittance"), share_of(sums["total"], sums["open"]))

    @property
    def _scales(self) -> Array:
        return np.asarray(np.r_[0, self.leaves.scales])

    @property
    def _track_count(self) -> int:
        sunlight = self.totals.sunlight if self.totals else None
        if isinstance(sunlight, SteppedSunlight):
            return len(sunlight.schedule.computed)
        return 2 * len(sunlight.terms) if sunlight else 0

    def _transmissions(self, surface: Surface, block: Block, sites: Sites) -> _Transmissions:
        sunlight = self.totals.sunlight if self.totals else None
        is_real = isinstance(sunlight, RealSunlight)
        overcast = bool(sunlight and sunlight.diffuse_sky == "overcast")
        count, by_ring = len(sites.horizon), sunlight is None and self.zenith is None
        domes = np.array(
            [sky_weights(1 if by_ring else count, overcast=own) for own in (False, overcast)]
        )
        found = np.zeros((len(self._scales) - 1, 4 + self._track_count, len(sites)), np.float32)
        east, north = surface.patch.plane.from_ground(block.frames)[:, 1]
        tracks: dict[tuple[Node, float], Any] = {}
        for own, skies, horizon in self.hemispheres(surface, block, by_ring=by_ring):
            if self.zenith is not None:
                found[0, 3, own] = at_zenith(skies[1 + self.leaves.black(self.month)], self.zenith)
            if is_real:
                found[:, 2, own] = at_the_skyline(skies[1:], horizon)
            skies = skies.reshape(len(skies), -1, skies.shape[-1])
            found[:, :2, own] = _through(domes @ skies)
            if sunlight:
                middle = own[len(own) // 2]
                turn = _rounded(np.arctan2(east[middle], north[middle]), _SAME_NORTH)
                node = Node(
                    _rounded(sites.latitude[middle], _SAME_PLACE),
                    _rounded(sites.longitude[middle], _SAME_PLACE),
                    _rounded(sites.elevation[middle], _SAME_HEIGHT),
                )
                if (node, turn) not in tracks:
                    tracks[node, turn] = _tracks(sunlight, node, turn, count)
                found[:, 4:, own] = _through(np.array([tracks[node, turn] @ sky for sky in skies]))
        found += 0 * block.read(self.coverage)
        return _Transmissions(found[:, 0], found[:, 1], found[:, 2], found[:, 3], found[:, 4:])


def share_of(light: Array, in_the_open: Array) -> Array:
    """Return the share of the light in the open; NaN where there is none."""
    return np.asarray(light / np.where(in_the_open > 0, in_the_open, np.nan))


def _tracks(sunlight: object, node: Node, turn: float, directions: int) -> Any:
    """Return the weights of the sky's directions: for each time range, or twice for each term."""
    if isinstance(sunlight, SteppedSunlight):
        return beam_weights(
            tuple(sunlight.schedule.computed), node.latitude, node.longitude, turn, directions
        )
    assert isinstance(sunlight, RealSunlight)
    paths = list(sunlight.sun_paths(node))
    return sparse.vstack(
        [
            track_weights(sun, level[row], owner, terms, turn, directions)
            for row in (real.LEVEL_BEAM, real.LEVEL_AUREOLE)
            for sun, level, owner, terms in paths
        ]
    )


def _published(
    sunlight: SteppedSunlight, engine: Engine, block: Block, sites: Sites, through: _Transmissions
) -> Iterator[tuple[Term, Array]]:
    """Yield each term's beam and diffuse light at each scale."""
    mixes = np.eye(len(COMPONENTS))[[BEAM, DIFFUSE]]
    in_the_open = sunlight.computed_light(engine, sites, block.read, mixes)
    # All scales are interpolated between computed days, so that leaves fall on their day.
    return sunlight.schedule.unfold(
        np.stack([through.tracks[:, index] * beam, through.dome * diffuse], 1)
        for index, (beam, diffuse) in enumerate(in_the_open)
    )


def _real(
    sunlight: RealSunlight, block: Block, sites: Sites, through: _Transmissions
) -> Iterator[tuple[Term, Array]]:
    """Yield each term's beam at each scale, and its diffuse light with the terrain's."""
    beam, aureole = np.split(through.tracks, 2, axis=1)
    for index, light in enumerate(sunlight.received(sites, block.read)):
        diffuse = aureole[:, index] * light[received.AUREOLE] + through.dome * light[received.DOME]
        diffuse += through.terrain * light[received.REFLECTED]
        yield sunlight.terms[index], np.stack([beam[:, index] * light[received.BEAM], diffuse], 1)


def _through(sums: Array) -> Array:
    """Return each scale's share of the light in the open, which comes first."""
    return np.asarray(sums[1:] / np.maximum(sums[0], 1e-30))


def _rounded(value: float, step: float) -> float:
    return round(float(value) / step) * step
