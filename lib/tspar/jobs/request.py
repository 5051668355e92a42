"""What users ask of the jobs that run the sun.

Each field is the option of that name, with its type, range and default. `tspar.parse` fills
the fields for either front.
"""

import math
from dataclasses import dataclass
from datetime import date, tzinfo
from typing import Annotated, Any, Literal, NamedTuple, NewType, TypeAlias

from tspar import limits
from tspar.cloud import cover
from tspar.errors import TsparError, warn
from tspar.jobs.rasters import Raster, RasterSeries
from tspar.sky.clear import Sky
from tspar.sky.linke import CLEAREST, HAZIEST
from tspar.sky.spectral import USUAL_ALBEDO
from tspar.sun.periods import Hours, IntervalLength, Period, nearest_timezone
from tspar.terrain.sites import DIRECTIONS
from tspar.units import BYTES_PER_MB, CONVERSIONS, Quantity


class Request:
    """A dataclass of options."""


class WeatherInput(NamedTuple):
    """The path of a weather file, or its dataset, as `value`; `source` names it in messages."""

    source: str
    value: Any


class Within(NamedTuple):
    """The range of a numeric option, both ends included."""

    low: float = -math.inf
    high: float = math.inf


#: W/m² of shortwave per µmol/m²/s of PAR. Users may give one of CONVERSIONS by name.
Conversion = NewType("Conversion", float)
#: One time of day.
Instant = NewType("Instant", Hours)
QuantityName: TypeAlias = Literal["par", "shortwave"]
#: Metres per unit of height.
Zscale = NewType("Zscale", float)
#: A sensor's metres above the ground.
Height: TypeAlias = Annotated[float, Within(0, 10_000)]
THREADS = Within(-1024, 1024)
Threads: TypeAlias = Annotated[int, THREADS]
#: Under 1, an overcast sky would give negative light.
CloudConstant: TypeAlias = Annotated[float, Within(1, 100)]


@dataclass(frozen=True, kw_only=True)
class TerrainRequest(Request):
    """The terrain, which shades out to `max_distance` metres in so many `directions`.

    Stations may do without it.
    """

    elevation: Raster | None = None
    zscale: Zscale | None = None
    max_distance: Annotated[float, Within(0)] = 25_000
    directions: Annotated[int, Within(8, 1440)] = DIRECTIONS

    def __post_init__(self) -> None:
        limits.check(self.max_distance, limits.DISTANCE, "metres in max_distance", "Give less.")


@dataclass(frozen=True, kw_only=True)
class PeriodRequest(Request):
    """The days from `start` to `end`, their intervals, and the `time` or `hours` that count."""

    start: date | None = None
    end: date | None = None
    timezone: tzinfo | None = None
    interval: IntervalLength | None = None
    day_step: Annotated[int | None, Within(1, 31)] = None
    time: Instant | None = None
    hours: Hours | None = None

    def __post_init__(self) -> None:
        if self.time and self.interval and self.interval.unit == "min":
            raise TsparError("time is one instant a day. Drop it, or give an interval of days.")
        if self.start and self.end and self.end < self.start:
            raise TsparError(
                f"end={self.end} is before start={self.start}. Swap them, or for a season that "
                "crosses New Year give the next year in end."
            )

    @property
    def dates(self) -> tuple[date, date] | None:
        """The first and last day, if `start` is given."""
        return (self.start, self.end or self.start) if self.start else None

    def at(self, longitude: float) -> Period:
        """Return the period; without a time zone given, days begin as at `longitude` [°]."""
        if self.dates is None:
            raise TsparError("start is missing. Give the first day, as in start=2025-12-21.")
        timezone = self.timezone or nearest_timezone(longitude)
        period = Period(*self.dates, timezone, self.interval, self.time or self.hours)
        limits.check(period.day_count, limits.DAYS, "days from start to end", "Split the period.")
        return period


@dataclass(frozen=True, kw_only=True)
class SkyRequest(Request):
    """The clear sky, and the quantity to report. Without `linke`, a climatology serves."""

    sky: Literal["esra", "furich", "spectral"] = "esra"
    linke: Annotated[tuple[float, ...], Within(CLEAREST, HAZIEST)] = ()
    linke_map: Raster | None = None
    albedo: Annotated[float | None, Within(0, 1)] = None
    albedo_map: Raster | RasterSeries | None = None
    diffuse_multiplier: Annotated[float | None, Within(0, 10)] = None
    dim_by_view: bool = False
    transmittivity: Annotated[float, Within(0.01, 1)] = Sky.transmittivity
    diffuse_proportion: Annotated[float, Within(0, 0.95)] = Sky.diffuse_proportion
    diffuse_sky: Literal["uniform", "overcast", "perez"] | None = None
    conversion: Conversion | None = None
    par_multiplier: Annotated[float, Within(0.5, 2)] = 1
    quantity: QuantityName = "par"

    def __post_init__(self) -> None:
        if len(self.linke) not in {0, 1, 12}:
            raise TsparError(
                f"linke has {len(self.linke)} values. Give one, or twelve from January to December."
            )
        if self.sky == "furich" and self.diffuse_sky == "perez":
            raise TsparError(
                "diffuse_sky=perez needs sky=spectral or weather=. Give one, or drop it."
            )
        if self.sky == "esra" and isinstance(self.albedo_map, RasterSeries):
            raise TsparError(
                f"{self.albedo_map.source} is a dataset, which needs sky=spectral or weather=."
            )

    @property
    def clear_sky(self) -> Sky:
        """The model and its settings."""
        usual = Sky.diffuse_multiplier if self.sky == "esra" else 1
        return Sky(
            self.sky,
            usual if self.diffuse_multiplier is None else self.diffuse_multiplier,
            self.dim_by_view,
            self.transmittivity,
            self.diffuse_proportion,
            self.diffuse_sky or ("perez" if self.sky == "spectral" else "uniform"),
            self.par_multiplier,
            own_colours=self.conversion is None,
        )

    @property
    def reported(self) -> Quantity:
        """The quantity, with its conversion."""
        return Quantity(self.quantity, self.conversion or CONVERSIONS["stefan"])

    def check_conversion(self) -> None:
        """Warn of the Taylor Valley's conversion under any sky but its own."""
        fitted = (self.sky, self.transmittivity, self.diffuse_proportion) == ("furich", 0.7, 0.3)
        if self.reported == Quantity("par", CONVERSIONS["taylor-valley"]) and not fitted:
            warn(
                "conversion=taylor-valley (0.383) makes up for the dimness of sky=furich at "
                "transmittivity=0.7 and diffuse_proportion=0.3, and fits no other sky: with "
                "sky=esra it gives about a quarter too much PAR. Use preset=taylor-valley alone, "
                "or conversion=stefan."
            )

    def describe(self, *, measured_albedo: bool) -> str:
        """Return the settings that decide the result, for a map's history."""
        sky, settings = self.clear_sky, {"sky": str(self.sky)}
        if self.sky == "furich":
            settings["transmittivity"] = f"{sky.transmittivity:g}"
            settings["diffuse_proportion"] = f"{sky.diffuse_proportion:g}"
        else:
            linke = ",".join(f"{value:g}" for value in self.linke) or "climatology"
            albedo = f"{USUAL_ALBEDO if self.albedo is None else self.albedo:g}"
            settings["linke"] = self.linke_map.name if self.linke_map else linke
            settings["albedo"] = "measured" if measured_albedo else albedo
            if self.albedo_map:
                settings["albedo"] = self.albedo_map.source.partition("=")[2] or "map"
        if self.sky != "esra":
            settings["diffuse_sky"] = sky.diffuse_sky
        settings["diffuse_multiplier"] = f"{sky.diffuse_multiplier:g}"
        if self.quantity == "par" and self.sky == "spectral" and sky.own_colours:
            settings["par_multiplier"] = f"{sky.par_multiplier:g}"
        elif self.quantity == "par":
            settings["conversion"] = f"{self.reported.conversion:g}"
        return " ".join(f"{name}={value}" for name, value in settings.items())


@dataclass(frozen=True, kw_only=True)
class CloudRequest(Request):
    """The `weather`, or one `cloud_cover`, or a `cloud_mask` with a `cloud_fill` for its gaps."""

    weather: WeatherInput | None = None
    cloud_cover: float | None = None
    cloud_mask: Raster | RasterSeries | None = None
    cloud_fill: float | None = None
    k: CloudConstant = cover.DEFAULT_K

    def __post_init__(self) -> None:
        for name, value in (("cloud_cover", self.cloud_cover), ("cloud_fill", self.cloud_fill)):
            if value and (fault := cover.fault(value)):
                raise TsparError(f"{name}={value:g} {fault}.")


@dataclass(frozen=True, kw_only=True)
class ComputingRequest(Request):
    """What computes, and where. A map keeps within `memory` MB if it can."""

    engine: Literal["rsun", "sweep"] = "sweep"
    nprocs: Threads = 0
    memory: Annotated[float, Within(1)] = 1024
    scheduler: str = ""

    def __post_init__(self) -> None:
        if self.scheduler and self.engine != "sweep":
            raise TsparError("scheduler needs engine=sweep, because workers have no GRASS. Add it.")

    @property
    def sky_bytes(self) -> int:
        """The memory for skies that are kept from block to block."""
        return int(max(self.memory / 8, 40) * BYTES_PER_MB)


@dataclass(frozen=True, kw_only=True)
class LightRequest(Request):
    """All that decides the light on open terrain."""

    terrain: TerrainRequest
    period: PeriodRequest
    sky: SkyRequest
    clouds: CloudRequest
    computing: ComputingRequest
