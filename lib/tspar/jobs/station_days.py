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
from tspar.jobs.records import RecordRequest, SitingRequest, read_stations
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
from tspar.station.days import WATTS, StationDays
from tspar.station.record import read_record
from tspar.station.report import station_report
from tspar.tables.decode import InputFile
from tspar.tables.write import Cell, Rows

COLUMNS = ("station", "date", "total", "complete", "envelope", "cloud_cover", "cloud_class")
# Light above this [W/m²] is daylight, and no sensor's offset.
_BRIGHT = 20
# Gaps up to this long [min] are worth the advice to fill them.
_SHORT_GAP = 180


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
    """A station's `days`, its `curves`, each day's `clear` total, and other `findings`.

    Its table tells how much was filled in if `filling` was asked for.
    """

    days: StationDays
    curves: dict[str, Array]
    clear: Array
    findings: dict[str, Any]
    filling: bool = False

    @cached_property
    def covers(self) -> Array:
        """Each day's cloud cover."""
        return cover.from_light(self.days.totals, self.clear, self.findings["k"])

    def table(self) -> Rows:
        """Return a row for each day."""
        return Rows(COLUMNS + ("filled",) * self.filling, self._rows())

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
        figures = days.totals, days.complete.astype(int), self.clear, self.covers, days.filled
        for day, *own, filled in zip(days.dates, *(v.tolist() for v in figures), strict=True):
            row = [days.record.station, day, *own, cover.class_of(own[-1]) or None]
            yield row + [filled] * self.filling


def station_days(
    request: StationRequest,
    resources: Resources,
    *,
    for_shade: bool = False,
    for_report: bool = False,
) -> StationClouds:
    """Read, screen and add up a record, and hold its days against the clear sky.

    Daylight that gives no total is an error, unless the run is `for_shade`, or is `for_report` on
    a record of less than a day.
    """
    files = request.record
    ((record, place),) = read_stations(files, ())
    days = files.summarised(record, place)
    is_short = days.series.hours.sum() < 24
    _tell(days, needs_totals=not (for_shade or request.sunlit or (for_report and is_short)))
    curves = days.curves()
    clear, source = _clear_sky(request, days, curves, resources)
    k = _fitted_k(set(request.overcast), days, clear) if request.overcast else request.k
    findings = {"envelope": source, "k": k}
    if request.sunlit:
        layout = replace(files.layout, station=request.sunlit_station)
        other = files.summarised(read_record(request.sunlit, "sunlit", layout), place)
        share, count = ratios.diffuse_share(days, other)
        log.info(f"The diffuse share is {share:.2f}, from {count} readings in shade.")
        findings["diffuse_share"] = share
    clouds = StationClouds(days, curves, clear, findings, files.max_gap is not None)
    if note := cover.floor_note(clouds.covers, k):
        log.warning(note)
    return clouds


def _tell(days: StationDays, *, needs_totals: bool) -> None:
    record, removed = days.record, days.removed
    log.info(
        f"{record.station}: {len(record.times):,} readings, {days.complete.sum():,} complete days "
        f"of {len(days.dates):,}. Screened: {removed['night']:,} at night, {removed['negative']:,} "
        f"negative, {removed['above_limit']:,} above the physical limit, {removed['repeated']:,} "
        f"repeated, and {removed['unlike_other_years_days']:,} days unlike other years."
    )
    if days.conversion is not None:
        log.info(f"The conversion is {days.conversion:.3f} W/m2 of shortwave per umol/m2/s.")
    if record.quantity == "lux":
        warn("Lux is not PAR, so no totals or cloud cover are given. It serves only for shade=.")
    elif not days.complete.any():
        message = f"No day is complete, so there are no totals or cloud cover. {_gap_advice(days)}"
        if (
            needs_totals
            and np.fmax.reduce(record.columns["light"]) * WATTS[record.quantity] > _BRIGHT
        ):
            raise TsparError(message)
        warn(message)
    elif lost := np.count_nonzero(~days.complete):
        log.info(f"Days that lack some of their daylight: {lost:,}. {_gap_advice(days)}")


def _gap_advice(days: StationDays) -> str:
    """Say which ``max_gap`` would bring days back, or what else may."""
    gaps = days.longest_gap[~days.complete]
    short = gaps[gaps <= _SHORT_GAP]
    if len(short):
        return f"max_gap={np.ceil(short.max()):.0f} would fill the gaps in {len(short):,} of them."
    advice = "Their gaps are too long for max_gap= to fill well, or lie at the record's ends."
    if days.complete.any() or days.record.daily:
        return advice
    return (
        f"{advice} Check timezone=, longitude= and units=, add the files of the days around, or "
        "estimate totals from instants with m.tspar.daily."
    )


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
    sites = siting.sites([days.record.station], *place, resources, [days.record.altitude])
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
