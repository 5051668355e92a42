"""Where a tile's sensors stand among the cells of the forest, which may be finer than theirs."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from tspar.arrays import Array
from tspar.terrain.grid import Box

# A plot a twelfth as wide as the reach is mirrored to its end.
_REFLECTIONS = 12


@dataclass(frozen=True)
class Footing:
    """The forest's flat index `cells` under the tile `box`, and the `ground` [m] of all its cells.

    Sensors stand on the `floor` [m], which is the ground or a roof. The cells are `dx` by `dy`
    metres, and count out to `reach` metres from a sensor.
    """

    box: Box
    cells: Array
    ground: Array
    floor: Array
    dx: float
    dy: float
    reach: float

    def under(self, box: Box, chosen: Array) -> Array:
        """Return the forest's cell under each `chosen` sensor in a part of the tile."""
        return self.cells[box.within(self.box).slices][chosen]


def mirrored(known: Array) -> Array:
    """Return for each cell the flat index of a `known` one: its own, or its image at their edge."""
    places = np.indices(known.shape, np.int32).reshape(2, -1)
    if known.any() and not known.all():
        nearest = ndimage.distance_transform_edt(
            ~known, return_distances=False, return_indices=True
        )
        last, waiting = np.array(known.shape)[:, None] - 1, np.flatnonzero(~known)
        for _ in range(_REFLECTIONS):
            own = places[:, waiting]
            edge = nearest[:, own[0], own[1]]
            places[:, waiting] = own = np.clip(2 * edge - own + np.sign(own - edge), 0, last)
            waiting = waiting[~known[own[0], own[1]]]
        places[:, waiting] = nearest[:, places[0, waiting], places[1, waiting]]
    return np.asarray(places[0] * known.shape[1] + places[1]).reshape(known.shape)
