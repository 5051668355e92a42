"""Conversion factors, here and nowhere else."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

SECONDS_PER_HOUR = 3600.0
SECONDS_PER_DAY = 86400.0
MICROMOL_PER_MOL = 1e6
M2_PER_KM2 = 1e6
CM2_PER_M2 = 1e4
JOULES_PER_CALORIE = 4.184
BYTES_PER_MB = 2**20
#: No unit of height is shorter or longer [m].
SHORTEST_UNIT, LONGEST_UNIT = 0.001, 1000
METRES_PER_FOOT = 0.3048
METRES_PER_SURVEY_FOOT = 1200 / 3937

#: Shortwave [W/m²] per PAR [µmol/m²/s], as cited by Acosta et al. (2020).
CONVERSIONS = {"stefan": 0.488, "clow": 0.505, "taylor-valley": 0.383}
#: PAR photons [µmol] per joule of PAR in daylight, and daylight's lux per W/m² of shortwave.
MICROMOL_PER_PAR_JOULE, LUX_PER_WATT = 4.57, 110.0
#: The rate normal to the beam above the atmosphere at 1 AU, in W/m² and µmol/m²/s.
TOP_OF_ATMOSPHERE = {"shortwave": 1361.0, "par": 2400.0}


_LENGTHS = {
    r"(us|survey)[^a-z]*(f(oo|ee)?t|survey)|f(oo|ee)?t[^a-z]*(us|survey)": METRES_PER_SURVEY_FOOT,
    r"f(oo|ee)?t": METRES_PER_FOOT,
    r"mm|millimet(er|re)s?": 0.001,
    r"cm|centimet(er|re)s?": 0.01,
    r"dm|decimet(er|re)s?": 0.1,
    r"km|kilomet(er|re)s?": 1000.0,
    r"m|m[eè]t(er|re|ro|ri)[sn]?|ma[gs]l|mamsl|gpm": 1.0,
    r"inch(es)?|^in$": METRES_PER_FOOT / 12,
    r"yd|yards?": 3 * METRES_PER_FOOT,
}


def metres_per(unit: str) -> float | None:
    """Return the length of a unit named as in ``cm`` or ``feet above sea level``; else None."""
    name = unit.strip().lower()
    # Neither a power nor a part of a compound unit, such as m2 or m/s.
    alone = r"(?<![a-z/])({})(?![a-z\d²/^*]|-\d| ?[a-z]+[-*^]+\d)"
    return next((m for key, m in _LENGTHS.items() if re.search(alone.format(key), name)), None)


@dataclass(frozen=True)
class Quantity:
    """What is reported: ``par`` or ``shortwave``, and the conversion between them."""

    name: str = "par"
    conversion: float = CONVERSIONS["stefan"]

    @property
    def label(self) -> str:
        """The quantity's name in a title."""
        return "PAR" if self.name == "par" else "Shortwave"

    @property
    def total_unit(self) -> str:
        """The unit of light summed over time."""
        return "mol/m2" if self.name == "par" else "Wh/m2"

    @property
    def rate_unit(self) -> str:
        """The unit of light at an instant."""
        return "umol/m2/s" if self.name == "par" else "W/m2"

    @property
    def total_per_rate_hour(self) -> float:
        """The total that a rate of 1 gives in an hour."""
        return SECONDS_PER_HOUR / MICROMOL_PER_MOL if self.name == "par" else 1.0

    @property
    def per_watt_hour(self) -> float:
        """The total that 1 Wh/m² of shortwave amounts to."""
        return self.total_per_rate_hour / self.conversion if self.name == "par" else 1.0


def clock_time(seconds: float, timezone: tzinfo) -> datetime:
    """Return a Unix time on the clock of a `timezone`. On Windows, datetime's own ends at 1970."""
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=float(seconds))).astimezone(
        timezone
    )
