"""Light on open terrain in the user's units: the stage that all solar modules share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from tspar.arrays import Array
from tspar.model.engine import Engine
from tspar.sky.clear import SUN_HOURS, Sky, surface_factors
from tspar.sky.linke import TYPICAL, Turbidity
from tspar.sun import daylight
from tspar.sun.periods import Period
from tspar.sun.schedule import Schedule, Term
from tspar.terrain.sites import Sites
from tspar.units import Quantity

#: Returns the value of the map of some name at each of the sites in hand.
Reader: TypeAlias = Callable[[str], Array]

#: Weights of beam, diffuse, reflected and sun hours that give the global light.
GLOBAL = (1.0, 1.0, 1.0, 0.0)


class Sunlight(Protocol):
    """A sky over a period."""

    @property
    def period(self) -> Period:
        """The days and their intervals."""

    @property
    def quantity(self) -> Quantity:
        """What is reported."""

    @property
    def terms(self) -> Sequence[Term]:
        """What each interval's sum is made of, in order."""

    @property
    def diffuse_sky(self) -> str:
        """How diffuse light is spread: ``uniform``, ``overcast`` or ``perez``."""

    @property
    def cost(self) -> float:
        """The work for a cell, in days of a clear sky that is stepped through."""

    @property
    def extra_bytes(self) -> int:
        """The memory for each cell of a block."""

    def lowest_horizons(self, latitude: Array, count: int) -> Array:
        """Return the lowest horizon [rad] that matters in each direction; NaN if none does."""

    def light(
        self, engine: Engine, sites: Sites, read: Reader, mixes: Array
    ) -> Iterator[tuple[Term, Array]]:
        """Yield each term with its light, shape (mixes, sites).

        Each row of `mixes` weighs beam, diffuse, reflected and sun hours.
        """


@dataclass(frozen=True)
class PublishedSky:
    """``esra`` or ``furich`` over a period. `linke` and `albedo` are values, or name maps."""

    sky: Sky
    linke: tuple[float, ...] | str
    albedo: float | str
    quantity: Quantity
    period: Period

    @property
    def diffuse_sky(self) -> str:
        """How diffuse light is spread. ESRA has its own slope model, on a uniform sky."""
        return self.sky.diffuse_sky if self.sky.model == "furich" else "uniform"

    def lowest_horizons(self, latitude: Array, count: int) -> Array:
        """Return the lowest horizon [rad] that matters in each direction; NaN if none does."""
        if self.sky.needs_whole_horizon:
            return np.zeros(count)
        return daylight.lowest_sun(self.period.days, latitude, count)

    def _weights(self, sites: Sites, read: Reader, mixes: Array) -> tuple[Array, Array | None]:
        """Return what raw light counts in each mix, shape (mixes, 4, sites), and mapped linke."""
        albedo = read(self.albedo) if isinstance(self.albedo, str) else self.albedo
        factors, linke = surface_factors(self.sky, sites, albedo), None
        factors[:SUN_HOURS] *= self.quantity.per_watt_hour
        if isinstance(self.linke, str):
            values = read(self.linke)
            factors[:, np.isnan(values)] = np.nan
            linke = np.nan_to_num(values, nan=TYPICAL)
        mixes = mixes.astype(np.float32)[..., None]
        return np.where(mixes == 0, 0, mixes * factors), linke


@dataclass(frozen=True)
class SteppedSunlight(PublishedSky):
    """A published sky in which an engine takes each site through the time steps of a `schedule`."""

    schedule: Schedule
    extra_bytes = 0

    @property
    def terms(self) -> Sequence[Term]:
        """What each interval's sum is made of, in order."""
        return self.schedule.terms

    @property
    def cost(self) -> float:
        """The days that are stepped through."""
        return min(len(self.schedule.computed), self.period.day_count)

    def light(
        self, engine: Engine, sites: Sites, read: Reader, mixes: Array
    ) -> Iterator[tuple[Term, Array]]:
        """Yield each term with its light, made from `computed_light`."""
        return self.schedule.unfold(self.computed_light(engine, sites, read, mixes))

    def computed_light(
        self, engine: Engine, sites: Sites, read: Reader, mixes: Array
    ) -> Iterator[Array]:
        """Yield the light of each computed time range, shape (mixes, sites).

        Each row of `mixes` weighs beam, diffuse, reflected and sun hours.
        """
        weights, linke = self._weights(sites, read, mixes)
        if linke is None:
            assert not isinstance(self.linke, str)
            turbidity = Turbidity.of(self.linke, sites.latitude, sites.longitude)
        else:
            turbidity = Turbidity.mapped(linke)
        raw = engine.light(sites, self.sky, turbidity, self.schedule)
        return (np.einsum("mcs,cs->ms", weights, light) for light in raw)
