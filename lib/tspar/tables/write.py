"""Write rows as CSV or JSON."""

import csv
import json
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

Cell: TypeAlias = str | int | float | None

_DIGITS = 7


def write_table(
    path: Path, columns: Sequence[str], rows: Iterable[Sequence[Cell]], form: str = "csv"
) -> None:
    """Write UTF-8 CSV, or with `form` ``json`` a list of objects. NaN means no value."""
    with path.open("w", encoding="utf-8", newline="") as file:
        if form == "json":
            file.write("[")
            for index, row in enumerate(rows):
                record = dict(zip(columns, map(_rounded, row), strict=True))
                file.write(("," if index else "") + "\n" + json.dumps(record, ensure_ascii=False))
            file.write("\n]\n")
        else:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(columns)
            writer.writerows([_inert(_rounded(cell)) for cell in row] for row in rows)


def write_json(path: Path, content: object) -> None:
    """Write nested dictionaries and lists as JSON. NaN means no value."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        return [plain(item) for item in value] if isinstance(value, list) else _rounded(value)

    path.write_text(json.dumps(plain(content), indent=2, ensure_ascii=False) + "\n", "utf-8")


def _rounded(cell: Cell) -> Cell:
    if not isinstance(cell, float):
        return cell
    return float(f"{cell:.{_DIGITS}g}") if math.isfinite(cell) else None


def _inert(cell: Cell) -> Cell:
    """Keep a spreadsheet from running text as a formula; the reader undoes this."""
    if not isinstance(cell, str):
        return cell
    cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    formula = re.match(r"\s*'*[=+\-@]", cell) and not re.fullmatch(r"-\d+(\.\d+)?", cell)
    return "'" + cell.lstrip() if formula else cell
