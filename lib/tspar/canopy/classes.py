"""What each return is, by the classes and flags of the LAS specification."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.canopy.las import Returns

#: Ground, model key points, water, rail, roads, and ground that is ignored near a break line.
GROUND = (2, 8, 9, 10, 11, 20)
#: Low and high noise.
NOISE = (7, 18)
#: Wires, their towers and their insulators. They are too thin to cast a crown's shade.
POWER_LINES = (13, 14, 15, 16)
#: Buildings and bridges.
BUILDINGS = (6, 17)
WATER = 9
_UNCLASSED = (0, 1, 12)


class Kinds(NamedTuple):
    """Masks of some returns: `dropped`, classed as `ground`, `counted`, and unclassed `overlap`."""

    dropped: Array
    ground: Array
    counted: Array
    overlap: Array


@dataclass(frozen=True)
class Rules:
    """Which `returns` are counted (last, first or all), and which classes are ground or noise."""

    returns: str
    ground_classes: tuple[int, ...]
    noise_classes: tuple[int, ...]
    drop_overlap: bool = False

    def kinds(self, returns: Returns) -> Kinds:
        """Sort some returns. Synthetic ones shape the surfaces, but no pulse made them."""
        classes, number = returns.classes, returns.number
        unwanted = {*self.noise_classes, *POWER_LINES} - {*self.ground_classes}
        dropped = returns.withheld | among(classes, tuple(unwanted))
        if self.drop_overlap:
            dropped |= returns.overlap
        counted = ~returns.synthetic
        # Return number 0 means that it is not known.
        if self.returns == "last":
            counted &= (number >= returns.count) | (number == 0)
        elif self.returns == "first":
            counted &= number <= 1
        ground = among(classes, self.ground_classes)
        overlap = returns.overlap
        if overlap.any():
            overlap = overlap & among(classes, _UNCLASSED) & ~ground
        return Kinds(dropped, ground, counted, overlap)


def among(classes: Array, chosen: tuple[int, ...]) -> Array:
    """Tell which `classes` are among some."""
    # One pass, by the table that bytes have built in.
    table = bytes(value in chosen for value in range(256))
    return np.frombuffer(classes.astype(np.uint8, copy=False).tobytes().translate(table), bool)
