"""The real sky at one place: the light of each time step, from the sun and from the dome.

Clear skies, weather and colour meet here. What a surface makes of that light is geometry, in
`tspar.sky.received`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.sky import perez, spectral
from tspar.sky.clear import Sky
from tspar.sky.steps import Daylight
from tspar.units import Quantity

#: Rows of the light on open level ground. DIFFUSE includes the AUREOLE; BAND is the light of the
#: horizon's band on an open wall; RETURNED is global light times the sky's albedo.
LEVEL_BEAM, LEVEL_DIFFUSE, LEVEL_AUREOLE, LEVEL_BAND, LEVEL_RETURNED, LEVEL_ROWS = range(6)
#: Where three vectors start in the light that is shaded with the sun. BEAM and AUREOLE have east,
#: north and up; BEARING is the level light of both, east and north toward the sun.
BEAM, AUREOLE, BEARING = 0, 3, 6


class Indices(NamedTuple):
    """A sky relative to the clear one's shortwave, in each of some time steps.

    Its beam is `beam` times the clear beam. Its diffuse light is `skylight` times the clear
    diffuse light, plus `cloud` times the clear global light, plus the rate `stray`. `aureole` and
    `band` are Perez's F1 and F2.
    """

    beam: Array
    skylight: Array
    cloud: Array
    stray: Array
    aureole: Array
    band: Array


class ClearSteps(NamedTuple):
    """The normal `beam` and level `diffuse` shortwave [W/m²] of a clear sky in some `daylight`."""

    daylight: Daylight
    beam: Array
    diffuse: Array
    colours: spectral.ClearLight
    linke: Array
    altitude: float

    @classmethod
    def of(cls, daylight: Daylight, altitude: float, monthly_linke: Array) -> "ClearSteps":
        """Return the sky ``spectral`` at an `altitude` [m]."""
        linke, top = daylight.linke(monthly_linke), daylight.top
        light = spectral.clear_light(daylight.sun[2], altitude, linke)
        return cls(daylight, top * light.beam, top * light.diffuse, light, linke, altitude)

    @property
    def sine(self) -> Array:
        """The sine of the sun's elevation, or 0 after it has set."""
        return np.asarray(np.maximum(self.daylight.sun[2], 0))


@dataclass(frozen=True)
class RealSky:
    """A real sky with its `settings`, and the `quantity` that is reported."""

    settings: Sky
    quantity: Quantity

    @property
    def diffuse_sky(self) -> str:
        """How diffuse light is spread: ``perez``, ``uniform`` or ``overcast``."""
        return self.settings.diffuse_sky

    @property
    def has_colours(self) -> bool:
        """Whether the rate that is reported depends on the light's colour."""
        return self.settings.own_colours and self.quantity.name == "par"

    @property
    def factor(self) -> float:
        """What multiplies shortwave, or if it `has_colours` PAR, to give the reported rate."""
        if self.has_colours:
            return self.settings.par_multiplier
        return self.quantity.per_watt_hour / self.quantity.total_per_rate_hour

    def _clear_indices(self, clear: ClearSteps) -> Indices:
        """Return the indices of the clear sky itself."""
        none, factor = np.zeros_like(clear.beam), np.float32(self.factor)
        beam, skylight = none + factor, none + factor * np.float32(self.settings.diffuse_multiplier)
        if self.has_colours:
            beam, skylight = beam * clear.colours.beam_par, skylight * clear.colours.diffuse_par
        shares = perez.brightening(clear.beam, clear.diffuse, clear.sine, clear.daylight.top)
        return Indices(beam, skylight, none, none, *shares)

    def clear_level(self, clear: ClearSteps) -> Array:
        """Return the `level` light of the clear sky itself."""
        rows = self.level(clear, self._clear_indices(clear))
        returned = spectral.sky_albedo(clear.altitude, clear.linke, self.quantity.name)
        rows[LEVEL_RETURNED] = (rows[LEVEL_BEAM] + rows[LEVEL_DIFFUSE]) * returned
        return rows

    def level(self, clear: ClearSteps, indices: Indices) -> Array:
        """Return each step's light on open level ground, shape (LEVEL_ROWS, steps).

        Measured light already holds what the ground and the sky send back and forth.
        """
        level_beam = clear.beam * clear.sine
        rows = np.zeros((LEVEL_ROWS, len(level_beam)), np.float32)
        rows[LEVEL_BEAM] = indices.beam * level_beam
        diffuse = (indices.skylight + indices.cloud) * clear.diffuse + indices.cloud * level_beam
        rows[LEVEL_DIFFUSE] = diffuse + indices.stray
        if self.diffuse_sky == "perez":
            risen = np.minimum(clear.sine / np.float32(perez.LOW_SUN), 1)
            rows[LEVEL_AUREOLE] = indices.aureole * diffuse * risen
            rows[LEVEL_BAND] = indices.band * diffuse
        rows *= clear.daylight.hours * np.float32(self.quantity.total_per_rate_hour)
        return rows


def from_the_sun(daylight: Daylight, level: Array) -> Array:
    """Return each step's light that is shaded with the sun, shape (8, steps)."""
    sun, beam, aureole = daylight.sun, level[LEVEL_BEAM], level[LEVEL_AUREOLE]
    per_level = sun / np.maximum(sun[2], np.float32(1e-9))
    bearing = sun[:2] / np.maximum(np.hypot(sun[0], sun[1]), np.float32(1e-9))
    return np.concatenate([per_level * beam, per_level * aureole, bearing * (beam + aureole)])
