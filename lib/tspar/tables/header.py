"""Find a table's header row and separator, under whatever title rows there are."""

import csv
import re
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from statistics import mode
from typing import TypeAlias

from tspar.errors import TsparError, listing
from tspar.tables import cells

#: For each column wanted, the names that it may go by, best first.
Columns: TypeAlias = Mapping[str, Sequence[str]]

SEARCHED_LINES = 1000
# Lines of numbers in a row that may still belong to the notes above a header.
_LONGEST_PREAMBLE = 60
_SEPARATORS = (",", ";", "\t", "|", " ")
_DATA = re.compile(r'\s*"?[-+\u2212]?\d')
_UNIT = re.compile(r"^[(\[].*[)\]]$|\b(deg(rees)?|lux|utc)\b|°|mol|(w|wh|j)\W*c?m|%", re.IGNORECASE)


class MissingColumnError(TsparError):
    """No row of a file names all the columns that are needed."""


@dataclass(frozen=True)
class Header:
    """The column `names`, their `units` if a row gives them, and each wanted one's position.

    The data start after `last_line`, counted from 1. If `ragged`, rows may run past the names.
    """

    last_line: int
    separator: str
    names: list[str]
    positions: dict[str, int]
    units: list[str]
    ragged: bool = False

    @property
    def width(self) -> int:
        """The number of columns, up to the last that has a name."""
        return max(place for place, name in enumerate(self.names) if name) + 1

    def unit(self, place: int) -> str:
        """Return the unit of a column from the row of units, or nothing."""
        return "".join(self.units[place : place + 1]).strip("[]() -")

    def numbered(self, width: int = 0) -> "Header":
        """Return the header with its number, from 1, for each column that has no name."""
        width = width or (self.width if any(self.names) else len(self.names))
        names = [name or str(place + 1) for place, name in enumerate(self.names[:width])]
        return replace(self, names=names)

    def with_columns(self, positions: Mapping[str, int]) -> "Header":
        """Return the header with more columns wanted."""
        return replace(self, positions={**self.positions, **positions})

    def place_of(self, name: str, option: str, source: str) -> int:
        """Return the position of the column that the user gave as `option`, by name or number."""
        places = matches(self.names, (name,))
        if not places and name.isdecimal() and 1 <= int(name) <= self.width:
            return int(name) - 1
        if len(places) != 1:
            raise TsparError(
                f"{option}={name}: {source} has {len(places) or 'no'} such columns. Give one of "
                f"these, or its number from 1: {listing(filter(None, self.names), 40)}."
            )
        return places[0]


def simplified(name: str) -> str:
    """Return a column's name without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def split(line: str, separator: str) -> list[str]:
    """Return the trimmed cells of one line."""
    try:
        text = line.strip(" ") if separator == " " else line
        row = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in row]


def find_header(lines: Sequence[str], source: str, required: Columns, optional: Columns) -> Header:
    """Return the row above the data that names every required column."""
    best: tuple[list[str], list[str]] = ([], list(required))
    # Spaces come last, so that a title made of the same words is not taken for the header.
    for separators in (_SEPARATORS[:-1], _SEPARATORS[-1:]):
        header = None
        for number, line in _above_the_data(lines):
            if header and number <= header.last_line:
                continue
            if header and _has_data(line, header):
                break
            for separator in () if _DATA.match(line) else separators:
                names = _names(line, separator)
                found = {key: matches(names, aliases) for key, aliases in required.items()}
                if missing := [key for key, places in found.items() if not places]:
                    better = len(missing) < len(best[1])
                    if better or (separator != " " and not best[0] and len(names) > 1):
                        best = (names, missing)
                # Notes may hold the same words as the header, which is wider.
                elif header is None or _rank(names) > _rank(header.names):
                    found |= {key: matches(names, aliases) for key, aliases in optional.items()}
                    header = _header_at(lines, number, separator, _positions(found, names, source))
        if header:
            return header
    names, missing = best
    wanted = " and no column ".join(" or ".join(required[key][:3]) for key in missing)
    seen = f"Its columns seem to be: {listing(filter(None, names), 20)}." if names else ""
    raise MissingColumnError(
        f"{source} has no column {wanted}. Name it so in a header row. {seen}".strip()
    )


def header_by_shape(lines: Sequence[str]) -> Header | None:
    """Return the header of the rows of numbers in `lines`, whether or not a row names them."""
    counts = {}
    for separator in ("\t", ";", ",", "|", " "):
        rows = [split(line, separator) for line in lines]
        counts[separator] = [len(row) if _is_numeric(row) else 0 for row in rows]
    # Dates and times hold spaces, so those part the columns only if little else does.
    separator = max(counts, key=lambda s: sum(map(bool, counts[s])) / (2 if s == " " else 1))
    widths = counts[separator]
    if not any(widths):
        return None
    start = widths.index(mode(filter(None, widths)))
    while start and widths[start - 1]:
        start -= 1
    width = widths[start]
    above = [n for n in range(start, 0, -1) if re.search(r"\w", lines[n - 1])][:3]
    names = {number: _names(lines[number - 1], separator) for number in above}
    fitting = list(takewhile(lambda number: len(names[number]) == width, above))
    if not fitting:
        return Header(start, separator, [""] * max(widths), {}, [], ragged=True).numbered()
    number = max(reversed(fitting), key=lambda number: sum(map(bool, names[number])))
    return replace(_header_at(lines, number, separator, {}), last_line=start).numbered(width)


def _above_the_data(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Yield lines and their numbers, until so many hold data that no header can follow."""
    run = 0
    for number, line in enumerate(lines, 1):
        is_data = not line.startswith("#") and 3 * sum(map(str.isdigit, line)) > len(line)
        if (run := run + 1 if is_data else 0) > _LONGEST_PREAMBLE:
            return
        yield number, line


def _names(line: str, separator: str) -> list[str]:
    """Return the cells of a header, which may be written as a comment."""
    return split(re.sub(r"^#+ +(?=\w)", "", line), separator)


def _rank(names: Sequence[str]) -> tuple[int, bool]:
    return sum(map(bool, names)), not any(map(_DATA.match, names))


def _has_data(line: str, header: Header) -> bool:
    row = split(line, header.separator)
    return any(_DATA.match(row[place]) for place in header.positions.values() if place < len(row))


def _is_numeric(row: Sequence[str]) -> bool:
    numbers = sum(bool(_DATA.match(cell)) for cell in row)
    words = sum(not (_DATA.match(cell) or cells.is_value(cell)) for cell in row)
    return len(row) > 1 and not row[0].startswith("#") and numbers >= min(words + 1, 2)


def _header_at(
    lines: Sequence[str], number: int, separator: str, positions: dict[str, int]
) -> Header:
    """Return the header whose names stand in line `number`, or begin in the line above it."""
    names = _names(lines[number - 1], separator)
    named = list(filter(None, names))
    if number > 1 and len(set(named)) < len(named):
        tops = _tops(lines[number - 2], lines[number - 1], separator)
        if len(tops) == len(names) and "TOA5" not in tops:
            names = [f"{top} {name}".strip() for top, name in zip(tops, names, strict=True)]
    units, skipped = _unit_rows(lines, number, separator)
    return Header(number + skipped, separator, names, positions, units)


def _tops(upper: str, lower: str, separator: str) -> list[str]:
    """Return what the line `upper` has above each name in `lower`."""
    if separator != " ":
        return split(upper, separator)
    ends = [word.end() for word in re.finditer(r"\S+", lower)]
    tops = [""] * len(ends)
    for word in re.finditer(r"\S+", upper):
        place = min(bisect(ends, word.start()), len(ends) - 1)
        tops[place] = f"{tops[place]} {word[0]}".strip()
    return tops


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
