"""Which columns of a record hold light, and in which units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tspar.errors import TsparError, listing, warn
from tspar.station import names
from tspar.station.formats.log import Log
from tspar.station.layout import Layout
from tspar.station.light_units import CHOICES, RATES, Unit, unit_in, unit_named
from tspar.tables.header import Header, matches

COMPONENTS = ("diffuse", "direct", "reflected")
_OTHER = {"par": "shortwave", "shortwave": "par"}


class Sensor(NamedTuple):
    """The column at `place`, its `unit` and `scale`, and whether the user `asked` for it.

    One whose unit is not `stated` for it may turn out to hold a share of the light.
    """

    place: int
    unit: Unit
    scale: float = 1.0
    asked: bool = True
    stated: bool = True


@dataclass(frozen=True)
class SensorFinder:
    """Finds the sensors of a `log` in its `header`, helped by the `notes` around the table."""

    log: Log
    header: Header
    notes: Sequence[str]
    layout: Layout

    def sensors(self) -> dict[str, Sensor]:
        """Return ``light``, and those there are of ``pair`` and the COMPONENTS."""
        light = self._light()
        others = {"pair": self._pair(light)}
        others |= {role: self._component(role, light) for role in COMPONENTS}
        return {"light": light} | {role: one for role, one in others.items() if one}

    def _light(self) -> Sensor:
        layout, header = self.layout, self.header
        place = self._given("column") if layout.column else self._evident()
        if layout.units and unit_named(layout.units) is None:
            raise TsparError(f"units={layout.units} is unknown. Give one of {CHOICES}.")
        unit = unit_named(layout.units) if layout.units else self._unit(place)
        if unit is None:
            stated = f", which it gives as {header.unit(place)}" if header.unit(place) else ""
            raise TsparError(
                f"{self.log.sheet.source}: the unit of column {header.names[place]} is not known"
                f"{stated}. Give units= as one of {CHOICES}; and scale= for a raw signal."
            )
        return Sensor(place, self._for_column(place, unit), layout.scale)

    def _pair(self, light: Sensor) -> Sensor | None:
        """Return the shortwave sensor beside a PAR one, or the reverse, if there is just one."""
        other = _OTHER.get(light.unit.quantity)
        if other is None:
            return None
        if self.layout.pair_column:
            place = self._given("pair_column")
            unit = self._unit(place) or RATES[other]
            if unit.quantity != other or place == light.place:
                raise TsparError(
                    f"pair_column={self.layout.pair_column} does not hold {other}. "
                    "Name a column that does."
                )
            return Sensor(place, unit)
        units = {place: self._unit(place) for place in self._global(other) if place != light.place}
        found = [Sensor(p, u, asked=False) for p, u in units.items() if u and u.quantity == other]
        if len(found) > 1:
            warn(
                f"{self._listing([one.place for one in found])} may each be the {other} beside "
                "the light, so no conversion is measured. Name one with pair_column=."
            )
        return found[0] if len(found) == 1 else None

    def _component(self, role: str, light: Sensor) -> Sensor | None:
        quantity, option = light.unit.quantity, f"{role}_column"
        if asked := bool(getattr(self.layout, option)):
            place = self._given(option)
        elif self.layout.components and len(places := self._parts(role, light)) == 1:
            (place,) = places
        else:
            return None
        own, kind = self._stated_unit(place), names.quantity_of(self.header.names[place])
        if own and own != self._stated_unit(light.place):
            return Sensor(place, own, asked=asked)
        if not own and kind == _OTHER.get(quantity) and (usual := self._unit(place)):
            return Sensor(place, usual, asked=asked, stated=False)
        # What the user said of the light's unit holds for its parts.
        return light._replace(place=place, asked=asked, stated=bool(own))

    def _parts(self, role: str, light: Sensor) -> list[int]:
        """Return the columns that evidently hold a part of the `light`."""
        if not self.log.columns:
            own, quantity = enumerate(self.header.names), light.unit.quantity
            return [place for place, name in own if names.is_component(name, role, quantity)]
        whole = self._known("shortwave") or self._known("par")
        return self._known(role) if light.place in whole else []

    def _evident(self) -> int:
        taken, every = self.header.positions.values(), self.header.names
        others = [p for p, name in enumerate(every) if name != "record" and p not in taken]
        if self.log.columns:
            choices = self._known("shortwave") or self._known("par")
        else:
            possible = [place for place in others if names.may_be_global(every[place])]
            choices = [place for quantity in RATES for place in self._global(quantity)]
            # Beside light that is of the wrong kind, a column of unknown name is no better.
            if not choices and not any(names.quantity_of(every[place]) for place in others):
                choices = [place for place in possible if self._stated_unit(place)]
                choices = choices or (possible if len(others) == 1 else [])
        if len(choices) != 1:
            raise TsparError(
                f"{self.log.sheet.source}: name the column of light with column=, one of: "
                f"{self._listing(choices or others) or '(none)'}."
                + " None is evidently measured, on open and level ground."
                * (not choices)
            )
        return choices[0]

    def _global(self, quantity: str) -> list[int]:
        """Return the columns whose names stand for global light of some quantity."""
        if self.log.columns:
            return self._known(quantity)
        return [
            place
            for place, name in enumerate(self.header.names)
            if names.quantity_of(name) == quantity and names.may_be_global(name)
        ]

    def _known(self, role: str) -> list[int]:
        return matches(self.header.names, self.log.columns.get(role, ()))

    def _given(self, option: str) -> int:
        return self.header.place_of(getattr(self.layout, option), option, self.log.sheet.source)

    def _unit(self, place: int) -> Unit | None:
        """Return a column's unit: the one stated for it, or else the one that its name implies."""
        name = self.header.names[place]
        if (unit := self._stated_unit(place)) or self.header.unit(place):
            return unit
        quantity = names.quantity_of(name)
        if quantity is None or re.search(r"[(\[]", name):
            return None
        noted = {unit for line in self.notes if (unit := unit_in(line, in_prose=True))}
        noted = {unit for unit in noted if unit.quantity == quantity}
        if len(noted) == 1:
            return noted.pop()
        return RATES[quantity] if names.implies_a_rate(name) else None

    def _stated_unit(self, place: int) -> Unit | None:
        """Return the unit that the format, the header or a note gives to a column."""
        name = self.header.names[place]
        if spelt := self.log.unit_of(name) or self.header.unit(place):
            unit = unit_in(spelt)
        else:
            entry = re.compile(rf"\W*(\d+\. )?{re.escape(name)}(?!\w)")
            lines = (line for line in self.notes if entry.match(line) and not name.isdigit())
            noted = (unit_in(line, in_prose=True) for line in lines)
            unit = unit_in(name) or next(filter(None, noted), None)
        return unit and self._for_column(place, unit)

    def _for_column(self, place: int, unit: Unit) -> Unit:
        return unit.of_par() if names.quantity_of(self.header.names[place]) == "par" else unit

    def _listing(self, places: Sequence[int]) -> str:
        return listing((self.header.names[place] for place in places), 40)
