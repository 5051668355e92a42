"""Plot modelled against measured light, as docs/validation.png."""

import logging
import warnings
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import foliage
import real_sky
import tspar


def against(axes: Axes, title: str, pairs: dict[str, tuple[pd.Series, pd.Series]]) -> None:
    """Draw each label's measured and modelled values, with the line on which they would agree."""
    top = 1.05 * max(values.max() for pair in pairs.values() for values in pair)
    axes.plot([0, top], [0, top], color="grey", linewidth=1, zorder=0)
    for (label, (measured, modelled)), marker in zip(pairs.items(), "o^sD", strict=False):
        axes.scatter(
            measured,
            modelled,
            12 if len(measured) > 20 else 40,
            label=label,
            marker=marker,
            alpha=0.7,
            linewidths=0,
        )
    axes.set(
        title=title, xlabel="Measured", ylabel="Modelled", xlim=(0, top), ylim=(0, top), aspect=1
    )
    axes.legend(loc="upper left", edgecolor="grey")


warnings.simplefilter("ignore", tspar.TsparWarning)
logging.disable(logging.WARNING)
figure = Figure((9, 9), layout="constrained")
whole, diffuse, slopes, forest = figure.subplots(2, 2).flat
days = real_sky.clear_day_sums() / 1000
for axes, part, column in ((whole, "global", "ghi"), (diffuse, "diffuse", "dhi")):
    skies = {f"sky={sky}": (days[column], days[f"{sky} {column}"]) for sky in ("spectral", "esra")}
    against(axes, f"Clear days, {part} light [kWh/m²]", skies)
planes = {
    own.columns[1][0]: (own.iloc[:, 1], own.iloc[:, 0])
    for name, own in real_sky.arctic_days().items()
    if name.endswith("albedo 0.8")
}
against(slopes, "45° planes under weather, daily mean [W/m²]", planes)
plots = foliage.neon().drop("RMSE")
ways = {"foliage=": "foliage", "The published LPI": "lpi", "Height map": "height map"}
against(
    forest,
    "Gap fraction of forest plots",
    {k: (plots.photographs, plots[v]) for k, v in ways.items()},
)
figure.savefig(Path(__file__).resolve().parents[1] / "docs" / "validation.png", dpi=100)
