"""The one reader of users' tables."""

import io
import re
from collections.abc import Callable, Container
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.tables import cells
from tspar.tables.decode import InputFile, decode, read_bytes, warn_of_code_page
from tspar.tables.header import (
    SEARCHED_LINES,
    Columns,
    Header,
    MissingColumnError,
    find_header,
    split,
)

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    """The wanted columns of a file as arrays, with the file's line of each row."""

    source: str
    header: Header
    columns: dict[str, Array]
    lines: Array
    code_page_assumed: bool

    def heading(self, key: str) -> str:
        """Return a column's name as the file has it."""
        return self.header.names[self.header.positions[key]]

    def place(self, row: int) -> str:
        """Name a row in a message."""
        return f"{self.source}, line {self.lines[row]}"

    def only(self, rows: Array) -> "Table":
        """Return the table with only some rows."""
        columns = {key: column[rows] for key, column in self.columns.items()}
        return Table(self.source, self.header, columns, self.lines[rows], self.code_page_assumed)

    def texts(self, key: str) -> list[str]:
        """Return a column of names."""
        names = self.parsed(key, cells.text)
        self.check_spelling(names)
        return names

    def check_spelling(self, names: list[str]) -> None:
        """Warn if some `names` from the file depend on the code page that was assumed."""
        if self.code_page_assumed and (odd := next((n for n in names if not n.isascii()), None)):
            warn_of_code_page(self.source, odd)

    def numbers(self, key: str, *, large: bool = False) -> Array:
        """Return a column of numbers, with NaN for no value.

        With `large` they may pass 1000, so that a comma or point may mark thousands.
        """
        column = self.columns[key]
        values = np.array(pd.to_numeric(column, errors="coerce"), float)
        odd = np.isinf(values) if column.dtype == float else ~np.isfinite(values)
        parse: Callable[[str], float] = cells.number
        if (
            large
            and column.dtype == object
            and odd.any()
            and (mark := self._thousands_mark(key, pd.unique(column[odd])))
        ):
            odd[:] = True

            def parse(cell: str) -> float:
                return cells.number(cells.ungrouped(cell, mark))

        known, codes = self.only(odd).distinct(key, parse)
        values[odd] = np.array(known, float)[codes]
        values[np.isin(values, cells.NO_DATA_CODES)] = np.nan
        return values

    def degrees(self, key: str, hemispheres: str) -> Array:
        """Return a column of latitudes (`hemispheres` is NS) or longitudes (EW)."""
        return np.array(self.parsed(key, lambda cell: cells.degrees(cell, hemispheres)), float)

    def dates(self, key: str, order: str | None) -> tuple[list[date], Array]:
        """Return a column's distinct dates and each row's; `order` is ``date_order``, if given."""
        order = order or cells.date_order(pd.unique(self.columns[key]).tolist())
        if order is None:
            raise TsparError(
                f"{self.place(0)}: dates such as '{self.columns[key][0]}' leave the order of day, "
                "month and year open. Give date_order=dmy, mdy or ymd."
            )
        return self.distinct(key, lambda cell: cells.day(cell, order))

    def parsed(self, key: str, parse: Callable[[str], T]) -> list[T]:
        """Apply `parse` to a column; its ValueError says what is wrong with a cell."""
        known, codes = self.distinct(key, parse)
        return [known[code] for code in codes.tolist()]

    def distinct(self, key: str, parse: Callable[[str], T]) -> tuple[list[T], Array]:
        """Apply `parse` once to each distinct cell; return the results, and each row's index."""
        codes, uniques = pd.factorize(self.columns[key])
        known = []
        for code, cell in enumerate(uniques):
            try:
                known.append(parse(str(cell)))
            except ValueError as error:
                raise TsparError(
                    f"{self.place(int((codes == code).argmax()))}: '{str(cell).strip()}' in column "
                    f"{self.heading(key)} {error}."
                ) from None
        return known, codes

    def _thousands_mark(self, key: str, odd: Array) -> str:
        """Return what marks thousands in a column whose `odd` cells are not plain numbers."""
        commas = [cell.strip() for cell in odd if "," in cell]
        if not commas:
            return " " if any(cells.ungrouped(cell, " ") != cell for cell in odd) else ""
        points = [cell.strip() for cell in pd.unique(self.columns[key]) if "." in cell]
        if any(cells.ungrouped(cell, ",") == cell for cell in commas):
            return "." if all(cells.ungrouped(cell, ".") != cell for cell in points) else " "
        if points or any(cell.count(",") > 1 for cell in commas):
            return ","
        if self.header.separator == ";":
            return ""
        raise TsparError(
            f"{self.source}: in column {self.heading(key)}, the comma of '{commas[0]}' may mark "
            "decimals or thousands. Save the numbers without a mark for thousands."
        )


@dataclass(frozen=True)
class Sheet:
    """A file's `text`; `source` names it in messages."""

    source: str
    text: str
    code_page_assumed: bool = False

    @classmethod
    def open(cls, file: InputFile, option: str, encoding: str | None = None) -> "Sheet":
        """Read the file that the user gave as `option`."""
        source, text, assumed = f"{option}={file.path}", file.text, False
        if text is None:
            text, assumed = decode(read_bytes(file.path, source), source, encoding)
        if not text or text.isspace():
            raise TsparError(f"{source} is empty. It needs a header row and data.")
        return cls(source, text, assumed)

    @cached_property
    def head(self) -> list[str]:
        """The lines in which a header is looked for."""
        return self.text[:2_000_000].split("\n", SEARCHED_LINES)[:SEARCHED_LINES]

    def header(self, required: Columns, optional: Columns | None = None) -> Header:
        """Return the row that names every required column."""
        return find_header(self.head, self.source, required, optional or {})

    def try_header(self, required: Columns, optional: Columns | None = None) -> Header | None:
        """Return `header`, or None if there is no such row."""
        try:
            return self.header(required, optional)
        except MissingColumnError:
            return None

    def table(self, header: Header) -> Table:
        """Return the rows under `header`, without blank ones, notes and repeated headers."""
        above = self.head[: header.last_line]
        width = header.width
        frame = self._frame(
            header, "x", {0, *header.positions.values()}, dtype=object, na_filter=False
        )
        raw = {place: frame[place].to_numpy() for place in frame}
        wanted = sorted(set(header.positions.values()))
        skipped = np.zeros(len(raw[0]), bool)
        for row in {(), *(tuple(split(line, header.separator)) for line in above)}:
            padded = [*row, *[""] * width]
            same = np.flatnonzero(raw[wanted[0]] == padded[wanted[0]])
            for place in wanted[1:]:
                same = same[[cells.text(cell) == padded[place] for cell in raw[place][same]]]
            skipped[same] = True
        if "#" in self.text or "```" in self.text or "\ufeff" in self.text:
            alone = raw[wanted[-1]] == ""
            for index, first in enumerate(raw[0]):
                if first.startswith(("#", "```")) and alone[index]:
                    skipped[index] = True
                elif first.startswith("\ufeff"):
                    skipped[index] = any(line.startswith(first[1:]) for line in above)
        lines = np.arange(len(skipped)) + header.last_line + 1
        if not header.ragged and (long := ~skipped & (raw[width] != "")).any():
            raise TsparError(
                f"{self.source}, line {lines[long][0]} has more cells than the header. Put quotes "
                "around cells that hold the separator, such as numbers with a decimal comma."
            )
        if skipped.all():
            raise TsparError(f"{self.source} has no rows under its header. Add the data.")
        columns = {key: raw[place] for key, place in header.positions.items()}
        return Table(self.source, header, columns, lines, self.code_page_assumed).only(~skipped)

    def plain_table(self, header: Header, stamp: str, texts: Container[str]) -> Table | None:
        """Return the table with its numbers and ISO times parsed, if the file is that tidy.

        That is ten times as fast for a long record. Columns hold numbers, except the `stamp`
        and those in `texts`. Anything unusual gives None, and is left to `table`.
        """
        if stamp not in header.positions or header.last_line >= len(self.head):
            return None
        time = header.positions[stamp]
        first = split(self.head[header.last_line], header.separator)[time : time + 1]
        if not re.fullmatch(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?", "".join(first)):
            return None
        kinds = {
            p: object if key in texts else float for key, p in header.positions.items() if p != time
        }
        gaps = {p: ["", "NAN", "NaN", "nan", "NA"] if kinds[p] is float else [] for p in kinds}
        try:
            frame = self._frame(
                header,
                "",
                {time, *kinds},
                dtype=kinds | {header.width: float},
                keep_default_na=False,
                na_values=gaps | {time: [""], header.width: [""]},
                parse_dates=[time],
                date_format="ISO8601",
            )
        except (ValueError, TsparError):
            return None
        columns = {key: frame[place].to_numpy() for key, place in header.positions.items()}
        tidy = columns[stamp].dtype.kind == "M" and not np.isnat(columns[stamp]).any()
        if not tidy or frame[header.width].notna().any():
            return None
        lines = np.arange(len(frame)) + header.last_line + 1
        return Table(self.source, header, columns, lines, self.code_page_assumed)

    def _frame(self, header: Header, filler: str, places: set[int], **options: Any) -> Any:
        """Return some columns of the rows under `header`, and the one past its last."""
        body = self.text[sum(len(line) + 1 for line in self.head[: header.last_line]) :]
        if header.separator == " ":
            body = re.sub(r"^ +", "", body, flags=re.MULTILINE)
        # A first row of full width lets pandas take shorter and longer ones as they come.
        first = header.separator.join([f'"{filler}"'] * (header.width + 1))
        try:
            return pd.read_csv(
                io.BytesIO(f"{first}\n{body}".encode()),
                sep=header.separator,
                header=None,
                usecols=sorted({*places, header.width}),
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                **options,
            )[1:]
        except pd.errors.ParserError as error:
            row = re.search(r"row (\d+)", str(error))
            line = f", line {header.last_line + int(row[1])}" if row else ""
            raise TsparError(
                f"{self.source}{line} opens a quote that never ends. Close it."
            ) from None


def read_table(
    file: InputFile,
    option: str,
    required: Columns,
    optional: Columns | None = None,
    encoding: str | None = None,
) -> Table:
    """Read the columns wanted from the file that the user gave as `option`."""
    sheet = Sheet.open(file, option, encoding)
    return sheet.table(sheet.header(required, optional))
