"""Cut a period into the terms that a real sky is summed in: as few as the job allows."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from tspar.sun.periods import Period, TimeRange
from tspar.sun.schedule import Term


def grouped_days(
    period: Period, kind: Callable[[TimeRange], Hashable]
) -> tuple[list[Term], list[Sequence[TimeRange]]]:
    """Return terms and their time ranges. An interval's days of one `kind` share a term."""
    if period.subdaily:
        terms = [Term(number, one.day, number) for number, one in enumerate(period.intervals)]
        return terms, [[one] for one in period.intervals]
    terms = []
    ranges: list[Sequence[TimeRange]] = []
    for number, interval in enumerate(period.intervals):
        first, groups = (interval.day - period.first).days, defaultdict(list)
        for day in period.days[first : first + interval.days]:
            groups[kind(day)].append(day)
        for days in groups.values():
            terms.append(Term(number, days[0].day, len(terms)))
            ranges.append(days)
    return terms, ranges
