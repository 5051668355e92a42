"""A station's days, and a calibration's errors, as figures."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import dates

from tspar.arrays import Array
from tspar.plots.figure import figure, typeset
from tspar.station.days import StationDays
from tspar.station.fit import Sample
from tspar.units import Quantity


def plot_station(path: Path, days: StationDays, clear: Array, covers: Array, source: str) -> None:
    """Draw daily totals under the `clear` sky, with the cloud cover; or the readings if none."""
    record = days.record
    quantity, when = Quantity(record.quantity), np.array(days.dates, "datetime64[D]")
    with figure(path, 9, 6) as drawing:
        drawing.suptitle(record.station)
        if np.isnan(days.totals).all():
            lower = drawing.subplots()
            lower.plot(days.series.middles.astype("datetime64[s]"), days.values["light"], lw=0.7)
            unit = "lux" if record.quantity == "lux" else typeset(quantity.rate_unit)
            lower.set(ylabel=f"Reading [{unit}]", xlabel="Time (UTC)")
        else:
            upper, lower = drawing.subplots(2, sharex=True, height_ratios=(2, 1))
            size = 6 if len(when) < 800 else 2
            upper.plot(when, days.totals, ".", ms=size, label="complete days")
            label = "clear envelope" if source == "loess" else "modelled clear sky"
            upper.plot(when, clear, "-" if len(when) > 1 else "_", label=label)
            upper.set_ylabel(f"{quantity.label} [{typeset(quantity.total_unit)}]")
            upper.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
            lower.plot(when, covers, ".", ms=size, color="0.4")
            lower.set(ylabel="Cloud cover", ylim=(-0.05, 1.05))
        lower.xaxis.set_major_formatter(dates.ConciseDateFormatter(lower.xaxis.get_major_locator()))


def plot_calibration(
    path: Path, clear: Sequence[Sample], before: Sequence[Array], after: Sequence[Array]
) -> None:
    """Draw the error on each clear day, `before` the fit and `after` one that left it out."""
    quantity = Quantity(clear[0].quantity)
    with figure(path, 10, 4.5) as drawing:
        panels = drawing.subplots(1, 2, sharex=True, sharey=True)
        titles = "Before", "After, left out of the fit"
        for axes, title, modelled in zip(panels, titles, (before, after), strict=True):
            pairs = zip(clear, modelled, strict=True)
            dots = [axes.plot(s.measured, 100 * (m / s.measured - 1), ".")[0] for s, m in pairs]
            axes.axhline(0, color="0.3", lw=0.8)
            axes.set(
                title=title, xlabel=f"Measured on a clear day [{typeset(quantity.total_unit)}]"
            )
        panels[0].set_ylabel("Modelled less measured [%]")
        panels[1].legend(dots, [sample.station for sample in clear], frameon=False)
