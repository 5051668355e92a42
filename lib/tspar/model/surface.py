"""Search the horizons of a patch of terrain or canopy, a block at a time."""

from dataclasses import dataclass, replace

import numpy as np

from tspar.arrays import Array, picked
from tspar.model.engine import Engine, Progress
from tspar.terrain.geography import Frames
from tspar.terrain.grid import Box
from tspar.terrain.patch import Patch
from tspar.terrain.plane import lowest_on_plane
from tspar.terrain.sites import Sites, pack_horizon
from tspar.terrain.slope import grid_gradient, unit_normal


@dataclass(frozen=True)
class Surface:
    """A `patch` and the `angles` that `engine` found along its plane's azimuths.

    They serve for the true directions that are `wanted`.
    """

    engine: Engine
    patch: Patch
    angles: Array
    wanted: Array

    def sites(self, cells: Array, frames: Frames, *, level: bool = False) -> Sites:
        """Return the patch's cells where the mask `cells` is true; `frames` are their own.

        They lie like the surface, unless they are to be `level`.
        """
        patch, angles = self.patch, picked(self.angles, cells)
        gradient = grid_gradient(patch.heights[patch.inner.grown(1, 1).slices])
        sites = Sites(
            frames.latitude,
            frames.longitude,
            picked(patch.eyes, cells),
            unit_normal(picked(gradient, cells), frames.steps),
            self.engine.turn(angles, patch.plane.from_ground(frames), self.wanted),
        )
        return sites.levelled() if level else sites


class HorizonSearch:
    """Finds the horizons of a `patch` that matter from the `lowest` angles on, in true directions.

    `lattice` samples the frames of the patch.
    """

    def __init__(self, engine: Engine, patch: Patch, lattice: Frames, lowest: Array) -> None:
        self._engine, self._patch, self._wanted = engine, patch, ~np.isnan(lowest)
        on_plane = lowest_on_plane(patch.plane.from_ground(lattice), lowest)
        needed = np.flatnonzero(~np.isnan(on_plane)).tolist() if patch.distance else []
        self._near = engine.search(patch, on_plane) if needed else None
        far = patch.far
        self._far = {d: far.horizon(patch.plane, d, patch.box) for d in needed} if far else {}

    def surface(self, box: Box, done: Progress = lambda _: None) -> Surface:
        """Return a part of the patch with its horizons."""
        patch = replace(self._patch, box=box)
        if self._near is None:
            angles = np.zeros((len(self._wanted), *box.shape), np.uint16)
            done(1)
        else:
            angles = self._near(box, done)
        eyes = patch.eyes
        for direction, far in self._far.items():
            own = angles[direction]
            np.maximum(own, pack_horizon(far.tangent(box, eyes)), out=own)
        return Surface(self._engine, patch, angles, self._wanted)
