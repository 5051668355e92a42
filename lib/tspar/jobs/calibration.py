"""A clear sky fitted to stations' records: m.tspar.calibrate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, listing, warn
from tspar.jobs.records import RecordRequest, SitingRequest, read_stations
from tspar.jobs.request import Request, SkyRequest
from tspar.jobs.resources import Resources, log
from tspar.sky.linke import TYPICAL
from tspar.sky.spectral import USUAL_ALBEDO
from tspar.station import calibration, fit, ratios, samples
from tspar.station.days import StationDays
from tspar.station.fit import Sample, Setting
from tspar.tables.decode import InputFile
from tspar.units import Quantity

_COLOUR_ROUNDS = 3


@dataclass(frozen=True, kw_only=True)
class CalibrationRequest(Request):
    """Records of the stations in `table`, or of one, and the `sky` to start from.

    The parameters that are `fixed` were given by hand, and are not fitted.
    """

    record: RecordRequest
    siting: SitingRequest
    sky: SkyRequest
    fixed: frozenset[str]
    table: tuple[InputFile, ...] = ()
    target: Literal["clear", "envelope"] = "clear"


@dataclass(frozen=True)
class Calibration:
    """A calibration file's `document`, and the `report` on the fit.

    Each station's `clear` days are modelled `before` the fit, and `predicted` by one without them.
    """

    document: dict[str, Any]
    report: dict[str, Any]
    clear: Sequence[Sample]
    before: Sequence[Array]
    predicted: Sequence[Array]


@dataclass(frozen=True)
class _Evidence:
    """The stations' `days`, their `clear` ones, and whether `envelopes` are fitted instead."""

    days: Sequence[StationDays]
    clear: Sequence[Sample]
    envelopes: bool

    @property
    def has_diffuse(self) -> bool:
        """Whether what is fitted holds measured diffuse light."""
        return any(np.isfinite(one.diffuse).any() for one in self.targets())

    def targets(self, left_out: Sequence[Array] | None = None) -> list[Sample]:
        """Return what is fitted, without the clear days in the masks `left_out` or their years."""
        masks = left_out or [np.zeros(len(sample.days), bool) for sample in self.clear]
        found = []
        for days, sample, out in zip(self.days, self.clear, masks, strict=True):
            if not out.all():
                kept, seasons = sample.only(~out), np.setdiff1d(days.season, sample.groups[out])
                found.append(
                    samples.envelope_sample(days, kept, seasons) if self.envelopes else kept
                )
        return found


def calibrate(request: CalibrationRequest, resources: Resources) -> Calibration:
    """Fit the sky, and judge it on days that were left out."""
    stations = _stations(request)
    names = [days.record.station for days in stations]
    latitude, longitude = np.array([(d.series.latitude, d.series.longitude) for d in stations]).T
    altitudes = [days.record.altitude for days in stations]
    sites = request.siting.sites(names, latitude, longitude, resources, altitudes)
    clear = [samples.clear_sample(d, sites.take(slice(i, i + 1))) for i, d in enumerate(stations)]
    if dull := [sample.station for sample in clear if not len(sample.days)]:
        raise TsparError(f"input: {listing(dull)} has no complete, clear day. Leave it out.")
    evidence = _Evidence(stations, clear, request.target == "envelope")
    if evidence.envelopes:
        _check_envelopes(stations)

    sky = request.sky
    sky.check_conversion()
    linke = (TYPICAL,) if sky.sky == "furich" else sky.linke
    albedo = USUAL_ALBEDO if sky.albedo is None else sky.albedo
    before = Setting(sky.clear_sky, linke, sky.reported.conversion, albedo)
    plan = _plan_spectral if sky.sky == "spectral" else _plan
    start, wanted, measured = plan(request.fixed, before, evidence)
    if not (wanted := [name for name in wanted if name not in request.fixed]):
        raise TsparError("Every parameter was given by hand, so none is left to fit. Drop one.")
    log.info("Fitting the sky...")
    targets = evidence.targets()
    free = fit.identifiable(targets, start, wanted)
    after, errors = fit.fit(targets, start, free)
    if "conversion" in free:
        ratios.check_fitted(after.conversion)
    _tell(after, wanted, free, errors)
    if (monthly := _monthly(targets, after, free)) is not after:
        after = monthly
        log.info(f"By month, linke={','.join(f'{value:.2f}' for value in after.linke)}")
    scheme, predicted = _left_out(evidence, start, free)
    report: dict[str, Any] = {
        "target": "envelope" if evidence.envelopes else "clear days",
        "before": _settings(before),
        "after": _settings(after),
        "standard_errors": dict(zip(free, errors.tolist(), strict=True)),
        "not_identifiable": [name for name in wanted if name not in free],
        "left_out": scheme,
        "stations": _scores(clear, before, predicted),
        **(_search(evidence, start) if sky.sky == "furich" else {}),
    }
    document = calibration.document(_settings(after), [*free, *measured], names)
    modelled = [sample.modelled(before)[0] for sample in clear]
    return Calibration(document, report, clear, modelled, predicted)


def _stations(request: CalibrationRequest) -> list[StationDays]:
    found = read_stations(request.record, request.table)
    if lux := [record.station for record, _ in found if record.quantity == "lux"]:
        raise TsparError(
            f"input: {listing(lux)} measures lux, which cannot calibrate a sky. Drop it."
        )
    if len({record.quantity for record, _ in found}) > 1:
        raise TsparError(
            "input mixes PAR and shortwave. Calibrate on one; pair_column= adds the other."
        )
    stations = [request.record.summarised(*one) for one in found]
    if dim := [days.record.station for days in stations if days.reads_low]:
        raise TsparError(
            f"input: {listing(dim)} reads far too low to calibrate a sky. Give the right column=, "
            "units= or scale=, or leave it out."
        )
    return stations


def _check_envelopes(stations: Sequence[StationDays]) -> None:
    if short := [days.record.station for days in stations if not days.has_envelope]:
        raise TsparError(
            f"target=envelope: {listing(short)} has under two seasons. Use target=clear."
        )


def _search(evidence: _Evidence, start: Setting) -> dict[str, Any]:
    """Return the paper's table of errors: against the envelopes, if every station has one."""
    envelopes = all(days.has_envelope for days in evidence.days)
    rows = fit.error_table(replace(evidence, envelopes=envelopes).targets(), start)
    keys = "transmittivity", "diffuse_proportion", "rmsd"
    return {
        "error_table_against": "envelope" if envelopes else "clear days",
        "error_table": [dict(zip(keys, row, strict=True)) for row in rows],
    }


def _plan(
    fixed: frozenset[str], start: Setting, evidence: _Evidence
) -> tuple[Setting, list[str], list[str]]:
    """Return the setting to start from, the parameters to fit by rank, and those measured."""
    factors = [factor for days in evidence.days if (factor := ratios.conversion(days))]
    measured = ["conversion"] * bool(factors and "conversion" not in fixed)
    if measured:
        start = replace(start, conversion=float(np.mean(factors)))
        log.info(f"conversion={start.conversion:.3f}, from PAR and shortwave side by side")
    if start.sky.model == "furich":
        wanted = ["transmittivity", "diffuse_proportion"]
    else:
        needs_conversion = evidence.clear[0].quantity == "par" and not factors
        wanted = [
            "linke",
            *["diffuse_multiplier"] * evidence.has_diffuse,
            *["conversion"] * needs_conversion,
        ]
    return start, wanted, measured


def _plan_spectral(
    fixed: frozenset[str], start: Setting, evidence: _Evidence
) -> tuple[Setting, list[str], list[str]]:
    """Return the same for the sky ``spectral``, whose PAR has a multiplier and no conversion."""
    wanted = ["linke", *["diffuse_multiplier"] * evidence.has_diffuse]
    if fixed & {"conversion", "par_multiplier"}:
        return start, wanted, []
    targets, fitted = evidence.targets(), start
    free = [name for name in wanted if name not in fixed]
    # The sky's own colour depends on what is fitted, so the two are found in turns.
    for _ in range(_COLOUR_ROUNDS):
        pairs = zip(evidence.days, evidence.clear, strict=True)
        factors = [factor for pair in pairs if (factor := _colour_factor(*pair, fitted))]
        if not factors:
            return start, wanted + ["par_multiplier"] * (evidence.clear[0].quantity == "par"), []
        start = start.having({"par_multiplier": start.sky.par_multiplier * float(np.mean(factors))})
        fitted = fit.fit(targets, start, free)[0] if free else start
    log.info(f"par_multiplier={start.sky.par_multiplier:.3f}, from PAR and shortwave side by side")
    return start, wanted, ["par_multiplier"]


def _colour_factor(days: StationDays, clear: Sample, setting: Setting) -> float | None:
    """Return the PAR in a joule on a station's clear days over the sky's, if it has both."""
    if "pair" not in days.values:
        return None
    own, other = days.values["light"], days.values["pair"]
    dates = {day.day for day in clear.days}
    on_clear_days = np.array([day in dates for day in days.dates])[days.series.day]
    both = on_clear_days & (own > 0) & (other > 0)
    if not both.any():
        return None
    measured = float(own[both].sum() / other[both].sum()) ** (1 if clear.quantity == "par" else -1)
    par, shortwave = (
        replace(clear, quantity=name).modelled(setting)[0].sum()
        / Quantity(name).total_per_rate_hour
        for name in ("par", "shortwave")
    )
    return float(measured * shortwave / par)


def _monthly(targets: Sequence[Sample], fitted: Setting, free: Sequence[str]) -> Setting:
    """Return the sky ``spectral`` with its turbidity by month, where the days allow."""
    by_month = fitted.sky.model == "spectral" and "linke" in free
    return fit.by_month(targets, fitted) if by_month else fitted


def _tell(setting: Setting, wanted: Sequence[str], free: Sequence[str], errors: Array) -> None:
    for name, error in zip(free, errors, strict=True):
        log.info(f"{name}={setting.value(name):.3f}, standard error {error:.3f}")
        if setting.is_at_edge(name):
            warn(
                f"{name} ended at the edge of its range. Either this sky suits the site badly, "
                "or a sensor or units= is wrong."
            )
    for name in wanted:
        if name not in free:
            warn(
                f"These records cannot tell {name} from {listing(free)}, so it is not fitted and "
                f"stays {setting.value(name):g}. Days from more seasons of the year would help."
            )


def _left_out(evidence: _Evidence, start: Setting, free: Sequence[str]) -> tuple[str, list[Array]]:
    """Return what was left out in turn, and each clear day as predicted without it."""
    predicted = [np.full(len(sample.days), np.nan) for sample in evidence.clear]
    scheme, turns = samples.folds(evidence.clear)
    for masks in turns:
        if training := evidence.targets(masks):
            setting = _monthly(training, fit.fit(training, start, free)[0], free)
            for values, sample, out in zip(predicted, evidence.clear, masks, strict=True):
                values[out] = sample.modelled(setting)[0][out]
    return scheme, predicted


def _scores(clear: Sequence[Sample], before: Setting, predicted: Sequence[Array]) -> dict[str, Any]:
    scores: dict[str, Any] = {}
    for sample, after in zip(clear, predicted, strict=True):
        old, new = (fit.scores(v, sample.measured) for v in (sample.modelled(before)[0], after))
        unit = Quantity(sample.quantity).total_unit
        scores[sample.station] = {
            "clear_days": len(after),
            "unit": unit,
            "before": old,
            "after": new,
        }
        figures = "R2 {r2:.3f}, RMSE {rmse_percent:.1f}%, bias {bias_percent:+.1f}%"
        log.info(
            f"{sample.station}, {len(after)} clear days left out of the fit. "
            f"Before: {figures.format(**old)}. After: {figures.format(**new)}."
        )
    sums = [
        sum(own[when]["rmse_percent"] for own in scores.values()) for when in ("before", "after")
    ]
    if sums[1] > sums[0]:
        warn("On days left out, the fitted sky does worse than the one that it started from.")
    return scores


def _settings(setting: Setting) -> dict[str, Any]:
    sky = setting.sky
    own: dict[str, Any] = {"linke": list(setting.linke), "dim_by_view": sky.dim_by_view}
    if sky.model == "furich":
        own = {n: getattr(sky, n) for n in ("transmittivity", "diffuse_proportion", "diffuse_sky")}
    if sky.model == "spectral":
        colours = (
            {"par_multiplier": sky.par_multiplier}
            if sky.own_colours
            else {"conversion": setting.conversion}
        )
        own = {"linke": own["linke"], "diffuse_sky": sky.diffuse_sky, **colours}
        return {"sky": sky.model, **own, "diffuse_multiplier": sky.diffuse_multiplier}
    common = {"diffuse_multiplier": sky.diffuse_multiplier, "conversion": setting.conversion}
    return {"sky": sky.model, **own, **common}
