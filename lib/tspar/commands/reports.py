"""What is derived from a finished map: zone statistics, contours and a plot."""

import math
from pathlib import Path

import numpy as np

from tspar.commands.call import Call
from tspar.errors import listing, warn
from tspar.gis.draft import DraftRaster
from tspar.gis.raster_out import Legend
from tspar.gis.vector import Vector, Zones
from tspar.jobs.request import Within
from tspar.parse import number
from tspar.tables.write import Rows
from tspar.terrain.zonal import Zonal
from tspar.units import M2_PER_KM2

_PLOT_SIDE = 1500
_MOST_LEVELS = 1000


class Reports:
    """The options ``statistics``, ``contours`` and ``plot``, where a module has them."""

    def __init__(self, call: Call) -> None:
        workspace, outputs = call.workspace, call.outputs
        self._workspace, self._call = workspace, call
        self._plot = call.claim_plot()
        self._contours = call["contours"] and outputs.vector("contours", call["contours"])
        self._step = 0.0
        if call["contour_step"]:
            self._step = number("contour_step", call["contour_step"], Within(1e-9))
        self._statistics: tuple[Path, Zones] | None = None
        if call["statistics"]:
            path = outputs.file("statistics", call["statistics"])
            polygons = Vector(workspace, call["zones"], "zones", call["layer"])
            zones = polygons.zones(workspace.region, call["zone_column"], "zone_column")
            self._statistics = path, zones

    def __bool__(self) -> bool:
        return bool(self._plot or self._contours or self._statistics)

    def save(self, draft: DraftRaster, name: str, legend: Legend) -> None:
        """Write the draft as the raster `name`, if that is not empty, and every report."""
        if self._statistics:
            self._write_statistics(draft, *self._statistics)
        if self._plot:
            from tspar.plots.maps import plot_map

            geographic = self._workspace.geography.is_geographic
            values = draft.thinned(_PLOT_SIDE)
            plot_map(self._plot, values, draft.grid, legend.title, legend.units, geographic)
        if name or self._contours:
            draft.save(name or "tspar__light", legend)
        if self._contours:
            self._draw_contours(name or "tspar__light", draft)

    def _write_statistics(self, draft: DraftRaster, path: Path, zones: Zones) -> None:
        zonal = Zonal(zones.count)
        for box, values in draft.bands():
            numbers = np.nan_to_num(zones.numbers.read(draft.grid.part(box))).astype(np.intp)
            if numbers.any():
                frames = self._workspace.geography.frames(draft.grid, box)
                zonal.add(numbers, values, np.abs(frames.determinant, dtype=float))
        summaries = {name: zonal.summary(numbers) for name, numbers in zones.members.items()}
        if empty := [name for name, summary in summaries.items() if not summary.area]:
            warn(f"zones: no cell with a value has its centre in {listing(empty)}.")
        gappy = (name for name, numbers in zones.members.items() if zonal.has_gaps(numbers))
        if partial := [name for name in gappy if name not in empty]:
            warn(f"zones: NULL or masked cells are left out of {listing(partial)}.")
        rows = (
            (name, area / M2_PER_KM2, low, high, total / area if area else None, total)
            for name, (area, low, high, total) in summaries.items()
        )
        columns = "zone", "area_km2", "min", "max", "mean", "total"
        self._call.write_table(path, Rows(columns, rows))

    def _draw_contours(self, name: str, draft: DraftRaster) -> None:
        low, high = draft.limits
        run = self._workspace.modules.run
        levels: list[float] = []
        if high > low:
            step = self._step or _round_step(high - low)
            if (high - low) / step > _MOST_LEVELS:
                step = _round_step(high - low)
                warn(f"contour_step would give over {_MOST_LEVELS} levels; {step:g} is used.")
            levels = [n * step for n in range(math.floor(low / step) + 1, math.ceil(high / step))]
        if not levels:
            warn("contours is empty, because the map crosses no contour level.")
            run("v.edit", map=self._contours, tool="create")
            return
        run(
            "r.contour",
            region=self._workspace.region_setting(draft.grid),
            input=name,
            output=self._contours,
            levels=",".join(f"{level:.12g}" for level in levels),
        )


def _round_step(spread: float) -> float:
    """Return 1, 2 or 5 times a power of ten, for about ten levels across `spread`."""
    power = 10.0 ** math.floor(math.log10(spread / 10))
    return next(factor * power for factor in (1, 2, 5, 10) if spread / (factor * power) <= 15)
