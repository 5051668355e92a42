"""r.tspar.point: series of light at points."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.cloud import cover
from tspar.commands.common.clouds import parse_clouds, parse_k
from tspar.commands.common.options import Options
from tspar.commands.common.reports import claim_plot
from tspar.commands.common.sensor_sites import find_sites
from tspar.commands.common.sensors import read_sensors
from tspar.commands.common.solar import parse_solar
from tspar.commands.common.sun import Sun
from tspar.commands.common.terrain import Heights
from tspar.gis import messages
from tspar.gis.outputs import Outputs
from tspar.gis.workspace import Workspace
from tspar.model.totals import Clouds
from tspar.sky.clear import COMPONENTS, SUN_HOURS
from tspar.sun.periods import Period
from tspar.tables.write import Cell, write_table
from tspar.terrain.sites import AZIMUTH_STEP, HORIZON_UNIT, Sites
from tspar.units import Quantity

COLUMNS = ("id", "start", "end", "mean", "total", *COMPONENTS)


def run(options: Options) -> None:
    """Run the module."""
    request = parse_solar(options)
    lift = options.number("height", 0, 0, 10_000)
    with Workspace(request.nprocs) as workspace:
        heights = Heights(workspace, request.elevation, "elevation", request.zscale)
        sensors = read_sensors(workspace, options, heights)
        longitude, latitude = workspace.geography.to_lonlat(sensors.x, sensors.y)
        sun = Sun(workspace, request, latitude, longitude, series=True)
        period = sun.period
        cure = "Use a longer interval, fewer days or fewer points."
        limits.check(
            period.piece_count * len(sensors.ids), limits.TABLE_ROWS, "rows in output", cure
        )
        source = parse_clouds(workspace, options, sun.daylit)
        clouds = source.clouds
        if sensors.cover is not None:
            clouds = Clouds(cover.mask(sensors.cover, parse_k(options)))
        read = {
            raster.name: sensors.read(raster) for raster in (*sun.maps, *source.maps)
        }.__getitem__
        outputs = Outputs(workspace, [str(Path(options["table"]).resolve())])
        table = outputs.file("output", options["output"])
        horizon = outputs.file("horizon", options["horizon"]) if options["horizon"] else None
        plot = claim_plot(outputs, options)

        sites = find_sites(workspace, sun, heights, sensors, lift, tilted=options.flag("s"))
        messages.inform("Summing the light...")
        sunlight = sun.sunlight(day_by_day=True)
        progress = messages.Progress(len(sunlight.schedule.steps))
        steps = sunlight.light(sun.engine, sites, read, np.eye(len(COMPONENTS)))
        pieces = clouds.by_piece(steps, COMPONENTS, read, progress.advance)
        light = np.array([total for _, total in pieces], float)

        rates = _rates(light, period, request.quantity)
        write_table(table, COLUMNS, _rows(sensors.ids, period, rates, light), options["format"])
        if horizon:
            columns = "id", "azimuth", "horizon"
            write_table(horizon, columns, _horizon_rows(sensors.ids, sites), options["format"])
        if plot:
            from tspar.plots.series import plot_points

            plot_points(plot, sensors.ids, period, rates, request.quantity)
        outputs.publish()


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
