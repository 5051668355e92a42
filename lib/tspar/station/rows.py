"""Which lines of a file are the rows of one sensor."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tspar.arrays import Array
from tspar.errors import TsparError, listing, warn
from tspar.tables import cells
from tspar.tables.header import Header, split
from tspar.tables.read import Sheet, Table

_DATE_WORDS = re.compile(
    r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|utc|gmt)[a-z]*", re.IGNORECASE
)
_LEVEL_NAMES = re.compile(r"height|level|depth|position|sensor|plot|location", re.IGNORECASE)
_MOST_NOTES = 200


def without_notes(sheet: Sheet, header: Header) -> tuple[Sheet, Header, list[str]]:
    """Return a sheet and header without the prose before and after the rows, and all notes."""
    places = [place for key, place in header.positions.items() if key in {"stamp", "date", "year"}]

    def is_note(line: str) -> bool:
        cell = "".join(split(line, header.separator)[places[0] : places[0] + 1])
        has_words = re.search(r"[^\W\d_]{3}", _DATE_WORDS.sub("", cell))
        return line.startswith("#") or bool(has_words) or not re.search(r"\d", cell)

    head, first = sheet.head, header.last_line
    while first < len(head) and is_note(head[first]):
        first += 1
    if first == len(head):
        return sheet, header, head[: header.last_line]
    end, below = len(sheet.text), list[str]()
    while len(below) < _MOST_NOTES:
        start = sheet.text.rfind("\n", 0, end) + 1
        if not is_note(line := sheet.text[start:end]):
            break
        below.append(line)
        end = start - 1
    # A line of numbers with no time, such as a spreadsheet's total, may be a damaged row.
    for line in (*head[header.last_line : first], *below):
        row = split(line, header.separator)
        if len(row) >= header.width and any(c[-1:].isdigit() and cells.is_value(c) for c in row):
            warn(f"{sheet.source}: the line '{line[:40]}' has no time, and is left out.")
    notes = [line for line in head[:first] if _is_prose(line, header)] + below[::-1]
    if any(below):
        sheet = replace(sheet, text=sheet.text[: end + 1])
    return sheet, replace(header, last_line=first), notes


def _is_prose(line: str, header: Header) -> bool:
    row = split(line, header.separator)
    is_header = row == header.units or any(name in row for name in header.names if len(name) > 3)
    return not is_header or len(row) < header.width


def kept(table: Table, where: Mapping[str, Sequence[str]]) -> Table:
    """Return the rows in which each column ``where NAME`` has one of the values wanted."""
    for name, wanted in where.items():
        values, codes = table.distinct(f"where {name}", cells.text)
        chosen = np.array([any(_same(value, one) for one in wanted) for value in values])
        if not chosen.any():
            raise TsparError(
                f"where={name}={wanted[0]}: {table.source} has no such row. "
                f"Give one of {listing(values)}."
            )
        table = table.only(chosen[codes])
    return table


def _same(cell: str, wanted: str) -> bool:
    numeric = cells.is_value(cell) and cells.is_value(wanted)
    same_number = numeric and cells.number(cell) == cells.number(wanted)
    return same_number or cell.casefold() == wanted.casefold()


def check_one_level(table: Table, key: str) -> None:
    """Refuse rows that differ in a column that tells sensors apart."""
    if len(levels := sorted(set(table.distinct(key, cells.text)[0]))) > 1:
        name = table.heading(key)
        raise TsparError(
            f"{table.source} holds several series, which differ in column {name} "
            f"({listing(levels)}). Pick one, as with where={name}={levels[-1]}; "
            "or several, for their mean."
        )


def check_one_sensor(sheet: Sheet, table: Table, times: Array, light: Array) -> None:
    """Refuse rows that share their times because some column tells their sensors apart."""
    by_time = pd.Series(light).groupby(times)
    clashing = (by_time.transform("max") > by_time.transform("min")).to_numpy()
    if not clashing.any():
        return
    header = table.header
    others = {str(p): p for p in range(header.width) if p not in header.positions.values()}
    if not others:
        return
    rest = sheet.table(header.with_columns(others))
    rest = rest.only(np.isin(rest.lines, table.lines))
    for key in others:
        codes, values = pd.factorize(rest.columns[key])
        few = len(values) <= 2 * by_time.size().max() or _LEVEL_NAMES.search(rest.heading(key))
        apart = pd.Series(codes[clashing]).groupby(times[clashing]).nunique() > 1
        if few and apart.mean() > 0.9:
            check_one_level(rest, key)
