"""Weather as a figure: its days, and its mean course beside the sun's."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from tspar.plots.figure import figure
from tspar.weather.report import WeatherReport
from tspar.weather.weather import Origin

_MOST_ROWS = 6
_MARKS = {
    Origin.INTERPOLATED: ("interpolated", "C2"),
    Origin.NEIGHBOURS: ("from neighbours", "C4"),
    Origin.TYPICAL: ("usual sky", "C5"),
    Origin.SHADED: ("beam guessed", "C7"),
    Origin.MISSING: ("gap", "C3"),
}


def plot_weather(path: Path, report: WeatherReport) -> None:
    """Draw a row for each of the first few records."""
    names = list(report.groups)[:_MOST_ROWS]
    with figure(path, 11, 1 + 2.6 * len(names)) as drawing:
        panels = drawing.subplots(len(names), 2, width_ratios=(3, 1), squeeze=False, sharex="col")
        for name, (days, course) in zip(names, panels, strict=True):
            _draw_days(days, report, name)
            _draw_course(course, report, name)
        course.set_xlabel("Mean solar time [h]")
        keys: dict[str, Artist] = {}
        for axes in panels[:, 0]:
            handles, labels = axes.get_legend_handles_labels()
            keys |= dict(zip(labels, handles, strict=True))
        form: dict[str, Any] = {"loc": "outside lower center", "ncols": 8, "frameon": False}
        drawing.legend(keys.values(), keys.keys(), **form)


def _draw_days(axes: Axes, report: WeatherReport, name: str) -> None:
    weather, days = report.made.weather, report.dates
    beam, diffuse, clear = (
        report.daily(rates, name)
        for rates in (weather.beam, weather.diffuse, report.made.clear.light)
    )
    edges = dates.date2num(np.r_[days, days[-1] + 1])
    axes.stairs(beam + diffuse, edges, baseline=diffuse, fill=True, color="C1", label="beam")
    axes.stairs(diffuse, edges, fill=True, color="C0", label="diffuse")
    axes.stairs(clear, edges, baseline=None, color="0.2", lw=0.8, label="clear sky")
    for origin, (label, colour) in _MARKS.items():
        if marked := report.days_of(origin, name):
            below = np.full(len(marked), -0.03 * clear.max())
            axes.plot(dates.date2num(marked) + 0.5, below, "|", color=colour, label=label)
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(locator, show_offset=not weather.typical)
    )
    axes.set(title=Path(name).name, ylabel="Shortwave in the open [Wh/m²]", xlim=edges[[0, -1]])


def _draw_course(axes: Axes, report: WeatherReport, name: str) -> None:
    """Draw the mean day, in which a wrong clock shows as a shift against the clear sky."""
    weather, own = report.made.weather, report.groups[name]
    solar = weather.edges[:-1] + weather.step / 2 + 240 * weather.places.longitude[own].mean()
    hours, slot = np.unique((solar % 86400).round() / 3600, return_inverse=True)
    known = ~np.isnan(weather.beam[own])
    count = np.maximum(np.bincount(slot, known.sum(axis=0)), 1)
    beam, diffuse, clear = (
        np.bincount(slot, np.where(known, rates[own], 0).sum(axis=0)) / count
        for rates in (weather.beam, weather.diffuse, report.made.clear.light)
    )
    axes.stackplot(hours, diffuse, beam, colors=("C0", "C1"))
    axes.plot(hours, clear, color="0.2", lw=0.8)
    axes.set(xlim=(0, 24), xticks=range(0, 25, 6), ylabel="Mean [W/m²]")
