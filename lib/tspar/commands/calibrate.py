"""m.tspar.calibrate: a clear sky fitted to stations' records."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tspar.arrays import Array
from tspar.commands.common.options import Options
from tspar.commands.common.records import (
    day_zone,
    parse_layout,
    parse_place,
    resolved,
    station_sites,
)
from tspar.commands.common.reports import claim_plot
from tspar.commands.common.sensors import ID_NAMES, PLACE_COLUMNS, read_places
from tspar.commands.common.solar import parse_solar
from tspar.commands.common.sun import Sun
from tspar.errors import TsparError, listing, warn
from tspar.gis import messages
from tspar.gis.outputs import Outputs
from tspar.gis.workspace import Workspace
from tspar.station import calibration, fit, ratios, samples
from tspar.station.days import StationDays, summarise
from tspar.station.fit import Sample, Setting
from tspar.station.record import joined, read_file, read_record
from tspar.tables.read import read_table
from tspar.tables.write import write_json
from tspar.units import Quantity


@dataclass(frozen=True)
class _Evidence:
    """The stations' `days`, their `clear` ones, and whether `envelopes` are fitted instead."""

    days: Sequence[StationDays]
    clear: Sequence[Sample]
    envelopes: bool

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


def run(options: Options) -> None:
    """Run the module."""
    request = parse_solar(options)
    with Workspace(request.nprocs) as workspace:
        outputs = Outputs(workspace, resolved(options, "input", "table"))
        files = {
            name: outputs.file(name, options[name]) for name in options.given("output", "report")
        }
        plot = claim_plot(outputs, options)
        stations = _read_stations(options)
        names = [days.record.station for days in stations]
        latitude, longitude = np.array(
            [(d.series.latitude, d.series.longitude) for d in stations]
        ).T
        sun = Sun(workspace, request, latitude, longitude, series=True)
        sites = station_sites(workspace, options, sun, names, latitude, longitude)
        clear = [
            samples.clear_sample(d, sites.take(slice(i, i + 1))) for i, d in enumerate(stations)
        ]
        if dull := [sample.station for sample in clear if not len(sample.days)]:
            raise TsparError(f"input: {listing(dull)} has no complete, clear day. Leave it out.")
        evidence = _Evidence(stations, clear, options["target"] == "envelope")
        if evidence.envelopes:
            _check_envelopes(stations)

        before = Setting(request.sky, request.linke, request.quantity.conversion)
        start, wanted, measured = _plan(options, before, evidence)
        messages.inform("Fitting the sky...")
        targets = evidence.targets()
        free = fit.identifiable(targets, start, wanted)
        after, errors = fit.fit(targets, start, free)
        _tell(after, wanted, free, errors)
        scheme, predicted = _left_out(evidence, start, free)
        scores = _scores(clear, before, predicted)
        write_json(
            files["output"], calibration.document(_settings(after), [*free, *measured], names)
        )
        if "report" in files:
            report: dict[str, Any] = {
                "target": "envelope" if evidence.envelopes else "clear days",
                "before": _settings(before),
                "after": _settings(after),
                "standard_errors": dict(zip(free, errors.tolist(), strict=True)),
                "not_identifiable": [name for name in wanted if name not in free],
                "left_out": scheme,
                "stations": scores,
            }
            if after.sky.model == "furich":
                report |= _search(evidence, start)
            write_json(files["report"], report)
        if plot:
            from tspar.plots.station import plot_calibration

            plot_calibration(plot, clear, [one.modelled(before)[0] for one in clear], predicted)
        outputs.publish()


def _read_stations(options: Options) -> list[StationDays]:
    """Return each station that has files, which are known by its name in them or in theirs."""
    layout, paths = parse_layout(options), options.paths("input")
    if options["table"]:
        columns = {"id": ID_NAMES, **PLACE_COLUMNS}
        table = read_table(options["table"], "table", columns, encoding=layout.encoding)
        places = dict(zip(table.texts("id"), zip(*read_places(table), strict=True), strict=True))
        parts = defaultdict(list)
        for path in paths:
            part = read_file(path, "input", layout)
            owners = [name for name in places if name.casefold() == part.station.casefold()]
            owners = owners or [
                n for n in places if n and n.casefold() in Path(path).name.casefold()
            ]
            if not owners:
                raise TsparError(
                    f"input={path} belongs to no station of {table.source} ({listing(places)}). "
                    "Put the station's name in the file's name, or in a column called station."
                )
            parts[max(owners, key=len)].append(part)
        records = {name: replace(joined(own, "input"), station=name) for name, own in parts.items()}
    else:
        record = read_record(paths, "input", layout)
        records, places = (
            {record.station: record},
            {record.station: parse_place(options, record.place)},
        )
    if lux := [name for name, record in records.items() if record.quantity == "lux"]:
        raise TsparError(
            f"input: {listing(lux)} measures lux, which cannot calibrate a sky. Drop it."
        )
    if len({record.quantity for record in records.values()}) > 1:
        raise TsparError(
            "input mixes PAR and shortwave. Calibrate on one; pair_column= adds the other."
        )
    return [summarise(one, *places[name], day_zone(options, one)) for name, one in records.items()]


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
    options: Options, start: Setting, evidence: _Evidence
) -> tuple[Setting, list[str], list[str]]:
    """Return the setting to start from, the parameters to fit by rank, and those measured."""
    factors = [factor for days in evidence.days if (factor := ratios.conversion(days))]
    measured = ["conversion"] * bool(factors and not options["conversion"])
    if measured:
        start = replace(start, conversion=float(np.mean(factors)))
        messages.inform(f"conversion={start.conversion:.3f}, from PAR and shortwave side by side")
    if start.sky.model == "furich":
        wanted = ["transmittivity", "diffuse_proportion"]
    else:
        has_diffuse = any(np.isfinite(one.diffuse).any() for one in evidence.targets())
        needs_conversion = evidence.clear[0].quantity == "par" and not factors
        wanted = [
            "linke",
            *["diffuse_multiplier"] * has_diffuse,
            *["conversion"] * needs_conversion,
        ]
    wanted = [name for name in wanted if not options[name]]
    if not wanted:
        raise TsparError("Every parameter was given by hand, so none is left to fit. Drop one.")
    return start, wanted, measured


def _tell(setting: Setting, wanted: Sequence[str], free: Sequence[str], errors: Array) -> None:
    for name, error in zip(free, errors, strict=True):
        messages.inform(f"{name}={setting.value(name):.3f}, standard error {error:.3f}")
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
            setting = fit.fit(training, start, free)[0]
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
        messages.inform(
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
    common = {"diffuse_multiplier": sky.diffuse_multiplier, "conversion": setting.conversion}
    return {"sky": sky.model, **own, **common}
