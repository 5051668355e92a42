"""Light under a real sky, clear or with weather: the sky at a few nodes, times each cell's view."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from itertools import repeat
from typing import NamedTuple

import cachetools
import numpy as np

from tspar.arrays import Array, Values
from tspar.model.engine import Engine
from tspar.model.nodes import Node, Simplex
from tspar.model.sunlight import Reader
from tspar.model.tracking import Batch, Tracking, blended
from tspar.sky import real, received
from tspar.sky.linke import TYPICAL
from tspar.sky.real import ClearSteps, Indices, RealSky
from tspar.sky.received import Receivers, SunSums
from tspar.sky.steps import Daylight, TimeSteps
from tspar.sky.sunlit import running_sums
from tspar.sun.periods import Period, TimeRange
from tspar.sun.schedule import Term, step_for
from tspar.terrain.sites import Sites
from tspar.units import SECONDS_PER_DAY, Quantity
from tspar.weather.indices import WeatherIndices, mean_sky

# Terms that a sensor steps through at once.
_SENSOR_BATCH = 512
# A sensor's time steps [s] for intervals of at least so many days.
_STEPS = {60: 300, 7: 150, 0: 60}
# Turns the rows of `received` into beam, diffuse, reflected and sun hours.
_COMPONENTS = np.array([[1, 0, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]], "f4")
# Gives some terms' albedo, shape (terms, sites) or less.
_Albedos = Callable[[slice], Values]


class SunPath(NamedTuple):
    """The `sun` in some time steps, their `level` light, and the `owner` of each among `terms`."""

    sun: Array
    level: Array
    owner: Array
    terms: int


class _Shares(NamedTuple):
    """The places `among` which sites find their weather, and `weights`, shape (sites, places)."""

    among: Array
    weights: Array


class _NodeSky(NamedTuple):
    """A node's `table` with its `whole` sums, and the `level` light of the weather `among` places.

    That has the shape (places, terms, LEVEL_ROWS).
    """

    table: Array
    whole: Array
    among: Array
    level: Array


@dataclass(frozen=True)
class RealSunlight:
    """A real `sky` over a `period`, in `terms` that are each summed over their time `ranges`.

    `linke` holds values or names a map. `albedo` is a value, a map's name or a name for each
    day; None takes the `weather`'s. Without `tracking` the sites are a few sensors, each of which
    steps through a sky of its own. Their horizons have so many `azimuths`.
    """

    sky: RealSky
    linke: tuple[float, ...] | str
    albedo: float | str | Mapping[date, str] | None
    weather: WeatherIndices | None
    period: Period
    terms: Sequence[Term]
    ranges: Sequence[Sequence[TimeRange]]
    tracking: Tracking | None
    azimuths: int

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
        return 2 * self.tracking.cost if self.tracking else self.period.day_count

    @property
    def extra_bytes(self) -> int:
        """The memory for each cell of a block."""
        places = min(len(self.weather.places), 200) if self.weather else 0
        return 400 + 16 * places + 28 * (self.tracking.batch_size if self.tracking else 0)

    def lowest_horizons(self, latitude: Array, count: int) -> Array:
        """Tell that any horizon matters, as the sky view always counts."""
        return np.zeros(count)

    def light(
        self, engine: Engine, sites: Sites, read: Reader, mixes: Array
    ) -> Iterator[tuple[Term, Array]]:
        """Yield each term with its light, shape (mixes, sites).

        Each row of `mixes` weighs beam, diffuse, reflected and sun hours.
        """
        weights = mixes.astype(np.float32) @ _COMPONENTS
        rows = np.flatnonzero(weights.any(axis=0))
        lights = self.received(sites, read, hours=received.SUN_HOURS in rows)
        for term, light in zip(self.terms, lights, strict=True):
            yield term, np.einsum("mr,rs->ms", weights[:, rows], light[rows])

    def received(self, sites: Sites, read: Reader, *, hours: bool = False) -> Iterator[Array]:
        """Yield each term's light, shape (received.ROWS, sites), with `hours` of sun if asked."""
        linke = read(self.linke) if isinstance(self.linke, str) else None
        known = None if linke is None else np.nan_to_num(linke, nan=TYPICAL)
        shares = cache(partial(self._shares, sites))
        albedos = self._albedos(read, shares)
        if self.tracking:
            batches = self._tracked(sites, known, albedos, shares(), hours=hours)
        else:
            batches = self._stepped(sites, known, albedos)
        for light in batches:
            yield from light if linke is None else light + 0 * linke

    def sun_paths(self, node: Node) -> Iterator[SunPath]:
        """Yield the sun's path at a node, for one batch of terms after another."""
        if self.tracking is None:
            for _, steps in self._sensor_steps():
                daylight, level = self._own_level(steps, node)
                yield SunPath(daylight.sun, level, daylight.owner, steps.count)
            return
        for batch in self.tracking.batches():
            clear, level = self._typical_level(batch, node)
            owner = batch.tracks.owner[clear.daylight.owner]
            yield SunPath(clear.daylight.sun, level, owner, batch.tracks.count)

    def _stepped(self, sites: Sites, linke: Array | None, albedos: _Albedos) -> Iterator[Array]:
        """Yield each batch's light on sensors, shape (terms, received.ROWS, sites)."""
        for terms, steps in self._sensor_steps():
            albedo = np.broadcast_to(albedos(terms), (steps.count, len(sites)))
            light = np.empty((steps.count, received.ROWS, len(sites)), np.float32)
            for index in range(len(sites)):
                site = sites.take(slice(index, index + 1))
                place = site.latitude.item(), site.longitude.item(), site.elevation.item()
                node = Node(*place, None if linke is None else float(linke[index]))
                light[..., index] = received.sensor_light(
                    site, *self._own_level(steps, node), albedo[:, index], self.sky.diffuse_sky
                ).T
            yield light

    def _sensor_steps(self) -> Iterator[tuple[slice, TimeSteps]]:
        first = self.period.intervals[0]
        seconds = step_for(first, 0 if self.period.hours else first.days, _STEPS)
        # The sun moves half a direction in a step, at most.
        seconds, origin = min(seconds, SECONDS_PER_DAY / self.azimuths / 2), 0.0
        if self.weather:
            # No step straddles two of the weather's intervals.
            step, origin = self.weather.step, self.weather.start
            seconds = step / np.ceil(step / seconds)
        for start in range(0, len(self.terms), _SENSOR_BATCH):
            terms = slice(start, start + _SENSOR_BATCH)
            yield terms, TimeSteps.of(self.ranges[terms], seconds, origin)

    def _own_level(self, steps: TimeSteps, node: Node) -> tuple[Daylight, Array]:
        """Return a sensor's steps, and their light on open level ground."""
        clear, weather = self._clear(steps, node), self.weather
        if weather is None:
            return clear.daylight, self.sky.clear_level(clear)
        intervals = weather.intervals(steps.times[clear.daylight.index])
        level = sum(
            weight * self.sky.level(clear, weather.at_place(place, intervals))
            for place, weight in weather.counting_at(node.latitude, node.longitude)
        )
        return clear.daylight, np.asarray(level)

    def _tracked(
        self, sites: Sites, linke: Array | None, albedos: _Albedos, shares: _Shares, *, hours: bool
    ) -> Iterator[Array]:
        """Yield each batch's light on sites that share the skies of nodes."""
        assert self.tracking is not None
        skylines, groups = self.tracking.groups(sites, linke)
        receivers = Receivers(sites, self.sky.diffuse_sky)
        on_ground: Iterator[Array | None] = repeat(None)
        if sites.ground is not None:
            on_ground = self._tracked(sites.of_ground(), linke, albedos, shares, hours=False)
        for batch, ground in zip(self.tracking.batches(), on_ground, strict=False):
            light = np.empty((batch.tracks.count, received.ROWS, len(sites)), np.float32)
            albedo = albedos(batch.terms)
            for group in groups:
                skies = [self.tracking.kept(self._node_sky, batch, node) for node in group.nodes]
                tables = tuple(sky.table for sky in skies)
                sums = SunSums(
                    _level_at(group, skies, shares.among, shares.weights[group.sites]),
                    blended([sky.whole for sky in skies], group.weights),
                    batch.crossings.sunlit(
                        skylines, group.sites, tables, group.weights, hours=hours
                    ),
                )
                receivers.light(group.sites, sums, albedo, light)
            if ground is not None:
                received.add_ground(light, ground, sites, albedo)
            yield light

    def _node_sky(self, batch: Batch, node: Node) -> _NodeSky:
        assert self.tracking is not None
        clear, level = self._typical_level(batch, node)
        table = running_sums(clear.daylight, real.from_the_sun(clear.daylight, level))
        among, levels = np.zeros(1, np.intp), iter([level])
        if self.weather:
            among = self.weather.places.around(*self.tracking.lattice.reach(node))
            levels = (self.sky.level(clear, self._indices(batch, p, clear)) for p in among.tolist())
        sums = [batch.tracks.by_sum(clear.daylight.summed(own).T) for own in levels]
        return _NodeSky(table, batch.tracks.by_sum(table[-1]), among, np.array(sums))

    def _typical_level(self, batch: Batch, node: Node) -> tuple[ClearSteps, Array]:
        """Return a node's clear sky, and a level light that shows where its light comes from."""
        clear = self._clear(batch.steps, node)
        if self.weather is None:
            return clear, self.sky.clear_level(clear)
        places = self.weather.counting_at(node.latitude, node.longitude)
        indices = mean_sky((self._indices(batch, place, clear), weight) for place, weight in places)
        return clear, self.sky.level(clear, indices)

    def _indices(self, batch: Batch, place: int, clear: ClearSteps) -> Indices:
        """Return one place's weather in the steps of a node's `clear` sky."""
        assert self.tracking is not None
        means = self.tracking.kept(self._weather_along, batch, place)
        return Indices(*(own.take(clear.daylight.index) for own in means))

    def _weather_along(self, batch: Batch, place: int) -> Indices:
        assert self.weather is not None
        return self.weather.along(place, batch.tracks, len(batch.steps.times) // len(batch.tracks))

    def _clear(self, steps: TimeSteps, node: Node) -> ClearSteps:
        linke = self.weather.linke if self.weather else node.monthly_linke(self.linke)
        return ClearSteps.of(steps.at(node.latitude, node.longitude), node.altitude, linke)

    def _shares(self, sites: Sites) -> _Shares:
        if self.weather is None or len(self.weather.places) == 1:
            return _Shares(np.zeros(1, np.intp), np.ones((len(sites), 1), np.float32))
        places, where = self.weather.places, (sites.latitude, sites.longitude)
        among = places.around(*where)
        return _Shares(among, np.ascontiguousarray(places.weights(*where, among).T))

    def _albedos(self, read: Reader, shares: Callable[[], _Shares]) -> _Albedos:
        albedo, weather = self.albedo, self.weather
        if isinstance(albedo, Mapping):
            read = cachetools.cached(cachetools.LRUCache(1))(read)
            return lambda terms: np.array([read(albedo[term.day]) for term in self.terms[terms]])
        if albedo is not None:
            values = read(albedo) if isinstance(albedo, str) else albedo
            return lambda _: values
        assert weather is not None
        among, weights = shares()

        def measured(terms: slice) -> Array:
            means = [weather.mean_albedo(own)[among] for own in self.ranges[terms]]
            return np.asarray(np.array(means, np.float32) @ weights.T)

        return measured


def _level_at(group: Simplex, skies: list[_NodeSky], among: Array, shares: Array) -> Array:
    """Return the level light at a `group`'s sites, where the places `among` have these `shares`."""
    counting = shares.any(axis=0)
    rows = [
        np.searchsorted(sky.among, among[counting]).clip(max=len(sky.among) - 1) for sky in skies
    ]
    sums = np.concatenate([sky.level[own] for sky, own in zip(skies, rows, strict=True)])
    weights = group.weights[:, :, None] * shares[:, None, counting]
    return blended(sums, weights.reshape(len(weights), -1))
