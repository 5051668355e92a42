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


@dataclass(frozen=True)
class Header:
    """The column `names` on `line` (from 1), and the position of each wanted column."""

    line: int
    separator: str
    names: list[str]
    positions: dict[str, int]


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
            for separator in separators:
                names = split(line, separator)
                found = {key: _matches(names, aliases) for key, aliases in required.items()}
                missing = [key for key, places in found.items() if not places]
                if not missing:
                    found |= {key: _matches(names, aliases) for key, aliases in optional.items()}
                    return Header(number, separator, names, _positions(found, names, source))
                better = len(missing) < len(best[1])
                if better or (separator != " " and not best[0] and len(names) > 1):
                    best = (names, missing)
    names, missing = best
    wanted = " and no column ".join(" or ".join(required[key][:3]) for key in missing)
    seen = f"Its columns seem to be: {listing(filter(None, names), 20)}." if names else ""
    raise TsparError(f"{source} has no column {wanted}. Name it so in a header row. {seen}".strip())


def _matches(names: Sequence[str], aliases: Sequence[str]) -> list[int]:
    """Return the columns that go by the best alias found, with or without a unit after it."""
    whole = [simplified(name) for name in names]
    bare = [simplified(re.sub(r"[(\[].*", "", name)) for name in names]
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
