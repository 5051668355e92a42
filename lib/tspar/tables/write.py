"""Write rows as CSV or JSON."""

import csv
import json
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

Cell: TypeAlias = str | int | float | date | None

_DIGITS = 7


class Rows(NamedTuple):
    """A table that a job gives: the names of its `columns`, and the `cells` of each row."""

    columns: Sequence[str]
    cells: Iterable[Sequence[Cell]]


def write_table(path: Path, table: Rows, form: str = "csv") -> None:
    """Write UTF-8 CSV, or with `form` ``json`` a list of objects. NaN means no value."""
    columns, rows = table
    with path.open("w", encoding="utf-8", newline="") as file:
        if form == "json":
            file.write("[")
            for index, row in enumerate(rows):
                record = dict(zip(columns, map(_plain, row), strict=True))
                file.write(("," if index else "") + "\n" + json.dumps(record, ensure_ascii=False))
            file.write("\n]\n")
        else:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(columns)
            writer.writerows([_inert(_plain(cell)) for cell in row] for row in rows)


def write_json(path: Path, content: object) -> None:
    """Write nested dictionaries and lists as JSON. NaN means no value."""

    def nested(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: nested(item) for key, item in value.items()}
        return [nested(item) for item in value] if isinstance(value, list) else _plain(value)

    path.write_text(json.dumps(nested(content), indent=2, ensure_ascii=False) + "\n", "utf-8")


def _plain(cell: Cell) -> Cell:
    if not isinstance(cell, float):
        return cell.isoformat() if isinstance(cell, date) else cell
    return float(f"{cell:.{_DIGITS}g}") if math.isfinite(cell) else None


def _inert(cell: Cell) -> Cell:
    """Keep a spreadsheet from running text as a formula; the reader undoes this."""
    if not isinstance(cell, str):
        return cell
    cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    formula = re.match(r"\s*'*[=+\-@]", cell) and not re.fullmatch(r"-\d+(\.\d+)?", cell)
    return "'" + cell.lstrip() if formula else cell
