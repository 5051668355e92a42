"""m.tspar.daily: daily totals from a table of instants."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.commands.common.cloud_maps import HIGHEST_BASE, THICKEST, AirOptions, base_scale
from tspar.commands.common.options import Options
from tspar.commands.common.records import day_zone, parse_layout, parse_place, resolved
from tspar.commands.common.reports import claim_plot
from tspar.errors import TsparError, warn
from tspar.gis.outputs import Outputs
from tspar.gis.workspace import Workspace
from tspar.station.record import Record, read_record
from tspar.station.screen import plausible
from tspar.sun.periods import Period, Span
from tspar.sun.position import local_sun
from tspar.tables.write import Cell, write_table
from tspar.units import TOP_OF_ATMOSPHERE, Quantity
from tspar.upscale.cloudy import cloudy_light
from tspar.upscale.daily import METHODS, Estimate, estimate, neighbourhood

COLUMNS = ("date", "total", "mean", "daylight_mean", "observations", "method")
_CLOUD_COLUMNS = (
    "thickness_column",
    "base_column",
    "hemispheric_column",
    "regional_column",
    "hidden_column",
)
_CYCLE_MINUTES = 15


def run(options: Options) -> None:
    """Run the module."""
    method = options["method"]
    if method == "cloud" and not options["thickness_column"]:
        raise TsparError("method=cloud needs the clouds. Give thickness_column= and base_column=.")
    extras = {name: options[name] for name in options.given(*_CLOUD_COLUMNS)}
    lightless = options["quantity"] if method == "cloud" and not options["column"] else ""
    layout = replace(parse_layout(options), extras=extras, lightless=lightless)
    with Workspace() as workspace:
        outputs = Outputs(workspace, resolved(options, "input"))
        files = {
            name: outputs.file(name, options[name]) for name in options.given("output", "cycle")
        }
        plot = claim_plot(outputs, options)
        record = read_record(options.paths("input"), "input", layout)
        if record.quantity == "lux":
            raise TsparError(
                "input is in lux, which is not PAR. Give a record of PAR or shortwave."
            )
        place, zone = (
            np.array(parse_place(options, record.place))[:, None],
            day_zone(options, record),
        )
        times, quantity = record.times, Quantity(record.quantity)
        first, last = (datetime.fromtimestamp(time, zone).date() for time in times[[0, -1]])
        period = Period(first, last, zone)
        wants_course = bool(plot or "cycle" in files)
        rows = period.day_count * (1440 // _CYCLE_MINUTES) * wants_course
        limits.check(rows, limits.TABLE_ROWS, "rows in cycle", "Split the record.")
        values = _screened(record, *place)
        states, air = _cloud_states(options, record), AirOptions(workspace, options).constant
        steps = [day.steps(_CYCLE_MINUTES) if wants_course else np.empty(0) for day in period.days]
        estimates = []
        for day, probes in zip(period.days, steps, strict=True):
            near, cloudy = neighbourhood(times, day), None
            if states is not None and near.stop > near.start:
                cloudy = cloudy_light(day, times[near], states[:, near, None], air, quantity.name)
            light = values[near, None]
            estimates.append(
                estimate(
                    method,
                    day,
                    times[near],
                    light,
                    place[0],
                    place[1],
                    quantity.name,
                    cloudy,
                    probes,
                )
            )
        seen = times[~np.isnan(values) | (False if states is None else ~np.isnan(states[0]))]
        write_table(
            files["output"],
            COLUMNS,
            _rows(period.days, estimates, seen, quantity),
            options["format"],
        )
        moments, course = np.concatenate(steps), np.concatenate([e.course[:, 0] for e in estimates])
        if "cycle" in files:
            pairs = zip(moments.tolist(), course.tolist(), strict=True)
            cycle = ([period.clock(time).isoformat(), rate] for time, rate in pairs)
            write_table(files["cycle"], ("time", "rate"), cycle, options["format"])
        if plot:
            from tspar.plots.series import plot_course

            plot_course(plot, period, (moments, course), (times, values), quantity)
        outputs.publish()


def _screened(record: Record, latitude: Array, longitude: Array) -> Array:
    raw = record.columns["light"]
    values = plausible(raw, record.quantity)
    if dropped := np.count_nonzero(np.isnan(values) & ~np.isnan(raw)):
        warn(f"input: {dropped} values are impossible, and are left out. Check units= and scale=.")
    sine = local_sun(record.times, latitude, longitude)[2, :, 0]
    if np.any((sine < -0.1) & (values > 0.05 * TOP_OF_ATMOSPHERE[record.quantity])):
        warn("input has bright light at night. Check timezone=, and the sign of longitude=.")
    return values


def _cloud_states(options: Options, record: Record) -> Array | None:
    """Return the fields of a CloudState at each time."""
    if not options["thickness_column"]:
        return None
    columns = record.columns
    highest = float(np.fmax.reduce(columns["base_column"]))
    metres = base_scale(options, highest, "base_column")
    for name in options.given(*_CLOUD_COLUMNS):
        most = {"thickness_column": THICKEST, "base_column": HIGHEST_BASE / metres}.get(name, 1)
        if (wrong := (columns[name] < 0) | (columns[name] > most)).any():
            raise TsparError(
                f"{name}={options[name]} holds {columns[name][wrong][0]:g}, and must lie from 0 "
                f"to {most:g}. Rescale it if it is in percent."
            )
    thickness, base = columns["thickness_column"], columns["base_column"] * metres
    hemispheric = columns.get("hemispheric_column", np.sign(thickness))
    regional, hidden = (columns.get(name, hemispheric) for name in _CLOUD_COLUMNS[3:])
    cloudy = (hemispheric + regional + hidden > 0) & (thickness != 0)
    gap = np.isnan(hemispheric + regional + hidden) | (cloudy & np.isnan(thickness + base))
    thickness, base = np.where(cloudy, [thickness, base], np.nan)
    return np.where(gap, np.nan, [hemispheric, regional, hidden, thickness, base, thickness])


def _rows(
    days: list[Span], estimates: list[Estimate], seen: Array, quantity: Quantity
) -> Iterator[list[Cell]]:
    for day, found in zip(days, estimates, strict=True):
        total, daylight = found.total.item(), found.daylight.item()
        yield [
            str(day.day),
            total * quantity.total_per_rate_hour,
            total / day.hours,
            total / daylight if daylight else None,
            int(np.diff(np.searchsorted(seen, [day.start, day.end]))[0]),
            METHODS[found.method.item()] or None,
        ]
