"""The findings on one station, fit for JSON."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from tspar.arrays import Array
from tspar.cloud.cover import CLASSES
from tspar.station.days import StationDays
from tspar.units import Quantity


def station_report(
    days: StationDays, curves: dict[str, Array], classes: Sequence[str]
) -> dict[str, Any]:
    """Return what a record shows; `classes` has each day's cloud class, or nothing."""
    record, series, quantity = days.record, days.series, Quantity(days.record.quantity)
    is_lux = record.quantity == "lux"
    whole = float(np.nansum(days.values["light"] * series.hours) * quantity.total_per_rate_hour)
    months = [f"{day.month:02d}" for day in days.dates]
    # A northern season starts ten days before the year that it mostly lies in.
    seasons = [f"{y}-{y + 1}" if series.latitude < 0 else f"{y + 1}" for y in days.season.tolist()]
    return {
        "station": record.station,
        "latitude": series.latitude,
        "longitude": series.longitude,
        "timezone": str(series.period.timezone),
        "quantity": record.quantity,
        "rate_unit": "lux" if is_lux else quantity.rate_unit,
        "total_unit": None if is_lux else quantity.total_unit,
        "readings": len(record.times),
        "step_minutes": 1440.0 if record.daily else float(np.median(series.hours) * 60),
        "sum_of_readings": None if is_lux else whole,
        "days": len(days.dates),
        "complete_days": int(days.complete.sum()),
        "screened": days.removed,
        "clock_error_hours": days.clock_error,
        "reads_too_high": days.reads_high,
        "conversion": days.conversion,
        "light_seasons": [
            {"first_light": first and str(first), "last_light": last and str(last)}
            for first, last in days.light_seasons()
        ],
        "cloud_classes": {
            "all": _frequencies(classes, ["all"] * len(classes)).get("all"),
            "by_month": _frequencies(classes, months),
            "by_season": _frequencies(classes, seasons),
        },
        "curves": {name: values.tolist() for name, values in curves.items()},
        "reads_too_low": days.reads_low,
        "typical_year": record.typical,
        "read_as": record.account,
    }


def _frequencies(classes: Sequence[str], groups: Sequence[str]) -> dict[str, dict[str, float]]:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for name, group in zip(classes, groups, strict=True):
        if name:
            counts[group][name] += 1
    return {
        group: {"days": own.total(), **{name: own[name] / own.total() for name in CLASSES}}
        for group, own in sorted(counts.items())
    }
