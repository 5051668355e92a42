"""Hold a record against the sun: its clock, its unit, and each reading."""

from dataclasses import dataclass, field

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, warn
from tspar.station.screen import clock_error
from tspar.station.series import Series
from tspar.sun.periods import Period, nearest_timezone
from tspar.units import SECONDS_PER_DAY, clock_time
from tspar.weather.clear_means import NIGHT, ClearMeans
from tspar.weather.measured import Measured

# A clock's error [h] that is doubted, and refused; where the sun never sets it is less sure.
_DOUBTED, _REFUSED, _REFUSED_IN_POLAR_DAY = 0.35, 0.75, 2.0
# A thermopile reads a little below zero when it cools; below this [W/m²] it is broken.
_OFFSET = -30
# No cloud leaves nothing of a clear sky that is brighter than this [W/m²].
_BRIGHT = 150
# Days that get less from a clear sky [J/m²] are too dim to judge a unit by.
_DIM_DAY = 1.5e6


@dataclass
class Findings:
    """What was found in a record and done with it, fit for JSON."""

    clock_error_hours: float | None = None
    screened: dict[str, int] = field(default_factory=dict)
    split: str = "modelled"
    shade_share: float | None = None

    def count(self, name: str, readings: Array) -> None:
        """Add some `readings` to those screened for a reason."""
        self.screened[name] = self.screened.get(name, 0) + int(np.count_nonzero(readings))


def check_clock(measured: Measured, *, trusted: bool) -> float | None:
    """Return by how many hours the light is late. A wrong clock is refused, unless `trusted`."""
    place = int(np.count_nonzero(measured.light > 0, axis=1).argmax())
    light, edges = measured.light[place].astype(float), measured.edges
    known = ~np.isnan(light)
    if measured.is_daily or not known.any():
        return None
    latitude, longitude = measured.places.latitude[place], measured.places.longitude[place]
    starts, ends, timezone = edges[:-1][known], edges[1:][known], nearest_timezone(longitude)
    middles = (starts[[0, -1]] + ends[[0, -1]]) / 2
    first, last = (clock_time(time, timezone).date() for time in middles)
    series = Series(starts, ends, float(latitude), float(longitude), Period(first, last, timezone))
    error = clock_error(series, light[known])
    if error is None or abs(error) < _DOUBTED:
        return error
    said = (
        f"{measured.name}: the clock disagrees with the sun: the light comes {abs(error):.1f} "
        f"hours too {'late' if error > 0 else 'early'}. Check timezone=, stamp= and the sign of "
        f"longitude=, or correct the clock with shift={-round(2 * error) / 2:g}."
    )
    if not trusted and abs(error) > (_REFUSED if series.night.any() else _REFUSED_IN_POLAR_DAY):
        raise TsparError(f"{said} If it is right all the same, add -t, or trust_clock=True.")
    warn(said)
    return error


def check_unit(name: str, light: Array, clear: ClearMeans, edges: Array) -> None:
    """Refuse shortwave `light` that no sky gives day after day, and doubt what few do."""
    day = np.flatnonzero(np.diff((edges[:-1] - edges[0]) // SECONDS_PER_DAY, prepend=-1))
    seconds = np.diff(edges) * ~np.isnan(light)
    measured, expected, top = (
        np.add.reduceat(np.nan_to_num(rates) * seconds, day, axis=1)
        for rates in (light, clear.light, clear.top)
    )
    judged = expected > _DIM_DAY
    if not judged.any():
        return
    days = int(judged.any(axis=0).sum())
    bright, clearness = (
        np.percentile(measured[judged] / own[judged], 90) for own in (expected, top)
    )
    brightest = (measured[judged] / expected[judged]).max()
    cure = "Check column= and units=, or correct it with scale=."
    said = f"{name}: its bright days have {bright:.2g} times the light of a clear sky"
    if clearness > 1.15 and bright > 1.5:
        raise TsparError(f"{said}, more than there is above the atmosphere. {cure}")
    if brightest < (0.1 if days >= 3 else 0.02) or (days >= 30 and brightest < 0.3):
        raise TsparError(f"{said}, too little for a sensor in the open. {cure}")
    if clearness > 0.9 and bright > 1.15:
        warn(f"{said}, which is hardly possible. {cure}")
    elif days >= 7 and brightest < 0.6:
        warn(f"{said}, which is little for a sensor in the open. {cure}")


def impossible(light: Array, clear: ClearMeans, findings: Findings) -> Array:
    """Tell which readings of shortwave `light` no sensor in order gives.

    The upper limit is that of the Baseline Surface Radiation Network, 1.5 S cos(Z)^1.2 + 100 W/m².
    """
    day = clear.light > NIGHT
    faults = {
        "above_limit": day & (light > 1.5 * clear.top * clear.sine**0.2 + 100),
        "negative": day & (light < _OFFSET),
    }
    findings.count("night", ~day & (np.abs(light) > 0))
    for name, readings in faults.items():
        findings.count(name, readings)
    return np.asarray(np.any(list(faults.values()), axis=0))


def dead(light: Array, clear: ClearMeans) -> Array:
    """Tell which readings show no light in broad daylight, as those of a dead sensor do."""
    return np.asarray((light <= 0) & (clear.light > _BRIGHT))
