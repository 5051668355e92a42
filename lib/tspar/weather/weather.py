"""Weather: the light under an open horizon at some places, in even intervals of time."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tspar.arrays import Array
from tspar.weather.places import Places


class Origin(IntEnum):
    """Where an interval's light is from."""

    MEASURED = 0
    INTERPOLATED = 1
    NEIGHBOURS = 2
    TYPICAL = 3
    #: The diffuse light is measured, but the sun did not reach the station on that day.
    SHADED = 4
    MISSING = 5


@dataclass(frozen=True)
class Weather:
    """Mean light on open level ground in intervals of `step` seconds from `start` [Unix s].

    Arrays have the shape (places, intervals), with NaN for a gap. `beam` and `diffuse` are
    shortwave [W/m²]. `par` holds the two as PAR [µmol/m²/s] where that was measured. A `typical`
    year serves for any.
    """

    places: Places
    start: float
    step: float
    beam: Array
    diffuse: Array
    origin: Array
    par: Array | None = None
    albedo: Array | None = None
    typical: bool = False

    @property
    def edges(self) -> Array:
        """The Unix times [s] between the intervals, with the first start and the last end."""
        return np.asarray(self.start + self.step * np.arange(self.beam.shape[1] + 1))
