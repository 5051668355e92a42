"""Tell users who study shade that the default sky is too dark there."""

import numpy as np

from tspar.arrays import Array
from tspar.jobs.lighting import Lighting
from tspar.jobs.rasters import Writer
from tspar.jobs.request import LightRequest
from tspar.jobs.resources import log
from tspar.model.tile import Output
from tspar.sky.linke import TYPICAL, Turbidity
from tspar.sky.probes import daily_light
from tspar.terrain.grid import Box
from tspar.terrain.sites import Sites

#: A run is about shade if this share of its sites lies in it.
MUCH = 0.2
# A cell is in shade with less than this share of open level ground's light.
_SHADE = 0.45
# Cells that are looked at in each block, and days that stand for the period.
_CELLS, _DAYS = 200, 12


def is_too_dark(request: LightRequest) -> bool:
    """Tell whether the sky is the default one, whose diffuse light is halved."""
    return request.sky.sky == "esra" and request.sky.diffuse_multiplier is None


def say_too_dark() -> None:
    """Say it in one line."""
    log.warning("The default sky is too dark in the shade. For true light there give sky=spectral.")


class ShadeWatch:
    """Passes maps on to a `writer`, and keeps a sample of the total."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._samples: list[tuple[Array, int]] = []

    def write(self, output: Output, box: Box, values: Array) -> None:
        """Set the cells of `box` in one map."""
        if output == Output("total"):
            step = values.size // _CELLS | 1
            self._samples.append((values.ravel()[::step].copy(), step))
        self._writer.write(output, box, values)

    def is_mostly_shade(self, lighting: Lighting, *, per_day: bool) -> bool:
        """Tell whether much of the total's map lies in shade."""
        if not self._samples:
            return False
        period, sky = lighting.period, lighting.request.sky
        latitude, longitude = np.array(lighting.place)[:, None]
        site = Sites.in_the_open(latitude, longitude, np.zeros(1, np.float32))
        days = period.days[:: period.day_count // _DAYS + 1]
        turbidity = Turbidity.of([TYPICAL], site.latitude, site.longitude)
        level = (
            daily_light(site, sky.clear_sky, turbidity, days).mean() * sky.reported.per_watt_hour
        )
        if period.is_instant:
            level /= days[0].hours * sky.reported.total_per_rate_hour
        elif not per_day:
            level *= period.day_count
        shaded = sum(np.count_nonzero(own < _SHADE * level) * step for own, step in self._samples)
        cells = sum(np.isfinite(own).sum() * step for own, step in self._samples)
        return bool(shaded > MUCH * cells)
