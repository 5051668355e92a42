"""The one reader of users' tables."""

import csv
import io
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.tables import cells
from tspar.tables.decode import decode, read_bytes, warn_of_code_page
from tspar.tables.header import SEARCHED_LINES, Columns, Header, find_header

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    """The wanted columns of a file as text, with the file's line number of each row."""

    source: str
    header: Header
    columns: dict[str, list[str]]
    lines: list[int]
    code_page_assumed: bool

    def heading(self, key: str) -> str:
        """Return a column's name as the file has it."""
        return self.header.names[self.header.positions[key]]

    def place(self, row: int) -> str:
        """Name a row in a message."""
        return f"{self.source}, line {self.lines[row]}"

    def texts(self, key: str) -> list[str]:
        """Return a column of names."""
        names = self.parsed(key, cells.text)
        if self.code_page_assumed and (odd := next((n for n in names if not n.isascii()), None)):
            warn_of_code_page(self.source, odd)
        return names

    def numbers(self, key: str) -> Array:
        """Return a column of numbers, with NaN for no value."""
        return np.array(self.parsed(key, cells.number), float)

    def degrees(self, key: str, hemispheres: str) -> Array:
        """Return a column of latitudes (`hemispheres` is NS) or longitudes (EW)."""
        return np.array(self.parsed(key, lambda cell: cells.degrees(cell, hemispheres)), float)

    def dates(self, key: str, order: str | None) -> list[date]:
        """Return a column of dates; `order` is the user's ``dmy`` or ``mdy``, if given."""
        order = order or cells.date_order(dict.fromkeys(self.columns[key]))
        if order is None:
            raise TsparError(
                f"{self.place(0)}: dates such as '{self.columns[key][0]}' may have the day or "
                "the month first. Say which with date_order=dmy or date_order=mdy."
            )
        return self.parsed(key, lambda cell: cells.day(cell, order))

    def parsed(self, key: str, parse: Callable[[str], T]) -> list[T]:
        """Apply `parse` to a column; its ValueError says what is wrong with a cell."""
        column = self.columns[key]
        known = {}
        for cell in dict.fromkeys(column):
            try:
                known[cell] = parse(cell)
            except ValueError as error:
                raise TsparError(
                    f"{self.place(column.index(cell))}: '{cell.strip()}' in column "
                    f"{self.heading(key)} {error}."
                ) from None
        return [known[cell] for cell in column]


def read_table(
    path: str,
    option: str,
    required: Columns,
    optional: Columns | None = None,
    encoding: str | None = None,
) -> Table:
    """Read the columns wanted from the file that the user gave as `option`."""
    source = f"{option}={path}"
    text, assumed = decode(read_bytes(path, source), source, encoding)
    if not text.strip():
        raise TsparError(f"{source} is empty. It needs a header row and data.")
    head = text.split("\n", SEARCHED_LINES)
    header = find_header(head[:SEARCHED_LINES], source, required, optional or {})
    columns, lines = _body("\n".join(head[header.line :]), header, source)
    if not lines:
        raise TsparError(f"{source} has no rows under its header. Add the data.")
    return Table(source, header, columns, lines, assumed)


def _body(text: str, header: Header, source: str) -> tuple[dict[str, list[str]], list[int]]:
    columns: dict[str, list[str]] = {key: [] for key in header.positions}
    lines = []
    width = max(place for place, name in enumerate(header.names) if name) + 1
    file = io.StringIO(text)
    rows = csv.reader(
        map(str.lstrip, file) if header.separator == " " else file,
        delimiter=header.separator,
        skipinitialspace=True,
    )
    line = header.line
    try:
        for row in rows:
            start, line = line + 1, header.line + rows.line_num
            filled = [cells.text(cell) for cell in row if cell.strip()]
            note = len(filled) == 1 and filled[0].startswith("#")
            if not filled or note or filled == [name for name in header.names if name]:
                continue
            if any(cell.strip() for cell in row[width:]):
                raise TsparError(
                    f"{source}, line {start} has more cells than the header. Put quotes around "
                    "cells that hold the separator, such as numbers with a decimal comma."
                )
            if line > start and text.count('"') % 2:
                raise TsparError(f"{source}, line {start} opens a quote that never ends. Close it.")
            row += [""] * (width - len(row))
            for key, place in header.positions.items():
                columns[key].append(row[place])
            lines.append(start)
    except csv.Error as error:
        raise TsparError(f"{source}, line {line + 1}: {error}. Check its quotes.") from None
    return columns, lines
