"""Find a table's header row and separator, under whatever title rows there are."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from tspar.errors import TsparError, listing

#: For each column wanted, the names that it may go by, best first.
Columns: TypeAlias = Mapping[str, Sequence[str]]

SEARCHED_LINES = 200
_SEPARATORS = (",", ";", "\t", "|", " ")
_DATA = re.compile(r'\s*"?[-+\u2212]?\d')
_UNIT = re.compile(r"^[(\[].*[)\]]$|\b(deg(rees)?|lux|utc)\b|°|mol|w\W*m|%", re.IGNORECASE)


class MissingColumnError(TsparError):
    """No row of a file names all the columns that are needed."""


@dataclass(frozen=True)
class Header:
    """The column `names`, their `units` if a row gives them, and each wanted one's position.

    The data start after `last_line`, counted from 1.
    """

    last_line: int
    separator: str
    names: list[str]
    positions: dict[str, int]
    units: list[str]

    @property
    def width(self) -> int:
        """The number of columns, up to the last that has a name."""
        return max(place for place, name in enumerate(self.names) if name) + 1

    def unit(self, place: int) -> str:
        """Return the unit of a column from the row of units, or nothing."""
        return "".join(self.units[place : place + 1]).strip("[]() ")


def simplified(name: str) -> str:
    """Return a column's name without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def split(line: str, separator: str) -> list[str]:
    """Return the trimmed cells of one line."""
    try:
        text = line.strip(" ") if separator == " " else line
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def find_header(lines: Sequence[str], source: str, required: Columns, optional: Columns) -> Header:
    """Return the first of `lines` that names every required column."""
    best: tuple[list[str], list[str]] = ([], list(required))
    # Spaces come last, so that a title made of the same words is not taken for the header.
    for separators in (_SEPARATORS[:-1], _SEPARATORS[-1:]):
        for number, line in enumerate(lines, 1):
            if _DATA.match(line):
                continue
            for separator in separators:
                names = split(line, separator)
                found = {key: matches(names, aliases) for key, aliases in required.items()}
                missing = [key for key, places in found.items() if not places]
                if not missing:
                    found |= {key: matches(names, aliases) for key, aliases in optional.items()}
                    units, skipped = _unit_rows(lines, number, separator)
                    positions = _positions(found, names, source)
                    return Header(number + skipped, separator, names, positions, units)
                better = len(missing) < len(best[1])
                if better or (separator != " " and not best[0] and len(names) > 1):
                    best = (names, missing)
    names, missing = best
    wanted = " and no column ".join(" or ".join(required[key][:3]) for key in missing)
    seen = f"Its columns seem to be: {listing(filter(None, names), 20)}." if names else ""
    raise MissingColumnError(
        f"{source} has no column {wanted}. Name it so in a header row. {seen}".strip()
    )


def _unit_rows(lines: Sequence[str], header: int, separator: str) -> tuple[list[str], int]:
    """Return the units under the line `header`, and how many lines stand before the data."""
    rows = [split(line, separator) for line in lines[header : header + 2]]
    if rows and header > 1 and "TOA5" in lines[header - 2][:8]:
        # Campbell's third line tells how each value was made.
        return rows[0], len(rows)
    if not rows or not any(rows[0]) or any(map(_DATA.match, rows[0])):
        return [], 0
    if not rows[0][0] or any(map(_UNIT.search, rows[0])):
        return rows[0], 1
    return [], 0


def matches(names: Sequence[str], aliases: Sequence[str]) -> list[int]:
    """Return the columns that go by the best alias found, with or without a unit after it."""
    whole = [simplified(name) for name in names]
    bare = [simplified(re.sub(r"[(\[,].*", "", name)) for name in names]
    for alias in aliases:
        plain = simplified(alias) or None
        for forms, target in ((names, alias), (whole, plain), (bare, plain)):
            if places := [place for place, form in enumerate(forms) if form == target]:
                return places
    return []


def _positions(found: dict[str, list[int]], names: list[str], source: str) -> dict[str, int]:
    for places in found.values():
        if len(places) > 1:
            raise TsparError(
                f"{source} has {len(places)} columns named {names[places[0]]}. Rename all but one."
            )
    return {key: places[0] for key, places in found.items() if places}
