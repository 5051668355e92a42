"""Excel workbooks as CSV."""

import csv
import io
import zipfile
from datetime import datetime, timedelta

import openpyxl

from tspar import limits
from tspar.errors import TsparError, warn
from tspar.units import BYTES_PER_MB


def as_csv(data: bytes, source: str) -> bytes:
    """Return the first sheet that holds anything; `source` names the file in messages."""
    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        limits.check(size / BYTES_PER_MB, limits.TABLE_MB, f"MB in {source}", "Split the file.")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for index, sheet in enumerate(book.worksheets):
            text = io.StringIO()
            # Some programs state a wrong size.
            sheet.reset_dimensions()
            csv.writer(text).writerows(map(_cell, row) for row in sheet.iter_rows(values_only=True))
            if text.getvalue().strip(",\r\n"):
                if index + 1 < len(book.worksheets):
                    warn(f"{source}: only the sheet '{sheet.title}' is read.")
                return text.getvalue().encode("utf-8-sig")
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError):
        raise TsparError(f"{source} is no readable xlsx workbook. Save the sheet as CSV.") from None
    return b""


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        # Excel keeps times as fractions of a day, which miss the second by a hair.
        return (value + timedelta(milliseconds=500)).replace(microsecond=0)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return value
