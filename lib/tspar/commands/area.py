"""r.tspar.area: maps of light over terrain."""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.commands.common.clouds import Clouds, parse_clouds
from tspar.commands.common.options import Options
from tspar.commands.common.reports import Reports
from tspar.commands.common.series import MapSeries
from tspar.commands.common.solar import parse_solar
from tspar.commands.common.sunlight import Sunlight
from tspar.commands.common.terrain import Heights, Landscape, check_covers
from tspar.commands.common.tile import Tile, check_mask, places, unmasked
from tspar.errors import TsparError, warn
from tspar.gis import messages
from tspar.gis.canvas import Canvas
from tspar.gis.outputs import Outputs
from tspar.gis.raster import Raster
from tspar.gis.raster_out import Legend
from tspar.gis.workspace import Workspace
from tspar.sun.sky import COMPONENTS, SUN_HOURS
from tspar.terrain.sites import Sites
from tspar.terrain.skyview import sky_view

_NEED_LIGHT = ("output", *COMPONENTS, "strds", "statistics", "contours", "plot")
# r.horizon's work in one tile, counted in r.sun days, for the progress bar.
_HORIZON_DAYS = 10


@dataclass(frozen=True)
class _Job:
    """What is computed, and the canvases, by option, that it is painted on."""

    sunlight: Sunlight
    clouds: Clouds
    canvases: dict[str, Canvas]
    series: MapSeries | None
    per_day: bool
    needs_light: bool


def run(options: Options) -> None:
    """Run the module."""
    if options["strds"]:
        options = options.with_defaults({"interval": "1d"})
    elif options["interval"]:
        warn("interval is ignored, because it splits the period only for strds=.")
        options = replace(options, values={**options.values, "interval": ""})
    request = parse_solar(options)
    needs_light = bool(options.given(*_NEED_LIGHT))
    with Workspace(request.nprocs) as workspace:
        region = workspace.region
        limits.check(
            region.box.cells, limits.CELLS, "cells in the region", "Shrink it with g.region."
        )
        sunlight = Sunlight(workspace, request, *places(workspace.geography, region))
        heights = Heights(workspace, request.elevation, "elevation", request.zscale)
        period = sunlight.period if needs_light else None
        clouds = parse_clouds(workspace, options, sunlight) if needs_light else Clouds()
        inputs = [raster.name for raster in (heights.raster, *sunlight.maps)] + clouds.inputs
        outputs = Outputs(workspace, inputs)
        names = {
            option: outputs.raster(option, options[option])
            for option in options.given("output", *COMPONENTS, "sky_view")
        }
        series = None
        if period and options["strds"]:
            series = MapSeries.of_period(workspace, outputs, options["strds"], period)
        outputs.check_room(region.box.cells)
        heights.check_region(region)
        for raster in (*sunlight.maps, *clouds.maps):
            check_covers(raster, region)
        reports = Reports(workspace, outputs, options)
        painted = {*names, "output"} if reports else names
        canvases = {option: Canvas(workspace, region) for option in painted}
        job = _Job(sunlight, clouds, canvases, series, options.flag("a"), needs_light)
        _compute(workspace, Landscape(workspace, request, heights, region), job)
        _save(job, names, reports, heights.raster.name)
        outputs.publish()


def _compute(workspace: Workspace, landscape: Landscape, job: _Job) -> None:
    sunlight, region, mask = job.sunlight, workspace.region, Raster.mask(workspace)
    check_mask(mask, region)
    steps = len(sunlight.schedule.steps) if job.needs_light else 0
    days = min(len(sunlight.schedule.slots), sunlight.period.day_count) if steps else 0
    messages.inform(f"Computing horizons{' and light' if steps else ''}...")
    progress = messages.Progress(region.box.cells * (_HORIZON_DAYS + days))
    computed = False
    for zone, box in landscape.tiles(sunlight.request.memory // sunlight.engine.bytes_per_cell):
        part, frames = region.part(box), workspace.geography.frames(region, box)
        cells = unmasked(mask, part) & np.isfinite(
            landscape.heights.read(part) + frames.determinant
        )
        tile = Tile.around(region, box, cells)
        if tile is None:
            progress.advance(box.cells * (_HORIZON_DAYS + days))
            continue
        computed, frames = True, frames.take(cells)
        sites = sunlight.sites(
            landscape.patch(zone, tile.box),
            tile.cells,
            frames,
            progress.part(box.cells * _HORIZON_DAYS),
            whole_horizon="sky_view" in job.canvases,
        )
        if "sky_view" in job.canvases:
            tile.paint(job.canvases["sky_view"], sky_view(sites))
        if steps:
            _paint_light(job, tile, sites, progress.part(box.cells * days))
    if not computed:
        raise TsparError("elevation is NULL wherever the MASK lets through. Change it with r.mask.")


def _paint_light(job: _Job, tile: Tile, sites: Sites, done: messages.Share) -> None:
    period, count = job.sunlight.period, len(job.sunlight.schedule.steps)
    mask_on = job.clouds.masks(tile.read)
    whole = np.zeros((len(COMPONENTS), len(sites)))
    for piece, steps in groupby(job.sunlight.light(sites, tile.read), lambda pair: pair[0].piece):
        total = np.zeros(len(sites))
        for step, light in steps:
            real: Array = light[:SUN_HOURS] * mask_on(step.day)
            total += real.sum(axis=0)
            whole[:SUN_HOURS] += real
            whole[SUN_HOURS] += light[SUN_HOURS]
            done(1 / count)
        if job.series:
            days = period.pieces[piece].days if job.per_day else 1
            tile.paint(job.series.canvases[piece], total / days)
    if job.per_day:
        whole /= period.day_count
    results = dict(zip(COMPONENTS, whole, strict=True), output=whole[:SUN_HOURS].sum(axis=0))
    for option in results.keys() & job.canvases.keys():
        tile.paint(job.canvases[option], results[option])


def _save(job: _Job, names: dict[str, str], reports: Reports, source: str) -> None:
    messages.inform("Writing the outputs...")
    sunlight, quantity = job.sunlight, job.sunlight.request.quantity
    notes = (*sunlight.notes(), job.clouds.note)
    if "sky_view" in names:
        legend = Legend("Sky view", "share of open level ground", notes[:1], source, "viridis")
        job.canvases["sky_view"].save(names["sky_view"], legend)
    if not job.needs_light:
        return
    mean, per_day = (" per day", "/day") if job.per_day else ("", "")
    if job.series:
        daily = job.per_day and not sunlight.period.subdaily
        title, units = quantity.label + mean * daily, quantity.total_unit + per_day * daily
        job.series.save(Legend(title, units, notes, source))
    for option, canvas in job.canvases.items():
        if option == "sky_view":
            continue
        what, units = f"{quantity.label} ({option})", quantity.total_unit
        if option == "sun_hours":
            what, units = "Hours of direct sun", "h"
        title = f"{quantity.label if option == 'output' else what}{mean}"
        legend = Legend(f"{title}, {sunlight.period.describe()}", units + per_day, notes, source)
        if option == "output":
            reports.save(canvas, names.get(option, ""), legend)
        else:
            canvas.save(names[option], legend)
