"""Which column of a record holds light, and in which unit."""

import re
from typing import NamedTuple

from tspar.errors import TsparError, listing
from tspar.tables.header import Header, matches
from tspar.units import LIGHT_UNITS

_NAMES = {
    "par": r"(?<![a-z])(par|ppfd?|quantum)(?![a-z])",
    "shortwave": r"(?<![a-z])(sw|swin|swd|rg|ghi|global|solar ?rad|slr|short ?wave)",
    "lux": r"(?<![a-z])(lux|intensity)",
}
_NOT_GLOBAL = r"out|dif|refl|net|(?<![a-z])(up|std|max|min|fr|flag|qc)(?![a-z])|swc"
# Names that imply their unit. PAR does not: it comes in photons and in watts.
_BY_CONVENTION = {"umol/m2/s": r"ppfd", "W/m2": r"(?<![a-z])(sw.?(rad.?)?in|rg|ghi)(?![a-z])"}
_SPELLINGS = {
    "mmol/m2/s": r"mmol.*s",
    "umol/m2/s": r"(u|micro)(mol|e(instein)?s?(?![a-z]{2}))|^par$",
    "kW/m2": r"kw[/ .]*m",
    "W/m2": r"(?<![a-z])(w[/ ._]*m(?![a-z])|watt)|^shortwave$",
    "lux": r"(?<![a-z])(lux|lx|lum/ft)",
}


class Sensor(NamedTuple):
    """The column at `place`, its `quantity`, and the `factor` to µmol/m²/s, W/m² or lux."""

    place: int
    quantity: str
    factor: float


def unit_in(text: str) -> str | None:
    """Return the key of LIGHT_UNITS that some text spells, if any."""
    if text in LIGHT_UNITS:
        return text
    plain = re.sub("[\u00b5\u03bc]", "u", text.lower())
    patterns = ((unit, rf"(?<![a-z])(?:{form})") for unit, form in _SPELLINGS.items())
    return next((unit for unit, form in patterns if re.search(form, plain)), None)


def find_sensor(header: Header, source: str, column: str, units: str, scale: float) -> Sensor:
    """Return the light sensor: the `column` and `units` given, or else those that are evident."""
    place = find_column(header, source, "column", column) if column else _evident(header, source)
    unit = unit_in(units) if units else _own_unit(header, place)
    if units and unit is None:
        raise TsparError(f"units={units} is unknown. Give one of {listing(LIGHT_UNITS)}.")
    if unit is None:
        stated = f", which it gives as {header.unit(place)}" if header.unit(place) else ""
        raise TsparError(
            f"{source}: the unit of {header.names[place]} is not known{stated}. Give units= as "
            f"one of {listing(LIGHT_UNITS)}, and scale= for a raw signal."
        )
    return _sensor(header, place, unit, scale)


def find_partner(header: Header, source: str, column: str, own: Sensor) -> Sensor | None:
    """Return the shortwave sensor beside a PAR one, or the reverse, if there is one."""
    other = {"par": "shortwave", "shortwave": "par"}.get(own.quantity)
    if other is None:
        return None
    places = (
        [find_column(header, source, "pair_column", column)] if column else _named(header, other)
    )
    for place in places:
        usual = "umol/m2/s" if other == "par" else "W/m2"
        unit = _own_unit(header, place) or (usual if column else None)
        if unit and (sensor := _sensor(header, place, unit, 1)).quantity == other:
            return sensor
    if column:
        raise TsparError(f"pair_column={column} does not hold {other}. Name a column that does.")
    return None


def find_column(header: Header, source: str, option: str, name: str) -> int:
    """Return the position of the column that the user named as `option`."""
    places = matches(header.names, (name,))
    if len(places) != 1:
        raise TsparError(
            f"{option}={name}: {source} has {len(places) or 'no'} such columns. "
            f"Give one of: {listing(filter(None, header.names), 40)}."
        )
    return places[0]


def _sensor(header: Header, place: int, unit: str, scale: float) -> Sensor:
    if unit == "W/m2" and re.search(_NAMES["par"], header.names[place].lower()):
        unit = "W/m2-PAR"
    quantity, factor = LIGHT_UNITS[unit]
    return Sensor(place, quantity, factor * scale)


def _named(header: Header, quantity: str) -> list[int]:
    names = (re.sub(r"\(.*", "", name.lower()) for name in header.names)
    return [
        place
        for place, name in enumerate(names)
        if re.search(_NAMES[quantity], name) and not re.search(_NOT_GLOBAL, name)
    ]


def _evident(header: Header, source: str) -> int:
    taken = header.positions.values()
    others = [
        p for p, name in enumerate(header.names) if name not in {"", "record"} and p not in taken
    ]
    lights = [place for quantity in _NAMES for place in _named(header, quantity)]
    choices = lights or [place for place in others if _own_unit(header, place)] or others
    if len(choices) != 1:
        names = listing((header.names[place] for place in choices), 40) or "(none)"
        raise TsparError(f"{source}: name the column of light with column=, one of: {names}.")
    return choices[0]


def _own_unit(header: Header, place: int) -> str | None:
    name, stated = header.names[place], header.unit(place)
    if stated:
        return unit_in(f"[{stated}]")
    if spelt := unit_in(f"[{name}]"):
        return spelt
    implied = (unit for unit, form in _BY_CONVENTION.items() if re.search(form, name.lower()))
    return None if re.search(r"[(\[]", name) else next(implied, None)
