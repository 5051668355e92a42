"""The clear sky that weather is held against: its mean over each interval at each place."""

from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.earth import middle
from tspar.sky.linke import Turbidity
from tspar.sky.real import ClearSteps
from tspar.sky.steps import TimeSteps
from tspar.units import SECONDS_PER_HOUR
from tspar.weather.places import Places

#: Under this global light [W/m²] it is night, and a sensor's reading is its offset.
NIGHT = 0.02
# Under this it is twilight, or the first minutes of the sun.
_DAYLIGHT = 10.0
# The time step [s] for a few places, and for more than so many.
_FINE, _COARSE, _FEW = 300, 600, 50


class ClearMeans(NamedTuple):
    """Means over intervals, each of shape (places, intervals); shortwave is in W/m².

    `beam` and `diffuse` are on level ground, and `normal` is the beam normal to the sun. Above
    the air, `top` is level and `top_normal` not. `lit` is the share of the time with any light.
    """

    beam: Array
    diffuse: Array
    beam_par: Array
    diffuse_par: Array
    normal: Array
    top: Array
    top_normal: Array
    lit: Array

    @classmethod
    def of(cls, starts: Array, ends: Array, places: Places) -> "ClearMeans":
        """Return the means from `starts` to `ends` [Unix s]."""
        seconds = _FINE if len(places) <= _FEW else _COARSE
        steps = TimeSteps.within(starts, ends, np.arange(len(starts)), seconds, starts[0])
        means = np.empty((len(cls._fields), len(places), len(starts)), np.float32)
        linke = monthly_linke(places)
        for index, place in enumerate(zip(places.latitude, places.longitude, strict=True)):
            daylight = steps.at(*place)
            clear = ClearSteps.of(daylight, float(places.altitude[index]), linke)
            beam, top, sine = clear.beam * clear.sine, daylight.top, clear.sine
            par = beam * clear.colours.beam_par, clear.diffuse * clear.colours.diffuse_par
            rows = beam, clear.diffuse, *par, clear.beam, top * sine, top * (sine > 0), top > 0
            means[:, index] = daylight.summed(np.array(rows, np.float32) * daylight.hours)
        means *= (SECONDS_PER_HOUR / (ends - starts)).astype(np.float32)
        return cls(*means)

    @property
    def light(self) -> Array:
        """The global shortwave."""
        return np.asarray(self.beam + self.diffuse)

    @property
    def needs_light(self) -> Array:
        """Whether an interval has daylight, so that a missing value in it is a gap."""
        return np.asarray(self.light > _DAYLIGHT)

    @property
    def par(self) -> Array:
        """The global PAR [µmol/m²/s]."""
        return np.asarray(self.beam_par + self.diffuse_par)

    @property
    def sine(self) -> Array:
        """The mean sine of the sun's elevation while it is up."""
        return ratio(self.top, self.top_normal)


def monthly_linke(places: Places) -> Array:
    """Return one turbidity a month for all the places, as their own light tells of their haze."""
    latitude, longitude = np.array(middle(places.latitude, places.longitude))[:, None]
    return Turbidity.climatology(latitude, longitude).year()


def ratio(part: Array, whole: Array) -> Array:
    """Return `part` over `whole`, and 0 where there is no whole."""
    return np.asarray(part / np.where(whole > 0, whole, np.inf))
