"""Light under a real sky, clear or with weather: the sky at a few nodes, times each cell's view."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import cachetools
import numpy as np

from tspar.arrays import Array, Values
from tspar.model.engine import Engine
from tspar.model.nodes import Node, NodeLattice
from tspar.model.sunlight import Reader
from tspar.sky import bins, real, received
from tspar.sky.bins import SunBins
from tspar.sky.linke import TYPICAL, Turbidity
from tspar.sky.real import ClearSteps, RealSky
from tspar.sky.received import Receivers, SunSums
from tspar.sky.steps import Daylight, TimeSteps
from tspar.sun.periods import Period, TimeRange
from tspar.sun.schedule import Term
from tspar.terrain.sites import Sites
from tspar.units import SECONDS_PER_DAY, Quantity
from tspar.weather.indices import WeatherIndices

# Terms that go through the kernel together, and the memory for skies that are kept [bytes].
_BATCH, _KEPT = 8, 200_000_000
# Time steps [s] for intervals of at least so many days. A sensor's are half as long.
_STEPS = {60: 600, 7: 300, 0: 120}
# Turns the rows of `received` into beam, diffuse, reflected and sun hours.
_COMPONENTS = np.array([[1, 0, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]], "f4")


class _NodeSky(NamedTuple):
    """A node's `bins`, and the `level` light of the weather `among` some places.

    That has the shape (places, LEVEL_ROWS x terms).
    """

    bins: SunBins
    among: Array
    level: Array


@dataclass(frozen=True)
class RealSunlight:
    """A real `sky` over a `period`, in `terms` that are each summed over their time `ranges`.

    `linke` holds values or names a map. `albedo` is a value, a map's name or a name for each
    day; None takes the `weather`'s. Without a `lattice` the sites are a few sensors, each with
    a sky of its own. Their horizons have so many `azimuths`.
    """

    sky: RealSky
    linke: tuple[float, ...] | str
    albedo: float | str | Mapping[date, str] | None
    weather: WeatherIndices | None
    period: Period
    terms: Sequence[Term]
    ranges: Sequence[Sequence[TimeRange]]
    lattice: NodeLattice | None
    azimuths: int
    _steps: dict[int, TimeSteps] = field(default_factory=dict, init=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        """Leave what is cached behind, on the way to a worker."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__} | {"_steps": {}}

    @property
    def quantity(self) -> Quantity:
        """What is reported."""
        return self.sky.quantity

    @property
    def diffuse_sky(self) -> str:
        """How diffuse light is spread."""
        return self.sky.diffuse_sky

    @property
    def cost(self) -> float:
        """The work for a cell, in days of a clear sky that is stepped through."""
        return 4 + len(self.terms) / 2

    @property
    def extra_bytes(self) -> int:
        """The memory for each cell of a block."""
        places = min(len(self.weather.places), 200) if self.weather else 0
        return 1200 + 16 * places

    def directions(self, latitude: Array, count: int) -> Array:
        """Tell that the horizon matters all round, as the sky view always counts."""
        return np.ones(count, bool)

    def light(
        self, engine: Engine, sites: Sites, read: Reader, mixes: Array
    ) -> Iterator[tuple[Term, Array]]:
        """Yield each term with its light, shape (mixes, sites).

        Each row of `mixes` weighs beam, diffuse, reflected and sun hours.
        """
        weights = mixes.astype(np.float32) @ _COMPONENTS
        rows = np.flatnonzero(weights.any(axis=0))
        for term, light in zip(self.terms, self.received(sites, read), strict=True):
            yield term, np.einsum("mr,rs->ms", weights[:, rows], light[rows])

    def received(self, sites: Sites, read: Reader) -> Iterator[Array]:
        """Yield each term's light, shape (received.ROWS, sites)."""
        linke = read(self.linke) if isinstance(self.linke, str) else None
        known = None if linke is None else np.nan_to_num(linke, nan=TYPICAL)
        albedos = self._albedos(sites, read)
        batches = self._mapped if self.lattice else self._stepped
        for light in batches(sites, known, albedos):
            yield from (light if linke is None else light + 0 * linke).swapaxes(0, 1)

    def sun_tracks(self, node: Node) -> Iterator[tuple[Daylight, Array]]:
        """Yield each batch's steps at a node, and their light on open level ground."""
        return (self._level(node, batch)[:2] for batch in self._batches)

    @property
    def _batches(self) -> range:
        """The first term of each batch."""
        return range(0, len(self.terms), self._batch_size)

    @property
    def _batch_size(self) -> int:
        # A sensor's steps take little memory, and each batch has its overhead.
        return _BATCH if self.lattice else 512

    def _mapped(
        self, sites: Sites, linke: Array | None, albedos: Callable[[int], Values]
    ) -> Iterator[Array]:
        """Yield each batch's light on cells, shape (received.ROWS, terms, sites)."""
        assert self.lattice is not None
        receivers = Receivers(sites, self.sky.diffuse_sky)
        nodes = list(self.lattice.weighted(sites, linke))
        shares: dict[Node, Array] = {}
        for batch in self._batches:
            count = len(self.terms[batch : batch + _BATCH])
            whole, hidden = np.zeros((2, len(sites), real.SUN_ROWS * count), np.float32)
            level = np.zeros((len(sites), real.LEVEL_ROWS * count), np.float32)
            for node, cells, weights in nodes:
                sky = self._node_sky(node, batch)
                if node not in shares:
                    shares[node] = weights[:, None] * self._weights(sites, cells, sky.among)
                sky.bins.add(receivers.views.skyline, cells, weights, whole, hidden)
                bins.add_weighted(sky.level, cells, shares[node], level)
            sums = (a.T.reshape(-1, count, len(sites)) for a in (level, whole, hidden))
            yield receivers.light(SunSums(*map(np.ascontiguousarray, sums)), albedos(batch))

    def _stepped(
        self, sites: Sites, linke: Array | None, albedos: Callable[[int], Values]
    ) -> Iterator[Array]:
        """Yield each batch's light on sensors, which step through their own skies."""
        for batch in self._batches:
            count = self._steps_of(batch).count
            albedo = np.broadcast_to(albedos(batch), (count, len(sites)))
            light = np.empty((received.ROWS, count, len(sites)), np.float32)
            for index in range(len(sites)):
                site = sites.take(slice(index, index + 1))
                place = site.latitude.item(), site.longitude.item(), site.elevation.item()
                node = Node(*place, None if linke is None else float(linke[index]))
                daylight, level, _ = self._level(node, batch, exact=True)
                light[..., index] = received.sensor_light(
                    site, daylight, level, albedo[:, index], self.sky.diffuse_sky
                )
            del self._steps[batch]
            yield light

    def _level(
        self, node: Node, batch: int, *, exact: bool = False
    ) -> tuple[Daylight, Array, ClearSteps]:
        """Return a node's steps, their light on open level ground, and their clear sky.

        Unless it is to be `exact`, the weather there only shows where the light comes from.
        """
        daylight, weather = self._steps_of(batch).at(node.latitude, node.longitude), self.weather
        clear = ClearSteps.of(daylight, node.altitude, self._monthly_linke(node))
        if weather is None:
            return (
                daylight,
                self.sky.level(clear, self.sky.clear_indices(clear), is_clear=True),
                clear,
            )
        here = np.array([node.latitude]), np.array([node.longitude])
        among = weather.places.around(*here)
        weights = weather.places.weights(*here, among)[:, 0]
        intervals = weather.intervals(daylight.steps.times[daylight.index])
        if exact:
            pairs = zip(among[weights > 0], weights[weights > 0], strict=True)
            level = sum(w * self._measured(clear, place, intervals) for place, w in pairs)
            return daylight, np.asarray(level), clear
        indices = weather.blended(among, weights, intervals)
        return daylight, self.sky.level(clear, indices, is_clear=False), clear

    def _measured(self, clear: ClearSteps, place: int, intervals: Array) -> Array:
        """Return the level light of one place's weather, under another's `clear` sky."""
        assert self.weather is not None
        return self.sky.level(clear, self.weather.at_place(place, intervals), is_clear=False)

    @cached_property
    def _node_sky(self) -> Callable[[Node, int], _NodeSky]:
        kept: Any = cachetools.LRUCache(_KEPT, lambda sky: sky.bins.below.nbytes + sky.level.nbytes)
        return cachetools.cached(kept, condition=threading.Condition())(self._new_node_sky)

    def _new_node_sky(self, node: Node, batch: int) -> _NodeSky:
        assert self.lattice is not None
        daylight, level, clear = self._level(node, batch)
        size = bins.FINE if self.period.subdaily or self.period.hours else bins.COARSE
        sorted_light = SunBins.of(daylight, real.from_the_sun(daylight, level), size, self.azimuths)
        if self.weather is None:
            return _NodeSky(sorted_light, np.zeros(1, int), daylight.summed(level).reshape(1, -1))
        among = self.weather.places.around(*self.lattice.reach(node))
        intervals = self.weather.intervals(daylight.steps.times[daylight.index])
        sums = [daylight.summed(self._measured(clear, place, intervals)) for place in among]
        return _NodeSky(sorted_light, among, np.reshape(sums, (len(among), -1)))

    def _weights(self, sites: Sites, cells: Array, among: Array) -> Array:
        """Return how much the weather `among` some places counts in each of `cells`."""
        if self.weather is None or len(self.weather.places) == 1:
            return np.ones((len(cells), 1), np.float32)
        places = sites.latitude[cells], sites.longitude[cells]
        return np.ascontiguousarray(self.weather.places.weights(*places, among).T)

    def _steps_of(self, batch: int) -> TimeSteps:
        if batch not in self._steps:
            first = self.period.intervals[0]
            days = 0 if self.period.hours else first.days
            seconds: float = next(s for least, s in _STEPS.items() if days >= least)
            seconds = min(seconds / (1 if self.lattice else 2), max(first.hours * 3600 / 15, 30))
            # The sun moves half a direction in a step, at most.
            seconds, origin = min(seconds, SECONDS_PER_DAY / self.azimuths / 2), 0.0
            if self.weather:
                # No step straddles two of the weather's intervals.
                step, origin = self.weather.step, self.weather.start
                seconds = step / np.ceil(step / seconds)
            ranges = self.ranges[batch : batch + self._batch_size]
            self._steps[batch] = TimeSteps.of(ranges, seconds, origin)
        return self._steps[batch]

    def _monthly_linke(self, node: Node) -> Array:
        if self.weather:
            return self.weather.linke
        values = (node.linke or TYPICAL,) if isinstance(self.linke, str) else self.linke
        return Turbidity.of(values, np.array([node.latitude]), np.array([node.longitude])).year()

    def _albedos(self, sites: Sites, read: Reader) -> Callable[[int], Values]:
        """Return a function that gives a batch's albedo, shape (terms, sites) or less."""
        albedo, weather, size = self.albedo, self.weather, self._batch_size
        if isinstance(albedo, Mapping):
            read = cachetools.cached(cachetools.LRUCache(1))(read)
            return lambda first: np.array(
                [read(albedo[t.day]) for t in self.terms[first : first + size]]
            )
        if albedo is not None:
            values = read(albedo) if isinstance(albedo, str) else albedo
            return lambda _: values
        assert weather is not None
        among = weather.places.around(sites.latitude, sites.longitude)
        weights = self._weights(sites, np.arange(len(sites)), among)

        def measured(first: int) -> Array:
            means = [weather.mean_albedo(own)[among] for own in self.ranges[first : first + size]]
            return np.asarray(np.array(means, np.float32) @ weights.T)

        return measured
