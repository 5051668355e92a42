"""Which time ranges an engine computes, and how every day is made from them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.sun.periods import Period, TimeRange
from tspar.units import SECONDS_PER_HOUR

#: Time steps [minutes]. The coarse one serves where its errors average out over many days.
FINE_STEP, COARSE_STEP, _MANY_DAYS = 7.5, 20.0, 330
_LONGEST_GAP, _FEWEST_SAMPLES = 7, 45
# Largest relative error on the probe surfaces, in any interval and in the whole period.
_INTERVAL_TOLERANCE, _TOTAL_TOLERANCE = 0.004, 0.001
# Light under this share of the period's mean is held to the error allowed at that share.
_DIM = 0.1


class Term(NamedTuple):
    """A term in the sum of an `interval`, on `day`, that counts for so many `days`.

    Its light is that of the time range number `computed`, moved by `share` toward the next.
    """

    interval: int
    day: date
    computed: int
    share: float = 0.0
    days: int = 1


@dataclass(frozen=True)
class Schedule:
    """The time ranges to be `computed` in time steps of `minutes`, and the `terms` they give."""

    computed: list[TimeRange]
    terms: list[Term]
    minutes: float

    @property
    def is_sampled(self) -> bool:
        """Whether some days are interpolated."""
        return len(self.computed) < sum(term.days for term in self.terms)

    def merged(self) -> "Schedule":
        """Return the same totals in fewer terms, for when no day is treated apart."""
        terms = []
        for _, group in groupby(self.terms, lambda term: (term.interval, term.computed)):
            own = list(group)
            terms.append(own[0]._replace(share=fmean(s.share for s in own), days=len(own)))
        return Schedule(self.computed, terms, self.minutes)

    def unfold(self, lights: Iterable[Array]) -> Iterator[tuple[Term, Array]]:
        """Turn the light of each computed range into that of each term, holding two at most."""
        source = enumerate(lights)
        held: dict[int, Array] = {}
        for term in self.terms:
            while term.computed + (term.share > 0) not in held:
                index, held[index] = next(source)
                held.pop(index - 2, None)
            light = held[term.computed]
            yield (
                term,
                light + term.share * (held[term.computed + 1] - light) if term.share else light,
            )


def complete(period: Period, minutes: float = FINE_STEP) -> Schedule:
    """Schedule every day, or every interval if intervals are shorter than days."""
    if period.length is None or not period.subdaily:
        return _between(period, range(period.day_count), minutes)
    terms = [Term(index, interval.day, index) for index, interval in enumerate(period.intervals)]
    return Schedule(period.intervals, terms, min(minutes, period.length.count / 5))


def step_for(first: TimeRange, days: int, steps: Mapping[int, float]) -> float:
    """Return the time step [s] for sums of `days`, from the `steps` for at least so many.

    A short `first` time range still gets fifteen steps, down to half a minute each.
    """
    seconds = steps[max(least for least in steps if days >= least)]
    return min(seconds, max(first.hours * SECONDS_PER_HOUR / 15, 30))


def widest_gap(period: Period, day_step: int | None) -> int:
    """Return how many days apart computed days may be; 1 means that all are computed."""
    # At a fixed hour a shadow comes or goes from one day to the next.
    if period.subdaily or period.hours:
        return 1
    if day_step is not None:
        return day_step
    longest = max(interval.days for interval in period.intervals)
    return max(1, min(_LONGEST_GAP, longest, period.day_count // _FEWEST_SAMPLES))


def sampled(period: Period, gap: int, probes: Array) -> Schedule:
    """Schedule days at most `gap` apart, and more where straight lines would miss.

    `probes` holds the true light of a few typical surfaces, shape (days, surfaces).
    """
    days = np.arange(period.day_count)
    nodes = set(np.linspace(0, days[-1], -(-days[-1] // gap) + 1).round().astype(int).tolist())
    lengths = np.array([interval.days for interval in period.intervals])
    starts = np.cumsum(lengths) - lengths
    floor = _DIM * probes.mean() + np.finfo(float).tiny
    interval_scale = np.maximum(np.add.reduceat(probes, starts), floor * lengths[:, None])
    total_scale = np.maximum(probes.sum(axis=0), floor * len(days))
    lit = probes.max(axis=1) > 0
    # The edges of polar night are computed, so that no light leaks into it.
    nodes.update(days[1:][lit[:-1] & ~lit[1:]].tolist(), days[:-1][~lit[:-1] & lit[1:]].tolist())
    while True:
        known = sorted(nodes)
        error = np.stack([np.interp(days, known, probe[known]) for probe in probes.T], 1) - probes
        miss = np.abs(error).max(axis=1)
        bad = (np.abs(np.add.reduceat(error, starts)) > _INTERVAL_TOLERANCE * interval_scale).any(
            axis=1
        )
        if bad.any():
            # One day per gap and pass: neighbouring intervals often need the same one.
            wanted = np.repeat(bad, lengths) * miss
            gaps = [slice(a, b) for a, b in pairwise(known)]
            nodes.update(g.start + int(wanted[g].argmax()) for g in gaps)
        elif (np.abs(error.sum(axis=0)) > _TOTAL_TOLERANCE * total_scale).any():
            nodes.add(int(miss.argmax()))
        else:
            return _between(period, known, COARSE_STEP if lit.sum() >= _MANY_DAYS else FINE_STEP)


def _between(period: Period, nodes: Sequence[int], minutes: float) -> Schedule:
    """Schedule the days numbered `nodes`, with straight lines between them."""
    position = np.interp(np.arange(period.day_count), nodes, np.arange(len(nodes)))
    owners = [
        index for index, interval in enumerate(period.intervals) for _ in range(interval.days)
    ]
    terms = [
        Term(owner, day.day, int(place), float(place % 1))
        for owner, day, place in zip(owners, period.days, position, strict=True)
    ]
    return Schedule([period.days[node] for node in nodes], terms, minutes)
