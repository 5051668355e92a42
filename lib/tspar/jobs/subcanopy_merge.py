"""SSR from one day's finished maps of light: r.ssr.combine with ``beam``."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from tspar.arrays import Array
from tspar.canopy import ssr
from tspar.errors import TsparError, warn
from tspar.jobs.clouds import cloud_source
from tspar.jobs.rasters import Label, Raster, Region, Writer, bounded, check_covers, checked
from tspar.jobs.request import (
    CloudRequest,
    Conversion,
    PeriodRequest,
    QuantityName,
    Request,
    Zscale,
)
from tspar.jobs.subcanopy_light import TITLES, GapHeight
from tspar.jobs.trees import TreeHeights
from tspar.model.tile import Output
from tspar.terrain.grid import BAND_CELLS, Grid
from tspar.units import CONVERSIONS, Quantity

# No day anywhere brings more PAR [mol/m²].
_BRIGHTEST_DAY = 130


@dataclass(frozen=True, kw_only=True)
class MergeRequest(Request):
    """The bare earth's `beam` and `diffuse` light, and the `gap_light` on the canopy."""

    beam: Raster
    diffuse: Raster
    gap_light: Raster
    vegetation: Raster
    lpi: Raster
    period: PeriodRequest
    clouds: CloudRequest
    gap_height: GapHeight = 2
    zscale: Zscale | None = None
    vegetation_zscale: Zscale | None = None
    quantity: QuantityName = "par"
    conversion: Conversion | None = None

    def __post_init__(self) -> None:
        if self.period.start and self.period.end not in {None, self.period.start}:
            raise TsparError("end: the maps given stand for one day. Drop end, or run the sun.")


def merge(request: MergeRequest, region: Region, writer: Writer) -> dict[str, Label]:
    """Write the maps of TITLES, and return their labels."""
    quantity = Quantity(request.quantity, request.conversion or CONVERSIONS["stefan"])
    day, given = request.period.start, (request.beam, request.diffuse, request.gap_light)
    lights, lpi = [_checked_light(light, quantity) for light in given], bounded(request.lpi, 0, 1)
    trees = TreeHeights(request.vegetation, request.vegetation_zscale, request.zscale)
    trees.check_against(region.grid)
    clouds = cloud_source(request.clouds, [day] if day else None)
    masks = {one.name: one for one in clouds.maps}
    region.check_mask()
    for needed in (*lights[:2], lpi, *clouds.maps):
        check_covers(needed, region.grid)
    for box in region.grid.box.bands(BAND_CELLS):
        part = region.grid.part(box)

        def read(raster: Raster, part: Grid = part) -> Array:
            return raster.read(part).reshape(1, -1)

        beam, diffuse, open_sky = map(read, lights)
        above = ssr.PENETRATING[0] * beam + ssr.PENETRATING[1] * diffuse
        understory = ssr.understory(above, read(lpi), quantity)
        is_gap = ssr.is_gap(read(trees.raster) * trees.scale, request.gap_height)
        gap = np.where(is_gap, open_sky, np.nan)
        factor = clouds.clouds.masks(lambda name: read(masks[name]))(day or date.min)
        factor = np.where(region.shown(box).ravel(), factor, np.nan)
        results = {"total": ssr.brighter(understory, gap), "understory": understory, "gap": gap}
        for name, values in results.items():
            writer.write(Output(name), box, values * factor)
    when = f", {day}" if day else ""
    return {
        name: Label(title.format(quantity.label) + when, quantity.total_unit, (clouds.note,))
        for name, title in TITLES.items()
    }


def _checked_light(light: Raster, quantity: Quantity) -> Raster:
    other = Quantity("shortwave" if quantity.name == "par" else "par")
    if light.units.startswith(other.total_unit):
        raise TsparError(f"{light.source} is in {light.units}. Give quantity={other.name}.")

    def check(least: float, greatest: float) -> None:
        if least < 0:
            raise TsparError(
                f"{light.source} has negative light. If that means no data, {light.cures.no_data}."
            )
        if quantity.name == "par" and greatest > _BRIGHTEST_DAY:
            warn(
                f"{light.source} is too bright for a day's mol/m2. For Wh/m2 give "
                "quantity=shortwave."
            )

    return checked(light, check)
