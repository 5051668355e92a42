"""Every upscaling method on real records, against the full record's daily mean.

Prints the table in docs/validation.md. With the argument `tune`, searches instead for the
constants of `auto`, on FRLM and Davos 2013 to 2015 alone; the table holds the other records.
"""

import sys
from datetime import UTC, timedelta, timezone
from itertools import product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))
from common import DATA
from tspar.station.days import StationDays, summarise
from tspar.station.record import Layout, read_record
from tspar.sun.periods import nearest_timezone
from tspar.tables.decode import InputFile
from tspar.units import Quantity
from tspar.upscale.curves import Tuning
from tspar.upscale.daily import TUNING, estimate, neighbourhood

METHODS = ("linear", "sinusoid", "wang", "ratio", "improved", "auto")
#: Hours of local mean solar time. Neumayer's, given in UTC, lie 33 minutes earlier there.
SAMPLINGS = {
    "3-hourly": np.arange(0, 24, 3),
    "Neumayer": np.array([47, 153, 872, 969, 1035, 1168, 1270, 1367]) / 60 - 0.55,
    "MODIS": np.array([10.5, 13.5]),
}
_PROMICE = Layout("ShortwaveRadiationIn_Avg", timezone=UTC, units="W/m2", scale=10 / 14.01)
_DAVOS = (
    "stations/davos_2013-2022.csv.gz",
    Layout("PPFD", timezone=timezone(timedelta(hours=1))),
    46.815,
    9.855,
)
#: File, layout, latitude, longitude, first and last day.
REPORTED = {
    "BOYM": ("taylor/met_boym.csv", Layout(), -77.71473, 162.4647, "2025-12", "2026-03"),
    "EXEM": ("taylor/met_exem.csv", Layout(), -77.5887, 163.4175, "2025-12", "2026-03"),
    "PROMICE": ("stations/promice_kpcl_toa5.dat", _PROMICE, 79.911, -24.083, "2016", "2017"),
    "Davos": (*_DAVOS, "2016", "2023"),
}
TUNED_ON = {
    "FRLM": ("taylor/met_frlm.csv", Layout(), -77.6113, 163.1701, "2025-12", "2026-03"),
    "Davos": (*_DAVOS, "2013", "2016"),
}


class Case:
    """A record's complete days from `first` up to `end`, thinned to some hours of each."""

    def __init__(self, days: StationDays, first: str, end: str, hours: np.ndarray) -> None:
        series = self._series = days.series
        self._quantity = days.record.quantity
        chosen = days.complete & np.array([first <= str(day) < end for day in days.dates])
        # A day may be complete without its night, but would then lack some of the samples.
        chosen &= series.by_day(~np.isnan(days.values["light"])) > 23.9
        self._days = [day for day, keep in zip(series.period.days, chosen, strict=True) if keep]
        self.truth = days.totals[chosen] / Quantity(self._quantity).total_per_rate_hour / 24
        midnights = np.arange(series.starts[0] // 86400, series.ends[-1] // 86400 + 2) * 86400
        wanted = (midnights[:, None] + (hours - series.longitude / 15) * 3600).ravel()
        index = np.searchsorted(series.ends, wanted).clip(0, len(series.ends) - 1)
        index = index[(series.starts[index] <= wanted) & (wanted <= series.ends[index])]
        self._times, self._values = series.middles[index], days.values["light"][index, None]

    def means(self, method: str, tuning: Tuning = TUNING) -> np.ndarray:
        """Return each day's estimated 24-hour mean."""
        place = np.array([self._series.latitude]), np.array([self._series.longitude])
        totals = []
        for day in self._days:
            near = neighbourhood(self._times, day)
            seen = self._times[near], self._values[near]
            totals.append(estimate(method, day, *seen, *place, self._quantity, tuning=tuning).total)
        return np.concatenate(totals) / 24

    def scores(self, method: str, tuning: Tuning = TUNING) -> tuple[float, float, float]:
        """Return R², and the RMSE and bias in % of the mean."""
        means = self.means(method, tuning)
        means, truth = means[~np.isnan(means)], self.truth[~np.isnan(means)]
        error = 100 * (means - truth) / truth.mean()
        return np.corrcoef(means, truth)[0, 1] ** 2, np.sqrt(np.mean(error**2)), error.mean()


def cases(records: dict) -> dict[tuple[str, str], Case]:
    """Return each record under each sampling."""
    found = {}
    for name, (path, layout, latitude, longitude, *dates) in records.items():
        record = read_record([InputFile(str(DATA / path))], "input", layout)
        days = summarise(record, latitude, longitude, nearest_timezone(longitude))
        found |= {(name, label): Case(days, *dates, hours) for label, hours in SAMPLINGS.items()}
    return found


def report() -> dict[tuple[str, str], dict[str, tuple[float, float, float]]]:
    """Return the scores of each method in each reported case."""
    return {key: {m: case.scores(m) for m in METHODS} for key, case in cases(REPORTED).items()}


def tune() -> None:
    """Print the constants whose RMSE is lowest beside that of the best published method."""
    own = list(cases(TUNED_ON).values())
    best = np.array([min(case.scores(method)[1] for method in METHODS[:-1]) for case in own])
    grid = product((1.3, 1.4, 1.5), (2.0, 4.0, 8.0), (0.005, 0.02), (0.1, 0.3, 1.0, 100.0))
    tried = map(Tuning._make, grid)
    ratios = {t: np.array([case.scores("auto", t)[1] for case in own]) / best for t in tried}
    for tuning in sorted(ratios, key=lambda t: ratios[t].mean() + ratios[t].max())[:5]:
        print(tuning, ratios[tuning].round(3))


if __name__ == "__main__":
    if sys.argv[1:] == ["tune"]:
        sys.exit(tune())
    scores = report()
    print("| Record | Sampling |", " | ".join(f"`{method}`" for method in METHODS), "|")
    print("|---" * (len(METHODS) + 2) + "|")
    for key, row in scores.items():
        print(
            "|",
            " | ".join([*key, *("{:.2f}, {:.1f}, {:+.1f}".format(*s) for s in row.values())]),
            "|",
        )
    means = (np.mean([row[method][1] for row in scores.values()]) for method in METHODS)
    print("| Mean RMSE | |", " | ".join(f"{mean:.1f}" for mean in means), "|")
