"""Numbers, coordinates and dates as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta

_MISSING = {"", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "-", "--", "---", "?", "."}
# Campbell's loggers write these for a signal out of range.
_MISSING |= {"inf", "-inf", "+inf"}
NO_DATA_CODES = (-999.0, -9999.0, -99999.0)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[T ,]+\d\d?:\d\d.*")
_TIME_OF_DAY = re.compile(
    r"(?P<h>\d\d?):?(?P<m>\d\d)(?::?(?P<s>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[AP])(?:\.? ?M\.?)?)?"
    r"\s*(?P<utc>Z|UTC|GMT)?\s*(?P<offset>[-+\u2212].*)?"
)
#: An offset from UTC: +9, - 5, +0930, +09:30 or +9.5.
OFFSET = r"([-+\u2212\u2013]) ?(\d\d?)(?:[.,](\d\d?)|:?([0-5]\d))?(?!\d)"
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def text(cell: str) -> str:
    """Return a cell without padding, or the marks that keep it text in a spreadsheet."""
    cell = unicodedata.normalize("NFC", cell.strip().lstrip("\ufeff"))
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if re.match(r"'+[=+\-@]", cell) else cell


def number(cell: str) -> float:
    """Return a number with a decimal point or comma; NaN for no value, else ValueError."""
    plain = re.sub("[\u2212\u2013]", "-", text(cell)).lstrip("'").replace(",", ".")
    if plain.casefold() in _MISSING:
        return math.nan
    if not _NUMBER.fullmatch(plain) or math.isinf(value := float(plain)):
        raise ValueError("is not a number")
    return math.nan if value in NO_DATA_CODES else value


def is_value(cell: str) -> bool:
    """Tell whether a cell holds a number, or a mark for none."""
    try:
        number(cell)
    except ValueError:
        return False
    return True


def ungrouped(cell: str, mark: str) -> str:
    """Return a number without its marks for thousands: spaces and apostrophes, and `mark`."""
    marks = f"[{re.escape(mark)} '\u00a0\u202f\u2019]"
    match = re.fullmatch(rf"(-?[1-9]\d{{0,2}}(?:{marks}\d{{3}})+)([.,]\d*)?", cell.strip())
    return re.sub(marks, "", match[1]) + (match[2] or "") if match else cell


def clock(cell: str, *, in_hours: bool) -> tuple[float, float]:
    """Return a time's seconds since midnight, and its offset from UTC [s] or NaN.

    A bare number is hhmm, or with `in_hours` decimal hours.
    """
    plain = text(cell).upper()
    if in_hours and re.fullmatch(r"\d\d?([.,]\d*)?", plain):
        return round(number(plain) * 3600), math.nan
    match = _TIME_OF_DAY.fullmatch(plain.zfill(4) if plain.isdigit() else plain)
    if match is None:
        raise ValueError("is not a time of day; write it as hh:mm")
    hour, minute, second = int(match["h"]), int(match["m"]), number(match["s"] or "0")
    if match["half"] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (match["half"] == "P")
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second > 60 or seconds > 86400:
        raise ValueError("is not a time of day")
    if match["offset"]:
        return seconds, utc_offset(match["offset"])
    return seconds, 0 if match["utc"] else math.nan


def utc_offset(cell: str) -> int:
    """Return the seconds east of Greenwich that an OFFSET stands for."""
    match = re.fullmatch(OFFSET, cell.strip())
    if match is None or int(match[2]) > 14:
        raise ValueError("has no possible offset from UTC; write it as +hh:mm")
    sign, hours, decimals, minutes = match.groups("0")
    # No zone is 0.3 or 0.45 hours off the hour, so these are minutes after a point.
    part = int(decimals) * 60 if decimals in {"30", "45"} else float(f"0.{decimals}") * 3600
    return round(int(hours) * 3600 + int(minutes) * 60 + part) * (1 if sign == "+" else -1)


def degrees(cell: str, hemispheres: str) -> float:
    """Return decimal degrees from -77.6, 77.6°S or 77°36'00"S; `hemispheres` is NS or EW."""
    plain = text(cell)
    if plain.casefold() in _MISSING:
        return math.nan
    match = re.fullmatch(r"([NSEW]?)(.*?)([NSEW]?)", plain.upper(), re.DOTALL)
    assert match is not None
    letter = match[1] + match[3]
    if letter not in ("", *hemispheres):
        raise ValueError(f"is not marked {' or '.join(hemispheres)}, so the columns may be swapped")
    fields = [
        field for field in re.split("[\\s°º:'\"\u2032\u2033\u2019\u201d]+", match[2]) if field
    ]
    parts = [number(field) for field in fields]
    negative = bool(parts) and math.copysign(1, parts[0]) < 0
    sixtieths = all(0 <= part < 60 for part in parts[1:])
    if not 1 <= len(parts) <= 3 or not sixtieths or (negative and letter == hemispheres[0]):
        raise ValueError("is not an angle in degrees")
    size = sum(abs(part) / 60.0**place for place, part in enumerate(parts))
    return -size if negative or letter == hemispheres[1] else size


def day(cell: str, order: str | None) -> date:
    """Return the date in a cell. `order` (``dmy``, ``mdy``, ``ymd``) is for those like 01/02/26."""
    fields = _date_fields(cell)
    try:
        if len(fields) == 1:
            return _compact_day(fields[0])
        first, second, third = fields
        if first.isdigit() and (len(first) == 4 or (order == "ymd" and len(third) < 4)):
            year, month, dom = first, second, third
        elif first.isalpha() or (order == "mdy" and second.isdigit()):
            month, dom, year = fields
        else:
            dom, month, year = fields
        month_number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        return date(century + int(year), month_number, int(dom))
    except (ValueError, OverflowError):
        raise ValueError("is not a date; write it as YYYY-MM-DD") from None


def date_order(cells: Sequence[str]) -> str | None:
    """Return ``dmy`` or ``mdy`` if the dates themselves settle it; None if they leave it open."""
    order = _day_and_month_order(cells)
    # With two digits for the year, 18/04/01 may also start with it.
    return None if order and 20 * _span(cells, "ymd") < _span(cells, order) < math.inf else order


def _span(cells: Sequence[str], order: str) -> float:
    """Return the days from the first date to the last, if all can be read in this order."""
    try:
        days = [day(cell, order) for cell in cells]
    except ValueError:
        return math.inf
    return (max(days) - min(days)).days + 1


def _day_and_month_order(cells: Sequence[str]) -> str | None:
    doubtful = False
    for cell in cells:
        fields = _date_fields(cell)
        if len(fields) != 3 or len(fields[0]) == 4 or not "".join(fields).isdigit():
            continue
        first, second = int(fields[0]), int(fields[1])
        if second > 12:
            return "mdy"
        if first > 12:
            return "dmy"
        # No country puts the month first with dots.
        doubtful |= first != second and "." not in _CLOCK.sub("", cell)
    return None if doubtful else "dmy"


def _date_fields(cell: str) -> list[str]:
    return re.findall(r"[0-9]+|[A-Za-z]+", _CLOCK.sub("", text(cell)))


def _compact_day(digits: str) -> date:
    """Read YYYYMMDD, or the day number that a spreadsheet shows for an unformatted date."""
    if len(digits) == 5:
        return _SPREADSHEET_EPOCH + timedelta(int(digits))
    if len(digits) != 8:
        raise ValueError
    return date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
