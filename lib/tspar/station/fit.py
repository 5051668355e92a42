"""Fit a clear sky to stations' daily totals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from tspar.arrays import Array
from tspar.sky import esra
from tspar.sky.clear import DIFFUSE, SUN_HOURS, Sky, surface_factors
from tspar.sky.integrate import irradiance
from tspar.sky.linke import CLEAREST, HAZIEST, TYPICAL, Turbidity
from tspar.sky.real import ClearSteps, RealSky
from tspar.sky.spectral import USUAL_ALBEDO
from tspar.sky.steps import Daylight, TimeSteps
from tspar.sun.periods import TimeRange
from tspar.sun.position import local_sun
from tspar.terrain.sites import Sites
from tspar.units import Quantity


class Parameter(NamedTuple):
    """The range that is searched, and the largest standard error that still counts as a fit."""

    low: float
    high: float
    precision: float


PARAMETERS = {
    "transmittivity": Parameter(0.3, 0.99, 0.03),
    # No clear sky has less; left free, a fit may take all light from the shade.
    "diffuse_proportion": Parameter(0.1, 0.8, 0.05),
    "linke": Parameter(CLEAREST, HAZIEST, 0.3),
    "diffuse_multiplier": Parameter(0.0, 5.0, 0.15),
    "conversion": Parameter(0.25, 0.8, 0.01),
    "par_multiplier": Parameter(0.7, 1.4, 0.02),
}
#: The search of Acosta et al. (2020).
TRANSMITTIVITIES, DIFFUSE_PROPORTIONS = (0.5, 0.6, 0.7, 0.8, 0.9), (0.2, 0.3, 0.4)
_MINUTES = 5
# Neighbouring days share their errors, so one in so many counts as independent.
_DAYS_PER_FACT = 5
# No model and sensor agree better than this share of the mean.
_LEAST_ERROR = 0.002
# Turbidity is fitted by month if so many months have so many clear days each. A month strays from
# the climatology's course by about this much.
_MONTHS, _DAYS_A_MONTH, _MONTHLY_SPREAD = 3, 3, 0.7


@dataclass(frozen=True)
class Setting:
    """A `sky`, its Linke turbidity (none for the climatology) and the `conversion`.

    The ground's `albedo` brightens the sky ``spectral``.
    """

    sky: Sky
    linke: tuple[float, ...]
    conversion: float
    albedo: float = USUAL_ALBEDO

    def having(self, values: Mapping[str, float]) -> "Setting":
        """Return the setting with some PARAMETERS changed."""
        own = {"linke", "conversion"}
        sky = replace(self.sky, **{k: v for k, v in values.items() if k not in own})  # type: ignore[arg-type]
        linke = (values["linke"],) if "linke" in values else self.linke
        return Setting(sky, linke, values.get("conversion", self.conversion), self.albedo)

    def value(self, name: str) -> float:
        """Return one of PARAMETERS; for the Linke turbidity, a value to start from."""
        if name == "linke":
            return float(np.mean(self.linke or TYPICAL))
        return float(getattr(self if name == "conversion" else self.sky, name))

    def is_at_edge(self, name: str) -> bool:
        """Tell whether one of PARAMETERS lies at the edge of its range."""
        value, (low, high, _) = self.value(name), PARAMETERS[name]
        return min(value - low, high - value) < 0.005 * (high - low)


@dataclass(frozen=True)
class Sample:
    """Some `days` of a `station` at `site`, and their `measured` totals of `quantity`.

    `diffuse` holds the measured diffuse totals, or NaN; `groups` numbers the days' seasons.
    """

    station: str
    site: Sites
    quantity: str
    days: Sequence[TimeRange]
    measured: Array
    diffuse: Array
    groups: Array

    def only(self, chosen: Array) -> "Sample":
        """Return the days where the mask `chosen` is true."""
        days = [day for day, keep in zip(self.days, chosen, strict=True) if keep]
        arrays = (values[chosen] for values in (self.measured, self.diffuse, self.groups))
        return Sample(self.station, self.site, self.quantity, days, *arrays)

    @cached_property
    def _daylight(self) -> tuple[Array, Array]:
        """The sun in each step of daylight, shape (3, steps, 1), and the step's day."""
        steps = [day.time_steps(_MINUTES) for day in self.days]
        sun = local_sun(np.concatenate(steps), self.site.latitude, self.site.longitude)
        owner = np.repeat(np.arange(len(steps)), [len(times) for times in steps])
        up = sun[2, :, 0] > 0
        return sun[:, up].astype(np.float32), owner[up]

    def modelled(self, setting: Setting) -> tuple[Array, Array]:
        """Return the clear sky's global and diffuse total on each day."""
        if setting.sky.model == "spectral":
            return self._spectral(setting)
        sun, owner = self._daylight
        sky = setting.sky
        turbidity = Turbidity.of(setting.linke, self.site.latitude, self.site.longitude)
        linke = np.array([turbidity.on(day.day) for day in self.days])
        rates = irradiance(self.site, sky, linke[owner], sun, 1.0)[:SUN_HOURS, :, 0]
        rates *= surface_factors(sky, self.site, 0)[:SUN_HOURS]
        top = [esra.extraterrestrial(day.day) if sky.model == "esra" else 1 for day in self.days]
        scale = (
            np.array(top)
            * Quantity(self.quantity, setting.conversion).per_watt_hour
            * _MINUTES
            / 60
        )
        whole, diffuse = (
            np.bincount(owner, r, len(top)) for r in (rates.sum(axis=0), rates[DIFFUSE])
        )
        return whole * scale, diffuse * scale

    @cached_property
    def _steps(self) -> Daylight:
        steps = TimeSteps.of([[day] for day in self.days], 60 * _MINUTES)
        return steps.at(self.site.latitude.item(), self.site.longitude.item())

    def _spectral(self, setting: Setting) -> tuple[Array, Array]:
        """Return the same under that sky. A shaded sensor also counts the terrain's light."""
        from tspar.sky import received  # This loads numba, which the published skies do without.

        sky, site = RealSky(setting.sky, Quantity(self.quantity, setting.conversion)), self.site
        linke = Turbidity.of(setting.linke, site.latitude, site.longitude).year()
        clear = ClearSteps.of(self._steps, site.elevation.item(), linke)
        level = sky.clear_level(clear)
        light = received.sensor_light(site, self._steps, level, setting.albedo, sky.diffuse_sky)
        whole = light[: received.SUN_HOURS].sum(axis=0, dtype=float)
        return whole, whole - light[received.BEAM]


def residuals(samples: Sequence[Sample], setting: Setting) -> Array:
    """Return modelled less measured totals as shares of each station's mean, diffuse ones too."""
    parts = []
    for sample in samples:
        whole, diffuse = sample.modelled(setting)
        errors = np.r_[whole - sample.measured, diffuse - sample.diffuse]
        parts.append(errors[~np.isnan(errors)] / sample.measured.mean())
    return np.concatenate(parts)


def error_table(
    samples: Sequence[Sample], setting: Setting
) -> Iterator[tuple[float, float, float]]:
    """Yield transmittivity, diffuse proportion and the RMSD of daily totals, over the search."""
    for pair in product(TRANSMITTIVITIES, DIFFUSE_PROPORTIONS):
        tried = setting.having(
            dict(zip(("transmittivity", "diffuse_proportion"), pair, strict=True))
        )
        errors = np.concatenate([one.modelled(tried)[0] - one.measured for one in samples])
        yield *pair, float(np.sqrt(np.mean(errors**2)))


def fit(samples: Sequence[Sample], start: Setting, names: Sequence[str]) -> tuple[Setting, Array]:
    """Return the least-squares setting of the parameters `names`, and their standard errors."""
    if "diffuse_proportion" in names and "transmittivity" in names:
        best = min(error_table(samples, start), key=lambda row: row[2])
        start = start.having({"transmittivity": best[0], "diffuse_proportion": best[1]})
    low, high, _ = np.array([PARAMETERS[name] for name in names]).T

    def setting_of(values: Array) -> Setting:
        return start.having(dict(zip(names, values.tolist(), strict=True)))

    first = np.clip([start.value(name) for name in names], low + 0.01, high - 0.01)
    # The model is in single precision, which a smaller step would not get above.
    result = least_squares(
        lambda values: residuals(samples, setting_of(values)),
        first,
        bounds=(low, high),
        diff_step=2e-3,
    )
    count = len(result.fun)
    scatter = max(float(np.sqrt(np.mean(result.fun**2))), _LEAST_ERROR)
    _, strengths, axes = np.linalg.svd(result.jac, full_matrices=False)
    spread = np.sqrt(((axes.T / np.maximum(strengths, 1e-12)) ** 2).sum(axis=1))
    errors = scatter * np.sqrt(min(count, _DAYS_PER_FACT)) * spread
    return setting_of(result.x), errors if count > len(names) else np.full(len(names), np.inf)


def by_month(samples: Sequence[Sample], fitted: Setting) -> Setting:
    """Return a `fitted` setting with a turbidity for each month, if there are the days for that.

    Months with few days, or none, follow the course of the climatology.
    """
    months = np.array([day.day.month - 1 for sample in samples for day in sample.days])
    if np.count_nonzero(np.bincount(months) >= _DAYS_A_MONTH) < _MONTHS:
        return fitted
    site = samples[0].site
    usual = Turbidity.climatology(site.latitude, site.longitude).year()
    usual = np.clip(
        usual * fitted.value("linke") / usual[months].mean(), CLEAREST + 0.01, HAZIEST - 0.01
    )
    scatter = max(float(np.sqrt(np.mean(residuals(samples, fitted) ** 2))), _LEAST_ERROR)

    def errors(linke: Array) -> Array:
        missed = residuals(samples, replace(fitted, linke=tuple(linke.tolist())))
        return np.asarray(np.r_[missed / scatter, (linke - usual) / _MONTHLY_SPREAD])

    result = least_squares(errors, usual, bounds=(CLEAREST, HAZIEST), diff_step=2e-3, xtol=1e-3)
    return replace(fitted, linke=tuple(result.x.tolist()))


def identifiable(samples: Sequence[Sample], start: Setting, names: Sequence[str]) -> list[str]:
    """Return the first of `names`, and each later one that the data can tell from those before."""
    kept = list(names[:1])
    for name in names[1:]:
        setting, errors = fit(samples, start, [*kept, name])
        checks = zip([*kept, name], errors, strict=True)
        precise = all(error <= PARAMETERS[n].precision for n, error in checks)
        # A rough value still beats one that the data rule out.
        if precise or abs(setting.value(name) - start.value(name)) > 2 * errors[-1]:
            kept.append(name)
    return kept


def scores(modelled: Array, measured: Array) -> dict[str, float]:
    """Return Pearson's r squared, and errors in the totals' unit and in % of the mean measured."""
    error, percent = modelled - measured, 100 / measured.mean()
    varied = len(error) > 2 and measured.std() > 0 and modelled.std() > 0
    rmse = float(np.sqrt(np.mean(error**2)))
    return {
        "r2": float(np.corrcoef(modelled, measured)[0, 1] ** 2) if varied else np.nan,
        "rmse": rmse,
        "bias": float(error.mean()),
        "rmse_percent": rmse * percent,
        "bias_percent": float(error.mean() * percent),
        "mean_absolute_percent": float(np.abs(error).mean() * percent),
    }
