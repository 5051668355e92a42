"""Cloud fractions, shadows and light from one sighting of the clouds: r.cloud.fraction."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from tspar.cloud.irradiance import CloudState, irradiance
from tspar.jobs.cloud_maps import CloudFieldRequest, CloudMaps, cloud_bands
from tspar.jobs.rasters import Label, Raster, Region, Writer, check_covers
from tspar.jobs.request import QuantityName, Request
from tspar.jobs.resources import Resources
from tspar.model.tile import Output
from tspar.sun.position import local_sun
from tspar.units import Quantity


@dataclass(frozen=True, kw_only=True)
class FractionRequest(Request):
    """The clouds' optical `thickness` and `base`, seen at a `time`."""

    thickness: Raster
    base: Raster
    field: CloudFieldRequest
    time: datetime | None = None
    quantity: QuantityName = "par"

    @property
    def labels(self) -> dict[str, Label]:
        """The maps that can be made."""
        quantity = Quantity(self.quantity)
        return {
            "hemispheric": Label("Hemispheric cloud fraction", "fraction"),
            "regional": Label("Regional cloud fraction", "fraction"),
            "hidden": Label("Sun hidden by cloud", "fraction"),
            "irradiance": Label(f"{quantity.label}, {self.time}", quantity.rate_unit),
        }


def cloud_fractions(
    request: FractionRequest,
    wanted: Collection[str],
    region: Region,
    writer: Writer,
    resources: Resources,
) -> None:
    """Write the `wanted` maps."""
    grid, field, moment = region.grid, request.field, request.time
    maps = CloudMaps.checked(request.thickness, request.base, field.base_units, region.grid)
    region.check_mask()
    if not field.null_is_clear:
        check_covers(maps.thickness, grid)
    done = resources.progress(grid.box.cells)
    for band in cloud_bands(field, region):
        box, state = band.box, band.state(maps, moment.timestamp() if moment else None)
        clouds = CloudState(*(values.ravel() for values in state))
        results = clouds._asdict()
        if moment and "irradiance" in wanted:
            frames, air = region.geography.frames(grid, box), field.air_on(grid.part(box))
            _, _, up = local_sun(np.array([moment.timestamp()]), frames.latitude, frames.longitude)
            sine = np.nan_to_num(up.ravel())
            results["irradiance"] = irradiance(clouds, sine, moment.date(), air, request.quantity)
        shown = region.shown(box).ravel()
        for name in wanted:
            writer.write(Output(name), box, np.where(shown, results[name], np.nan))
        done(box.cells)
