"""How a period's direct light is spread over the directions of the sky."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from tspar.arrays import Array
from tspar.canopy.hemisphere import RING_WIDTH, RINGS
from tspar.sky import esra
from tspar.sky.linke import TYPICAL
from tspar.sun.periods import TimeRange
from tspar.sun.position import local_sun

_MINUTES = 3


@lru_cache(maxsize=8)
def beam_weights(
    ranges: tuple[TimeRange, ...], latitude: float, longitude: float, turn: float, directions: int
) -> Any:
    """Return a sparse matrix of shape (ranges, directions x RINGS) for a level sensor.

    True north lies `turn` radians clockwise from azimuth 0. The weights only average the
    crowns' transmission along the sun's track, so a typical sky serves for them.
    """
    steps = [one.time_steps(_MINUTES) for one in ranges]
    east, north, up = local_sun(np.concatenate(steps), latitude, longitude)
    owner = np.repeat(np.arange(len(ranges)), [len(times) for times in steps])
    beam = esra.beam_transmittance(np.clip(up, 1e-6, 1), 0.0, TYPICAL) * up
    return track_weights(np.array([east, north, up]), beam, owner, len(ranges), turn, directions)


def track_weights(
    sun: Array, light: Array, owner: Array, count: int, turn: float, directions: int
) -> Any:
    """Return a sparse matrix of shape (`count`, directions x RINGS) of the sun's level `light`.

    In each time step the `sun` has its east, north and up, and its light goes to the row `owner`.
    """
    east, north, up, beam, owner = (values[sun[2] > 0] for values in (*sun, light, owner))
    around = (np.arctan2(east, north) + turn) * directions / (2 * np.pi)
    ring = np.clip(np.arcsin(np.minimum(up, 1)) / RING_WIDTH - 0.5, 0, RINGS - 1.001)
    weights: list[Array] = []
    nodes: list[Array] = []
    for right, higher in np.ndindex(2, 2):
        share = np.abs(1 - right - around % 1) * np.abs(1 - higher - ring % 1)
        direction = (np.floor(around).astype(int) + right) % directions
        weights.append(beam * share)
        nodes.append(direction * RINGS + ring.astype(int) + higher)
    places = np.tile(owner, 4), np.concatenate(nodes)
    return sparse.csr_array(
        (np.concatenate(weights).astype("f4"), places), (count, directions * RINGS)
    )
