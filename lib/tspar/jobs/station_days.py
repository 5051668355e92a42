"""Daily totals and cloud cover from logger files: m.tspar.station, and `tspar.station_days`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np

from tspar.arrays import Array
from tspar.cloud import cover
from tspar.errors import TsparError, listing, warn
from tspar.jobs.lighting import Lighting
from tspar.jobs.records import RecordRequest, SitingRequest
from tspar.jobs.request import (
    CloudConstant,
    CloudRequest,
    LightRequest,
    PeriodRequest,
    Request,
    SkyRequest,
)
from tspar.jobs.resources import Resources, log
from tspar.model.sunlight import GLOBAL
from tspar.station import ratios
from tspar.station.days import StationDays, summarise
from tspar.station.record import read_record
from tspar.station.report import station_report
from tspar.tables.decode import InputFile
from tspar.tables.write import Cell, Rows

COLUMNS = ("station", "date", "total", "complete", "envelope", "cloud_cover", "cloud_class")


@dataclass(frozen=True, kw_only=True)
class StationRequest(Request):
    """A `record`, the clear sky to hold it against, and a `sunlit` station for its shade.

    The days listed in `overcast` give `k`.
    """

    record: RecordRequest
    siting: SitingRequest
    sky: SkyRequest
    envelope: Literal["auto", "loess", "model"] = "auto"
    k: CloudConstant = cover.DEFAULT_K
    overcast: tuple[date, ...] = ()
    sunlit: tuple[InputFile, ...] = ()
    sunlit_station: str = ""


@dataclass(frozen=True)
class StationClouds:
    """A station's `days`, its `curves`, each day's `clear` total, and other `findings`."""

    days: StationDays
    curves: dict[str, Array]
    clear: Array
    findings: dict[str, Any]

    @cached_property
    def covers(self) -> Array:
        """Each day's cloud cover."""
        return cover.from_light(self.days.totals, self.clear, self.findings["k"])

    def table(self) -> Rows:
        """Return a row for each day."""
        return Rows(COLUMNS, self._rows())

    def shade(self) -> Rows:
        """Return a row for each spell of shade."""
        name, clock = self.days.record.station, self.days.series.period.clock
        spells = ((name, clock(start), clock(end)) for start, end in ratios.shade_spells(self.days))
        return Rows(("station", "start", "end"), spells)

    def report(self) -> dict[str, Any]:
        """Return all that the record shows, fit for JSON."""
        classes = [cover.class_of(value) for value in self.covers.tolist()]
        return self.findings | station_report(self.days, self.curves, classes)

    def _rows(self) -> Iterator[list[Cell]]:
        days = self.days
        figures = days.totals, days.complete.astype(int), self.clear, self.covers
        for day, *own in zip(days.dates, *(values.tolist() for values in figures), strict=True):
            yield [days.record.station, day, *own, cover.class_of(own[-1]) or None]


def station_days(request: StationRequest, resources: Resources) -> StationClouds:
    """Read, screen and add up a record, and hold its days against the clear sky."""
    files = request.record
    record = read_record(files.input, "input", files.layout)
    place, timezone = files.place_of(record), files.days_of(record)
    days = summarise(record, *place, timezone)
    _tell(days)
    curves = days.curves()
    clear, source = _clear_sky(request, days, curves, resources)
    k = _fitted_k(set(request.overcast), days, clear) if request.overcast else request.k
    findings = {"envelope": source, "k": k}
    if request.sunlit:
        layout = replace(files.layout, station=request.sunlit_station)
        other = summarise(read_record(request.sunlit, "sunlit", layout), *place, timezone)
        share, count = ratios.diffuse_share(days, other)
        log.info(f"The diffuse share is {share:.2f}, from {count} readings in shade.")
        findings["diffuse_share"] = share
    return StationClouds(days, curves, clear, findings)


def _tell(days: StationDays) -> None:
    record, removed = days.record, days.removed
    log.info(
        f"{record.station}: {len(record.times):,} readings, {days.complete.sum():,} complete days "
        f"of {len(days.dates):,}. Screened: {removed['night']:,} at night, {removed['negative']:,} "
        f"negative, {removed['above_limit']:,} above the physical limit, {removed['repeated']:,} "
        f"repeated, and {removed['unlike_other_years_days']:,} days unlike other years."
    )
    if (conversion := ratios.conversion(days)) is not None:
        log.info(f"The conversion is {conversion:.3f} W/m2 of shortwave per umol/m2/s.")
    if record.quantity == "lux":
        warn("Lux is not PAR, so no totals or cloud cover are given. It serves only for shade=.")
    elif not days.complete.any():
        warn("No day is complete, so no totals or cloud cover are given.")


def _clear_sky(
    request: StationRequest, days: StationDays, curves: dict[str, Array], resources: Resources
) -> tuple[Array, str]:
    """Return each day's clear-sky total, and whether it is from ``loess`` or a ``model``."""
    if days.record.quantity == "lux":
        return np.full(len(days.dates), np.nan), "none"
    choice, siting = request.envelope, request.siting
    if choice == "loess" and not curves:
        raise TsparError("envelope=loess needs 40 complete days with light. Use envelope=model.")
    if choice == "loess" or (choice == "auto" and days.has_envelope):
        return curves["envelope"][days.day_of_season], "loess"
    if choice == "auto":
        shade = " It knows of no shade unless elevation= is given." * (not siting.terrain.elevation)
        warn(
            "The record is too short for a clear envelope, which needs two seasons, so the "
            f"modelled clear sky is used.{shade}"
        )
    series = days.series
    place = np.array([series.latitude]), np.array([series.longitude])
    light = LightRequest(
        terrain=siting.terrain,
        period=PeriodRequest(),
        sky=replace(request.sky, quantity="par" if days.record.quantity == "par" else "shortwave"),
        clouds=CloudRequest(),
        computing=siting.computing,
    )
    lighting = Lighting(light, resources, *place, period=series.period)
    sites = siting.sites([days.record.station], *place, resources)
    no_maps: dict[str, Array] = {}
    terms = lighting.sunlight("day").light(
        lighting.engine, sites, no_maps.__getitem__, np.array([GLOBAL])
    )
    return np.array([light.item() for _, light in terms]), "model"


def _fitted_k(overcast: set[date], days: StationDays, clear: Array) -> float:
    usable = np.array([day in overcast for day in days.dates]) & (days.totals >= 0) & (clear > 0)
    if unusable := sorted(overcast - set(np.array(days.dates)[usable])):
        raise TsparError(f"overcast: {listing(unusable)} is no complete day with light. Drop it.")
    k = cover.fit_k(days.totals[usable], clear[usable])
    if not 1 <= k <= 100:
        raise TsparError("overcast: these days are as bright as clear ones. List darker days.")
    log.info(f"The overcast days give k={k:.3f}. Give v.cloud.idw the same k.")
    return k
