"""When light is summed along the sun's tracks, and how finely."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tspar.arrays import Array
from tspar.earth import EARTH_RADIUS
from tspar.jobs.request import LightRequest
from tspar.model.nodes import NodeLattice
from tspar.sun.periods import Period, TimeRange
from tspar.sun.schedule import step_for
from tspar.units import SECONDS_PER_DAY

if TYPE_CHECKING:
    from tspar.model.tracking import Tracking

# The nodes' spacing [°]: in general, and under the turbidity's climatology. A published sky has
# them twice as close there, so as to give what stepping through it does.
_SPACING, _CLIMATOLOGY_SPACING = 1 / 3, 1 / 12
# Nodes pay if they are so many cells apart: against sampled days, and against every day.
_NODE_CELLS, _FEWEST_NODE_CELLS = 32, 8
# Up to so many days or sensors, stepping costs little.
_FEW_DAYS, _FEW_SENSORS = 7, 100
# Time steps [s] for intervals of at least so many days. Clear skies are smooth, and take the first.
_STEPS = {60: 600, 1: 300, 0: 120}
# A track's width [°] is less where the sun stays low, and in periods under so many days, which
# have few tracks anyway. Weather may light one edge of a track alone, so there terms count instead.
_NARROWEST, _WIDEST, _EVEN_DAYS = 0.1, 1.3, 120
# Beyond this latitude [°] the sun's daily drift rivals its daily swing, so days are cut in parts.
_POLAR, _PARTS = 80, 8


@dataclass(frozen=True)
class TrackPlan:
    """For a `request` over a `period`, at some `latitude` [°].

    A map's cells are `cell_size` metres wide; without that the places are sensors. Any weather is
    known at places `weather_spacing` degrees apart.
    """

    request: LightRequest
    period: Period
    latitude: Array
    cell_size: float | None
    weather_spacing: float | None

    @property
    def pays(self) -> bool:
        """Whether tracks serve better than time steps. A published sky needs its own nodes."""
        period = self.period
        if self.cell_size is None:
            many = len(self.latitude) > _FEW_SENSORS
            return self._is_real and many and not (period.subdaily or period.hours)
        if self._is_real:
            return True
        if self.request.computing.engine != "sweep" or period.subdaily or period.is_instant:
            return False
        cells = _FEWEST_NODE_CELLS if self.request.period.day_step == 1 else _NODE_CELLS
        return period.day_count > _FEW_DAYS and self._spacing >= cells * self._cell

    def tracking(self, ranges: Sequence[Sequence[TimeRange]]) -> "Tracking":
        """Return how terms with these time `ranges` are summed."""
        # This loads numba, which the published skies with the engine rsun do without.
        from tspar.model.tracking import Tracking

        spacing = max(self._spacing, _NODE_CELLS * self._cell * self._is_real)
        lattice = NodeLattice.of(spacing, float(np.abs(self.latitude).mean()))
        first, days = ranges[0][0], int(np.median([len(own) for own in ranges]))
        polemost = float(np.abs(self.latitude).max())
        width = float(_WIDEST * np.clip(1.3 * np.cos(np.radians(polemost)), 0.2, 1))
        least_days = days if self._is_real else max(_STEPS)
        evening_out = self.period.day_count if self.weather_spacing is None else days
        width = float(np.clip(_WIDEST * evening_out / _EVEN_DAYS, _NARROWEST, width))
        if self.period.subdaily or self.period.hours:
            width, least_days = _NARROWEST, 0
        seconds = step_for(first, least_days, _STEPS)
        parts = _PARTS if polemost > _POLAR and days < _FEW_DAYS else 1
        memory = self.request.computing.sky_bytes
        return Tracking(
            ranges, lattice, seconds, np.radians(width), memory, SECONDS_PER_DAY / parts
        )

    @property
    def _is_real(self) -> bool:
        return self.request.sky.sky == "spectral"

    @property
    def _cell(self) -> float:
        """A cell's size in degrees of latitude."""
        return float(np.degrees((self.cell_size or 0) / EARTH_RADIUS))

    @property
    def _spacing(self) -> float:
        """The spacing [°] of nodes that shows how the sky varies."""
        sky = self.request.sky
        if self.weather_spacing is not None:
            return min(_SPACING, self.weather_spacing / 2)
        if sky.linke or sky.linke_map or sky.sky == "furich":
            return _SPACING
        return _CLIMATOLOGY_SPACING / (1 if self._is_real else 2)
