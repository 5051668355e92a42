"""The front door: users' options, as text or Python values, become a typed request.

A request is a dataclass whose fields are named like the options. Their annotations say how
each is read, and a field that is itself a request takes its own from the same options.
"""

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import MISSING, fields
from datetime import date, datetime, tzinfo
from numbers import Real
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    Protocol,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from tspar.errors import TsparError, listing, warn
from tspar.jobs.rasters import Raster, RasterSeries, Volume
from tspar.jobs.request import Conversion, Instant, Request, WeatherInput, Within, Zscale
from tspar.station.calibration import read_settings
from tspar.sun.periods import Hours, IntervalLength, parse_date, parse_moment, parse_timezone
from tspar.tables.decode import InputFile
from tspar.units import CONVERSIONS, LONGEST_UNIT, METRES_PER_FOOT, SHORTEST_UNIT

R = TypeVar("R")

PRESETS = {
    "taylor-valley": {
        "sky": "furich",
        "transmittivity": 0.7,
        "diffuse_proportion": 0.3,
        "conversion": "taylor-valley",
    }
}
# The skies that have a use for an option.
_ESRA, _FURICH, _SPECTRAL, _WEATHER = "sky=esra", "sky=furich", "sky=spectral", "weather="
_SKIES = {
    **dict.fromkeys(("linke", "linke_map"), (_ESRA, _SPECTRAL)),
    **dict.fromkeys(("albedo", "albedo_map"), (_ESRA, _SPECTRAL, _WEATHER)),
    **dict.fromkeys(("transmittivity", "diffuse_proportion"), (_FURICH,)),
    "diffuse_sky": (_FURICH, _SPECTRAL, _WEATHER),
    "diffuse_multiplier": (_ESRA, _FURICH, _SPECTRAL),
    "par_multiplier": (_SPECTRAL, _WEATHER),
}


class Inputs(Protocol):
    """Finds the maps and tables that a front's users name."""

    def raster(self, option: str, value: Any) -> Raster:
        """Return one map."""

    def volume(self, option: str, value: Any) -> Volume:
        """Return a map in layers."""

    def series(self, option: str, value: Any) -> RasterSeries:
        """Return maps in time."""

    def raster_or_series(self, option: str, value: Any) -> Raster | RasterSeries:
        """Return whichever of the two `value` is."""

    def files(self, option: str, value: Any) -> tuple[InputFile, ...]:
        """Return one or more files."""


def parse(kind: type[R], given: Mapping[str, Any], inputs: Inputs, **ready: Any) -> R:
    """Return the request that the options `given` make; the fields `ready` are not read."""
    values = dict(ready)
    for name, hint, required in _fields(kind):
        if name in values:
            continue
        if _is_request(hint):
            values[name] = parse(hint, given, inputs)
        elif name in given:
            values[name] = _typed(hint, name, given[name], inputs)
        elif required:
            raise TsparError(f"{name} is missing. Give it.")
    return kind(**values)


def option_names(kind: type) -> Iterator[str]:
    """Yield the options that a request is made of."""
    for name, hint, _ in _fields(kind):
        yield from option_names(hint) if _is_request(hint) else [name]


def with_sky_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options over those of ``calibration`` or ``preset``, less what the sky ignores."""
    if "weather" in given:
        options, sky = _under_weather(given), _WEATHER
    else:
        options = {**_settings(given), **given}
        sky = f"sky={options.get('sky', 'esra')}"
    unused = {name: own for name, own in _SKIES.items() if sky not in own}
    for skies in dict.fromkeys(unused.values()):
        if names := [name for name in given if unused.get(name) == skies]:
            warn(f"{listing(names)}: ignored, because only {' or '.join(skies)} has a use for it.")
    return {name: value for name, value in options.items() if name not in unused}


def _settings(given: Mapping[str, Any]) -> Mapping[str, Any]:
    if "calibration" not in given:
        return PRESETS[_choice("preset", given["preset"], PRESETS)] if "preset" in given else {}
    settings = read_settings(os.fspath(given["calibration"]))
    if given.get("sky", settings["sky"]) == settings["sky"]:
        return settings
    kept = {name: settings[name] for name in settings.keys() & {"conversion"}}
    used = "only its conversion is used" if kept else "it is not used"
    warn(f"calibration is for sky={settings['sky']}, so {used}.")
    return kept


def _under_weather(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options without those of a published sky, whose factors make up for its faults."""
    settings = _settings({name: given[name] for name in given.keys() - {"sky"}})
    names = [name for name in ("preset", "calibration") if name in given]
    if settings.get("sky") == "spectral":
        names = []
    else:
        settings = {}
    if names := names + ["sky"] * (given.get("sky", "spectral") != "spectral"):
        warn(f"{listing(names)}: ignored, because weather= is always carried by sky=spectral.")
    return {**settings, **given, "sky": "spectral"}


def number(name: str, value: Any, within: Within) -> float:
    """Return an option's one number, which must lie `within` a range."""
    if isinstance(value, str) and "," in value:
        raise TsparError(f"{name}={value}: give one number, with a decimal point.")
    try:
        found = float(value)
    except (TypeError, ValueError):
        found = math.nan
    low, high = within
    if not (math.isfinite(found) and low <= found <= high):
        bounds = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}"
        raise TsparError(f"{name}={_shown(value)}: give a number{bounds * (low > -math.inf)}.")
    return found


def _fields(kind: Any) -> Iterator[tuple[str, Any, bool]]:
    """Yield the name and annotation of each field, and whether it has no default."""
    hints = get_type_hints(kind, include_extras=True)
    for field in fields(kind):
        yield field.name, hints[field.name], field.default is field.default_factory is MISSING


def _is_request(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Request)


def _typed(hint: Any, name: str, value: Any, inputs: Inputs) -> Any:
    hint, within = get_args(hint) if get_origin(hint) is Annotated else (hint, Within())
    kinds = get_args(hint) if get_origin(hint) in {Union, UnionType} else (hint,)
    kinds = tuple(kind for kind in kinds if kind is not NoneType)
    finders: dict[Any, Callable[[str, Any], Any]] = {
        (Raster,): inputs.raster,
        (Volume,): inputs.volume,
        (RasterSeries,): inputs.series,
        (Raster, RasterSeries): inputs.raster_or_series,
        (tuple[InputFile, ...],): inputs.files,
    }
    if kinds == (float, Raster):
        kinds = kinds[:1] if _is_number(value) else kinds[1:]
    if kinds in finders:
        return finders[kinds](name, value)
    (kind,) = kinds
    if get_origin(kind) is not tuple:
        return _single(kind, name, value, within)
    if isinstance(value, str):
        value = value.split(",")
    items = value if isinstance(value, Iterable) else [value]
    return tuple(_single(get_args(kind)[0], name, item, within) for item in items)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) or bool(
        isinstance(value, str) and re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", value)
    )


def _single(kind: Any, name: str, value: Any, within: Within) -> Any:
    if get_origin(kind) is Literal:
        return _choice(name, value, get_args(kind))
    if kind not in {float, int}:
        return _READERS[kind](name, value)
    found = number(name, value, within)
    if kind is int and not found.is_integer():
        raise TsparError(f"{name}={value}: give a whole number.")
    return kind(found)


def _choice(name: str, value: Any, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise TsparError(f"{name}={_shown(value)} is unknown. Give one of {listing(choices)}.")
    return value


def _flag(name: str, value: Any) -> bool:
    if str(value) not in {"True", "False", "1", "0"}:
        raise TsparError(f"{name}={_shown(value)}: give True or False.")
    return str(value) in {"True", "1"}


def _date(name: str, value: Any) -> date:
    text = str(value)
    if not isinstance(value, str) and not text[11:].partition("+")[0].partition("-")[0].strip(
        "0:."
    ):
        # Midnight stands for its day, as pandas and NumPy have no type for dates.
        text = text[:10]
    return parse_date(text, name)


def _conversion(name: str, value: Any) -> float:
    try:
        return CONVERSIONS.get(str(value).lower()) or number(name, value, Within(0.1, 1))
    except TsparError:
        raise TsparError(
            f"conversion={value}: give W/m2 of shortwave per umol/m2/s of PAR, from 0.1 to 1, "
            f"or one of {listing(CONVERSIONS)}."
        ) from None


def _zscale(name: str, value: Any) -> float:
    factor = number(name, value, Within(0))
    if not SHORTEST_UNIT <= factor <= LONGEST_UNIT:
        raise TsparError(
            f"{name}={factor:g}: no unit of height is so many metres. Give 0.3048 for feet, or "
            "drop it. Longitude and latitude need no z-factor here."
        )
    if abs(factor * METRES_PER_FOOT - 1) < 0.01:
        warn(f"{name}={factor:g} is the feet in a metre. For heights in feet give 0.3048.")
    return factor


def _weather(name: str, value: Any) -> WeatherInput:
    if isinstance(value, str | os.PathLike):
        return WeatherInput(f"{name}={value}", os.fspath(value))
    if not hasattr(value, "data_vars"):
        raise TsparError(f"{name}: give a weather file, or the result of read_weather.")
    return WeatherInput(name, value)


def _shown(value: Any) -> str:
    return str(value) if len(str(value)) < 100 else f"<{type(value).__name__}>"


_READERS: dict[Any, Callable[[str, Any], Any]] = {
    str: lambda _, value: str(value),
    bool: _flag,
    date: _date,
    datetime: lambda name, value: parse_moment(str(value), name),
    tzinfo: lambda name, v: v if isinstance(v, tzinfo) else parse_timezone(str(v), name),
    IntervalLength: lambda _, value: IntervalLength.parse(value),
    Conversion: _conversion,
    Zscale: _zscale,
    Hours: lambda _, value: Hours.parse(value),
    Instant: lambda _, value: Hours.parse_instant(value),
    WeatherInput: _weather,
}
