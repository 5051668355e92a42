"""r.ssr.combine: light under the forest, from the sun or from one day's finished maps."""

from collections.abc import Sequence

from tspar.commands.call import Call
from tspar.commands.light_maps import MapOutputs, settle_interval, wanted_maps
from tspar.commands.reports import Reports
from tspar.errors import TsparError, warn
from tspar.gis.raster_out import Legend
from tspar.jobs.rasters import Raster
from tspar.jobs.request import PeriodRequest
from tspar.jobs.subcanopy_light import SubcanopyJob, SubcanopyRequest, months_of
from tspar.jobs.subcanopy_merge import MergeRequest, merge
from tspar.model.tile import Output

_PARTS = ("understory", "gap")


def run(call: Call) -> None:
    """Run the module."""
    if call["beam"]:
        _merge(call)
        return
    settle_interval(call)
    lpi = _monthly_lpi(call, months_of(call.request(PeriodRequest)))
    request = call.sky_request(SubcanopyRequest, lpi=lpi)
    job = SubcanopyJob(request, wanted_maps(call, _PARTS), call.region, call.resources)
    MapOutputs(call, job).run()


def _merge(call: Call) -> None:
    day, name = call.request(PeriodRequest).start, call["lpi"]
    if day is None and not call.workspace.find("cell", name):
        raise TsparError(
            f"lpi={name}: raster map not found. For a basename, give the day in start=."
        )
    (lpi,) = _monthly_lpi(call, [day.month if day else 1]).values()
    request = call.sky_request(MergeRequest, lpi=lpi)
    names = call.claim_rasters({"total": "output", **{part: part for part in _PARTS}})
    drafts, reports = call.drafts(*map(Output, ("total", *names))), Reports(call)
    labels = merge(request, call.region, drafts)
    for (key, _), draft in drafts.items():
        legend = Legend.of(labels[key], lpi.name)
        if key == "total":
            reports.save(draft, names.get(key, ""), legend)
        else:
            draft.save(names[key], legend)


def _monthly_lpi(call: Call, months: Sequence[int]) -> dict[int, Raster]:
    """Return the LPI of each month: the map ``lpi``, or those with it as basename."""
    name, find = call["lpi"], call.workspace.find
    base, at, mapset = name.partition("@")
    names = {month: f"{base}_{month:02d}{at}{mapset}" for month in months}
    missing = [monthly for monthly in names.values() if not find("cell", monthly)]
    if find("cell", name):
        if not missing:
            warn(f"lpi={name} is a map itself, and is used instead of the monthly {base}_NN.")
        return dict.fromkeys(months, call.inputs.raster("lpi", name))
    if missing:
        raise TsparError(
            f"lpi={name}: there is no map <{name}>, and no monthly map <{missing[0]}>. "
            "Make them with r.ssr.lpi."
        )
    return {month: call.inputs.raster("lpi", one) for month, one in names.items()}
