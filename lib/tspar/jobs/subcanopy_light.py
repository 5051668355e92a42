"""Light under the forest by SSR: r.ssr.combine, and `tspar.subcanopy_light`."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from types import MappingProxyType
from typing import Annotated, TypeAlias

from tspar.jobs.heights import ElevationModel, Overlay
from tspar.jobs.light_maps import MapJob, MapRequest, Wanted
from tspar.jobs.rasters import Raster, Region, bounded
from tspar.jobs.request import PeriodRequest, Within, Zscale
from tspar.jobs.resources import Resources
from tspar.jobs.trees import CanopySurface, TreeHeights
from tspar.model.subcanopy import Subcanopy

TITLES = MappingProxyType(
    {"total": "Subcanopy {}", "understory": "Understory {}", "gap": "{} in gaps"}
)
#: Lower vegetation [m] is a gap.
GapHeight: TypeAlias = Annotated[float, Within(0)]


@dataclass(frozen=True, kw_only=True)
class SubcanopyRequest(MapRequest):
    """The elevation of the `canopy`, and the `lpi` of each of the period's months, from 1."""

    canopy: Raster
    lpi: Mapping[int, Raster]
    vegetation: Raster | None = None
    vegetation_zscale: Zscale | None = None
    gap_height: GapHeight = 2


def months_of(period: PeriodRequest) -> list[int]:
    """Return the months whose LPI a period needs."""
    whole = period.at(0)
    return sorted({(whole.first + timedelta(n)).month for n in range(min(whole.day_count, 366))})


class SubcanopyJob(MapJob):
    """The brighter of understory and gap on each day, and each of the two."""

    titles = TITLES
    under_trees = True

    def __init__(
        self, request: SubcanopyRequest, wanted: Wanted, region: Region, resources: Resources
    ) -> None:
        super().__init__(request, wanted, region, resources)
        self._request, scales = request, (request.vegetation_zscale, request.light.terrain.zscale)
        self._canopy = CanopySurface(request.canopy, *scales)
        self._trees = TreeHeights(request.vegetation, *scales) if request.vegetation else None
        rasters = {raster: bounded(raster, 0, 1) for raster in request.lpi.values()}
        self._lpi = list(rasters.values())

    def model(self) -> Subcanopy:
        """Return the SSR model."""
        request = self._request
        return Subcanopy(
            self._totals(self.wanted.light, "day"),
            {month: raster.name for month, raster in request.lpi.items()},
            request.canopy.name,
            request.vegetation.name if request.vegetation else "",
            (self._trees or self._canopy).scale,
            request.gap_height,
            self._level,
        )

    def surfaces(self) -> list[ElevationModel]:
        """Return the bare earth, and the canopy with the bare earth around it."""
        return [self.ground, Overlay(self._canopy, self.ground)]

    def inputs(self) -> list[Raster]:
        """Return the maps that the model reads by name."""
        return [
            self._canopy.raster,
            (self._trees or self._canopy).raster,
            *self._lpi,
            *super().inputs(),
        ]

    def check(self) -> None:
        """Also refuse a canopy that lies under the ground, as a map of tree heights would."""
        super().check()
        self._canopy.check_region(self.region)
        self._canopy.check_above(self.region.grid, self.ground)
        if self._trees:
            self._trees.check_against(self.region.grid, self.ground)
