"""r.tspar.point: series of light at points."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.cloud import cover
from tspar.commands.common.clouds import Clouds, parse_clouds, parse_k
from tspar.commands.common.options import Options
from tspar.commands.common.reports import claim_plot
from tspar.commands.common.sensors import Sensors, read_sensors
from tspar.commands.common.solar import parse_solar
from tspar.commands.common.sunlight import Sunlight, levelled
from tspar.commands.common.terrain import Heights, Landscape
from tspar.gis import messages
from tspar.gis.outputs import Outputs
from tspar.gis.workspace import Workspace
from tspar.sun.periods import Period
from tspar.sun.sky import COMPONENTS, SUN_HOURS
from tspar.tables.write import Cell, write_table
from tspar.terrain.grid import Box
from tspar.terrain.sites import AZIMUTH_STEP, HORIZON_UNIT, Sites
from tspar.units import Quantity

COLUMNS = ("id", "start", "end", "mean", "total", *COMPONENTS)
# Terrain is read anew for each point, so less of it is read in full detail than for a map.
_TERRAIN_CELLS = 5_000_000


def run(options: Options) -> None:
    """Run the module."""
    request = parse_solar(options)
    lift = options.number("height", 0, 0, 10_000)
    with Workspace(request.nprocs) as workspace:
        heights = Heights(workspace, request.elevation, "elevation", request.zscale)
        sensors = read_sensors(workspace, options, heights)
        longitude, latitude = workspace.geography.to_lonlat(sensors.x, sensors.y)
        sunlight = Sunlight(workspace, request, latitude, longitude, series=True)
        period = sunlight.period
        cure = "Use a longer interval, fewer days or fewer points."
        limits.check(
            period.piece_count * len(sensors.ids), limits.TABLE_ROWS, "rows in output", cure
        )
        if sensors.cover is None:
            clouds = parse_clouds(workspace, options, sunlight)
        else:
            clouds = Clouds(cover.mask(sensors.cover, parse_k(options)))
        values = {raster: sensors.read(raster) for raster in (*sunlight.maps, *clouds.maps)}
        outputs = Outputs(workspace, [str(Path(options["table"]).resolve())])
        table = outputs.file("output", options["output"])
        horizon = outputs.file("horizon", options["horizon"]) if options["horizon"] else None
        plot = claim_plot(outputs, options)

        sites = _find_sites(workspace, sunlight, heights, sensors, lift)
        sites = replace(sites, latitude=latitude, longitude=longitude)
        if not options.flag("s"):
            sites = levelled(sites)
        messages.inform("Summing the light...")
        progress = messages.Progress(len(sunlight.schedule.steps))
        light = np.zeros((len(period.pieces), len(COMPONENTS), len(sites)))
        mask_on = clouds.masks(values.__getitem__)
        for step, clear in sunlight.light(sites, values.__getitem__):
            light[step.piece, :SUN_HOURS] += clear[:SUN_HOURS] * mask_on(step.day)
            light[step.piece, SUN_HOURS] += clear[SUN_HOURS]
            progress.advance(1)

        rates = _rates(light, period, request.quantity)
        write_table(table, COLUMNS, _rows(sensors.ids, period, rates, light), options["format"])
        if horizon:
            columns = "id", "azimuth", "horizon"
            write_table(horizon, columns, _horizon_rows(sensors.ids, sites), options["format"])
        if plot:
            from tspar.plots.series import plot_points

            plot_points(plot, sensors.ids, period, rates, request.quantity)
        outputs.publish()


def _find_sites(
    workspace: Workspace, sunlight: Sunlight, heights: Heights, sensors: Sensors, lift: float
) -> Sites:
    """Return the elevation map's own cell under each point, seen from `lift` metres up."""
    geography, grid = workspace.geography, heights.raster.grid
    rows, cols, _ = grid.locate(geography.beside(sensors.x, grid), sensors.y)
    one = np.ones((1, 1), bool)

    def site(row: int, col: int) -> Sites:
        cell = grid.part(Box(row, row + 1, col, col + 1))
        landscape = Landscape(workspace, sunlight.request, heights, cell, _TERRAIN_CELLS)
        patch = landscape.patch(landscape.zones[0], cell.box, lift)
        frames = geography.frames(cell, cell.box).take(one)
        return sunlight.sites(patch, one, frames, lambda _: None, whole_horizon=True)

    messages.inform("Computing horizons...")
    progress = messages.Progress(len(rows))
    sites = []
    # Not the workspace's threads: each point waits for work on those.
    with ThreadPoolExecutor(workspace.nprocs) as pool:
        try:
            for found in pool.map(site, rows.tolist(), cols.tolist()):
                sites.append(found)
                progress.advance(1)
        finally:
            pool.shutdown(cancel_futures=True)
    return Sites.join(sites)


def _rates(light: Array, period: Period, quantity: Quantity) -> Array:
    """Return the mean rate over each piece, night included, shape (pieces, points)."""
    hours = np.array([piece.hours or np.nan for piece in period.pieces])
    return (
        np.asarray(light[:, :SUN_HOURS].sum(axis=1) / hours[:, None]) / quantity.total_per_rate_hour
    )


def _rows(ids: list[str], period: Period, rates: Array, light: Array) -> Iterator[list[Cell]]:
    times = [
        [period.clock(instant).isoformat() for instant in (piece.start, piece.end)]
        for piece in period.pieces
    ]
    for point, name in enumerate(ids):
        own = zip(times, rates[:, point].tolist(), light[..., point].tolist(), strict=True)
        for edges, rate, parts in own:
            yield [name, *edges, rate, sum(parts[:SUN_HOURS]), *parts]


def _horizon_rows(ids: list[str], sites: Sites) -> Iterator[list[Cell]]:
    angles = np.degrees(sites.horizon * float(HORIZON_UNIT)).round(2)
    for name, own in zip(ids, angles.T.tolist(), strict=True):
        for direction, angle in enumerate(own):
            yield [name, direction * AZIMUTH_STEP, angle]
