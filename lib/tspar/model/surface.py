"""A patch of terrain or canopy whose horizons have been searched."""

from dataclasses import dataclass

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

    @classmethod
    def searched(
        cls, engine: Engine, patch: Patch, lattice: Frames, lowest: Array, done: Progress
    ) -> "Surface":
        """Find the horizons that matter from the `lowest` angles on, in true directions.

        `lattice` samples the frames of the patch.
        """
        on_plane = lowest_on_plane(patch.plane.from_ground(lattice), lowest)
        wanted, needed = ~np.isnan(lowest), ~np.isnan(on_plane)
        if patch.distance == 0 or not needed.any():
            done(1)
            return cls(engine, patch, np.zeros((len(wanted), *patch.box.shape), np.uint16), wanted)
        angles = engine.search(patch, on_plane, done)
        if patch.far is not None:
            eyes = patch.eyes
            for direction in np.flatnonzero(needed).tolist():
                far = pack_horizon(patch.far.tangent(patch.plane, direction, patch.box, eyes))
                np.maximum(angles[direction], far, out=angles[direction])
        return cls(engine, patch, angles, wanted)

    def heights(self, box: Box) -> Array:
        """Return the heights [m] of a part of the patch."""
        return self.patch.heights[box.within(self.patch.window).slices]

    def sites(self, box: Box, cells: Array, frames: Frames, *, level: bool = False) -> Sites:
        """Return the cells of `box` where the mask `cells` is true; `frames` are their own.

        They lie like the surface, unless they are to be `level`.
        """
        angles = picked(self.angles[:, *box.within(self.patch.box).slices], cells)
        gradient = picked(grid_gradient(self.heights(box.grown(1, 1))), cells)
        sites = Sites(
            frames.latitude,
            frames.longitude,
            picked(self.heights(box), cells) + np.float32(self.patch.lift),
            unit_normal(gradient, frames.steps),
            self.engine.turn(angles, self.patch.plane.from_ground(frames), self.wanted),
        )
        return sites.levelled() if level else sites
