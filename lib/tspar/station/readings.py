"""The numbers in a record's columns of light, as rates."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, warn
from tspar.station.formats.log import Correction
from tspar.station.sensor import Sensor
from tspar.tables.read import Table
from tspar.units import CONVERSIONS

# Codes for no value that loggers use besides those of every table.
_NO_DATA_CODES = (-6999, -7999, -9900, 9999, 99999, -9999.9, -999.9, -99.9)
# Campbell's codes for a signal out of range, which a sum may well reach.
_OVER_RANGE = (6999, 7999)
_PERCENT = re.compile(r"%|(?<![a-z])(pct|percent)", re.IGNORECASE)
_SHARE = re.compile(r"(?<![a-z])(alb|albedo|share|fr|frac|fraction)(?![a-z])", re.IGNORECASE)
# Beside light brighter than the first rate, a column that stays under the second is a share.
_BRIGHT, _LARGEST_SHARE = 15, 1.5


def numbers(table: Table, role: str, sensor: Sensor, correction: Correction | None) -> Array:
    """Return a sensor's column in its own unit, with NaN for no value."""
    values = table.numbers(role, large=True)
    if sensor.unit.quantity != "lux":
        values[np.isin(values, _NO_DATA_CODES + _OVER_RANGE * (not sensor.unit.summed))] = np.nan
    return correction.apply(values, table.numbers(f"{role} correction")) if correction else values


def do_without(sensor: Sensor, error: TsparError) -> None:
    """Raise the `error` in a sensor's column, or only warn if nobody asked for it."""
    if sensor.asked:
        raise error
    warn(f"{error} The column is left out.")


def rates(
    table: Table,
    sensors: Mapping[str, Sensor],
    values: Mapping[str, Array],
    seconds: Callable[[], Array],
) -> tuple[dict[str, Array], dict[str, str]]:
    """Return each sensor's `values` as mean rates over intervals of `seconds`, and its unit."""
    columns: dict[str, Array] = {}
    units = {}
    for role, own in values.items():
        sensor = sensors[role]
        whole = None
        if role in {"diffuse", "reflected"} and not sensor.stated:
            try:
                whole = _whole_share(table, role, own, columns["light"])
            except TsparError as error:
                do_without(sensor, error)
                continue
        if whole:
            light = columns["light"]
            columns[role] = np.where(light == 0, 0, light * own / whole)
            units[role] = "percent of the light" if whole > 1 else "shares of the light"
            continue
        columns[role] = own * (sensor.unit.factor * sensor.scale)
        units[role] = sensor.unit.name
        if sensor.unit.summed:
            columns[role] /= seconds()
            units[role] += " per interval"
        if role != "pair" and sensor.unit.quantity != sensors["light"].unit.quantity:
            columns[role] *= _light_per_other(table, role, sensors["light"], columns)
    return columns, units


def _whole_share(table: Table, role: str, values: Array, light: Array) -> float | None:
    """Return 1 for a column of shares, 100 for one in percent, and None for one of light."""
    header = table.header
    heading = f"{table.heading(role)} {header.unit(header.positions[role])}"
    if _PERCENT.search(heading):
        return 100
    peak = np.fmax.reduce(light)
    # With little light, a measured share may be anything.
    by_day = values[(light > peak / 4) & ~np.isnan(values)]
    small = not len(by_day) or np.quantile(by_day, 0.95) <= _LARGEST_SHARE
    if not _SHARE.search(heading):
        return 1 if small and by_day.any() and peak > _BRIGHT else None
    if not small:
        raise TsparError(
            f"{table.source}: column {table.heading(role)} is named as a share, and passes 1. "
            "If it is in percent, put % in its name."
        )
    return 1


def _light_per_other(table: Table, role: str, light: Sensor, columns: Mapping[str, Array]) -> Array:
    """Return the factor from shortwave to the light's PAR, or the reverse."""
    warn(
        f"{table.source}: {table.heading(role)} and {table.heading('light')} measure different "
        "parts of the spectrum. They are taken to have the same share of PAR."
    )
    usual = CONVERSIONS["stefan"] ** (-1 if light.unit.quantity == "par" else 1)
    pair = columns.get("pair", np.zeros(len(columns["light"])))
    return np.where(pair > _BRIGHT, columns["light"] / np.maximum(pair, _BRIGHT), usual)
