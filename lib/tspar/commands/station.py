"""m.tspar.station: daily totals and cloud cover from logger files."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tspar.arrays import Array
from tspar.cloud import cover
from tspar.commands.common.clouds import parse_k
from tspar.commands.common.options import Options
from tspar.commands.common.records import (
    day_zone,
    parse_layout,
    parse_place,
    resolved,
    station_sites,
)
from tspar.commands.common.reports import claim_plot
from tspar.commands.common.solar import SolarRequest, parse_solar
from tspar.commands.common.sun import Sun
from tspar.errors import TsparError, listing, warn
from tspar.gis import messages
from tspar.gis.outputs import Outputs
from tspar.gis.workspace import Workspace
from tspar.model.sunlight import GLOBAL
from tspar.station import ratios
from tspar.station.days import StationDays, summarise
from tspar.station.record import read_record
from tspar.station.report import station_report
from tspar.sun.periods import parse_date
from tspar.tables.write import Cell, write_json, write_table

COLUMNS = ("station", "date", "total", "complete", "envelope", "cloud_cover", "cloud_class")


def run(options: Options) -> None:
    """Run the module."""
    layout, request = parse_layout(options), parse_solar(options)
    with Workspace(request.nprocs) as workspace:
        outputs = Outputs(workspace, resolved(options, "input", "sunlit", "calibration"))
        files = {
            name: outputs.file(name, options[name])
            for name in options.given("output", "report", "shade")
        }
        plot = claim_plot(outputs, options)
        record = read_record(options.paths("input"), "input", layout)
        place, zone = parse_place(options, record.place), day_zone(options, record)
        days = summarise(record, *place, zone)
        _tell(days)
        curves = days.curves()
        clear, source = _clear_sky(workspace, options, request, days, curves)
        k = _k(options, days, clear)
        covers = cover.from_light(days.totals, clear, k)
        classes = [cover.class_of(value) for value in covers.tolist()]
        write_table(
            files["output"], COLUMNS, _rows(days, clear, covers, classes), options["format"]
        )
        if "shade" in files:
            clock = days.series.period.clock
            spells = (
                [record.station, *(clock(t).isoformat() for t in s)]
                for s in ratios.shade_spells(days)
            )
            write_table(files["shade"], ("station", "start", "end"), spells, options["format"])
        report = {"envelope": source, "k": k}
        if options["sunlit"]:
            other = read_record(
                options.paths("sunlit"),
                "sunlit",
                replace(layout, station=options["sunlit_station"]),
            )
            share, count = ratios.diffuse_share(days, summarise(other, *place, zone))
            messages.inform(f"The diffuse share is {share:.2f}, from {count} readings in shade.")
            report["diffuse_share"] = share
        if "report" in files:
            write_json(files["report"], report | station_report(days, curves, classes))
        if plot:
            from tspar.plots.station import plot_station

            plot_station(plot, days, clear, covers, source)
        outputs.publish()


def _tell(days: StationDays) -> None:
    record, removed = days.record, days.removed
    messages.inform(
        f"{record.station}: {len(record.times):,} readings, {days.complete.sum():,} complete days "
        f"of {len(days.dates):,}. Screened: {removed['night']:,} at night, {removed['negative']:,} "
        f"negative, {removed['above_limit']:,} above the physical limit, {removed['repeated']:,} "
        f"repeated, and {removed['unlike_other_years_days']:,} days unlike other years."
    )
    if (conversion := ratios.conversion(days)) is not None:
        messages.inform(f"The conversion is {conversion:.3f} W/m2 of shortwave per umol/m2/s.")
    if record.quantity == "lux":
        warn("Lux is not PAR, so no totals or cloud cover are given. It serves only for shade=.")
    elif not days.complete.any():
        warn("No day is complete, so no totals or cloud cover are given.")


def _clear_sky(
    workspace: Workspace,
    options: Options,
    request: SolarRequest,
    days: StationDays,
    curves: dict[str, Array],
) -> tuple[Array, str]:
    """Return each day's clear-sky total, and whether it is from ``loess`` or a ``model``."""
    if days.record.quantity == "lux":
        return np.full(len(days.dates), np.nan), "none"
    choice = options["envelope"]
    if choice == "loess" and not curves:
        raise TsparError("envelope=loess needs 40 complete days with light. Use envelope=model.")
    if choice == "loess" or (choice == "auto" and days.has_envelope):
        return curves["envelope"][days.day_of_season], "loess"
    if choice == "auto":
        shade = "" if request.elevation else " It knows of no shade unless elevation= is given."
        warn(
            "The record is too short for a clear envelope, which needs two seasons, so the "
            f"modelled clear sky is used.{shade}"
        )
    series = days.series
    latitude, longitude = np.array([series.latitude]), np.array([series.longitude])
    period, quantity = series.period, replace(request.quantity, name=days.record.quantity)
    request = replace(
        request, dates=(period.first, period.last), zone=period.zone, quantity=quantity
    )
    sun = Sun(workspace, request, latitude, longitude, series=True)
    sites = station_sites(workspace, options, sun, [days.record.station], latitude, longitude)
    no_maps: dict[str, Array] = {}
    steps = sun.sunlight(day_by_day=True).light(
        sun.engine, sites, no_maps.__getitem__, np.array([GLOBAL])
    )
    return np.array([light.item() for _, light in steps]), "model"


def _k(options: Options, days: StationDays, clear: Array) -> float:
    """Return the option ``k``, or the one that the days in ``overcast`` give."""
    if not options["overcast"]:
        return parse_k(options)
    listed = {parse_date(text, "overcast") for text in options["overcast"].split(",")}
    usable = np.array([day in listed for day in days.dates]) & (days.totals >= 0) & (clear > 0)
    if unusable := sorted(listed - set(np.array(days.dates)[usable])):
        raise TsparError(f"overcast: {listing(unusable)} is no complete day with light. Drop it.")
    k = cover.fit_k(days.totals[usable], clear[usable])
    if not 1 <= k <= 100:
        raise TsparError("overcast: these days are as bright as clear ones. List darker days.")
    messages.inform(f"The overcast days give k={k:.3f}. Give v.cloud.idw the same k.")
    return k


def _rows(
    days: StationDays, clear: Array, covers: Array, classes: list[str]
) -> Iterator[list[Cell]]:
    figures = (
        values.tolist() for values in (days.totals, days.complete.astype(int), clear, covers)
    )
    for day, *own, name in zip(days.dates, *figures, classes, strict=True):
        yield [days.record.station, str(day), *own, name or None]
