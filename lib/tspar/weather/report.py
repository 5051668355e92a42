"""What weather holds, by day and in all."""

from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from tspar.arrays import Array
from tspar.earth import middle
from tspar.errors import runs_of
from tspar.sun.periods import nearest_timezone
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR, clock_time
from tspar.weather.making import MadeWeather
from tspar.weather.places import Stations
from tspar.weather.weather import Origin


class WeatherReport:
    """Weather that was `made`, seen by station, or for a grid as the mean of its cells."""

    def __init__(self, made: MadeWeather) -> None:
        self.made, places = made, made.weather.places
        self.timezone = nearest_timezone(middle(places.latitude, places.longitude)[1])
        #: The places that each name stands for.
        self.groups = {next(iter(made.findings)): slice(None)}
        if isinstance(places, Stations) and len(made.findings) == len(places):
            self.groups = {name: slice(n, n + 1) for n, name in enumerate(made.findings)}
        # Cells with no value at all, as over the sea, are no gap.
        self._needed = made.clear.needs_light & (made.weather.diffuse > 0).any(
            axis=1, keepdims=True
        )

    @cached_property
    def _days(self) -> tuple[Array, Array]:
        """The local days, and the first interval of each."""
        weather, offset = self.made.weather, self.timezone.utcoffset(None)
        local = weather.edges[:-1] + weather.step / 2 + (offset.total_seconds() if offset else 0)
        days, firsts = np.unique(local // SECONDS_PER_DAY, return_index=True)
        return days.astype("datetime64[D]"), firsts

    @property
    def dates(self) -> Array:
        """The local days."""
        return self._days[0]

    def daily(self, rates: Array, name: str) -> Array:
        """Return each day's total [Wh/m²] of shortwave `rates`, without its gaps."""
        own = self.groups[name]
        mean = np.nansum(rates[own], axis=0) / max(self._needed[own].any(axis=1).sum(), 1)
        hours = self.made.weather.step / SECONDS_PER_HOUR
        return np.asarray(np.add.reduceat(mean, self._days[1]) * hours)

    def days_of(self, origin: Origin, name: str) -> list[date]:
        """Return the days with daylight of some `origin`."""
        chosen = ((self.made.weather.origin == origin) & self._needed)[self.groups[name]]
        days: list[date] = self.dates[
            np.logical_or.reduceat(chosen.any(axis=0), self._days[1])
        ].tolist()
        return days

    def share_of(self, origin: Origin, name: str) -> float:
        """Return the share of the clear sky's light that falls in intervals of some `origin`."""
        own = self.groups[name]
        clear = self.made.clear.light[own] * self._needed[own]
        return float(clear[self.made.weather.origin[own] == origin].sum() / max(clear.sum(), 1e-9))

    def diffuse_share(self, name: str) -> float:
        """Return the share of all the shortwave that is diffuse."""
        weather, own = self.made.weather, self.groups[name]
        beam, diffuse = (
            np.nansum(rates[own], dtype=float) for rates in (weather.beam, weather.diffuse)
        )
        return float(diffuse / max(beam + diffuse, 1e-9))

    def as_json(self) -> dict[str, Any]:
        """Return all of it, fit for JSON."""
        weather = self.made.weather
        start, end = (clock_time(t, self.timezone) for t in weather.edges[[0, -1]])
        return {
            "start": start.isoformat(),
            "end": end.isoformat(),
            "step_minutes": weather.step / 60,
            "typical_year": weather.typical,
            "places": len(weather.places),
            "records": {name: self._record(name) for name in self.groups},
        }

    def _record(self, name: str) -> dict[str, Any]:
        weather, own = self.made.weather, self.groups[name]
        place = {
            n: float(getattr(weather.places, n)[own].mean())
            for n in ("latitude", "longitude", "altitude")
        }
        others = [origin for origin in Origin if origin != Origin.MEASURED]
        return {
            **place,
            **vars(self.made.findings[name]),
            "diffuse_share": self.diffuse_share(name),
            "albedo": None if weather.albedo is None else float(weather.albedo[own].mean()),
            "daylight": {origin.name.lower(): self.share_of(origin, name) for origin in Origin},
            "days": {o.name.lower(): runs_of(self.days_of(o, name), 1000) for o in others},
        }
