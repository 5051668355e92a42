"""A map as a figure."""

from pathlib import Path

import numpy as np

from tspar.arrays import Array
from tspar.plots.figure import figure, typeset
from tspar.terrain.grid import Grid


def plot_map(path: Path, values: Array, grid: Grid, title: str, unit: str, degrees: bool) -> None:
    """Draw `values`, which span `grid`; with `degrees`, the grid is in longitude/latitude."""
    aspect = 1 / max(np.cos(np.radians((grid.north + grid.south) / 2)), 0.1) if degrees else 1
    with figure(path, 9, 7) as drawing:
        axes = drawing.subplots()
        axes.set_facecolor("0.85")
        image = axes.imshow(
            values,
            cmap="inferno",
            extent=(grid.west, grid.east, grid.south, grid.north),
            aspect=aspect,
        )
        if not np.nanmax(values, initial=0) > 0:
            image.set_clim(0, 1)
        drawing.colorbar(image, label=typeset(unit))
        axes.ticklabel_format(style="plain", useOffset=False)
        wide = (grid.east - grid.west) / (grid.north - grid.south) / aspect
        axes.locator_params("x", nbins=int(np.clip(5 * wide, 1, 5)), min_n_ticks=1)
        axes.locator_params("y", nbins=int(np.clip(8 / wide, 1, 5)), min_n_ticks=1)
        names = ("Longitude [°]", "Latitude [°]") if degrees else ("Easting", "Northing")
        axes.set(title=title, xlabel=names[0], ylabel=names[1])
