"""Light at points as a figure."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from tspar.arrays import Array
from tspar.plots.figure import figure, typeset
from tspar.sun.periods import Period
from tspar.units import Quantity

_MOST_LINES, _MOST_BARS = 10, 40


def plot_points(
    path: Path, ids: Sequence[str], period: Period, rates: Array, quantity: Quantity
) -> None:
    """Draw mean `rates`, shape (intervals, points): lines over time, or bars for one interval."""
    most = _MOST_BARS if len(rates) == 1 else _MOST_LINES
    shown = f" (first {most} of {len(ids)} points)" if len(ids) > most else ""
    label = f"Mean {quantity.label} [{typeset(quantity.rate_unit)}]"
    ids, rates = ids[:most], rates[:, :most]
    with figure(path) as drawing:
        axes = drawing.subplots()
        axes.set_title(f"{quantity.label}, {period.describe()}{shown}")
        if len(rates) == 1:
            axes.barh(np.arange(len(ids)), rates[0], tick_label=ids)
            axes.invert_yaxis()
            axes.set_xlabel(label)
            return
        middles = np.array([(interval.start + interval.end) / 2 for interval in period.intervals])
        lines = axes.plot(middles.astype("datetime64[s]"), rates, marker="." * (len(rates) < 60))
        _date_axis(axes, period)
        axes.legend(lines, ids, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        axes.set_ylabel(label)
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)


def plot_course(
    path: Path,
    period: Period,
    course: tuple[Array, Array],
    seen: tuple[Array, Array],
    quantity: Quantity,
) -> None:
    """Draw an estimated `course` of light through the instants `seen`; each is times and rates."""
    with figure(path) as drawing:
        axes = drawing.subplots()
        axes.plot(course[0].astype("datetime64[s]"), course[1], label="estimated")
        axes.plot(seen[0].astype("datetime64[s]"), seen[1], ".", label="observed")
        _date_axis(axes, period)
        axes.set_title(f"{quantity.label}, {period.describe()}")
        axes.set_ylabel(f"{quantity.label} [{typeset(quantity.rate_unit)}]")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _date_axis(axes: Axes, period: Period) -> None:
    locator = dates.AutoDateLocator(tz=period.timezone)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(locator, period.timezone, show_offset=False)
    )
    edges = np.array([period.days[0].start, period.days[-1].end]).astype("datetime64[s]")
    axes.set_xlim(*edges)
    axes.set_xlabel(f"Time ({period.timezone})")
