"""Units of light, however they are spelt."""

import re
import unicodedata
from typing import NamedTuple

from tspar.units import (
    CM2_PER_M2,
    JOULES_PER_CALORIE,
    MICROMOL_PER_MOL,
    MICROMOL_PER_PAR_JOULE,
    SECONDS_PER_DAY,
    SECONDS_PER_HOUR,
)

#: What messages offer. Other spellings, and sums per day or hour, are understood too.
CHOICES = (
    "umol/m2/s, mmol/m2/s, W/m2-PAR, W/m2, kW/m2, lux; or as a sum over each interval, "
    "Wh/m2, J/m2, kJ/m2, MJ/m2, J/cm2, mmol/m2, mol/m2"
)


class Unit(NamedTuple):
    """A unit of `quantity`, and its `factor` to µmol/m²/s, W/m² or lux.

    If it is `summed` over an interval, the factor gives µmol/m² or J/m².
    """

    name: str
    quantity: str
    factor: float = 1.0
    summed: bool = False

    def of_par(self) -> "Unit":
        """Return the unit for a sensor that measures PAR, be it as photons or as energy."""
        if self.quantity != "shortwave":
            return self
        return Unit(f"{self.name}-PAR", "par", self.factor * MICROMOL_PER_PAR_JOULE, self.summed)


RATES = {
    "par": Unit("umol/m2/s", "par"),
    "shortwave": Unit("W/m2", "shortwave"),
    "lux": Unit("lux", "lux"),
}

_MOLES = r" ?(?:mol(?:es?|s)?|einsteins?)(?: photons?| quanta)?"
_HOURS = r"[ -]?h(?:ours?|r)?"
# Spellings in lower case, and what they amount to on a square metre.
_AMOUNTS = {
    rf"(?:u|micro)(?:{_MOLES}|es?)": Unit("umol", "par", summed=True),
    rf"m(?:illi)?{_MOLES}": Unit("mmol", "par", 1e3, summed=True),
    _MOLES[2:]: Unit("mol", "par", MICROMOL_PER_MOL, summed=True),
    rf"kw{_HOURS}": Unit("kWh", "shortwave", 1e3 * SECONDS_PER_HOUR, summed=True),
    rf"w(?:att)?{_HOURS}": Unit("Wh", "shortwave", SECONDS_PER_HOUR, summed=True),
    r"mj|megajoules?": Unit("MJ", "shortwave", 1e6, summed=True),
    r"kj|kilojoules?": Unit("kJ", "shortwave", 1e3, summed=True),
    r"j(?:oules?)?": Unit("J", "shortwave", summed=True),
    r"cal": Unit("cal", "shortwave", JOULES_PER_CALORIE, summed=True),
    r"kw|kilowatts?": Unit("kW", "shortwave", 1e3),
    r"mw": Unit("mW", "shortwave", 1e-3),
    r"w(?:atts?)?": Unit("W", "shortwave"),
}
# These are units of light even if no area follows.
_ALONE = r"u.*|micro.*|k?w.*h.*|[mk]j|watts?"
_PER = r"(?:[/ ._*·(]|per)*"
_AREA = rf"{_PER}(?:sq\.? ?|square )?(?P<area>c?m)(?:et(?:er|re)s?)?(?![a-z])(?:[\^*( ]*-?2\)?)?"
_TIME = rf"{_PER}(?P<time>s|sec|second|min|minute|h|hr|hour|d|day)(?![a-z])(?:[\^*( ]*-1\)?)?"
_SECONDS = {"s": 1.0, "m": 60.0, "h": SECONDS_PER_HOUR, "d": SECONDS_PER_DAY}


def unit_named(text: str) -> Unit | None:
    """Return the unit that `text` as a whole stands for; a quantity's name means its rate."""
    return RATES.get(text.lower()) or unit_in(text)


def unit_in(text: str, *, in_prose: bool = False) -> Unit | None:
    """Return the unit that some text spells, if any. `in_prose`, it must be spelt in full."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("\u03bc", "u")
    plain = re.sub(r"\blangleys?\b|\bly\b", "cal/cm2", plain.replace("\u2212", "-"))
    for spelling, amount in _AMOUNTS.items():
        # The whole form is slow to compile, and is seldom needed.
        if not re.search(rf"(?<![a-z])(?:{spelling})", plain):
            continue
        form = rf"(?<![a-z])(?P<amount>{spelling})(?:{_AREA}|{_TIME}){{0,2}}(?![a-z]|[/ ]mol)"
        for match in re.finditer(form, plain):
            is_plain = re.fullmatch(_ALONE, match["amount"]) or (
                match["time"] and "mol" in match[0]
            )
            if match["area"] or (is_plain and not in_prose):
                unit = _whole(amount, match["area"], match["time"])
                return unit.of_par() if re.match(r"[- _]par\b", plain[match.end() :]) else unit
    is_lux = not in_prose and re.search(r"(?<![a-z])(lux|lx|lum/ft)", plain)
    return RATES["lux"] if is_lux else None


def _whole(amount: Unit, area: str | None, time: str | None) -> Unit:
    name = f"{amount.name}/{area or 'm'}2"
    factor = amount.factor * (CM2_PER_M2 if area == "cm" else 1)
    if amount.name == "umol":
        # Loggers leave the second out, and nobody sums in micromoles.
        time = (area and time) or "s"
    if amount.summed and time:
        return Unit(f"{name}/{time}", amount.quantity, factor / _SECONDS[time[0]])
    return amount._replace(name=name, factor=factor)
