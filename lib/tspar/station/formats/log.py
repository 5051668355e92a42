"""A file as a table, with what its format says about it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from typing import NamedTuple, TypeVar

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.tables import cells
from tspar.tables.header import Columns, Header, simplified
from tspar.tables.read import Sheet
from tspar.units import metres_per

T = TypeVar("T")


class Site(NamedTuple):
    """A station's `place` (latitude, longitude) and `altitude` [m], as far as they are stated."""

    place: tuple[float, float] | None = None
    altitude: float | None = None


class Correction(NamedTuple):
    """What to `apply` to a column's values, together with those of another `column`."""

    column: str
    apply: Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Log:
    """A `sheet` in some `format`. Whatever is empty is left to the options and the header.

    Attributes
    ----------
    station, site, sites
        The station's name, and where it stands; `sites` by name, if there are several.
    header, times
        The header, if no row holds it; the names of the time's columns, if they are unusual.
    timezone, usual_timezone
        The clock's zone; or the one that it has unless the user knows better.
    local_days, day_timezone
        Whether days are local although the clock is not; their zone, if the file states it.
    stamp, lag
        Which part of an interval a time marks, once `lag` seconds are added.
    typical
        Whether this is a typical year.
    columns
        The names, best first, of ``shortwave``, ``par``, ``direct``, ``diffuse`` and
        ``reflected`` light. The last three are parts of the first that the file has.
    units, corrections
        By a column's name.
    levels
        Columns that tell sensors apart.
    """

    sheet: Sheet
    format: str = ""
    station: str = ""
    site: Site = field(default_factory=Site)
    sites: Mapping[str, Site] = field(default_factory=dict)
    header: Header | None = None
    times: Columns | None = None
    date_order: str | None = None
    timezone: tzinfo | None = None
    usual_timezone: tzinfo | None = None
    local_days: bool = False
    day_timezone: tzinfo | None = None
    stamp: str = ""
    lag: float = 0.0
    typical: bool = False
    columns: Columns = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    corrections: Mapping[str, Correction] = field(default_factory=dict)
    levels: Sequence[str] = ()

    def unit_of(self, column: str) -> str | None:
        """Return the unit that the format gives to a column."""
        return _for_column(self.units, column)

    def correction_of(self, column: str) -> Correction | None:
        """Return the correction that a column needs."""
        return _for_column(self.corrections, column)


def _for_column(by_name: Mapping[str, T], column: str) -> T | None:
    return next(
        (own for name, own in by_name.items() if simplified(name) == simplified(column)), None
    )


def opening(sheet: Sheet, lines: int = 1) -> str:
    """Return a file's first lines, without the quotes that a spreadsheet may have added."""
    return "\n".join(sheet.head[:lines]).replace('"', "")


def roles(**names: str) -> Columns:
    """Return Log.columns from names that are parted by ``|``."""
    return {role: own.split("|") for role, own in names.items()}


def unless_flagged(column: str) -> Correction:
    """Return the correction that drops values whose flag in `column` is above 0."""
    return Correction(column, lambda values, flags: np.where(flags > 0, np.nan, values))


def hours_east(hours: float) -> tzinfo:
    """Return the zone that is some hours ahead of UTC."""
    return timezone(timedelta(hours=hours))


def site_at(source: str, latitude: float, longitude: float, altitude: float | None) -> Site:
    """Return a site that a file states, if it is on Earth. Other heights stand for none."""
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise TsparError(
            f"{source} puts its station at latitude {latitude:g} and longitude {longitude:g}. "
            "Mend its header."
        )
    return Site((latitude, longitude), _on_land(altitude))


def site_in(notes: str) -> Site:
    """Return the site that notes such as 'Latitude: 47.0' state."""
    label = r"(?: ?\([^)\n]*\))?[\"':=,;\t ]+"
    angles = []
    for name, letters in (("lat(?:itude)?", "NS"), ("lon(?:gitude)?", "EW")):
        form = rf"\b{name}{label}(-?\d+\.\d+°? ?(?:[{letters}]\b)?)"
        found = set(re.findall(form, notes, re.IGNORECASE))
        try:
            angles += [cells.degrees(found.pop(), letters)] if len(found) == 1 else []
        except ValueError:
            continue
    known = len(angles) == 2 and abs(angles[0]) <= 90 and abs(angles[1]) <= 360
    place = (angles[0], angles[1]) if known else None
    form = r"\b(?:altitude|elevation)(?: ?\((\w+)\))?[\"':=,;\t ]+(-?\d+(?:\.\d+)?) ?([a-z]*)"
    for before, height, after in re.findall(form, notes, re.IGNORECASE):
        if metres := metres_per(before or after):
            return Site(place, _on_land(float(height) * metres))
    return Site(place)


def _on_land(altitude: float | None) -> float | None:
    return altitude if altitude is not None and -450 < altitude < 8900 else None
