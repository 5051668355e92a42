"""r.ssr.combine: light under the forest, from the sun or from one day's finished maps."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from tspar import __version__
from tspar.arrays import Array
from tspar.canopy import ssr
from tspar.commands.common.clouds import parse_clouds
from tspar.commands.common.mapping import MapRun, parse_map_request
from tspar.commands.common.options import Options
from tspar.commands.common.reports import Reports
from tspar.commands.common.solar import parse_conversion, parse_dates, with_settings
from tspar.commands.common.terrain import Heights, Overlay, bounded_map, check_covers
from tspar.commands.common.tile import check_mask, unmasked
from tspar.errors import TsparError, warn
from tspar.gis.canvas import BAND_CELLS, Canvas
from tspar.gis.outputs import Outputs
from tspar.gis.raster import Raster
from tspar.gis.raster_out import Legend
from tspar.gis.workspace import Workspace
from tspar.model.subcanopy import Subcanopy
from tspar.terrain.grid import Grid
from tspar.units import Quantity

_TITLES = {"output": "Subcanopy {}", "understory": "Understory {}", "gap": "{} in gaps"}
# No day anywhere brings more PAR [mol/m²].
_BRIGHTEST_DAY = 130
# How far [m] a canopy surface may lie under a coarse terrain model, in the median.
_SUNKEN = 5


def run(options: Options) -> None:
    """Run the module."""
    gap_height = options.number("gap_height", 2, 0)
    if options["beam"]:
        with Workspace() as workspace:
            _merge(workspace, options, gap_height)
        return
    request = parse_map_request(options)
    with Workspace(request.nprocs) as workspace:
        job = MapRun(workspace, options, request, ("understory", "gap"))
        canopy = Heights(workspace, options["canopy"], "canopy", request.zscale)
        lpi = monthly_lpi(workspace, options["lpi"], (d.day for d in job.sun.period.days))
        trees = canopy
        if options["vegetation"]:
            trees = Heights(workspace, options["vegetation"], "vegetation", request.zscale)
        job.claim([canopy.raster, trees.raster, *dict.fromkeys(lpi.values())])
        canopy.check_region(workspace.region)
        _check_canopy(job.heights, canopy, workspace.region)
        model = Subcanopy(
            job.totals(day_by_day=True),
            {month: one.name for month, one in lpi.items()},
            canopy.raster.name,
            trees.raster.name if options["vegetation"] else "",
            trees.scale,
            gap_height,
        )
        job.compute(model, [job.heights, Overlay(canopy, job.heights)])
        job.save(_TITLES)


def monthly_lpi(workspace: Workspace, name: str, days: Iterable[date]) -> dict[int, Raster]:
    """Return the LPI of each month of `days`: the map `name`, or those with it as basename."""
    months = sorted({day.month for day in days})
    base, at, mapset = name.partition("@")
    names = {month: f"{base}_{month:02d}{at}{mapset}" for month in months}
    missing = [monthly for monthly in names.values() if not workspace.find("cell", monthly)]
    if workspace.find("cell", name):
        if not missing:
            warn(f"lpi={name} is a map itself, and is used instead of the monthly {base}_NN.")
        return dict.fromkeys(months, bounded_map(workspace, name, "lpi", 0, 1))
    if missing:
        raise TsparError(
            f"lpi={name}: there is no map <{name}>, and no monthly map <{missing[0]}>. "
            "Make them with r.ssr.lpi."
        )
    return {month: bounded_map(workspace, one, "lpi", 0, 1) for month, one in names.items()}


def _check_canopy(earth: Heights, canopy: Heights, region: Grid) -> None:
    """Refuse a canopy that lies under the ground, as a map of tree heights would."""
    coarse = region.coarsened(max(1, min(region.rows, region.cols) // 50))
    heights = canopy.read(coarse) - earth.read(coarse)
    if np.isfinite(heights).any() and (middle := np.nanmedian(heights)) < -_SUNKEN:
        raise TsparError(
            f"{canopy.raster.source} lies {-middle:.0f} m under {earth.raster.source}. It must "
            "be the elevation of the tree tops: add the ground to a map of tree heights with "
            "r.mapcalc, or see whether the two are swapped."
        )


def _merge(workspace: Workspace, options: Options, gap_height: float) -> None:
    """Combine one day's finished maps."""
    region = workspace.region
    workspace.check_size()
    quantity = Quantity(options["quantity"], parse_conversion(with_settings(options)))
    day, last = parse_dates(options) or (None, None)
    if last != day:
        raise TsparError("end: the maps given stand for one day. Drop end, or run the sun.")
    lights = [_light_map(workspace, options, o, quantity) for o in ("beam", "diffuse", "gap_light")]
    if day is None and not workspace.find("cell", options["lpi"]):
        raise TsparError(
            f"lpi={options['lpi']}: raster map not found. For a basename, give the day in start=."
        )
    (lpi,) = monthly_lpi(workspace, options["lpi"], [day or date.min]).values()
    trees = Heights(workspace, options["vegetation"], "vegetation", options.zscale)
    clouds = parse_clouds(workspace, options, [day] if day else None)
    inputs = {one.name: one for one in (*lights, lpi, trees.raster, *clouds.maps)}
    outputs = Outputs(workspace, [*inputs, clouds.dataset])
    names = {option: outputs.raster(option, options[option]) for option in options.given(*_TITLES)}
    outputs.check_room(region.box.cells)
    mask = Raster.mask(workspace)
    check_mask(mask, region)
    for needed in (*lights[:2], lpi, *clouds.maps):
        check_covers(needed, region)
    reports = Reports(workspace, outputs, options)
    canvases = {option: Canvas(workspace, region) for option in {*names, "output"}}
    for box in region.box.bands(BAND_CELLS):
        part = region.part(box)

        def read(name: str, part: Grid = part) -> Array:
            return inputs[name].read(part).reshape(1, -1)

        beam, diffuse, open_sky = (read(light.name) for light in lights)
        above = ssr.PENETRATING[0] * beam + ssr.PENETRATING[1] * diffuse
        understory = ssr.understory(above, read(lpi.name), quantity)
        gap = np.where(
            ssr.is_gap(read(trees.raster.name) * trees.scale, gap_height), open_sky, np.nan
        )
        factor = clouds.clouds.masks(read)(day or date.min)
        factor = np.where(unmasked(mask, part).ravel(), factor, np.nan)
        results = {"output": ssr.brighter(understory, gap), "understory": understory, "gap": gap}
        for option, canvas in canvases.items():
            canvas.paint(box, results[option] * factor)
    for option, canvas in canvases.items():
        title = _TITLES[option].format(quantity.label) + (f", {day}" if day else "")
        notes = f"r.tspar {__version__}", clouds.note
        save = reports.save if option == "output" else Canvas.save
        save(canvas, names.get(option, ""), Legend(title, quantity.total_unit, notes, lpi.name))
    outputs.publish()


def _light_map(workspace: Workspace, options: Options, option: str, quantity: Quantity) -> Raster:
    light = Raster.find(workspace, options[option], option)
    other = Quantity("shortwave" if quantity.name == "par" else "par")
    if light.units.startswith(other.total_unit):
        raise TsparError(f"{light.source} is in {light.units}. Give quantity={other.name}.")
    if light.limits[0] < 0:
        raise TsparError(f"{light.source} has negative light. Remove it with r.null setnull=.")
    if quantity.name == "par" and light.limits[1] > _BRIGHTEST_DAY:
        warn(f"{light.source} is too bright for a day's mol/m2. For Wh/m2 give quantity=shortwave.")
    return light
