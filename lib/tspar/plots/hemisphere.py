"""The sky over points, as a camera that looks straight up would see it."""

import math
from collections.abc import Sequence
from datetime import UTC, date
from pathlib import Path
from typing import Any

import numpy as np

from tspar.arrays import Array
from tspar.plots.figure import figure
from tspar.sun.periods import Period
from tspar.sun.position import local_sun

_SEASONS = (date(2025, 6, 21), date(2025, 9, 22), date(2025, 12, 21))


def plot_hemispheres(
    path: Path,
    titles: Sequence[str],
    skies: Sequence[Array],
    latitude: Array,
    longitude: Array,
    dates: Sequence[date] | None,
) -> None:
    """Draw `skies`, each of shape (azimuths, rings), with the sun's track on some `dates`."""
    across = min(len(skies), 4)
    down = math.ceil(len(skies) / across)
    with figure(path, 3.2 * across + 1.5, 3.4 * down + 0.4) as drawing:
        for number, sky in enumerate(skies):
            axes: Any = drawing.add_subplot(down, across, number + 1, projection="polar")
            azimuths = (np.arange(len(sky) + 1) - 0.5) * 2 * np.pi / len(sky)
            zeniths = np.linspace(90, 0, sky.shape[1] + 1)
            mesh = axes.pcolormesh(azimuths, zeniths, sky.T, cmap="gray", vmin=0, vmax=1)
            for day, colour in zip(
                dict.fromkeys(dates or _SEASONS), ("C1", "C3", "C0"), strict=False
            ):
                times = Period(day, day, UTC).days[0].time_steps(5)
                east, north, up = local_sun(times, latitude[number], longitude[number])
                zenith = np.where(up > 0, np.degrees(np.arccos(up.clip(-1, 1))), np.nan)
                axes.plot(np.arctan2(east, north), zenith, color=colour, label=f"{day:%d %B}")
            # North is up and, seen from below, east is to the left.
            axes.set_theta_zero_location("N")
            axes.set_thetagrids([0, 90, 180, 270], "NESW")
            axes.set(ylim=(0, 90), yticks=[], title=titles[number])
            axes.grid(visible=False)
        drawing.legend(
            *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
        )
        drawing.colorbar(mesh, ax=drawing.axes, shrink=0.7, label="Light let through")
