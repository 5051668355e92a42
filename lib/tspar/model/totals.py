"""Put clouds on light, and add it up by piece and over the period."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import groupby

import numpy as np

from tspar.arrays import Array, Values
from tspar.model.engine import Share
from tspar.model.sunlight import Reader, Sunlight
from tspar.model.tile import Block
from tspar.sun.schedule import Step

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

    def by_piece(
        self, steps: Iterable[tuple[Step, Array]], keys: Sequence[str], read: Reader, done: Share
    ) -> Iterator[tuple[int, Array]]:
        """Yield each piece's number and its light under the clouds, shape (keys, sites).

        The row ``sun_hours``, if there is one, comes last and is not dimmed. `done` is told
        of each step.
        """
        mask_on = self.masks(read)
        dimmed = len(keys) - ("sun_hours" in keys)
        for piece, own in groupby(steps, lambda pair: pair[0].piece):
            total: Array | None = None
            for step, light in own:
                if total is None:
                    total = np.zeros_like(light)
                total[:dimmed] += light[:dimmed] * np.float32(step.days * mask_on(step.day))
                total[dimmed:] += light[dimmed:] * step.days
                done(1)
            assert total is not None
            yield piece, total


@dataclass(frozen=True)
class Totals:
    """The maps of light that a module paints.

    `keys` names the rows of its light. The first is ``output``, which with `series` is also
    painted for each piece. With `per_day`, totals of a day or more become daily means.
    """

    sunlight: Sunlight
    clouds: Clouds
    keys: tuple[str, ...]
    series: bool
    per_day: bool

    @property
    def effort(self) -> float:
        """The share of a tile's work that goes into light, and not into horizons."""
        days = min(len(self.sunlight.schedule.slots), self.sunlight.period.day_count)
        return days / (days + _HORIZON_DAYS)

    def paint(self, block: Block, steps: Iterable[tuple[Step, Array]], done: Share) -> None:
        """Paint the maps from the clear-sky light of each step, shape (keys, cells)."""
        period, count = self.sunlight.period, len(self.sunlight.schedule.steps)
        whole = np.zeros((len(self.keys), len(block.frames.latitude)))
        pieces = self.clouds.by_piece(steps, self.keys, block.read, lambda n: done(n / count))
        for piece, light in pieces:
            whole += light
            if self.series:
                block.paint(
                    piece, light[0] / period.pieces[piece].days if self.per_day else light[0]
                )
        for key, light in zip(self.keys, whole, strict=True):
            block.paint(key, light / period.day_count if self.per_day else light)
