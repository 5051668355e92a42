"""The options of every module that runs the sun, parsed in one place."""

from dataclasses import dataclass
from datetime import date, tzinfo

from tspar import limits
from tspar.commands.common.options import Options
from tspar.errors import TsparError, listing, warn
from tspar.sky import linke
from tspar.sky.clear import Sky
from tspar.station.calibration import read_settings
from tspar.sun.periods import Interval, Period, nearest_timezone, parse_date, parse_timezone
from tspar.units import BYTES_PER_MB, CONVERSIONS, Quantity

PRESETS = {
    "taylor-valley": {
        "sky": "furich",
        "transmittivity": "0.7",
        "diffuse_proportion": "0.3",
        "conversion": "taylor-valley",
    }
}
_ONLY_FOR = {
    "esra": ("linke", "linke_map", "albedo", "albedo_map"),
    "furich": ("transmittivity", "diffuse_proportion", "diffuse_sky"),
}


@dataclass(frozen=True)
class SolarRequest:
    """What the user asked of the sun. Maps are still names, and `dates` may be None."""

    elevation: str
    zscale: float | None
    max_distance: float
    dates: tuple[date, date] | None
    zone: tzinfo | None
    interval: Interval | None
    day_step: int | None
    sky: Sky
    linke: tuple[float, ...]
    linke_map: str
    albedo: float
    albedo_map: str
    quantity: Quantity
    engine: str
    scheduler: str
    nprocs: int
    memory: int

    def period(self, longitude: float) -> Period:
        """Return the period; without a time zone given, days begin as at `longitude` [°]."""
        if self.dates is None:
            raise TsparError("start is missing. Give the first day, as in start=2025-12-21.")
        return Period(*self.dates, self.zone or nearest_timezone(longitude), self.interval)

    def describe(self) -> str:
        """Return the settings that decide the result, for a map's history."""
        sky = self.sky
        if sky.model == "esra":
            turbidity = self.linke_map or ",".join(f"{value:g}" for value in self.linke)
            model = f"linke={turbidity or 'climatology'} albedo={self.albedo_map or self.albedo}"
        else:
            model = (
                f"transmittivity={sky.transmittivity:g} diffuse_sky={sky.diffuse_sky} "
                f"diffuse_proportion={sky.diffuse_proportion:g}"
            )
        conversion = f" conversion={self.quantity.conversion:g}" * (self.quantity.name == "par")
        return (
            f"sky={sky.model} {model} diffuse_multiplier={sky.diffuse_multiplier:g}{conversion} "
            f"max_distance={self.max_distance:g} engine={self.engine}"
        )


def parse_solar(given: Options) -> SolarRequest:
    """Check the shared options. One given by hand wins over a calibration or preset."""
    options = with_settings(given)
    sky = _sky(options)
    for model, names in _ONLY_FOR.items():
        if model != sky.model and (unused := given.given(*names)):
            warn(f"{listing(unused)}: ignored, because only sky={model} has a use for it.")
    if options["scheduler"] and options["engine"] != "sweep":
        raise TsparError("scheduler needs engine=sweep, because workers have no GRASS. Add it.")
    esra = sky.model == "esra"
    distance = options.number("max_distance", 25_000, 0)
    limits.check(distance, limits.DISTANCE, "metres in max_distance", "Give less.")
    return SolarRequest(
        elevation=options["elevation"],
        zscale=options.zscale,
        max_distance=distance,
        dates=parse_dates(options),
        zone=parse_timezone(options["timezone"]) if options["timezone"] else None,
        interval=Interval.parse(options["interval"]) if options["interval"] else None,
        day_step=int(options.number("day_step", low=1, high=31)) if options["day_step"] else None,
        sky=sky,
        linke=_linke(options) if esra else (linke.TYPICAL,),
        linke_map=options["linke_map"] if esra else "",
        albedo=options.number("albedo", 0.2, 0, 1),
        albedo_map=options["albedo_map"] if esra else "",
        quantity=_quantity(options, sky),
        engine=options["engine"] or "rsun",
        scheduler=options["scheduler"],
        nprocs=options.nprocs,
        memory=int(options.number("memory", 1024, 1) * BYTES_PER_MB),
    )


def with_settings(given: Options) -> Options:
    """Return the options with the settings of ``calibration`` or ``preset`` as defaults."""
    if not given["calibration"]:
        return given.with_defaults(PRESETS.get(given["preset"], {}))
    settings = read_settings(given["calibration"])
    if given["sky"] not in {"", settings["sky"]}:
        warn(f"calibration is for sky={settings['sky']}, so only its conversion is used.")
        settings = {"conversion": settings.get("conversion", "")}
    return given.with_defaults(settings)


def parse_dates(options: Options) -> tuple[date, date] | None:
    """Return the first and last day, if ``start`` is given."""
    if not options["start"]:
        return None
    first = parse_date(options["start"], "start")
    last = parse_date(options["end"], "end") if options["end"] else first
    if last < first:
        raise TsparError(
            f"end={last} is before start={first}. Swap them, or for a season that crosses "
            "New Year give the next year in end."
        )
    limits.check(
        (last - first).days + 1, limits.DAYS, "days from start to end", "Split the period."
    )
    return first, last


def _sky(options: Options) -> Sky:
    model, default = options["sky"] or "esra", Sky()
    multiplier = default.diffuse_multiplier if model == "esra" else 1
    return Sky(
        model=model,
        diffuse_multiplier=options.number("diffuse_multiplier", multiplier, 0, 10),
        dim_by_view=options.flag("v") or options["dim_by_view"] == "True",
        transmittivity=options.number("transmittivity", default.transmittivity, 0.01, 1),
        diffuse_proportion=options.number(
            "diffuse_proportion", default.diffuse_proportion, 0, 0.95
        ),
        diffuse_sky=options["diffuse_sky"] or default.diffuse_sky,
    )


def _linke(options: Options) -> tuple[float, ...]:
    if not options["linke"]:
        return ()
    values = options.numbers("linke", linke.CLEAREST, linke.HAZIEST)
    if len(values) not in {1, 12}:
        raise TsparError(
            f"linke has {len(values)} values. Give one, or twelve from January to December."
        )
    return tuple(values)


def parse_conversion(options: Options) -> float:
    """Return the option ``conversion`` as W/m² per µmol/m²/s."""
    text = options["conversion"].lower() or "stefan"
    if text in CONVERSIONS:
        return CONVERSIONS[text]
    try:
        return options.number("conversion", low=0.1, high=1)
    except TsparError:
        raise TsparError(
            f"conversion={text}: give W/m2 of shortwave per umol/m2/s of PAR, from 0.1 to 1, "
            f"or one of {listing(CONVERSIONS)}."
        ) from None


def _quantity(options: Options, sky: Sky) -> Quantity:
    quantity = Quantity(options["quantity"] or "par", parse_conversion(options))
    fitted = sky.model == "furich" and (sky.transmittivity, sky.diffuse_proportion) == (0.7, 0.3)
    if quantity == Quantity("par", CONVERSIONS["taylor-valley"]) and not fitted:
        warn(
            "conversion=taylor-valley (0.383) makes up for the dimness of sky=furich at "
            "transmittivity=0.7 and diffuse_proportion=0.3, and fits no other sky: with sky=esra "
            "it gives about a quarter too much PAR. Use preset=taylor-valley alone, or "
            "conversion=stefan."
        )
    return quantity
