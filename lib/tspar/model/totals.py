"""Put clouds on light, and add it up by interval and over the period."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import groupby

import numpy as np

from tspar.arrays import Array, Values
from tspar.model.engine import Progress
from tspar.model.sunlight import Reader, Sunlight
from tspar.model.tile import Block, Output
from tspar.sun.schedule import Term

# A tile's horizons take about as long as the light of so many days.
_HORIZON_DAYS = 15


@dataclass(frozen=True)
class Clouds:
    """The mask of the days in `by_day`, and the `usual` one of all others; text names a map."""

    usual: str | Values = 1.0
    by_day: dict[date, str] = field(default_factory=dict)

    def masks(self, read: Reader) -> Callable[[date], Values]:
        """Return a function that gives a day's mask at the sites of `read`."""
        cached = lru_cache(maxsize=1)(read)

        def on(day: date) -> Values:
            mask = self.by_day.get(day, self.usual)
            return cached(mask) if isinstance(mask, str) else mask

        return on

    def by_interval(
        self,
        terms: Iterable[tuple[Term, Array]],
        names: Sequence[str],
        read: Reader,
        done: Progress,
    ) -> Iterator[tuple[int, Array]]:
        """Yield each interval's number and its light under the clouds, shape (names, sites).

        The row ``sun_hours``, if there is one, comes last and is not dimmed. `done` is told
        of each term.
        """
        mask_on = self.masks(read)
        dimmed = len(names) - ("sun_hours" in names)
        for interval, own in groupby(terms, lambda pair: pair[0].interval):
            total: Array | None = None
            for term, light in own:
                if total is None:
                    total = np.zeros_like(light)
                total[:dimmed] += light[:dimmed] * np.float32(term.days * mask_on(term.day))
                total[dimmed:] += light[dimmed:] * term.days
                done(1)
            assert total is not None
            yield interval, total


@dataclass(frozen=True)
class Totals:
    """The maps of light that a job writes.

    `names` says what the rows of its light are. Each is written for the whole period, and those
    in `by_interval` for each interval too. With `per_day`, totals become daily means.
    At an instant they become rates, and the hours of sun a share of the days.
    """

    sunlight: Sunlight
    clouds: Clouds
    names: tuple[str, ...]
    by_interval: tuple[str, ...] = ()
    per_day: bool = False

    @property
    def effort(self) -> float:
        """The share of a tile's work that goes into light, and not into horizons."""
        return self.sunlight.cost / (self.sunlight.cost + _HORIZON_DAYS)

    def write(self, block: Block, terms: Iterable[tuple[Term, Array]], done: Progress) -> Array:
        """Write the maps from the light of each term, shape (names, cells), and return its sum."""
        period, count = self.sunlight.period, len(self.sunlight.terms)
        whole = np.zeros((len(self.names), len(block.frames.latitude)))
        sums = self.clouds.by_interval(terms, self.names, block.read, lambda n: done(n / count))
        for interval, light in sums:
            whole += light
            days = period.intervals[interval].days
            for name in self.by_interval:
                own = light[self.names.index(name)]
                block.write(Output(name, interval), own / self._divisor(name, days))
        for name, light in zip(self.names, whole, strict=True):
            block.write(Output(name), light / self._divisor(name, period.day_count))
        return whole

    def _divisor(self, name: str, days: int) -> float:
        """Return what turns a sum over so many `days` into what is reported."""
        if not self.sunlight.period.is_instant:
            return days if self.per_day else 1
        per_hour = 1 if name == "sun_hours" else self.sunlight.quantity.total_per_rate_hour
        return days * self.sunlight.period.days[0].hours * per_hour
