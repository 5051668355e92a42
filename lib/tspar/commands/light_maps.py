"""The outputs of the modules that map sunlight: rasters, a dataset and reports."""

from collections.abc import Iterable

from tspar.commands.call import Call
from tspar.commands.reports import Reports
from tspar.errors import warn
from tspar.gis.raster_out import Legend
from tspar.gis.series import MapSeries
from tspar.jobs.light_maps import SHARES, MapJob, Wanted
from tspar.jobs.resources import log
from tspar.model.tile import Output

_FROM_TOTAL = ("output", "statistics", "contours", "plot")


def settle_interval(call: Call) -> None:
    """Give ``strds`` its default interval, and drop one that would serve nothing."""
    if call["strds"]:
        call.options.setdefault("interval", "1d")
    elif not call["points"] and call.options.pop("interval", ""):
        warn("interval is ignored, because it splits the period only for strds=.")


def wanted_maps(call: Call, names: Iterable[str]) -> Wanted:
    """Return the maps asked for; `names` are the module's options for those besides the total."""
    total = ["total"] * bool(call.given(*_FROM_TOTAL))
    return Wanted([*total, *call.given(*names)], ["total"] * bool(call["strds"]))


class MapOutputs:
    """Claims the outputs of a `job`, and then runs it."""

    def __init__(self, call: Call, job: MapJob) -> None:
        self._job = job
        options = {name: "output" if name == "total" else name for name in job.wanted.whole}
        self._names = call.claim_rasters(options)
        self._series = None
        if call["strds"]:
            # The two load side by side.
            _ = call.outputs.registrar, job.lighting.engine
            period = job.lighting.period
            self._series = MapSeries.of_period(call.workspace, call.outputs, call["strds"], period)
        self._drafts = call.drafts(*map(Output, job.wanted.whole))
        self._reports = Reports(call)

    def run(self) -> None:
        """Compute the maps, and write them with their reports."""
        job, drafts, source = self._job, self._drafts, self._job.ground.raster.name
        if self._series:
            drafts |= self._series.as_outputs("total")
        job.run(drafts)
        log.info("Writing the outputs...")
        if self._series:
            self._series.save(Legend.of(job.label("total", by_interval=True), source))
        for name in job.wanted.whole:
            colours = "viridis" if name in SHARES else Legend.colours
            draft, legend = drafts[Output(name)], Legend.of(job.label(name), source, colours)
            if name == "total":
                self._reports.save(draft, self._names.get(name, ""), legend)
            else:
                draft.save(self._names[name], legend)
